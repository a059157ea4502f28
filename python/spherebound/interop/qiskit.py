"""The exact solver for the problems of Qiskit's optimisation mapper."""

from typing import TYPE_CHECKING, Any

from spherebound._bounds.results import Status
from spherebound._io.extras import require
from spherebound._model.problem import Problem, Sense
from spherebound._model.stating import Sum, listed_statement
from spherebound._search.solve import solve

if TYPE_CHECKING:
    from qiskit_addon_opt_mapper.solvers import solver as mapper
else:
    mapper = require("qiskit_addon_opt_mapper.solvers.solver", "qiskit")

__all__ = ["SphereboundSolver"]

_RELATIONS = {"LE": "<=", "GE": ">=", "EQ": "=="}


class SphereboundSolver(mapper.OptimizationSolver):  # type: ignore[misc]
    """A solver for the problems of `qiskit-addon-opt-mapper`.

    This needs the extra `qiskit`. The variables may be binary, spins or bounded integers. The
    objective and the constraints may be polynomials of any order.

    Args:
        **options: Any options of `spherebound.solve`, such as `time_limit`. They apply to each
            problem that is solved.

    Examples:
        >>> from qiskit_addon_opt_mapper.applications import Knapsack
        >>> from spherebound.interop.qiskit import SphereboundSolver
        >>> knapsack = Knapsack(values=[3, 4, 5], weights=[2, 3, 4], max_weight=6)
        >>> result = SphereboundSolver(time_limit=10).solve(knapsack.to_optimization_problem())
        >>> result.fval, result.x.tolist()
        (8.0, [1.0, 0.0, 1.0])
    """

    def __init__(self, **options: Any) -> None:
        self._options = options

    def get_compatibility_msg(self, problem: Any) -> str:
        """Tell why a problem cannot be solved.

        Args:
            problem: An `OptimizationProblem`.

        Returns:
            The reason, or an empty text if the problem can be solved.

        Examples:
            >>> from qiskit_addon_opt_mapper import OptimizationProblem
            >>> from spherebound.interop.qiskit import SphereboundSolver
            >>> model = OptimizationProblem()
            >>> t = model.continuous_var(name="t")
            >>> SphereboundSolver().get_compatibility_msg(model)
            "the variable 't' is continuous"
        """
        try:
            _as_problem(problem)
        except ValueError as error:
            return str(error)
        return ""

    def solve(self, problem: Any) -> Any:
        """Find the optimum of a problem.

        Args:
            problem: An `OptimizationProblem`.

        Returns:
            The mapper's `SolverResult`. Its status is `SUCCESS` if there is a point, even at a
            limit. It is `INFEASIBLE` if it is proven that there is none, and otherwise `FAILURE`.
            Its `raw_results` is our `Solution`, which has the bound and the gap. Its `samples` are
            the points that `solutions` asked for.

        Raises:
            OptimizationError: The problem cannot be solved, for the reason that
                `get_compatibility_msg` gives.

        Examples:
            >>> from qiskit_addon_opt_mapper import OptimizationProblem
            >>> from spherebound.interop.qiskit import SphereboundSolver
            >>> model = OptimizationProblem()
            >>> i = model.integer_var(0, 9, "i")
            >>> model.minimize(linear={"i": -6}, quadratic={("i", "i"): 1})
            >>> result = SphereboundSolver().solve(model)
            >>> result.status.name, result.fval, result.raw_results.gap
            ('SUCCESS', -9.0, 0.0)
        """
        try:
            own = _as_problem(problem)
        except ValueError as error:
            raise mapper.OptimizationError(f"Incompatible problem: {error}") from None
        found, statuses = solve(own, **self._options), mapper.SolverResultStatus
        failure = statuses.INFEASIBLE if found.status is Status.INFEASIBLE else statuses.FAILURE
        status = failure if found.x is None else statuses.SUCCESS
        samples = [
            mapper.SolutionSample(x, value, 1 / len(found.values), status)
            for x, value in zip(found.points, found.values.tolist(), strict=True)
        ]
        return mapper.SolverResult(found.x, found.value, problem.variables, status, found, samples)


def _as_problem(problem: Any) -> Problem:
    bounds: list[tuple[float, float] | None] = []
    for variable in problem.variables:
        if variable.vartype.name == "CONTINUOUS":
            raise ValueError(f"the variable {variable.name!r} is continuous")
        ends = variable.lowerbound, variable.upperbound
        lower, upper = (end if abs(end) < 1e20 else end * float("inf") for end in ends)
        bounds.append(None if variable.vartype.name == "SPIN" else (lower, upper))
    constraints = (
        problem.linear_constraints
        + problem.quadratic_constraints
        + problem.higher_order_constraints
    )
    rows = [(_sum_of(row), _RELATIONS[row.sense.name], row.rhs) for row in constraints]
    objective = [*_sum_of(problem.objective), ((), problem.objective.constant)]
    names = [variable.name for variable in problem.variables]
    sense: Sense = "max" if problem.objective.sense.name == "MAXIMIZE" else "min"
    return Problem._from_statement(listed_statement(objective, rows, sense, names, bounds))


def _sum_of(function: Any) -> Sum:
    terms: Sum = [((i,), value) for i, value in function.linear.to_dict().items()]
    parts = [getattr(function, "quadratic", None), *getattr(function, "higher_order", {}).values()]
    return terms + [term for part in parts if part is not None for term in part.to_dict().items()]
