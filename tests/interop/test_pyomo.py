"""Models in the style of Pyomo's examples, against enumeration."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.gdp import Disjunct

import spherebound as sb
import spherebound.interop.pyomo


def enumerated(model):
    variables = [each for each in model.component_data_objects(pyo.Var) if not each.fixed]
    values = []
    for x in itertools.product(*(range(each.lb, each.ub + 1) for each in variables)):
        for variable, value in zip(variables, x, strict=True):
            variable.value = value
        if all(row.slack() >= 0 for row in model.component_data_objects(pyo.Constraint, True)):
            values.append(pyo.value(model.goal))
    return sorted(values, reverse=model.goal.sense == pyo.maximize)


def knapsack():
    worth = {"hammer": 8, "wrench": 3, "screwdriver": 6, "towel": 11}
    weight = {"hammer": 5, "wrench": 7, "screwdriver": 4, "towel": 3}
    model = pyo.ConcreteModel()
    model.x = pyo.Var(list(worth), within=pyo.Binary)
    model.goal = pyo.Objective(expr=sum(worth[i] * model.x[i] for i in worth), sense=pyo.maximize)
    model.weight = pyo.Constraint(expr=sum(weight[i] * model.x[i] for i in worth) <= 14)
    return model


def cubic():
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(4), within=pyo.Integers, bounds=(-2, 3))
    model.p = pyo.Param(initialize=2, mutable=True)
    model.part = pyo.Expression(expr=(x[0] - x[1]) ** 3 / model.p)
    model.goal = pyo.Objective(expr=-(model.part * x[2]) + x[3] * x[1] * x[0] + x[2] ** 2 + 5)
    model.block = pyo.Block()
    model.block.range = pyo.Constraint(expr=(-1, x[0] * x[1] * x[2] + x[3], 6))
    model.equal = pyo.Constraint(expr=x[0] + x[1] + x[2] == model.p)
    model.off = pyo.Constraint(expr=x[0] >= 9)
    model.off.deactivate()
    x[3].fix(2)
    return model


@pytest.mark.parametrize("make", [knapsack, cubic])
def test_the_optimum_is_loaded(make):
    model = make()
    best = enumerated(model)[0]
    result = pyo.SolverFactory("spherebound").solve(model, timelimit=60, options={"seed": 1})
    pyo.assert_optimal_termination(result)
    assert pyo.value(model.goal) == best == result.problem.lower_bound == result.problem.upper_bound


def test_the_newer_interface_with_several_points():
    model = cubic()
    values = enumerated(model)
    result = SolverFactory("spherebound").solve(model, threads=1, solver_options={"solutions": 3})
    assert result.objective_bound == result.incumbent_objective == values[0]
    for k in result.solution_loader.get_solution_ids():
        with result.solution_loader.solution(k) as loader:
            loader.load_vars()
        assert pyo.value(model.goal) == values[k]
    assert k == 2


def test_statuses():
    model, solver = knapsack(), pyo.SolverFactory("spherebound")
    result = solver.solve(model, load_solutions=False)
    assert model.x["towel"].value is None
    model.solutions.load_from(result)
    assert pyo.value(model.goal) == 25
    model.full = pyo.Constraint(expr=sum(model.x.values()) >= 4)
    assert solver.solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible

    model, weights = pyo.ConcreteModel(), np.random.default_rng(0).integers(-5, 6, (150, 150))
    model.x = x = pyo.Var(range(150), within=pyo.Binary)
    model.goal = pyo.Objective(expr=sum(w * x[i] * x[j] for (i, j), w in np.ndenumerate(weights)))
    result = solver.solve(model, timelimit=0.01)
    assert result.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit
    assert result.problem.lower_bound < result.problem.upper_bound == pyo.value(model.goal)
    assert pyo.check_optimal_termination(SolverFactory("spherebound").solve(model, rel_gap=0.5))


@pytest.mark.parametrize(
    ("domain", "term", "message"),
    [
        (pyo.Reals, abs, "is not a polynomial"),
        (pyo.UnitInterval, lambda y: y, "the variable 'y' is continuous"),
        (pyo.NonNegativeIntegers, lambda y: y, "'y' is an integer with no upper bound"),
    ],
)
def test_what_is_refused(domain, term, message):
    model = knapsack()
    model.y = pyo.Var(within=domain)
    model.goal.expr += term(model.y)
    with pytest.raises(ValueError, match=message):
        pyo.SolverFactory("spherebound").solve(model)
    with pytest.raises(TypeError, match="SolverFactory"):
        sb.solve(model)


def test_a_component_that_is_not_read_is_refused():
    model = knapsack()
    model.choice = Disjunct()
    model.choice.limit = pyo.Constraint(expr=model.x["towel"] <= 0)
    with pytest.raises(ValueError, match="'choice' is a Disjunct"):
        pyo.SolverFactory("spherebound").solve(model)


def test_a_condition_on_fixed_values_chooses_its_branch():
    model = cubic()
    x = model.x
    model.goal.expr += pyo.Expr_if(x[3] >= 1, 9 * x[0], x[1])
    model.goal.expr += pyo.Expr_if(x[3] >= 5, x[0], x[0] * x[1] * x[2])
    best = enumerated(model)[0]
    pyo.SolverFactory("spherebound").solve(model)
    assert pyo.value(model.goal) == best


def test_bounds_that_are_rounded_or_crossed(capsys):
    model, solver = pyo.ConcreteModel(), pyo.SolverFactory("spherebound")
    model.x = pyo.Var(within=pyo.Integers, bounds=(0, 0.3 / 0.1))
    model.goal = pyo.Objective(expr=-model.x)
    solver.solve(model, report_timing=True)
    assert (model.x.value, "solve" in capsys.readouterr().out) == (3, True)
    model.x.setlb(4)
    assert solver.solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible
