"""Keeps an executor of unknown size busy, and sends a task again if it is lost."""

import math
import os
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, Self

# The work in one task. More hides latency; less loses less with a worker, and ends more evenly.
TASK_SECONDS = 0.5
_MOST_ATTEMPTS = 4
_WAIT_SECONDS = 0.05
# After this long with no result, an empty task finds out whether the executor has been closed.
_PROBE_SECONDS = 2.0
# The caller's input causes these, so another attempt would end in the same way.
_FINAL_ERRORS = (ValueError, TypeError, MemoryError)


class TaskError(RuntimeError):
    """The executor could not run a task."""


@dataclass
class _Task:
    ticket: int
    payload: bytes
    attempts: int = 0
    sent: float = 0.0
    company: int = 0  # The tasks that were out when it was sent, itself included.


class Pool:
    """Tasks travel as bytes, so that no executor searches or hashes their arguments."""

    def __init__(self, executor: Executor) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}"
            )
        # The futures of a Dask client itself are not those of the standard library.
        self._executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
        self._out: dict[Future[Any], _Task] = {}
        self._ended: SimpleQueue[Future[Any]] = SimpleQueue()
        self._work = self._intervals = 1e-9
        self._heard = time.perf_counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for future in self._out:
            future.cancel()

    def __len__(self) -> int:
        return len(self._out)

    @property
    def size(self) -> int:
        """How many tasks to have out: twice the workers that are seen to be busy, and two more."""
        return math.ceil(2 * self._work / self._intervals) + 2

    def submit(self, ticket: int, function: Callable[..., Any], *arguments: Any) -> None:
        self._send(_Task(ticket, pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)))

    def collect(self) -> Iterator[tuple[int, Any, float]]:
        """Wait briefly, and yield the ticket, result and seconds of work of each finished task."""
        for wait in (_WAIT_SECONDS, *[0] * len(self._out)):
            try:
                future = self._ended.get(timeout=wait)
            except Empty:
                if time.perf_counter() > self._heard + _PROBE_SECONDS:
                    self._heard = time.perf_counter()
                    self._submit(int).cancel()
                return
            self._heard = time.perf_counter()
            task = self._out.pop(future)
            try:
                result, seconds = future.result()
            except _FINAL_ERRORS:
                raise
            except Exception as error:
                if task.attempts == _MOST_ATTEMPTS:
                    cause = f"{type(error).__name__}: {error}"
                    raise TaskError(f"a task failed {task.attempts} times ({cause})") from error
                self._send(task)
                continue
            # By Little's law, a task ends once in each interval of this length.
            interval = (time.perf_counter() - task.sent) / max(task.company, len(self._out) + 1)
            decay = 1 - 1 / self.size
            self._work = decay * self._work + min(seconds, interval * self.size)
            self._intervals = decay * self._intervals + interval
            yield task.ticket, pickle.loads(result), seconds

    def _send(self, task: _Task) -> None:
        task.attempts += 1
        task.sent, task.company = time.perf_counter(), len(self._out) + 1
        # Dask takes equal calls for one task, and so would repeat a failure. The token differs.
        future = self._submit(_run, task.payload, os.urandom(16))
        self._out[future] = task
        future.add_done_callback(self._ended.put)

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        try:
            return self._executor.submit(function, *arguments)
        except Exception as error:
            raise TaskError(f"the executor takes no more tasks: {error}") from error


def _run(payload: bytes, _token: bytes) -> tuple[bytes, float]:
    function, arguments = pickle.loads(payload)
    start = time.perf_counter()
    result = function(*arguments)
    return pickle.dumps(result, pickle.HIGHEST_PROTOCOL), time.perf_counter() - start
