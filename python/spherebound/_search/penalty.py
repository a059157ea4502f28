"""The path to alpha < 0, where the spherical constraint becomes a penalty (Section 4)."""

from dataclasses import dataclass, field
from functools import partial

from spherebound._bounds.options import check_resources
from spherebound._io.display import Displayed, Rows
from spherebound._io.pickles import accepts_older_pickles
from spherebound._model.arrays import MatrixLike, Reals
from spherebound._model.problem import Problem, as_problem
from spherebound._native import core
from spherebound._native.log import current_log
from spherebound._native.scipy_lapack import with_lapack


@accepts_older_pickles
@dataclass(frozen=True, slots=True, eq=False)
class PenaltyPath(Displayed):
    """The result of `penalty_path`. Nothing in it is a bound.

    Attributes:
        alphas: From 0 downwards.
        estimates: L at a local maximum for each alpha, which may fall short of v(alpha).
        norms: |X| there, which is N once X has rank one.
        x: The point at the end. Under constraints, it may be infeasible.
        value: The objective at x.
        feasible: Whether x meets the constraints.
    """

    alphas: Reals
    estimates: Reals
    norms: Reals
    x: Reals
    value: float
    feasible: bool
    _goal: str = field(default="", repr=False)

    def _rows(self) -> Rows:
        return [
            *([("problem", self._goal)] if self._goal else []),
            ("value", f"{self.value:.15g}, at {'a' if self.feasible else 'no'} feasible point"),
            ("alpha", f"0 to {self.alphas[-1]:.3g}, in {len(self.alphas)} steps"),
            ("estimates", f"{self.estimates[0]:.6g} to {self.estimates[-1]:.6g}, not bounds"),
        ]


def penalty_path(problem: "Problem | MatrixLike", *, seed: int = 0) -> PenaltyPath:
    """Follow a local maximum of L from alpha = 0 downwards, until X has rank one.

    Raises ValueError if the relaxation shows the problem to be infeasible.
    """
    *_, seed = check_resources(None, None, 1, seed)
    problem = as_problem(problem, "penalty_path({})")
    native = problem._native
    x, steps = with_lapack(native.order, partial(core.penalty_path, native, seed, current_log()))
    alphas, estimates, norms = steps.T
    x = problem._from_boolean(x[None])[0]
    value, feasible = problem.evaluate(x), problem.is_feasible(x)
    return PenaltyPath(alphas, estimates, norms, x, value, feasible, problem._goal())
