"""The enumeration inside a proof's ellipsoid, on the budgets and penalties that it is for."""

import itertools
import logging

import numpy as np
import pytest
import scipy.optimize

import spherebound as sb


def binary(quadratic, linear=None, constant=0.0, constraints=(), sense="min"):
    return sb.Problem(
        quadratic, linear, constant, sense=sense, domain="binary", constraints=constraints
    )


def table(n, quadratic, linear):
    """x'(quadratic)x + linear'x at every binary point, built one variable at a time."""
    values = np.zeros(1)
    for i in range(n):
        field = np.full(1, linear[i] + quadratic[i, i], float)
        for j in range(i):
            field = np.r_[field, field + quadratic[i, j] + quadratic[j, i]]
        values = np.r_[values, values + field]
    return values


def solve_logged(problem, caplog, **options):
    caplog.clear()
    with caplog.at_level(logging.DEBUG, "spherebound"):
        found = sb.solve(problem, threads=1, **options)
    return found, "ellipsoid are enumerated" in caplog.text


@pytest.mark.parametrize(("items", "seed"), [(30, 0), (30, 1), (60, 2)])
def test_knapsack_as_a_penalty(items, seed):
    rng = np.random.default_rng(seed)
    weights, values = rng.integers(5, 60, items), rng.integers(10, 100, items)
    capacity = int(weights.sum() // 2)
    bits = capacity.bit_length()
    row = np.r_[weights, 2 ** np.arange(bits - 1), capacity + 1 - 2 ** (bits - 1)]
    linear = -200.0 * capacity * row - np.r_[values, np.zeros(bits)]
    found = sb.solve(binary(100.0 * np.outer(row, row), linear, 100.0 * capacity**2), node_limit=50)
    best = scipy.optimize.milp(
        -values,
        integrality=1,
        bounds=(0, 1),
        constraints=(weights[None], -np.inf, capacity),
        options={"mip_rel_gap": 0},
    )
    assert found.status == "optimal"
    assert found.value == found.bound == round(best.fun)


@pytest.mark.parametrize("penalty", [1.0, 1e4])
def test_count_as_a_penalty(penalty):
    n, k = 60, 3
    rng = np.random.default_rng(3)
    returns = rng.normal(5e-4, 0.01, (250, n)) + rng.normal(0, 0.008, (250, 1))
    risk, mean = np.cov(returns.T) / 2, returns.mean(0)
    found = sb.solve(
        binary(risk + penalty, -mean - 2 * penalty * k, penalty * k * k), node_limit=50
    )
    triples = np.array(list(itertools.combinations(range(n), k)))
    costs = risk[triples[:, :, None], triples[:, None]].sum((1, 2)) - mean[triples].sum(1)
    assert found.status == "optimal"
    assert list(np.flatnonzero(found.x)) == list(triples[costs.argmin()])


@pytest.mark.parametrize("sense", ["<=", "=="])
def test_quadratic_knapsacks(sense, caplog):
    n, enumerated = 20, 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        profits = np.triu(rng.integers(-20, 100, (n, n)) * (rng.random((n, n)) < 0.5))
        weights = rng.integers(1, 50, n)
        pairs = np.triu(rng.integers(0, 3, (n, n)), 1)
        point = rng.random(n) < 0.4
        capacity, most = weights @ point, point @ pairs @ point
        rows = [
            sb.Constraint(linear=weights, sense=sense, rhs=capacity),
            sb.Constraint(quadratic=pairs, sense="<=", rhs=most),
        ]
        used = table(n, 0 * pairs, weights)
        fits = used <= capacity if sense == "<=" else used == capacity
        best = table(n, profits, 0 * weights)[fits & (table(n, pairs, 0 * weights) <= most)].max()
        problem = binary(profits, constraints=rows, sense="max")
        found, was_enumerated = solve_logged(problem, caplog)
        enumerated += was_enumerated
        assert found.status == "optimal"
        assert found.value == found.bound == best
        assert sb.solve(problem, gap=0.05).bound >= best
    assert enumerated >= 5


def test_least_squares_with_a_best_value_of_zero():
    """Only the exact pass can close a gap beside 0, and it must not skip the best point."""
    rng = np.random.default_rng(4)
    columns = rng.normal(size=(30, 50))
    found = sb.solve(binary(columns.T @ columns), node_limit=50)
    assert found.status == "optimal"
    assert found.value == found.bound == 0


def test_near_ties_are_told_apart():
    """Points that differ by less than the rounding of the matrix."""
    n = 20
    rng = np.random.default_rng(5)
    small = np.triu(rng.integers(-3, 4, (n, n)))
    large = 2.0**43
    found = sb.solve(binary(small + large, np.full(n, -4 * large), 4 * large))
    count = table(n, 0 * small, np.ones(n))
    assert found.status == "optimal"
    assert found.value == table(n, small, np.zeros(n))[count == 2].min()
