"""The exact solver for CVXPY: `problem.solve(solver=SPHEREBOUND())`."""

from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from spherebound._bounds.results import Status
from spherebound._io.extras import require
from spherebound._model.arrays import Reals
from spherebound._model.constraints import Constraint
from spherebound._model.problem import Problem
from spherebound._search.solve import solve

if not TYPE_CHECKING:
    require("cvxpy", "cvxpy")

from cvxpy import settings
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

__all__ = ["SPHEREBOUND"]

_STATUSES = {Status.OPTIMAL: settings.OPTIMAL, Status.STALLED: settings.OPTIMAL_INACCURATE}

_EPSILON = 2.0**-52
# The share of its substituted terms by which a point may miss a row.
_ROOM = 1e-9


class SPHEREBOUND(QpSolver):  # type: ignore[misc]
    """A CVXPY solver for quadratic objectives under linear constraints, in discrete variables.

    This needs the extra `cvxpy`. Pass an instance as `solver` to CVXPY's `Problem.solve`, with any
    options of `spherebound.solve`. CVXPY calls the methods, and you need none of them.

    Each variable must be boolean, or an integer with bounds. A continuous variable is allowed if
    equations define it, as they do those that CVXPY adds for `sum_squares`. One that only
    inequalities define, as for `abs` or `maximum`, is refused by name.

    The status is `optimal`, `infeasible`, `user_limit` at a limit, or `optimal_inaccurate` if the
    search has stalled. `problem.solver_stats.extra_stats` is a dict with our `bound`, `gap` and
    `status`. CVXPY negates the objective of `Maximize`, so negate the bound in that case.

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
            problem, lift, shift, margin = _without_helpers(data)
        except ValueError as error:
            raise SolverError(f"spherebound cannot solve this: {error}") from None
        found = solve(problem, **{k: v for k, v in solver_opts.items() if k != "use_quad_obj"})
        if verbose:
            print(found, found.statistics, sep="\n")
        if found.x is None and found.status is not Status.INFEASIBLE:
            raise SolverError(f"spherebound has found no point: it ended with {found.status}")
        return found, None if found.x is None else lift @ found.x + shift, margin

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
        found, x, margin = solution
        extra = {"bound": found.bound - margin, "gap": found.gap, "status": str(found.status)}
        facts = {
            settings.SOLVE_TIME: found.seconds,
            settings.NUM_ITERS: found.nodes,
            settings.EXTRA_STATS: extra,
        }
        if x is None:
            return failure_solution(settings.INFEASIBLE, facts)
        status = _STATUSES.get(found.status, settings.USER_LIMIT)
        return Solution(status, found.value, {inverse_data[self.VAR_ID]: x}, {}, facts)


def _without_helpers(data: Any) -> tuple[Problem, Any, Reals, float]:
    """The problem in the discrete variables y, where x = lift y + shift; and how far the rounding
    of that substitution can move its objective."""
    n, names = data["n_var"], _names(data[settings.PARAM_PROB])
    discrete = sorted({*data[settings.BOOL_IDX], *data[settings.INT_IDX]})
    equations, sides = sp.csr_array(data[settings.A]), data[settings.B]
    equations.eliminate_zeros()
    lift, shift = sp.eye_array(n, format="csr")[:, discrete], np.zeros(n)
    lift_sizes, shift_sizes = lift, shift
    is_open = ~np.isin(np.arange(n), discrete)
    while is_open.any():
        # Each equation with one continuous variable left defines that one.
        ends = (equations @ sp.diags_array(1.0 * is_open)).tocoo()
        ends.eliminate_zeros()
        is_alone = np.bincount(ends.row, minlength=len(sides))[ends.row] == 1
        defined, firsts = np.unique(ends.col[is_alone], return_index=True)
        if not len(defined):
            raise ValueError(
                f"the variable {names[np.flatnonzero(is_open)[0]]} is continuous, and no equation "
                "defines it. CVXPY adds such variables for abs, maximum, norm1 and the like"
            )
        rows, pivots = ends.row[is_alone][firsts], ends.data[is_alone][firsts]
        solving = sp.csr_array((1 / pivots, (defined, rows)), shape=(n, len(sides)))
        step = solving @ equations
        lift, shift = lift - step @ lift, shift + solving @ sides - step @ shift
        shift_sizes = shift_sizes + abs(solving) @ abs(sides) + abs(step) @ shift_sizes
        lift_sizes = lift_sizes + abs(step) @ lift_sizes
        is_open[defined], others = False, np.delete(np.arange(len(sides)), rows)
        equations, sides = equations[others], sides[others]

    is_boolean = np.isin(discrete, data[settings.BOOL_IDX])
    lower, upper = np.where(is_boolean, 0, -np.inf), np.where(is_boolean, 1, np.inf)
    # A row with a substituted variable has been rounded, and so gets room. So does an equation.
    is_defined = 1.0 * ~np.isin(np.arange(n), discrete)
    is_rounded = abs(equations) @ is_defined > 0
    left = sp.vstack([data[settings.F], equations[is_rounded], -equations[is_rounded]], "csr")
    right = np.concatenate([data[settings.G], sides[is_rounded], -sides[is_rounded]])
    room = _ROOM * (abs(left) @ (is_defined * (shift_sizes + lift_sizes.sum(axis=1))))
    rows, limits = sp.csr_array(left @ lift), right - left @ shift + room
    rows = sp.csr_array(rows.multiply(abs(rows) > 8 * _EPSILON * (abs(left) @ lift_sizes)))
    rows.eliminate_zeros()
    # A row such as y <= 3 is a bound.
    is_bound = (np.diff(rows.indptr) == 1) & (abs(rows).sum(axis=1) == 1)
    bounds = rows[is_bound].tocoo()
    is_upper, ends = bounds.data > 0, np.floor(limits[is_bound] + _ROOM)
    np.minimum.at(upper, bounds.col[is_upper], ends[is_upper])
    np.maximum.at(lower, bounds.col[~is_upper], -ends[~is_upper])
    is_kept = np.isfinite(limits) & ~is_bound
    constraints: list[Any] = [
        Constraint.rows(equations[~is_rounded] @ lift, "==", sides[~is_rounded]),
        Constraint.rows(rows[is_kept], "<=", limits[is_kept]),
    ]
    if (lower > upper).any() or np.isneginf(limits).any():
        lower, upper, constraints = np.zeros(len(lower)), np.ones(len(upper)), [Constraint(rhs=-1)]
    is_binary = (lower == 0).all() and (upper == 1).all()
    kind: Any = {"domain": "integer", "lower": lower, "upper": upper}
    half, linear = data[settings.P] / 2, data[settings.Q]
    problem = Problem(
        lift.T @ half @ lift,
        lift.T @ (linear + (half + half.T) @ shift),
        data[settings.OFFSET] + linear @ shift + shift @ (half @ shift),
        sense="min",
        constraints=constraints,
        labels=[names[k] for k in discrete],
        **{"domain": "binary"} if is_binary else kind,
    )
    if len(discrete) == n:
        return problem, lift, shift, 0.0
    stated = problem._encoding and problem._encoding.statement
    reach = np.maximum(-stated.lower, stated.upper) if stated else upper
    sizes = lift_sizes @ reach + shift_sizes
    total = sizes @ (abs(half) @ sizes) + abs(linear) @ sizes + abs(data[settings.OFFSET])
    return problem, lift, shift, float(4 * n * _EPSILON * total)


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
