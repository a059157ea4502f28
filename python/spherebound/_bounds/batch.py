"""Many bounds in one call."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from spherebound._bounds.options import Method, check_alpha, check_options
from spherebound._bounds.results import STALLED, STATUSES, Bound, warn_stalled, warn_uncertified
from spherebound._io.display import FEW, Displayed, Rows, first_few, format_bound
from spherebound._model.arrays import MatrixLike, Reals, as_reals, read_only
from spherebound._model.problem import Problem, as_problem
from spherebound._native import core
from spherebound._parallel.chunks import Starts, bound_here, bound_there

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Bounds(Sequence[Bound], Displayed):
    """The results of `bound_many`: a read-only sequence with a `Bound` for each problem.

    Each `Bound` is made only when it is asked for, so `values` and `derivatives` are the fast way
    to read a large batch. It prints as a table, and can be pickled.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> edge = sb.Problem.maxcut([[0, 1], [1, 0]])
        >>> bounds = sb.bound_many([triangle, edge], alpha=0.2)
        >>> print(bounds.values.round(2), bounds.derivatives[0].round(2))
        [2.7 1. ] 2.25
        >>> print(len(bounds), bounds[0].status)
        2 converged
    """

    __slots__ = ("_columns", "_problems", "_results")

    def __init__(self, results: core.Results, problems: list[Problem] | Reals) -> None:
        self._results = results
        self._problems = problems
        self._columns = results.columns()

    @property
    def values(self) -> Reals:
        """The `Bound.value` of each problem, as a read-only array."""
        return read_only(self._columns[0])

    @property
    def derivatives(self) -> Reals:
        """The `Bound.derivative` of each problem, as a read-only array."""
        return read_only(self._columns[1])

    def __len__(self) -> int:
        return len(self._results)

    @overload
    def __getitem__(self, index: int) -> Bound: ...
    @overload
    def __getitem__(self, index: slice) -> list[Bound]: ...
    def __getitem__(self, index: int | slice) -> Bound | list[Bound]:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[k] for k in chosen]
        problem = self._problems[chosen]
        if not isinstance(problem, Problem):
            problem = Problem(problem)
        return Bound(self._results.item(chosen), problem)

    def __repr__(self) -> str:
        return f"Bounds(values={self.values!r})"

    def _rows(self) -> Rows:
        counts = np.bincount(self._columns[2])
        shown = [format_bound(bound.value, bound._problem.sense) for bound in self[FEW]]
        # The matrices of a stack all stand for the same kind of problem.
        problems = (
            self._problems if isinstance(self._problems, list) else map(Problem, self._problems[:1])
        )
        return [
            ("problems", "; ".join(dict.fromkeys(problem._goal() for problem in problems))),
            ("items", str(len(self))),
            *((STATUSES[code], str(counts[code])) for code in np.flatnonzero(counts)),
            ("bounds", first_few(shown, len(self))),
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._results.state(), self._problems)


def _restore(state: Reals, problems: list[Problem] | Reals) -> Bounds:
    return Bounds(core.Results([state]), problems)


def bound_many(
    problems: Iterable[Problem | MatrixLike],
    alpha: float = 0.0,
    *,
    tol: float = 1e-6,
    method: Method = "auto",
    cuts: bool = False,
    cutoff: ArrayLike | None = None,
    warm_start: Bound | Iterable[Bound | None] | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    seed: int = 0,
) -> Bounds:
    """Compute a bound for each of many problems, faster than a loop over `bound` would.

    Each result is what `bound(problem, alpha, threads=1)` gives, and the warnings are those of
    `bound`. Small dense problems are fastest if those of one size are next to each other.

    Args:
        problems: An iterable of problems or matrices, or an array of shape (k, n, n), which is
            copied. A matrix stands for `Problem(matrix)`.
        alpha: One alpha for all problems, finite and at least 0.
        tol: The relative accuracy, as in `bound`.
        method: The algorithm, as in `bound`.
        cuts: Whether to tighten each bound with cutting planes.
        cutoff: One cutoff for all problems, or one for each. See `bound`.
        warm_start: One earlier `Bound` for all problems, or a `Bound` or None for each.
        max_iter: The most iterations for each problem.
        time_limit: The most seconds for each problem.
        memory_limit: The most bytes of workspace for each problem, by default 4e9.
        threads: How many problems to work on at a time. The default is the number of cores
            available or, with an executor, 1 for each task.
        executor: Any `concurrent.futures.Executor`. Its workers get the problems in chunks.
        seed: The seed of the starting points.

    Returns:
        A `Bounds`, which is a sequence with a `Bound` for each problem, in the order given.

    Raises:
        TypeError: An argument has the wrong type.
        ValueError: An option is out of range or has the wrong length, or a problem is not valid.
            The message gives the index of the first such problem.
        MemoryError: A problem needs more workspace than `memory_limit`.
        RuntimeError: A task has failed four times on the executor, or it takes no more tasks.

    Examples:
        Bound the largest cut of the complete graphs with 3, 4 and 5 vertices.

        >>> import numpy as np
        >>> import spherebound as sb
        >>> problems = [sb.Problem.maxcut(np.ones((n, n))) for n in (3, 4, 5)]
        >>> print(sb.bound_many(problems).values.round(2))
        [2.25 4.   6.25]
    """
    alpha = check_alpha(alpha)
    threads = 1 if threads is None and executor is not None else threads
    options = check_options(
        tol, method, max_iter, time_limit, memory_limit, threads, seed, None, cuts
    )
    items: list[Problem] | Reals
    if isinstance(problems, np.ndarray) and problems.dtype != object:
        items = as_reals(problems, "problems")
        if items.ndim != 3 or items.shape[1] != items.shape[2]:
            raise ValueError(f"problems must have the shape (k, n, n), not {items.shape}")
    else:
        items = _as_problems(problems)
    cutoffs = _as_cutoffs(cutoff, len(items))
    starts = _as_starts(warm_start, len(items))
    # Items are made from an array later, when the caller may have reused it.
    if executor is not None:
        kept = items if isinstance(items, list) else items.copy()
        results = bound_there(executor, kept, alpha, options, cutoffs, starts)
    elif isinstance(items, list):
        kept, results = items, bound_here(items, alpha, options, cutoffs, starts)
    else:
        kept = np.empty(items.shape)
        results = bound_here(items, alpha, options, cutoffs, starts, copy=kept)
    bounds = Bounds(results, kept)
    _, _, statuses, certified = bounds._columns
    warn_short = partial(warn_stalled, tol=tol)
    for flagged, warn in ((statuses == STALLED, warn_short), (~certified, warn_uncertified)):
        if (indices := np.flatnonzero(flagged)).size:
            first = int(indices[0])
            prefix = f"{indices.size} of the items, such as item {first}: "
            warn(results.item(first), prefix=prefix, stacklevel=3)
    return bounds


def _as_problems(problems: Iterable[Problem | MatrixLike]) -> list[Problem]:
    if isinstance(problems, Problem):
        raise TypeError("problems must be a sequence: for one problem, use bound")
    items = []
    for k, item in enumerate(problems):
        try:
            items.append(
                item if isinstance(item, Problem) else as_problem(item, "bound_many([{}, ...])", 4)
            )
        except (TypeError, ValueError) as error:
            raise type(error)(f"item {k}: {error}") from None
    return items


def _as_cutoffs(cutoff: ArrayLike | None, count: int) -> Reals:
    if cutoff is None:
        return np.empty(0)
    cutoffs = as_reals(cutoff, "cutoff")
    if cutoffs.shape not in ((), (count,)):
        raise ValueError(f"cutoff must be one number or {count} of them, not shape {cutoffs.shape}")
    return np.broadcast_to(cutoffs, count)


def _as_starts(warm_start: Bound | Iterable[Bound | None] | None, count: int) -> Starts:
    if warm_start is None or isinstance(warm_start, Bound):
        return [] if warm_start is None else [warm_start._native]
    if isinstance(warm_start, Bounds):  # Spares it a problem for each item.
        starts: Starts = [warm_start._results.item(k) for k in range(len(warm_start))]
    else:
        given = list(warm_start) if isinstance(warm_start, Iterable) else [warm_start]
        for start in given:
            if start is not None and not isinstance(start, Bound):
                found = type(start).__name__
                raise TypeError(f"warm_start must be a Bound, or hold Bounds and None, not {found}")
        starts = [None if start is None else start._native for start in given]
    if len(starts) != count:
        raise ValueError(f"warm_start must be one Bound or {count} of them, not {len(starts)}")
    return starts
