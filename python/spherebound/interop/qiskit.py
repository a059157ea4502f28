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
    """Solves an `OptimizationProblem` of binary, spin and integer variables, of any order.

    It takes the options of `spherebound.solve`. A result's status is SUCCESS if there is a point,
    INFEASIBLE if it is proven that there is none, and otherwise FAILURE. Its `raw_results` is the
    `Solution`, with the bound and the gap, and its `samples` are the points.
    """

    def __init__(self, **options: Any) -> None:
        self._options = options

    def get_compatibility_msg(self, problem: Any) -> str:
        """Why the problem cannot be solved, or an empty text."""
        try:
            _as_problem(problem)
        except ValueError as error:
            return str(error)
        return ""

    def solve(self, problem: Any) -> Any:
        """The `SolverResult`. Raises the mapper's `OptimizationError` for an unsuitable problem."""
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
