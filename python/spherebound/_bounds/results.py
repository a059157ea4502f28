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
    """Why a computation ended. Each member equals its name in lower case, as a string.

    Whatever the status, `Bound.value` and `Solution.bound` are bounds. `Solution.value` is the
    objective at the best solution, which is known to be optimal only if the status is "optimal".

    Attributes:
        CONVERGED: A bound or a nearest correlation matrix has reached the accuracy `tol`.
        CUTOFF: The bound has passed `cutoff`, or a feasible matrix X has shown that it never will.
            Compare `Bound.value` with the cutoff to tell which.
        INFEASIBLE: It is proven that nothing meets the constraints.
        ITERATION_LIMIT: `max_iter` was reached.
        TIME_LIMIT: `time_limit` was reached.
        STALLED: The gap has stopped shrinking. For a bound, `tol` is usually below what rounding
            allows. For a search, rounding or the memory limit keeps the gap open.
        INTERRUPTED: The callback has returned a true value, or Ctrl-C has stopped a search.
        OPTIMAL: `solve` has proven that no solution is better, by more than `gap` or `absolute_gap`
            allows. If the coefficients are not multiples of one number, as integers or cents are,
            a relative gap of 1e-9 may remain.
        NODE_LIMIT: `node_limit` was reached.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> sb.bound(triangle).status is sb.Status.CONVERGED
        True
        >>> sb.solve(triangle).status == "optimal"
        True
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
    """The warning that a computation ended short of `tol`, though no limit stopped it.

    The status is then "stalled". A bound is still a bound, and the result of `nearest_correlation`
    is still a correlation matrix. A larger `tol` usually avoids the warning.

    Examples:
        Rounding does not allow 30 digits.

        >>> import warnings
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> with warnings.catch_warnings(action="ignore", category=sb.ConvergenceWarning):
        ...     result = sb.bound(triangle, tol=1e-30)
        >>> print(result.status, round(result.value, 3))
        stalled 2.25
    """


@dataclass(frozen=True, slots=True)
class Progress:
    """The state of a running computation, which the callback of `bound` or `bound_path` is given.

    Attributes:
        iterations: How many iterations have been taken.
        seconds: The wall time so far.
        estimate: A number that approaches v(alpha). It is not a bound.

    Examples:
        Stop after the second iteration. The value of the result is a bound all the same.

        >>> import numpy as np
        >>> import spherebound as sb
        >>> matrix = np.random.default_rng(0).standard_normal((50, 50))
        >>> result = sb.bound(matrix, callback=lambda progress: progress.iterations >= 2)
        >>> print(result.status, result.value >= sb.bound(matrix).value)
        interrupted True
    """

    iterations: int
    seconds: float
    estimate: float


class Bound(Displayed):
    """The result of `bound`: v(alpha), its derivative, and the matrix X at which they were found.

    X stands for the products of all pairs of spins. Its order N is the number of Boolean
    variables, plus one if an added spin must stand for the number 1, as it must for binary
    variables or linear terms. Numbers are in the units and the sense of the problem, and equation
    numbers are those of Malick's paper. A `Bound` is read-only, prints as a table, and can be
    pickled.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> result = sb.bound(triangle, alpha=0.2, method="newton")
        >>> print(f"v({result.alpha}) = {result.value:.2f}, with the slope {result.derivative:.2f}")
        v(0.2) = 2.70, with the slope 2.25
        >>> print(f"The SDP bound is at most {result.sdp_gap:.0%} lower.")
        The SDP bound is at most 17% lower.
        >>> print(result.status, result.method, result.gap < 1e-5, result.violation)
        converged newton True 0.0
        >>> print(result.X.round(2))
        [[ 1.  -0.5 -0.5]
         [-0.5  1.  -0.5]
         [-0.5 -0.5  1. ]]
        >>> print((result.factor**2).sum(axis=1).round(2))
        [1. 1. 1.]
        >>> print(result.certified, round(sb.verify(triangle, result.certificate), 2))
        True 2.7
        >>> work = f"{result.iterations} iterations in {result.seconds:.3f} seconds"
    """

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
        """The bound: whatever the status, no feasible solution is better.

        It is v(alpha) from the safe side: from above for a maximisation, and from below for a
        minimisation. If the status is "infeasible", it is -inf or inf in that order.
        """
        return self._native.value

    @property
    def derivative(self) -> float:
        """The slope v'(alpha) by Theorem 3, at the X that was found. It is not proven.

        It is at least 0 for a maximisation, and at most 0 for a minimisation. At alpha = 0 it is
        the subgradient (20).
        """
        return self._native.derivative

    @property
    def gap(self) -> float:
        """The accuracy of `value`: its distance from the Lagrangian L(X, alpha) of (14).

        If X is feasible, v(alpha) lies between the two. This is not the distance to the optimum.
        """
        return self._native.gap

    @property
    def violation(self) -> float:
        """The most by which X misses a constraint, or 0 if there are none.

        Each constraint is first scaled, so that its matrix has Frobenius norm 1 off the diagonal.
        """
        return self._native.violation

    @property
    def sdp_gap(self) -> float:
        """How much tighter the SDP bound v(0) can be, as a share of `value`.

        By (21) this is `alpha * abs(derivative) / abs(value)`, the "error" of the paper's Table 1.
        """
        distance = self.alpha * abs(self.derivative)
        if not distance or math.isinf(self.value):
            return 0.0
        return distance / abs(self.value) if self.value else math.inf

    @property
    def factor(self) -> Reals:
        """A read-only array of N rows of length 1, such that X is `factor @ factor.T`.

        Row i belongs to Boolean variable i. If an added spin stands for 1, it has the last row.
        """
        if self._factor is None:
            self._factor = read_only(self._native.factor())
        return self._factor

    @property
    def X(self) -> Reals:
        """The solution of the relaxation, as a read-only correlation matrix of order N.

        It is formed from `factor` on first use. For a large problem, use `factor` instead.
        """
        if self._x is None:
            self._x = read_only(self.factor @ self.factor.T)
        return self._x

    @property
    def status(self) -> Status:
        """The `Status` that says why the computation ended.

        It is "converged", "cutoff", "infeasible", "iteration_limit", "time_limit", "interrupted" or
        "stalled". A problem without a feasible solution can still have a feasible X, and is then
        not reported as infeasible.
        """
        return STATUSES[self._native.status]

    @property
    def certified(self) -> bool:
        """Whether `value` is proven, with a margin for the rounding of float64.

        It is false only if the factorisation that this needs did not fit in `memory_limit`. The
        value then rests on a randomised eigenvalue bound, by Lanczos' method, which fails with a
        probability below 1e-6. A `RuntimeWarning` says so.
        """
        return self._native.certified

    @property
    def certificate(self) -> "Certificate | None":
        """The `Certificate` from which `verify` recomputes `value`, or None unless `certified`."""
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
        """How many steps were taken. A step of the low-rank method is one pass over `factor`."""
        return self._native.iterations

    @property
    def seconds(self) -> float:
        """The wall time in the compiled core, including the time to certify `value`."""
        return self._native.seconds

    @property
    def method(self) -> str:
        """The algorithm that finished: "dual", "newton", "lowrank" or "splitting".

        The last is Douglas-Rachford splitting, which only "auto" and `cuts=True` choose.
        """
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
