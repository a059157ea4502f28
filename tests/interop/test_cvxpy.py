"""Models in the style of CVXPY's examples, against enumeration."""

import itertools

import cvxpy as cp
import numpy as np
import pytest

from spherebound.interop.cvxpy import SPHEREBOUND


@pytest.mark.parametrize("seed", range(3))
def test_integer_least_squares(seed):
    rng = np.random.default_rng(seed)
    matrix, target = rng.random((9, 5)), rng.standard_normal(9)
    x = cp.Variable(5, integer=True, bounds=[-2, 2])
    problem = cp.Problem(cp.Minimize(cp.sum_squares(matrix @ x - target) + 3), [cp.sum(x) >= 1])
    points = np.array([p for p in itertools.product(range(-2, 3), repeat=5) if sum(p) >= 1])
    values = ((points @ matrix.T - target) ** 2).sum(axis=1) + 3
    assert problem.solve(solver=SPHEREBOUND()) == pytest.approx(values.min())
    assert (problem.status, x.value.tolist()) == ("optimal", points[values.argmin()].tolist())
    assert values.min() - 1e-7 < problem.solver_stats.extra_stats["bound"] <= values.min()


def test_a_maximisation_with_a_parameter_a_matrix_and_defined_variables():
    rng, risk = np.random.default_rng(0), cp.Parameter(nonneg=True)
    gains, root = rng.integers(1, 9, (3, 3)), rng.integers(-2, 3, (3, 3))
    chosen, loads, total = cp.Variable((3, 3), boolean=True), cp.Variable(3), cp.Variable()
    rows = [cp.sum(chosen, axis=0) == 1, 2 * loads == cp.sum(chosen, axis=1), total == loads[0] + 1]
    goal = cp.sum(cp.multiply(gains, chosen)) - risk * cp.quad_form(loads, root.T @ root)
    problem = cp.Problem(cp.Maximize(goal), [*rows, total <= 1.5])
    for risk.value in (0.5, 4):
        points = (np.eye(3)[:, list(p)] for p in itertools.product(range(3), repeat=3))
        best = max(
            (gains * p).sum() - risk.value * ((root @ p.sum(axis=1) / 2) ** 2).sum()
            for p in points
            if p[0].sum() <= 1
        )
        assert problem.solve(solver=SPHEREBOUND(), time_limit=60) == pytest.approx(best)
        assert total.value == chosen.value[0].sum() / 2 + 1


def test_substituting_loses_no_point():
    x, t = cp.Variable(integer=True, bounds=[0, 10]), cp.Variable()
    for rows, best in [
        ([3 * t == x + 100, t == 34], 2),
        ([10 * t == x + 1003, t <= 101], 7),
        ([49 * t == x, 49 * t >= x], 10),
        ([x + 1.1 <= 4.1], 3),
        ([x <= -np.inf], -np.inf),
        ([cp.Variable(boolean=True) >= 2], -np.inf),
    ]:
        assert cp.Problem(cp.Maximize(x), rows).solve(solver=SPHEREBOUND()) == best


def test_statuses():
    x = cp.Variable(2, integer=True)
    for rows in ([x >= 0, x <= 5, 2 * cp.sum(x) == 3], [x >= 0.2, x <= 0.8]):
        problem = cp.Problem(cp.Minimize(cp.sum(x)), rows)
        assert (problem.solve(solver=SPHEREBOUND()), problem.status) == (np.inf, "infeasible")
    rng, x = np.random.default_rng(0), cp.Variable(150, boolean=True)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(rng.standard_normal((100, 150)) @ (x - 0.5))))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=SPHEREBOUND(), time_limit=0.05)
    assert problem.status == "user_limit"
    assert problem.solver_stats.extra_stats["bound"] < problem.value


def test_what_is_refused():
    x, y = cp.Variable(2, integer=True, name="x"), cp.Variable((2, 2), name="y")
    for goal, rows, message in [
        (cp.norm1(x), [x >= 0, x <= 3], "is continuous, and no equation defines it"),
        (cp.sum(y), [y >= x[0], x >= 0, x <= 3], r"the variable y\[0, 0\] is continuous"),
        (cp.sum(x), [x >= 0, x[0] <= 3], r"'x\[1\]' is an integer with no upper bound"),
    ]:
        with pytest.raises(cp.SolverError, match=message):
            cp.Problem(cp.Minimize(goal), rows).solve(solver=SPHEREBOUND())


def test_a_row_has_room_for_rounding_and_for_no_more():
    x, t = cp.Variable(2, boolean=True), cp.Variable()
    for rows, best in [
        ([t == 2e9 * x[0] + x[1], t <= 2e9], 1),
        ([t == 2e9 * x[0] + x[1], 2 * t == 4e9], 1),
        ([0.1 * x[0] + 0.2 * x[1] + 1000 <= 1000.3], 2),
        ([0.1 * x[0] + 0.2 * x[1] + 1000 == 1000.3], 2),
        ([0.1 * x[0] + 0.2 * x[1] + 1000 <= 1000.2999999], 1),
    ]:
        assert cp.Problem(cp.Maximize(cp.sum(x)), rows).solve(solver=SPHEREBOUND()) == best


def test_an_optimum_that_rounding_may_have_moved_is_inaccurate():
    x = cp.Variable(integer=True, bounds=[1e9, 1e9 + 7])
    problem = cp.Problem(cp.Minimize(cp.square(0.3 * (x - 1e9 - 2))))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=SPHEREBOUND())
    assert problem.status == "optimal_inaccurate"
    assert problem.solver_stats.extra_stats["bound"] <= 0
