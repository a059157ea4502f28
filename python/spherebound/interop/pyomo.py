"""The exact solver for Pyomo. Importing this module registers `SolverFactory("spherebound")`.

This needs the extra `pyomo`. The objective and the constraints may be polynomials of any order in
binary and integer variables. A continuous variable must be fixed. `solve` raises a `ValueError`
that names a variable, an expression or a component that it cannot take.

`options` may hold any option of `spherebound.solve`. Pyomo's `timelimit` and `tee` apply. In its
newer interface, so do `time_limit`, `threads`, `rel_gap` and `abs_gap`, and the result's
`extra_info.solution` is our `Solution`. The result holds the proven bound. A node limit is
reported as Pyomo's iteration limit, and `stalled` as its minimum step length.

Examples:
    >>> import pyomo.environ as pyo
    >>> import spherebound.interop.pyomo
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(within=pyo.Integers, bounds=(0, 5))
    >>> model.y = pyo.Var(within=pyo.Integers, bounds=(0, 4))
    >>> model.goal = pyo.Objective(expr=model.x * model.y - model.x**2, sense=pyo.maximize)
    >>> result = pyo.SolverFactory("spherebound").solve(model)
    >>> print(result.solver.termination_condition, model.x.value, model.y.value)
    optimal 2 4
"""

import math
import re
from datetime import UTC, datetime
from functools import reduce
from typing import TYPE_CHECKING, Any

import spherebound
from spherebound._bounds.results import Status
from spherebound._io.extras import require
from spherebound._model.problem import Problem, Sense
from spherebound._model.ranges import whole_bounds
from spherebound._model.stating import Sum, check_listed, listed_statement, product_of
from spherebound._search.solution import Solution

if not TYPE_CHECKING:
    require("pyomo.environ", "pyomo")

from pyomo import environ
from pyomo.common.collections import ComponentMap
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import base, config, factory, results, solution_loader, util
from pyomo.core import expr
from pyomo.repn import generate_standard_repn

__all__: list[str] = []

_CONDITIONS = {
    Status.OPTIMAL: "convergenceCriteriaSatisfied",
    Status.INFEASIBLE: "provenInfeasible",
    Status.TIME_LIMIT: "maxTimeLimit",
    Status.NODE_LIMIT: "iterationLimit",
    Status.INTERRUPTED: "interrupted",
    Status.STALLED: "minStepLength",
}
_OPTIONS = {
    "time_limit": "time_limit",
    "threads": "threads",
    "rel_gap": "gap",
    "abs_gap": "absolute_gap",
}
# Any other kind of component might constrain the model in a way that is not read. Those of Pyomo's
# kernel start with an I.
_KINDS = re.compile(
    "I?(Block|Var(iable)?|Param(eter)?|Objective|Constraint|Expression|Suffix)"
    "|(Range)?Set(Of)?|Build(Action|Check)|BooleanVar|Port"
)


def _bounds_of(variable: Any) -> tuple[float, float]:
    if not variable.is_integer():
        cause = "is continuous" if variable.is_continuous() else "has no range of integers"
        raise ValueError(f"the variable {variable.name!r} {cause}")
    lower, upper = variable.bounds
    return whole_bounds(-math.inf if lower is None else lower, math.inf if upper is None else upper)


