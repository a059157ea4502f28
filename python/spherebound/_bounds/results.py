"""What a solve reports: its result, its status and its progress."""

import math
import warnings
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from spherebound._io.display import Displayed, Rows, format_bound, side_of
from spherebound._model.arrays import Reals, read_only
from spherebound._native import core

if TYPE_CHECKING:
    from spherebound._model.problem import Problem
    from spherebound._proof.certificate import Certificate


class Status(StrEnum):
    """Why a solve ended.

    Whatever the status, `Bound.value` and `Solution.bound` are bounds. `Solution.value` is the
    objective at the best point, which is the optimum only if the status is "optimal".
    """

    CONVERGED = "converged"
    CUTOFF = "cutoff"
    INFEASIBLE = "infeasible"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STALLED = "stalled"
    INTERRUPTED = "interrupted"
    OPTIMAL = "optimal"
    NODE_LIMIT = "node_limit"


STATUSES = tuple(map(Status, core.STATUSES))
STALLED = STATUSES.index(Status.STALLED)


class ConvergenceWarning(UserWarning):
    """A solve ended short of `tol`, though no limit of the caller's stopped it."""


@dataclass(frozen=True, slots=True)
class Progress:
    """What a callback is given. `estimate` approaches v(alpha), and is not a bound."""

    iterations: int
    seconds: float
    estimate: float


class Bound(Displayed):
    """The result of `bound`. Numbers are in the units and the sense of the problem."""

    __slots__ = ("_factor", "_native", "_problem", "_x")

    def __init__(self, native: core.Result, problem: "Problem") -> None:
        self._native = native
        self._problem = problem
        self._factor: Reals | None = None
        self._x: Reals | None = None

    @property
    def alpha(self) -> float:
        """The alpha that was asked for."""
        return self._native.alpha

    @property
    def value(self) -> float:
        """v(alpha) from the safe side: above for "max", below for "min"."""
        return self._native.value

    @property
    def derivative(self) -> float:
        """v'(alpha) by Theorem 3; at alpha = 0, the subgradient (20) at the X found."""
        return self._native.derivative

    @property
    def gap(self) -> float:
        """The distance from `value` to L(X, alpha). v(alpha) lies between if X is feasible."""
        return self._native.gap

    @property
    def violation(self) -> float:
        """The most that X misses a constraint by, once that is scaled to a matrix of norm 1."""
        return self._native.violation

    @property
    def sdp_gap(self) -> float:
        """alpha |derivative| / |value|: by (21), the most the SDP bound can gain, as a share."""
        distance = self.alpha * abs(self.derivative)
        if not distance or math.isinf(self.value):
            return 0.0
        return distance / abs(self.value) if self.value else math.inf

    @property
    def factor(self) -> Reals:
        """A read-only N-by-r array with unit rows. A homogenising variable is the last row."""
        if self._factor is None:
            self._factor = read_only(self._native.factor())
        return self._factor

    @property
    def X(self) -> Reals:
        """The read-only correlation matrix `factor @ factor.T`, formed on first use."""
        if self._x is None:
            self._x = read_only(self.factor @ self.factor.T)
        return self._x

    @property
    def status(self) -> Status:
        """Why the solve ended."""
        return STATUSES[self._native.status]

    @property
    def certified(self) -> bool:
        """Whether `value` was proven in float64, with a margin for rounding."""
        return self._native.certified

    @property
    def certificate(self) -> "Certificate | None":
        """What proves `value`, for `verify`. None unless `certified`."""
        from spherebound._proof.certificate import Certificate

        if not self.certified:
            return None
        infeasible = self.status is Status.INFEASIBLE
        return Certificate._from_proof(
            self._problem.boolean,
            self.alpha,
            self.value,
            infeasible,
            *self._native.multipliers(),
            self._native.cycles(),
        )

    @property
    def iterations(self) -> int:
        """Steps of the dual or Newton engine, or sweeps of the low-rank one."""
        return self._native.iterations

    @property
    def seconds(self) -> float:
        """Wall time in the core, the proof included."""
        return self._native.seconds

    @property
    def method(self) -> str:
        """The engine that finished."""
        return core.METHODS[self._native.method]

    def __repr__(self) -> str:
        return (
            f"Bound(alpha={self.alpha!r}, value={self.value!r}, derivative={self.derivative:.6g}, "
            f"gap={self.gap:.2g}, status={self.status.value!r}, method={self.method!r})"
        )

    def _rows(self) -> Rows:
        sense = self._problem.sense
        proof = "" if self.certified else " (not certified)"
        return [
            ("problem", self._problem._goal()),
            (side_of(sense), format_bound(self.value, sense) + proof),
            ("alpha", f"{self.alpha:g}"),
            ("derivative", f"{self.derivative:.6g}"),
            ("gap", f"{self.gap:.2g}"),
            *([("violation", f"{self.violation:.2g}")] if self.violation else []),
            ("status", f"{self.status}, after {self.iterations} iterations of {self.method}"),
            ("seconds", f"{self.seconds:.3g}"),
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._native.state(), self._problem)


def _restore(state: Reals, problem: "Problem") -> Bound:
    return Bound(core.Result(state), problem)


def warn_stalled(result: core.Result, tol: float, prefix: str, stacklevel: int) -> None:
    violation = f" and a violation of {result.violation:.2g}" if result.violation else ""
    warnings.warn(
        f"{prefix}the solve at alpha={result.alpha} ended with a gap of {result.gap:.2g}"
        f"{violation}, short of tol={tol}; the value is still a bound",
        ConvergenceWarning,
        stacklevel=stacklevel,
    )


def warn_uncertified(result: core.Result, prefix: str, stacklevel: int) -> None:
    warnings.warn(
        f"{prefix}the value at alpha={result.alpha} is not certified, as no factorisation fits "
        "memory_limit: it rests on Lanczos' method, which fails with a probability below 1e-6",
        RuntimeWarning,
        stacklevel=stacklevel,
    )
