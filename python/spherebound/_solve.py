"""The exact solver."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from spherebound import _core
from spherebound._arrays import MatrixLike, Reals, as_number
from spherebound._lapack import with_lapack
from spherebound._options import check_count, check_options
from spherebound._problem import Problem
from spherebound._results import Status

# Tests turn off enumeration, reductions and local search, so that the bounds have to do the work.
shortcuts = True


@dataclass(frozen=True, slots=True)
class SearchProgress:
    """What the callback of `solve` is given.

    Attributes:
        value: The objective at the best point; infinitely bad until there is one.
        bound: Proven: no feasible point is better.
        nodes: The nodes that were started.
        open_nodes: The nodes that are not finished.
        seconds: Wall time.
    """

    value: float
    bound: float
    nodes: int
    open_nodes: int
    seconds: float

    @property
    def gap(self) -> float:
        """|bound - value| / |value|, which is 0 if the two are equal."""
        if self.bound == self.value:
            return 0.0
        finite = self.value and math.isfinite(self.value)
        return abs(self.bound - self.value) / abs(self.value) if finite else math.inf


@dataclass(frozen=True, slots=True, eq=False)
class Solution(SearchProgress):
    """The result of `solve`: the last progress, the status, and the best point or None."""

    status: Status
    x: Reals | None

    __eq__ = object.__eq__
    __hash__ = object.__hash__


def solve(
    problem: "Problem | MatrixLike",
    *,
    gap: float = 0.0,
    time_limit: float | None = None,
    node_limit: int | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    callback: Callable[[SearchProgress], object] | None = None,
) -> Solution:
    """Find the optimum by branch-and-bound, pruning on proven bounds only.

    A limit, the callback or Ctrl-C ends the search with the best point so far and a valid bound.

    Args:
        problem: A `Problem`, or a matrix that stands for `Problem(matrix)`.
        gap: A point counts as optimal once the bound is within this share of its value.
        time_limit: Seconds.
        node_limit: The most nodes to start.
        memory_limit: Bytes, by default 4e9. Past a quarter of it, the search goes depth first.
        threads: By default, the cores available.
        seed: Seeds the starting points and the heuristics.
        callback: Called up to 20 times a second. A true answer stops the search.
    """
    gap = as_number(gap, "gap")
    nodes = None if node_limit is None else check_count(node_limit, "node_limit", 1)
    options = check_options(1.0, "auto", nodes, time_limit, memory_limit, threads, seed, None)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {type(callback).__name__}")
    hook = None if callback is None else lambda *fields: callback(SearchProgress(*fields))
    native = (problem if isinstance(problem, Problem) else Problem(problem))._native
    x, status, progress = with_lapack(
        native.order, lambda lapack: _core.solve(native, gap, options, lapack, shortcuts, hook)
    )
    return Solution(*progress, Status(_core.SEARCH_STATUSES[status]), x)
