"""The points that local search has after the root, on models with structure."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import spherebound as sb


def binary(quadratic, linear=None, constant=0.0, rows=()):
    constraints = [sb.Constraint(linear=a, sense=sense, rhs=rhs) for a, sense, rhs in rows]
    return sb.Problem(
        quadratic, linear, constant, sense="min", domain="binary", constraints=constraints
    )


def one_hot(items, places):
    return np.kron(np.eye(items), np.ones(places))


def assignment_rows(k):
    return np.r_[one_hot(k, k), np.kron(np.ones(k), np.eye(k))]


def least(points, quadratic, linear=0):
    return (((points @ quadratic) + linear) * points).sum(1).min()


def root_value(problem):
    found = sb.solve(problem, node_limit=1, threads=1)
    assert problem.is_feasible(found.x)
    return found.value


def quadratic_assignment(k, seed):
    rng = np.random.default_rng(seed)
    cost = np.kron(np.triu(rng.integers(0, 10, (k, k)), 1), rng.integers(0, 100, (k, k)))
    points = np.eye(k)[list(itertools.permutations(range(k)))].reshape(-1, k * k)
    return cost, points


@pytest.mark.parametrize("sign", [1, -1])
def test_quadratic_assignment(sign):
    cost, points = quadratic_assignment(8, 0)
    problem = binary(cost, rows=[(sign * a, "==", sign) for a in assignment_rows(8)])
    assert root_value(problem) == least(points, cost)


def test_assignment_with_removed_cells_and_negated_variables():
    rng = np.random.default_rng(1)
    cost = rng.integers(1, 1000, (12, 12))
    allowed = (rng.random((12, 12)) < 0.6) | np.eye(12, dtype=bool)
    optimum = cost[linear_sum_assignment(np.where(allowed, cost, np.inf))].sum()
    # x = negated + signs * y
    negated = rng.integers(0, 2, allowed.sum())
    signs = 1 - 2 * negated
    rows = [(a * signs, "==", 1 - a @ negated) for a in assignment_rows(12)[:, allowed.ravel()]]
    linear = cost[allowed]
    problem = binary(np.zeros((len(linear),) * 2), linear * signs, linear @ negated, rows)
    assert root_value(problem) == optimum


def test_assignment_with_places_to_spare():
    cost = np.random.default_rng(2).integers(1, 1000, (7, 10))
    rows = [(a, "==", 1) for a in one_hot(7, 10)]
    rows += [(a, "<=", 1) for a in np.kron(np.ones(7), np.eye(10))]
    problem = binary(np.zeros((70, 70)), cost.ravel(), rows=rows)
    assert root_value(problem) == cost[linear_sum_assignment(cost)].sum()


def test_one_hot_rows_under_tight_capacities():
    rng = np.random.default_rng(3)
    cost = np.kron(np.triu(rng.integers(0, 10, (8, 8)), 1), rng.integers(0, 100, (4, 4)))
    loads = np.kron(rng.integers(10, 40, 8), np.eye(4))
    capacity = loads.sum() // 4 + 5
    points = np.eye(4)[list(itertools.product(range(4), repeat=8))].reshape(-1, 32)
    rows = [(a, "==", 1) for a in one_hot(8, 4)] + [(a, "<=", capacity) for a in loads]
    feasible = points[(points @ loads.T <= capacity).all(1)]
    assert root_value(binary(cost, rows=rows)) == least(feasible, cost)


@pytest.mark.parametrize("count", [0, 1, 3, 27, 29, 30])
def test_cardinality(count):
    cost = np.random.default_rng(4).integers(-50, 50, (30, 30))
    points = np.array([np.isin(range(30), c) for c in itertools.combinations(range(30), count)])
    assert root_value(binary(cost, rows=[(np.ones(30), "==", count)])) == least(points, cost)


def test_clusters_under_triangle_rows():
    pairs = list(itertools.combinations(range(7), 2))
    cost = np.random.default_rng(5).integers(-50, 50, (21, 21))
    rows = []
    for triple in itertools.combinations(range(7), 3):
        sides = np.eye(21)[[pairs.index(pair) for pair in itertools.combinations(triple, 2)]]
        rows += [(sides.sum(0) - 2 * side, "<=", 1) for side in sides]
    labels = np.array(list(itertools.product(*(range(i + 1) for i in range(7)))))
    points = np.array([labels[:, i] == labels[:, j] for i, j in pairs]).T
    assert root_value(binary(cost, rows=rows)) == least(points, cost)


def test_rows_that_no_point_meets():
    ring = np.eye(15) + np.roll(np.eye(15), 1, 1)
    problem = binary(np.ones((15, 15)), rows=[(a, "==", 1) for a in ring])
    assert sb.solve(problem).status == "infeasible"


def test_assignment_as_a_penalty():
    cost, points = quadratic_assignment(8, 6)
    rows, penalty = assignment_rows(8), 10_000
    problem = binary(cost + penalty * rows.T @ rows, -4 * penalty * np.ones(64), 16 * penalty)
    assert root_value(problem) == least(points, cost)


@pytest.mark.parametrize("seed", range(3))
def test_knapsack_as_a_penalty(seed):
    rng = np.random.default_rng(seed)
    weights, values = rng.integers(5, 60, 30), rng.integers(10, 100, 30)
    best = np.zeros(512)
    for weight, value in zip(weights, values, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    a = np.r_[weights, 2 ** np.arange(9)]
    linear = -200 * 511 * a - np.r_[values, np.zeros(9)]
    assert root_value(binary(100 * np.outer(a, a), linear, 100 * 511**2)) == -best[-1]
