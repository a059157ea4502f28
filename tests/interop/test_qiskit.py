"""The applications and converters of Qiskit's optimisation mapper, against enumeration."""

import itertools
import math

import networkx as nx
import pytest
from qiskit_addon_opt_mapper import OptimizationError, OptimizationProblem, applications, converters

from spherebound.interop.qiskit import SphereboundSolver


def mixed():
    problem = OptimizationProblem()
    problem.binary_var("b"), problem.integer_var(-2, 3, "i"), problem.spin_var("s")
    cubic = {3: {("b", "i", "s"): 2, ("i", "i", "i"): 1}}
    problem.maximize(1.5, {"b": -1}, {("i", "s"): 3, ("i", "i"): -2}, cubic)
    problem.quadratic_constraint({"b": 1}, {("i", "s"): 1}, "<=", 3)
    problem.higher_order_constraint({"i": 1}, None, {3: {("b", "s", "i"): 1}}, ">=", 1)
    return problem


def knapsack():
    return applications.Knapsack([3, 4, 5, 6, 7], [2, 3, 4, 5, 6], 10).to_optimization_problem()


@pytest.mark.parametrize(
    "make",
    [
        mixed,
        knapsack,
        lambda: converters.InequalityToEquality().convert(knapsack()),
        lambda: applications.Maxcut(nx.petersen_graph()).to_optimization_problem(),
        lambda: applications.VertexCover(nx.wheel_graph(7)).to_optimization_problem(),
    ],
)
def test_the_best_points(make):
    problem = make()
    values = [
        (-1, 1) if v.vartype.name == "SPIN" else range(int(v.lowerbound), int(v.upperbound) + 1)
        for v in problem.variables
    ]
    points = filter(problem.is_feasible, map(list, itertools.product(*values)))
    best = sorted(
        map(problem.objective.evaluate, points), key=lambda v: v * problem.objective.sense.value
    )
    result = SphereboundSolver(solutions=3).solve(problem)
    assert (result.status.name, result.fval, result.raw_results.bound) == (
        "SUCCESS",
        best[0],
        best[0],
    )
    assert [problem.objective.evaluate(sample.x) for sample in result.samples] == best[:3]


def test_infeasible_and_incompatible_problems():
    problem, solver = mixed(), SphereboundSolver()
    problem.linear_constraint({"i": 1}, ">=", 4)
    assert solver.solve(problem).status.name == "INFEASIBLE"
    problem.continuous_var(name="c")
    assert solver.get_compatibility_msg(problem) == "the variable 'c' is continuous"
    with pytest.raises(OptimizationError, match="'c' is continuous"):
        solver.solve(problem)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("sense", ["<=", ">=", "=="])
def test_an_infinite_right_side_is_met_by_every_point_or_by_none(sense, sign):
    problem = knapsack()
    problem.linear_constraint({0: 1}, sense, sign * math.inf)
    is_met = (sense, sign) in [("<=", 1), (">=", -1)]
    assert SphereboundSolver().solve(problem).fval == (13 if is_met else -math.inf)
