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
    """What the callback of `solve` is given.

    Attributes:
        value: The objective at the best point; infinitely bad until there is one.
        bound: Proven: no feasible point is better.
        nodes: The nodes that were started, those before a checkpoint included.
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
        """|bound - value| / |value|, or 0 once it is proven that no point is better."""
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
    """The result of `solve`: the last progress, the status, and the best point or None."""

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
        """x by the labels of the problem."""
        if self.x is None:
            return None
        return dict(zip(self._problem.labels, map(int, self.x), strict=True))

    @property
    def points(self) -> Reals:
        """A row for each point that was asked for and found, best first. The first is x."""
        if self._listed is not None:
            return self._listed[0]
        return np.empty((0, self._problem.n)) if self.x is None else self.x[None]

    @property
    def values(self) -> Reals:
        """The objective at each of `points`."""
        return np.full(len(self.points), self.value) if self._listed is None else self._listed[1]

    @property
    def is_complete(self) -> bool:
        """Whether it is proven that no point within the range is better than the last of `points`
        and is not listed; and, if fewer are listed than were asked for, that none is left."""
        return self._is_complete

    @property
    def statistics(self) -> Statistics:
        """A row of step, calls, seconds and gain for each step that ran. It prints as a table."""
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
