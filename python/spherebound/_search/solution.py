"""What a search reports: its progress and its solution."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from spherebound._bounds.results import Status
from spherebound._io.display import FEW, Displayed, Rows, first_few, format_bound, side_of
from spherebound._io.pickles import accepts_older_pickles
from spherebound._model.arrays import Reals
from spherebound._model.problem import Problem
from spherebound._search.statistics import Statistics, Step


@dataclass(frozen=True, slots=True)
class SearchProgress:
    """The state of a running search, which the callback of `solve` is given.

    Attributes:
        value: The objective at the best solution so far. Until there is one, it is -inf for a
            maximisation and inf for a minimisation.
        bound: A proven bound: no feasible solution is better.
        nodes: How many nodes of the search tree were started, those before a checkpoint included.
        open_nodes: How many nodes are not finished.
        seconds: The wall time so far.

    Examples:
        Stop as soon as the best solution is proven to be within 10% of the optimum.

        >>> import numpy as np
        >>> import spherebound as sb
        >>> edges = np.triu(np.random.default_rng(0).random((60, 60)) < 0.5, 1)
        >>> def is_good_enough(progress):
        ...     return progress.gap <= 0.1
        >>> sb.solve(sb.Problem.maxcut(edges), callback=is_good_enough).gap <= 0.1
        True
    """

    value: float
    bound: float
    nodes: int
    open_nodes: int
    seconds: float

    @property
    def gap(self) -> float:
        """The relative gap, `abs(bound - value) / abs(value)`.

        It is 0 once it is proven that no solution is better. Until then it is infinite if there is
        no solution yet, or if `value` is 0.
        """
        if self.bound == self.value or getattr(self, "_is_closed", False):
            return 0.0
        finite = self.value and math.isfinite(self.value)
        return abs(self.bound - self.value) / abs(self.value) if finite else math.inf

    def _gap_text(self) -> str:
        """A share of a value of 0 says nothing, so the distance itself stands for it."""
        if self.gap < math.inf:
            return f"{100 * self.gap:.3g}%"
        distance = abs(self.bound - self.value)
        return f"{distance:.3g} (absolute)" if distance < math.inf else "unknown"


@accepts_older_pickles
@dataclass(frozen=True, slots=True, eq=False)
class Solution(SearchProgress, Displayed):
    """The result of `solve`: the best solution found, and a proven bound on the optimum.

    It prints as a table, and can be pickled. Like a `SearchProgress`, it has the relative `gap`
    between `value` and `bound`.

    Attributes:
        value: The objective at `x`. Without a solution, it is -inf for a maximisation and inf for
            a minimisation.
        bound: A proven bound, whatever the status: no feasible solution is better.
        nodes: How many nodes of the search tree were started, those before a checkpoint included.
        open_nodes: How many nodes are not finished.
        seconds: The wall time of the call.
        status: The `Status` that says why the search ended: "optimal", "infeasible", "time_limit",
            "node_limit", "interrupted" by the callback or Ctrl-C, or "stalled" if rounding or the
            memory limit keeps the gap open.
        x: The best feasible solution, as an array in the order of `Problem.labels`, or None if
            none was found.

    Examples:
        >>> import spherebound as sb
        >>> problem = sb.Problem.qubo({("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 4})
        >>> solution = sb.solve(problem)
        >>> print(solution.status, solution.value, solution.bound, solution.gap)
        optimal -2.0 -2.0 0.0
        >>> print(solution.x, solution.assignment)
        [0. 1.] {'a': 0, 'b': 1}

        Ask for the three best solutions.

        >>> ranking = sb.solve(problem, solutions=3)
        >>> ranking.points.astype(int).tolist()
        [[0, 1], [1, 0], [0, 0]]
        >>> print(ranking.values, ranking.is_complete)
        [-2. -1.  0.] True
    """

    status: Status
    x: Reals | None
    _problem: Problem = field(repr=False)
    _history: tuple[SearchProgress, ...] = field(repr=False)
    _is_closed: bool = field(default=False, repr=False)
    _steps: Sequence[tuple[str, str, int, float, float]] = field(default=(), repr=False)
    _listed: tuple[Reals, Reals] | None = field(default=None, repr=False)  # If there are several.
    _is_complete: bool = field(default=False, repr=False)

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    def assignment(self) -> dict[Hashable, int] | None:
        """`x` as a dict from each variable's label to its value, or None without a solution."""
        if self.x is None:
            return None
        return dict(zip(self._problem.labels, map(int, self.x), strict=True))

    @property
    def points(self) -> Reals:
        """The solutions that were asked for and found, as the rows of an array, best first.

        The first row is `x`. There are more only if `solve` was asked for several `solutions`.
        """
        if self._listed is not None:
            return self._listed[0]
        return np.empty((0, self._problem.n)) if self.x is None else self.x[None]

    @property
    def values(self) -> Reals:
        """The objective at each row of `points`, as an array."""
        return np.full(len(self.points), self.value) if self._listed is None else self._listed[1]

    @property
    def is_complete(self) -> bool:
        """Whether it is proven that `points` lacks nothing that was asked for.

        If so, no unlisted solution in the range `within` is better than the last one listed. If
        fewer are listed than were asked for, that range holds no other solution at all.
        """
        return self._is_complete

    @property
    def statistics(self) -> Statistics:
        """What each step of the search has cost and gained, as rows that print as a table.

        Each row is a named tuple of `step`, `calls`, `seconds` and `gain`, and the longest step
        comes first. The seconds are summed over the threads. The gain of a bound or a heuristic is
        what it took off the gap; that of a search for cutting planes is how many it found; that of
        a reduction is how many variables it took out. The names of the steps may change.

        Examples:
            >>> import spherebound as sb
            >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
            >>> statistics = sb.solve(triangle).statistics
            >>> str(statistics).splitlines()[0].split()
            ['step', 'calls', 'seconds', 'gain']
        """
        steps = (
            Step(f"{kind}: {name}", n, time, gain) for kind, name, n, time, gain in self._steps
        )
        return Statistics(sorted(steps, key=lambda step: -step.seconds))

    def _rows(self) -> Rows:
        point = list((self.assignment or {}).items())
        shown = first_few([f"{label}: {value}" for label, value in point[FEW]], len(point))
        return [
            ("problem", self._problem._goal()),
            ("status", self.status),
            ("value", f"{self.value:.15g}"),
            (side_of(self._problem.sense), format_bound(self.bound, self._problem.sense)),
            ("gap", self._gap_text()),
            ("nodes", f"{self.nodes}, and {self.open_nodes} open"),
            ("seconds", f"{self.seconds:.3g}"),
            ("x", "none" if self.x is None else shown),
            *([("points", self._points_text())] if self._listed is not None else []),
        ]

    def _points_text(self) -> str:
        proof = "complete" if self.is_complete else "not proven complete"
        return f"{len(self.values)}, to the value {self.values[-1]:.15g}; {proof}"
