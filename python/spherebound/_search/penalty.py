"""The path to alpha < 0, where the spherical constraint becomes a penalty (Section 4)."""

from dataclasses import dataclass

from spherebound._bounds.options import check_options
from spherebound._io.display import Displayed, Rows
from spherebound._model.arrays import MatrixLike, Reals
from spherebound._model.problem import Problem
from spherebound._native import core
from spherebound._native.scipy_lapack import with_lapack


@dataclass(frozen=True, slots=True, eq=False)
class PenaltyPath(Displayed):
    """The result of `penalty_path`. Nothing in it is a bound.

    Attributes:
        alphas: From 0 downwards.
        estimates: L at a local maximum for each alpha, which may fall short of v(alpha).
        norms: |X| there, which is N once X has rank one.
        x: The Boolean point at the end. Under constraints, it may be infeasible.
        value: The objective at x.
        feasible: Whether x meets the constraints.
    """

    alphas: Reals
    estimates: Reals
    norms: Reals
    x: Reals
    value: float
    feasible: bool

    def _rows(self) -> Rows:
        return [
            ("value", f"{self.value:.15g}, at {'a' if self.feasible else 'no'} feasible point"),
            ("alpha", f"0 to {self.alphas[-1]:.3g}, in {len(self.alphas)} steps"),
            ("estimates", f"{self.estimates[0]:.6g} to {self.estimates[-1]:.6g}, not bounds"),
        ]


def penalty_path(problem: "Problem | MatrixLike", *, seed: int = 0) -> PenaltyPath:
    """Follow a local maximum of L from alpha = 0 downwards, until X has rank one.

    Raises ValueError if the relaxation shows the problem to be infeasible.
    """
    options = check_options(1.0, "auto", None, None, None, 1, seed, None)
    native = (problem if isinstance(problem, Problem) else Problem(problem))._native
    x, steps = with_lapack(native.order, lambda lapack: core.penalty_path(native, options, lapack))
    alphas, estimates, norms = steps.T
    return PenaltyPath(alphas, estimates, norms, x, native.evaluate(x), native.is_feasible(x))