class _Reader:
    def __init__(self, model: Any) -> None:
        self.places = ComponentMap()
        for component in model.component_objects(active=True):
            if not _KINDS.fullmatch(component.ctype.__name__):
                raise ValueError(
                    f"{component.name!r} is a {component.ctype.__name__}: transform it first"
                )
        objectives = list(model.component_data_objects(environ.Objective, active=True))
        if len(objectives) > 1:
            raise ValueError("the model has several active objectives")
        sense: Sense = "max" if objectives and objectives[0].sense == environ.maximize else "min"
        objective = self.sum_of(objectives[0].expr) if objectives else []
        rows = []
        for row in model.component_data_objects(environ.Constraint, active=True):
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            sides = {"==": lower} if lower == upper else {">=": lower, "<=": upper}
            rows += [(self.sum_of(body), *side) for side in sides.items() if side[1] is not None]
        bounds = [_bounds_of(variable) for variable in self.places]
        if any(lower > upper for lower, upper in bounds):  # Pyomo calls such a model infeasible.
            objective, rows, bounds = [], [([], "<=", -1)], [(0, 1)] * len(bounds)
        names = [variable.name for variable in self.places]
        self.problem = Problem._from_statement(
            listed_statement(objective, rows, sense, names, bounds)
        )

    def sum_of(self, expression: Any) -> Sum:
        parts = generate_standard_repn(expression)
        keys = [*((variable,) for variable in parts.linear_vars), *parts.quadratic_vars, ()]
        values = [*parts.linear_coefs, *parts.quadratic_coefs, parts.constant]
        terms: Sum = [
            (tuple(self.places.setdefault(each, len(self.places)) for each in key), value)
            for key, value in zip(keys, values, strict=True)
            if value != 0
        ]
        return (
            terms if parts.nonlinear_expr is None else terms + self.expanded(parts.nonlinear_expr)
        )

    def expanded(self, node: Any) -> Sum:
        degree = expr.polynomial_degree(node)
        if degree is None:
            raise ValueError(f"{str(node)[:200]} is not a polynomial")
        if isinstance(node, expr.Expr_ifExpression) and expr.is_fixed(node.args[0]):
            return self.expanded(node.args[1 if environ.value(node.args[0]) else 2])
        if degree <= 1 and generate_standard_repn(node).nonlinear_expr is None:
            return self.sum_of(node)
        if isinstance(node, expr.PowExpression):
            factor, power = self.expanded(node.args[0]), int(environ.value(node.args[1]))
            return reduce(product_of, [factor] * power, [((), 1.0)])
        if isinstance(node, expr.DivisionExpression):
            return product_of(self.expanded(node.args[0]), [((), 1 / environ.value(node.args[1]))])
        parts, count = [], 0
        for argument in node.args:
            parts.append(self.expanded(argument))
            check_listed(count := count + len(parts[-1]))
        if isinstance(node, expr.ProductExpression):
            return product_of(*parts)
        if isinstance(node, expr.NegationExpression):
            return product_of(parts[0], [((), -1.0)])
        if isinstance(node, expr.SumExpression) or node.is_named_expression_type():
            return [term for part in parts for term in part]
        raise ValueError(f"{str(node)[:200]} is not a polynomial")


class _Loader(solution_loader.SolutionLoader):  # type: ignore[misc]
    def __init__(self, model: Any, places: Any, found: Solution) -> None:
        self._pyomo_model, self._places, self._points, self._chosen = model, places, found.points, 0

    def _set_solution_id(self, solution_id: int | None) -> int:
        earlier, self._chosen = self._chosen, solution_id or 0
        return earlier

    def get_solution_ids(self) -> list[int]:
        return list(range(len(self._points)))

    def get_number_of_solutions(self) -> int:
        return len(self._points)

    def get_vars(self, vars_to_load: Any = None) -> Any:
        if not len(self._points):
            raise util.NoSolutionError()
        x, chosen = (
            self._points[self._chosen],
            self._places if vars_to_load is None else vars_to_load,
        )
        return ComponentMap(
            (each, int(x[self._places[each]])) for each in chosen if each in self._places
        )

    def load_import_suffixes(self) -> None:
        """There are no duals."""


class _Solver(base.SolverBase):  # type: ignore[misc]
    CONFIG = config.BranchAndBoundConfig()

    def available(self) -> Any:
        return base.Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in spherebound.__version__.split(".")[:3])

    def solve(self, model: Any, **given: Any) -> Any:
        outcome = results.Results()
        outcome.timing_info.start_timestamp = datetime.now(UTC)
        settings = self.config(value=given, preserve_implicit=True)
        options = {
            ours: settings[name] for name, ours in _OPTIONS.items() if settings[name] is not None
        }
        timer = outcome.timing_info.timer = settings.timer or HierarchicalTimer()
        reader = _Reader(model)
        timer.start("solve")
        try:
            found = spherebound.solve(reader.problem, **options | settings.solver_options.value())
        finally:
            timer.stop("solve")
        for stream in settings.tee:
            print(found, found.statistics, sep="\n", file=stream)
        status = (
            "noSolution"
            if found.x is None
            else "optimal"
            if found.status is Status.OPTIMAL
            else "feasible"
        )
        outcome.termination_condition = results.TerminationCondition[_CONDITIONS[found.status]]
        outcome.solution_status = results.SolutionStatus[status]
        outcome.incumbent_objective = None if found.x is None else found.value
        outcome.objective_bound = found.bound
        outcome.solution_loader = _Loader(model, reader.places, found)
        outcome.solver_name, outcome.solver_version = "spherebound", self.version()
        outcome.solver_config, outcome.timing_info.wall_time = settings, found.seconds
        outcome.extra_info.solution = found
        if settings.raise_exception_on_nonoptimal_result and status != "optimal":
            raise util.NoOptimalSolutionError()
        if settings.load_solutions and found.x is not None:
            outcome.solution_loader.load_solution()
        return outcome


factory.SolverFactory.register("spherebound", doc="Exact solver for discrete polynomial models")(
    _Solver
)
