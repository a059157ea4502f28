"""The file from which a search goes on. docs/clusters.md describes its fields."""

from __future__ import annotations

import hashlib
import json
import math
import os
import time
import warnings
import weakref
from collections.abc import Callable
from typing import Any

from spherebound._io.documents import load_document, save_document
from spherebound._model.functions import problem_hash
from spherebound._model.problem import Problem
from spherebound._native import core
from spherebound._search.options import SearchOptions

_KIND = "checkpoint"
_VERSION = 2
# Those of `core.Snapshot`, in its order, but for the statistics.
_FIELDS = (
    "exponent",
    "rounding",
    "part",
    "solved_bound",
    "x",
    "closed_bound",
    "nodes",
    "open",
    "presolve",
    "bound",
)
# Seconds between saves, unless saving would then take more than this share of the time.
PERIOD = 5.0
_MOST_SHARE = 0.05


class Checkpoint:
    def __init__(
        self, path: str | os.PathLike[str], problem: Problem, options: SearchOptions
    ) -> None:
        self._path = os.fspath(path)
        self._hash = problem_hash(problem)
        self._gaps = {"gap": options.gap, "absolute_gap": options.absolute_gap}
        self._due = 0.0

    def open(self, start: Callable[[core.Snapshot | None], core.Search]) -> core.Search:
        """The search from the file, or from the root if there is no file yet."""
        if os.path.exists(self._path):
            search = load_document(self._path, _KIND, _VERSION, lambda f: start(self._parse(f)))
        else:
            search = start(None)
        # The search's callback holds this object, and the collector cannot see into the core.
        self._search = weakref.ref(search)
        self._write()  # A path that cannot be written fails before the work.
        return search

    def save_if_due(self) -> None:
        if time.perf_counter() >= self._due:
            self.save()

    def save(self) -> None:
        """A full disk must not cost the search, so a failure is only a warning."""
        try:
            self._write()
        except (OSError, ValueError) as error:
            self._due = time.perf_counter() + PERIOD
            warnings.warn(f"the checkpoint was not saved: {error}", RuntimeWarning, stacklevel=3)

    def _write(self) -> None:
        search = self._search()
        assert search is not None
        began = time.perf_counter()
        state: dict[str, Any] = dict(zip(_FIELDS, search.snapshot(False)[:-1], strict=True))
        state["closed_bound"] = None if math.isinf(state["closed_bound"]) else state["closed_bound"]
        state["bound"] = _finite(state["bound"])
        state["open"] = [
            [literals, [[*merge, *map(_finite, (b, e))] for *merge, b, e in children]]
            for literals, children, _ in state["open"]
        ]
        fields = {"problem_sha256": self._hash, **self._gaps, **state}
        save_document(self._path, _KIND, _VERSION, {**fields, "sha256": _digest(fields)})
        ended = time.perf_counter()
        self._due = ended + max(PERIOD, (ended - began) / _MOST_SHARE)

    def _parse(self, fields: dict[str, Any]) -> core.Snapshot:
        version = fields.pop("version")
        if fields.pop("sha256", None) != _digest(fields):
            raise ValueError("it is damaged: its checksum does not match")
        if version == 1:  # Its parts are those of the problem itself.
            fields.setdefault("presolve", 0)
        if fields.get("problem_sha256") != self._hash:
            raise ValueError("it belongs to another problem")
        try:
            fields = {"absolute_gap": 0.0, "bound": math.inf} | fields
            for name, gap in self._gaps.items():
                if not fields[name] <= gap:
                    raise ValueError(
                        f"its search dropped nodes within {name}={fields[name]}, so it cannot go "
                        f"on with {name}={gap}"
                    )
            fields["open"] = [(literals, children, b"") for literals, children in fields["open"]]
            if fields["closed_bound"] is None:
                fields["closed_bound"] = -math.inf
            snapshot: Any = (*(fields[name] for name in _FIELDS), [])
        except (KeyError, TypeError):
            raise ValueError("a field is missing, or has the wrong type") from None
        return snapshot  # type: ignore[no-any-return]


def belongs_to(path: str | os.PathLike[str], problem: Problem) -> bool:
    """Whether there is a file, and it names this problem."""
    if not os.path.exists(path):
        return False
    named = load_document(os.fspath(path), _KIND, _VERSION, lambda f: f.get("problem_sha256"))
    return bool(named == problem_hash(problem))


def _finite(value: float) -> float:
    """JSON has no infinity, and no value in the core's scale comes near this."""
    return min(max(value, -1e300), 1e300)


def _digest(fields: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(fields, sort_keys=True).encode()).hexdigest()
