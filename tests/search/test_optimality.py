"""What `solve` calls optimal or infeasible is so, where rounding is at its worst."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import spherebound as sb
from support import all_points


def bits(n):
    return (np.arange(2**n)[:, None] >> np.arange(n)) & 1


def assert_matches_is_feasible(problem):
    values = [
        problem.evaluate(x) for x in all_points(problem.n, problem.domain) if problem.is_feasible(x)
    ]
    found = sb.solve(problem, threads=1)
    assert found.status == ("optimal" if values else "infeasible")
    assert found.value == max(values, default=-np.inf) == found.bound
    assert not values or problem.is_feasible(found.x)


@pytest.mark.parametrize("sense", ["<=", ">=", "=="])
@pytest.mark.parametrize("n", [3, 6, 7, 9])
@pytest.mark.parametrize("digits", [14, 15, 16])
def test_shares_typed_to_a_few_digits(n, digits, sense):
    row = sb.Constraint(linear=[round(1 / n, digits)] * n, sense=sense, rhs=1)
    for sign in (1, -1):
        assert_matches_is_feasible(
            sb.Problem(np.zeros((n, n)), sign * np.ones(n), domain="binary", constraints=[row])
        )


@pytest.mark.parametrize("domain", ["binary", "spin"])
@pytest.mark.parametrize("scale", [1e14, 1e15, 4e15, 1e16, 1e17])
def test_terms_near_the_tolerance(scale, domain):
    rng = np.random.default_rng(0)
    for sense in ["<=", ">=", "=="] * 10:
        linear = np.r_[scale, rng.integers(-9, 10, 4)]
        quadratic = np.zeros((5, 5))
        quadratic[0, rng.integers(1, 5)] = rng.choice([0, scale, -2 * scale])
        row = sb.Constraint(quadratic=quadratic, linear=linear, sense=sense, rhs=scale)
        objective = rng.integers(-5, 6, 5)
        assert_matches_is_feasible(
            sb.Problem(np.zeros((5, 5)), objective, domain=domain, constraints=[row])
        )


@pytest.mark.parametrize("unit", [5e-324, 1e-320, 1e-310])
@pytest.mark.parametrize("rhs", [6, 7])
def test_subnormal_rows(unit, rhs):
    row = sb.Constraint(linear=np.full(8, 2 * unit), sense="==", rhs=rhs * unit)
    quadratic = np.random.default_rng(1).integers(-5, 6, (8, 8))
    assert_matches_is_feasible(sb.Problem(quadratic, domain="binary", constraints=[row]))


def test_a_row_on_the_edge_is_decided_without_visiting_the_free_variables():
    n = 60
    rows = [sb.Constraint(linear={k: 1}, sense=">=", rhs=1) for k in range(6)]
    rows.append(sb.Constraint(linear=dict.fromkeys(range(6), 0.166666666666667), rhs=1))
    quadratic = np.random.default_rng(0).integers(-5, 6, (n, n))
    problem = sb.Problem(quadratic, domain="binary", constraints=rows)
    assert not problem.is_feasible(np.ones(n))
    assert sb.solve(problem, node_limit=3).status == "infeasible"


def test_fix_keeps_the_tolerance_of_a_constraint():
    row = sb.Constraint(linear=[1e16, 3, 30], rhs=0)
    problem = sb.Problem(np.zeros((3, 3)), [0, 1, 1], domain="binary", constraints=[row])
    child = problem.fix({0: 0})
    accepted = [child.is_feasible(x) for x in bits(2)]
    assert (
        accepted
        == [problem.is_feasible(child.expand(x)) for x in bits(2)]
        == [True, True, False, False]
    )
    assert sb.solve(child).value == 1


@pytest.mark.parametrize("largest", [10**6, 8 * 10**6])
@pytest.mark.parametrize("seed", range(3))
def test_partitions_of_integers(seed, largest):
    a = np.random.default_rng(seed).integers(1, largest, 20)
    optimum = int(abs(2 * bits(20) @ a - a.sum()).min()) ** 2
    found = sb.solve(sb.Problem(np.outer(a, a), sense="min"))
    assert (found.status, found.value, found.bound, found.gap) == ("optimal", optimum, optimum, 0)


@pytest.mark.parametrize("denominator", [100, 1000, 4])
@pytest.mark.parametrize("size", [10**8, 10**12])
def test_cents_beside_a_large_penalty(size, denominator):
    points = bits(14)
    for seed in range(6):
        rng = np.random.default_rng(seed)
        base, penalty = rng.integers(size // 2, size, 2)
        units = np.triu(rng.integers(-3, 4, (14, 14))) - 2 * penalty * np.triu(
            np.ones((14, 14), int), 1
        )
        units += (13 * penalty + base // 4) * np.eye(14, dtype=int)
        found = sb.solve(sb.Problem.qubo(units / denominator, "max"))
        x = found.x.astype(int)
        assert (found.status, found.gap) == ("optimal", 0)
        assert x @ units @ x == ((points @ units) * points).sum(1).max()


@pytest.mark.parametrize("penalty", [1e14, 1e15, 1e16, 1e17])
def test_small_costs_are_not_taken_for_the_rounding_of_a_penalty(penalty):
    points = bits(6)
    for seed in range(10):
        rng = np.random.default_rng(seed)
        costs, conflicts = rng.random(6), np.triu(rng.random((6, 6)) < 0.4, 1)
        allowed = ((points @ conflicts) * points).sum(1) == 0
        found = sb.solve(sb.Problem.qubo(np.diag(costs) - penalty * conflicts, "max"))
        assert found.status == "optimal"
        assert found.value == pytest.approx((points[allowed] @ costs).max(), rel=1e-12)
        assert found.bound == pytest.approx(found.value, rel=1e-9)


@pytest.mark.parametrize(
    "prices", [[2e13 + 0.01, 2e13], [2e11, 2e11 + 1e-4], 2.5e13 + np.array([0, 0.02, 0.01])]
)
def test_one_cent_counts_just_under_two_to_the_53(prices):
    n = len(prices)
    row = sb.Constraint(linear=np.ones(n), sense="==", rhs=1)
    found = sb.solve(sb.Problem(np.zeros((n, n)), prices, domain="binary", constraints=[row]))
    assert (found.status, found.value) == ("optimal", max(prices))


def test_real_values_far_below_the_coefficients():
    a = np.random.default_rng(0).random(18)
    quadratic = np.outer(a, a)
    points = 2 * bits(18) - 1
    near = points[np.argsort(abs(points @ a))[:20]]
    optimum = min(sum(map(Fraction, (quadratic * np.outer(x, x)).flat)) for x in near)
    found = sb.solve(sb.Problem(quadratic, sense="min"))
    assert (found.status, found.gap) == ("optimal", 0)
    assert found.bound <= optimum
    assert found.value == pytest.approx(float(optimum), rel=1e-12)


@pytest.mark.parametrize("unit", [1, 0.1, 1 / 3, None])
@pytest.mark.parametrize("blocks", [1, 30])
def test_an_optimum_of_zero_has_no_gap(unit, blocks):
    rng = np.random.default_rng(0)
    draw = (
        (lambda: rng.random((6, 6)))
        if unit is None
        else (lambda: unit * rng.integers(1, 9, (6, 6)))
    )
    # Diagonally dominant, so that only x = 0 gives 0.
    parts = [np.diag(2 * (w.sum(0) + w.sum(1))) - w for w in (draw() for _ in range(blocks))]
    found = sb.solve(sb.Problem.qubo(scipy.linalg.block_diag(*parts)))
    assert (found.status, found.value, found.gap) == ("optimal", 0, 0)
    assert -1e-10 < found.bound <= 0
    assert "inf" not in str(found)


def tied_problem():
    """A chain in which no two neighbours are chosen, with very many points of the value 0."""
    n = 32
    rng = np.random.default_rng(0)
    quadratic = np.zeros((n, n))
    quadratic[np.arange(n - 1), np.arange(1, n)] = 1 + rng.random(n - 1)
    quadratic[0, 1] = -np.pi
    quadratic[0, 0] = np.pi
    return sb.Problem.qubo(quadratic)


def test_ties_that_rounding_hides_end_as_stalled_with_the_gap():
    found = sb.solve(tied_problem(), threads=1)
    assert (found.status, found.value) == ("stalled", 0)
    assert -1e-9 < found.bound < 0
    assert "(absolute)" in str(found)


def test_a_node_limit_holds_in_the_second_search():
    found = sb.solve(tied_problem(), node_limit=20, threads=1)
    assert (found.status, found.nodes) == ("node_limit", 20)


def test_a_chain_of_equalities_is_propagated():
    n = 400
    rows = [sb.Constraint(linear={k: 1, k + 1: -1}, sense="==", rhs=0) for k in range(n - 1)]
    rows.append(sb.Constraint(linear={0: 1}, sense=">=", rhs=1))
    found = sb.solve(sb.Problem(np.zeros((n, n)), -np.ones(n), domain="binary", constraints=rows))
    assert (found.status, found.value, found.nodes) == ("optimal", -n, 1)


def test_small_whole_numbers_beside_huge_ones_are_not_taken_for_rounding():
    weight, group = 1e16, np.array([0, 1, 0, 1, 0, 0, 2, 1, 0])
    quadratic = weight * (group[:, None] == group) - 2 * weight * np.eye(9)
    quadratic += np.diag([0, -4, 0, 2, -2, -2, 0, -2, 4])
    found = sb.solve(sb.Problem(quadratic, None, 3 * weight, sense="min", domain="binary"))
    assert found.bound <= -6
    assert found.value == -6 or found.status == "stalled"
