"""The exact solver for CVXPY: `problem.solve(solver=SPHEREBOUND())`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from spherebound._bounds.results import Status
from spherebound._io.extras import require
from spherebound._model.arrays import Reals
from spherebound._model.problem import Problem
from spherebound._model.substitution import EPSILON, Substitution
from spherebound._search.solve import solve

if not TYPE_CHECKING:
    require("cvxpy", "cvxpy")

from cvxpy import settings
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

__all__ = ["SPHEREBOUND"]

_STATUSES = {Status.OPTIMAL: settings.OPTIMAL, Status.STALLED: settings.OPTIMAL_INACCURATE}

# An optimum is called inaccurate if substituting may have moved it by this share, or this much.
_ACCURACY = 1e-6


class SPHEREBOUND(QpSolver):  # type: ignore[misc]
    """A CVXPY solver for quadratic objectives under linear constraints, in discrete variables.

    This needs the extra `cvxpy`. Pass an instance as `solver` to CVXPY's `Problem.solve`, with any
    options of `spherebound.solve`. CVXPY calls the methods, and you need none of them.

    Each variable must be boolean, or an integer with bounds. A continuous variable is allowed if
    equations define it, as they do those that CVXPY adds for `sum_squares`. One that only
    inequalities define, as for `abs` or `maximum`, is refused by name.

    The status is `optimal`, `infeasible`, `user_limit` at a limit, or `optimal_inaccurate` if the
    search has stalled or the terms of the objective dwarf its value.
    `problem.solver_stats.extra_stats` is a dict with our `bound`, `gap` and `status`. CVXPY negates
    the objective of `Maximize`, so negate the bound in that case.

    Attributes:
        MIP_CAPABLE: True, which tells CVXPY that the solver takes discrete variables.

    Examples:
        >>> import cvxpy as cp
        >>> from spherebound.interop.cvxpy import SPHEREBOUND
        >>> x = cp.Variable(2, integer=True, bounds=[-5, 5])
        >>> model = cp.Problem(cp.Minimize(cp.sum_squares(x - [1.4, 2.7])), [cp.sum(x) <= 3])
        >>> value = model.solve(solver=SPHEREBOUND(), time_limit=10)
        >>> model.status, x.value.tolist()
        ('optimal', [1.0, 2.0])
    """

    MIP_CAPABLE = True

    def name(self) -> str:
        """Give the name that CVXPY shows for the solver.

        Returns:
            The text `"SPHEREBOUND"`.

        Examples:
            >>> from spherebound.interop.cvxpy import SPHEREBOUND
            >>> SPHEREBOUND().name()
            'SPHEREBOUND'
        """
        return "SPHEREBOUND"

    def import_solver(self) -> None:
        """Do nothing, since the solver is imported already. CVXPY checks the install by this.

        Examples:
            >>> from spherebound.interop.cvxpy import SPHEREBOUND
            >>> SPHEREBOUND().is_installed()
            True
        """

    def cite(self, data: Any) -> str:
        """Give the reference that CVXPY prints for `solve(verbose=True, bibtex=True)`.

        Args:
            data: The problem's data, which is not used.

        Returns:
            The BibTeX entry of the paper that the bound comes from.

        Examples:
            >>> from spherebound.interop.cvxpy import SPHEREBOUND
            >>> "Malick" in SPHEREBOUND().cite({})
            True
        """
        return (
            "@article{malick2007, author = {J. Malick}, journal = {J. Global Optim.}, volume = 39, "
            "title = {The Spherical Constraint in Boolean Quadratic Programs}, year = 2007}"
        )

    def apply(self, problem: Any) -> tuple[Any, Any]:
        """Turn CVXPY's standard form of a problem into matrices. This is a solve's first step.

        Args:
            problem: The quadratic program that CVXPY has reduced the model to.

        Returns:
            The data for `solve_via_data`, and the data for `invert`. The first also holds the
            objective's constant, on which a relative gap depends.

        Examples:
            >>> import cvxpy as cp
            >>> from spherebound.interop.cvxpy import SPHEREBOUND
            >>> x = cp.Variable(boolean=True)
            >>> model = cp.Problem(cp.Minimize(5 - 2 * x))
            >>> data, chain, inverse = model.get_problem_data(SPHEREBOUND())
            >>> data["q"].tolist(), data["offset"]
            ([-2.0], 5.0)
        """
        data, inverse = super().apply(problem)
        return data | {settings.OFFSET: float(inverse[settings.OFFSET])}, inverse

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Any:
        """Minimise `x'Px / 2 + q'x` with `Ax == b` and `Fx <= g`. This is a solve's second step.

        Args:
            data: The matrices from `apply`.
            warm_start: It is not used.
            verbose: Whether to print the solution and its statistics.
            solver_opts: A dict with options of `spherebound.solve`.
            solver_cache: It is not used.

        Returns:
            The result, in the form that `invert` takes.

        Raises:
            cvxpy.error.SolverError: A continuous variable is not defined by equations, an integer
                lacks a bound, or a limit was reached before any point was found.

        Examples:
            >>> import cvxpy as cp
            >>> from spherebound.interop.cvxpy import SPHEREBOUND
            >>> x = cp.Variable(boolean=True)
            >>> model = cp.Problem(cp.Minimize(5 - 2 * x))
            >>> data, chain, inverse = model.get_problem_data(SPHEREBOUND())
            >>> result = SPHEREBOUND().solve_via_data(data, False, False, {})
            >>> model.unpack_results(result, chain, inverse)
            >>> float(model.value)
            3.0
        """
        try:
            problem, substitution, margin = _as_problem(data)
        except ValueError as error:
            raise SolverError(f"spherebound cannot solve this: {error}") from None
        found = solve(problem, **{k: v for k, v in solver_opts.items() if k != "use_quad_obj"})
        if verbose:
            print(found, found.statistics, sep="\n")
        if found.x is None and found.status is not Status.INFEASIBLE:
            raise SolverError(f"spherebound has found no point: it ended with {found.status}")
        if found.x is None:
            return found, None, settings.INFEASIBLE, margin
        status = _STATUSES.get(found.status, settings.USER_LIMIT)
        noise = EPSILON * _size(data, substitution, found.x)
        if status == settings.OPTIMAL and noise > _ACCURACY * max(1, abs(found.value)):
            status = settings.OPTIMAL_INACCURATE
        return found, substitution.lift @ found.x + substitution.shift, status, margin

    def invert(self, solution: Any, inverse_data: Any) -> Any:
        """State a result in CVXPY's terms. This is a solve's last step.

        Args:
            solution: What `solve_via_data` has returned.
            inverse_data: The second result of `apply`.

        Returns:
            CVXPY's `Solution`, with the status, the value, the point and the statistics.

        Examples:
            >>> import cvxpy as cp
            >>> from spherebound.interop.cvxpy import SPHEREBOUND
            >>> x = cp.Variable(boolean=True)
            >>> model = cp.Problem(cp.Minimize(5 - 2 * x))
            >>> data, chain, inverse = model.get_problem_data(SPHEREBOUND())
            >>> result = SPHEREBOUND().solve_via_data(data, False, False, {})
            >>> SPHEREBOUND().invert(result, inverse[-1]).status
            'optimal'
        """
        found, x, status, margin = solution
        extra = {"bound": found.bound - margin, "gap": found.gap, "status": str(found.status)}
        facts = {
            settings.SOLVE_TIME: found.seconds,
            settings.NUM_ITERS: found.nodes,
            settings.EXTRA_STATS: extra,
        }
        if x is None:
            return failure_solution(status, facts)
        return Solution(status, found.value, {inverse_data[self.VAR_ID]: x}, {}, facts)


def _as_problem(data: Any) -> tuple[Problem, Substitution, float]:
    """The problem in the discrete variables, the way back to all variables, and how far the
    rounding of that substitution can move the objective."""
    names = _names(data[settings.PARAM_PROB])
    discrete = sorted({*data[settings.BOOL_IDX], *data[settings.INT_IDX]})
    found = Substitution.of(data[settings.A], data[settings.B], discrete)
    for k in found.undefined[:1]:
        raise ValueError(
            f"the variable {names[k]} is continuous, and no equation defines it. Declare your own "
            "with integer=True or boolean=True. CVXPY adds continuous ones for abs, maximum, norm1 "
            "and the like"
        )
    is_boolean = np.isin(discrete, data[settings.BOOL_IDX])
    box = np.where(is_boolean, 0, -np.inf), np.where(is_boolean, 1, np.inf)
    constraints, lower, upper = found.constraints(data[settings.F], data[settings.G], *box)
    is_binary = (lower == 0).all() and (upper == 1).all()
    kind: Any = {"domain": "integer", "lower": lower, "upper": upper}
    half, linear, lift, shift = data[settings.P] / 2, data[settings.Q], found.lift, found.shift
    problem = Problem(
        lift.T @ half @ lift,
        lift.T @ (linear + (half + half.T) @ shift),
        data[settings.OFFSET] + linear @ shift + shift @ (half @ shift),
        sense="min",
        constraints=constraints,
        labels=[names[k] for k in discrete],
        **{"domain": "binary"} if is_binary else kind,
    )
    return problem, found, found.error * _size(data, found, np.maximum(-lower, upper))


def _size(data: Any, substitution: Substitution, y: Reals) -> float:
    """The sum of the sizes of the terms that substituting rounds in the objective, at a point."""
    if not substitution.error:
        return 0.0
    sizes = substitution.sizes_at(y)
    quadratic, linear = abs(data[settings.P]) / 2, abs(data[settings.Q])
    return float(sizes @ (quadratic @ sizes) + linear @ sizes + abs(data[settings.OFFSET]))


def _names(stuffed: Any) -> list[str]:
    """Of each column. Two variables may have one name, and then the later gets its id too."""
    names, seen = [""] * stuffed.x.size, set()
    for variable in stuffed.variables:
        name = variable.name() + (f"#{variable.id}" if variable.name() in seen else "")
        seen.add(name)
        for k, place in enumerate(np.ndindex(variable.shape[::-1])):
            names[stuffed.var_id_to_col[variable.id] + k] = name + (
                str([*place[::-1]]) if place else ""
            )
    return names
