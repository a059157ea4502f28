"""Packs the records of a search into the file of its proof."""

import gzip
import os
import threading
import warnings
from queue import SimpleQueue
from typing import Self

from spherebound._io.files import replacing
from spherebound._model.functions import problem_hash
from spherebound._model.problem import Problem
from spherebound._proof.tree.records import MARK, VERSION


class LostProofWarning(RuntimeWarning):
    """A full disk must not cost the solution, so it is only a warning."""


class ProofWriter:
    """Writes on a thread of its own, where Ctrl-C cannot tear a record.

    Attributes:
        put: Takes the next bytes. It runs no Python code, and so cannot be interrupted either.
    """

    def __init__(self, path: str | os.PathLike[str], problem: Problem) -> None:
        # A boolean ends the work, and says whether the proof is complete.
        self._queue: SimpleQueue[bytes | bool] = SimpleQueue()
        self.put = self._queue.put
        digest = problem_hash(problem)
        self.put(MARK + f"{VERSION} {digest}\n".encode())
        self._error: Exception | None = None
        self._opened = threading.Event()
        self._thread = threading.Thread(target=self._run, args=[os.fsdecode(path)], daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        try:
            self._opened.wait()
            if self._error is not None:  # A path that cannot be written fails before the work.
                raise self._error
        except BaseException as error:
            self.__exit__(type(error))
            raise
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self.put(failure is None)
        self._thread.join()
        if failure is None and self._error is not None:
            warnings.warn(f"the proof was not saved: {self._error}", LostProofWarning, stacklevel=4)

    def _run(self, path: str) -> None:
        item: bytes | bool = b""
        try:
            with replacing(path) as file, gzip.GzipFile("", "wb", 1, file, mtime=0) as packed:
                self._opened.set()
                while isinstance(item := self._queue.get(), bytes):
                    packed.write(item)
                if not item:
                    raise EOFError("the search has failed")
        except Exception as error:
            self._error = error
            self._opened.set()
            while isinstance(item, bytes):
                item = self._queue.get()
