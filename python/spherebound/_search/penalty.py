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
        alphas: The values of alpha that were visited, as an array from 0 downwards.
        estimates: For each alpha, the Lagrangian L(X, alpha) at the local optimum X that was
            found. It may fall short of v(alpha).
        norms: For each alpha, the Frobenius norm of X. It equals the order of X once X has rank 1.
        x: The solution at the end of the path. Under constraints, it may be infeasible.
        value: The objective at `x`.
        feasible: Whether `x` meets the constraints.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> path = sb.penalty_path(triangle)
        >>> print(f"{path.estimates[0]:.2f} at first, and {path.value} at the end")
        2.25 at first, and 2.0 at the end
        >>> print(f"{path.norms[0]:.1f} at first, and {path.norms[-1]:.1f} at the end")
        2.1 at first, and 3.0 at the end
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
    """Look for a good solution by lowering alpha from 0 until the matrix X has rank 1.

    Below 0, alpha is a penalty that pushes X towards a Boolean solution (Section 4 of Malick's
    paper). Only a local optimum is followed, so nothing in the result is a bound, and the solution
    need not be optimal. Under constraints X may keep a higher rank, and tabu search then repairs
    its signs. This function is for studying the method: `solve` finds better solutions.

    Args:
        problem: A `Problem`, or a matrix that stands for `Problem(matrix)`.
        seed: The seed of the starting point.

    Returns:
        A `PenaltyPath`, with each step of the path and the solution at its end.

    Raises:
        TypeError: An argument has the wrong type.
        ValueError: The relaxation shows that the problem is infeasible, or the matrix or the seed
            is not valid.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> path = sb.penalty_path(triangle)
        >>> print(path.value, path.feasible)
        2.0 True
    """
    *_, seed = check_resources(None, None, 1, seed)
    problem = as_problem(problem, "penalty_path({})")
    native = problem._native
    x, steps = with_lapack(native.order, partial(core.penalty_path, native, seed, current_log()))
    alphas, estimates, norms = steps.T
    x = problem._from_boolean(x[None])[0]
    value, feasible = problem.evaluate(x), problem.is_feasible(x)
    return PenaltyPath(alphas, estimates, norms, x, value, feasible, problem._goal())
