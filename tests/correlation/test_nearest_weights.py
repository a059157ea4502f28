"""`nearest_correlation` under weights of any spread, against optima known by construction."""

import time

import numpy as np
import pytest
from test_nearest import assert_correlation, leading_block, uniform

import spherebound as sb

pytestmark = pytest.mark.filterwarnings("error")

HEAVY = np.array([[1, 0.9, 0.1, 0.3], [0.9, 1, 0.9, -0.4], [0.1, 0.9, 1, 0.7], [0.3, -0.4, 0.7, 1]])


def mirrored(matrix):
    return np.triu(matrix, 1) + np.triu(matrix, 1).T


def draw_weights(kind, n, rng):
    if kind == "vector":
        return 10 ** rng.uniform(-6, 6, n)
    if kind == "levels":
        return mirrored(rng.choice([1e-6, 1, 1e6], (n, n)))
    spread = mirrored(10 ** rng.uniform(-6, 6, (n, n)))
    return spread * mirrored(rng.random((n, n)) > 0.2) if kind == "zeros" else spread


def planted(weights, fixed, floor, rng):
    """A, and the X that meets its optimality conditions: H^2 (X - A) = Z where entries are free.

    Z is a sum of terms uu', each on a few rows among which no weight is 0, and X - floor I is a
    Gram matrix that annihilates every u. Each term is as large as its lightest entry can bear.
    """
    n = len(weights)
    squares = np.outer(weights, weights) if weights.ndim == 1 else weights**2
    vectors = rng.normal(size=(n, n))
    vectors /= np.linalg.norm(vectors, axis=1)[:, None]
    z = np.zeros((n, n))
    for last in range(n // 2, n):
        others = rng.choice(last, 2, replace=False)
        rows = np.r_[others, last]
        lightest = squares[np.ix_(rows, rows)][np.triu_indices(3, 1)].min()
        mix = rng.normal(size=2)
        mix /= np.linalg.norm(mix @ vectors[others])
        vectors[last] = mix @ vectors[others]
        u = np.r_[mix, -1]
        z[np.ix_(rows, rows)] += 0.3 * lightest * np.outer(u, u) / (u @ u)
    x = (1 - floor) * mirrored(vectors @ vectors.T) + np.eye(n)
    moves = mirrored(np.divide(z, squares, out=np.zeros((n, n)), where=(squares > 0) & ~fixed))
    return x - moves, x, np.sqrt((squares * moves**2).sum())


@pytest.mark.parametrize(("fix", "floor"), [(0, 0), (0, 0.05), (4, 0), (4, 0.05)])
@pytest.mark.parametrize("kind", ["vector", "entries", "zeros", "levels"])
@pytest.mark.parametrize("n", [9, 24])
def test_a_planted_optimum_is_found(n, kind, fix, floor):
    rng = np.random.default_rng(n)
    weights, fixed = draw_weights(kind, n, rng), leading_block(n, fix)
    a, _, least = planted(weights, fixed, floor, rng)
    found = sb.nearest_correlation(a, weights=weights, fixed=fixed, min_eigenvalue=floor)
    assert found.status == "converged"
    assert_correlation(found.X, floor)
    assert found.distance == pytest.approx(least, rel=2e-8, abs=1e-14)
    assert np.abs(found.X - a)[fixed].max(initial=0) <= 1e-8


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-11])
def test_moderate_weights_give_the_entries_as_well(tol, lapack):
    rng = np.random.default_rng(0)
    weights = uniform(130, 1, 0.2, 5)
    a, x, least = planted(weights, leading_block(130, 0), 0, rng)
    found = sb.nearest_correlation(a, weights=weights, tol=tol)
    assert found.status == "converged"
    assert abs(found.distance - least) <= tol * (least + 0.2)
    assert np.abs(found.X - x).max() < 100 * tol


@pytest.mark.parametrize(("heavy", "light"), [(1e6, 1), (1, 1e-6), (1e6, 1e-6)])
def test_a_heavy_entry_costs_what_keeping_it_costs(heavy, light):
    weights = np.where(leading_block(4, 2), heavy, light)
    found = sb.nearest_correlation(HEAVY, weights=weights)
    assert found.status == "converged"
    assert found.distance / light == pytest.approx(0.843590, abs=1e-6)


def test_two_heavy_rows_cost_what_keeping_their_entry_costs():
    """In the limit the other rows are fitted to the first two, whatever that does among them."""
    weights = np.array([1e6, 1e6, 1e-6, 1e-6])
    found = sb.nearest_correlation(HEAVY, weights=weights)
    # Each light row's pair of entries goes to the nearest point of an ellipse, found by a scan.
    angles = np.linspace(0, 2 * np.pi, 10**6)
    ellipse = np.c_[np.cos(angles), np.cos(angles - np.arccos(0.9))]
    least = np.sqrt(2 * sum(((ellipse - row) ** 2).sum(axis=1).min() for row in HEAVY[2:, :2]))
    assert found.status == "converged"
    assert found.distance == pytest.approx(least, rel=1e-7)


@pytest.mark.parametrize("heavy", [1e4, 1e6])
def test_light_entries_are_right_where_the_distance_cannot_tell(heavy):
    """The heavy entry must fall from 1.5 to 1. Then rows 0 and 1 agree, at their mean."""
    a = uniform(6, 0, -0.2, 0.2)
    a[0, 1] = a[1, 0] = 1.5
    expected = a.copy()
    expected[:2, 2:] = a[:2, 2:].mean(axis=0)
    expected[2:, :2], expected[:2, :2] = expected[:2, 2:].T, 1
    found = sb.nearest_correlation(a, weights=np.where(leading_block(6, 2), heavy, 1))
    assert found.status == "converged"
    assert np.abs(found.X - expected).max() < 1e-4


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-8])
@pytest.mark.parametrize("weights", [None, np.geomspace(0.1, 10, 12), uniform(12, 1, 0.5, 2)])
@pytest.mark.parametrize("value", [0.9, 1 - 1e-9, 1.0, -1 / 3])
def test_a_fixed_block_is_kept_to_tol_even_if_singular(value, weights, tol):
    fixed = leading_block(12, 4)
    a = np.where(fixed & ~np.eye(12, dtype=bool), value, uniform(12))
    found = sb.nearest_correlation(a, weights=weights, fixed=fixed, tol=tol)
    assert found.status == "converged"
    assert_correlation(found.X)
    assert np.abs(found.X - a)[fixed].max() <= tol


@pytest.mark.parametrize("kind", ["vector", "zeros"])
def test_entries_that_cannot_be_kept_under_spread_weights(kind):
    a = uniform(9)
    a[:3, :3] = [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]
    weights = draw_weights(kind, 9, np.random.default_rng(0))
    found = sb.nearest_correlation(a, weights=weights, fixed=leading_block(9, 3))
    assert found.status == "infeasible"
    assert_correlation(found.X)


@pytest.mark.parametrize("n", [2, 3, 30])
@pytest.mark.parametrize("floor", [0, 0.3])
def test_no_weight_at_all(n, floor):
    a = 2 * uniform(n, 0, 0.6, 1) - np.eye(n)
    found = sb.nearest_correlation(a, weights=np.zeros((n, n)), min_eigenvalue=floor)
    assert (found.status, found.distance) == ("converged", 0)
    assert_correlation(found.X, floor)


@pytest.mark.parametrize("n", [0, 1])
@pytest.mark.parametrize("dimensions", [1, 2])
def test_orders_with_no_entry_to_move(n, dimensions):
    a = np.ones((n, n))
    found = sb.nearest_correlation(a, weights=np.ones((n,) * dimensions), fixed=a)
    assert found.status == "converged"
    assert np.array_equal(found.X, a)


@pytest.mark.parametrize("n", [2, 3, 20])
@pytest.mark.parametrize("size", [1.5, 1e12])
def test_an_answer_of_rank_one(n, size):
    a = np.where(np.eye(n, dtype=bool), 1, size)
    found = sb.nearest_correlation(a, weights=uniform(n, 0, 0.5, 2))
    assert found.status == "converged"
    assert np.abs(found.X - 1).max() < 1e-7


def test_a_chain_of_known_entries_is_completed():
    chain = np.abs(np.subtract.outer(range(20), range(20))) <= 1
    a = np.where(chain, 0.9 + 0.1 * np.eye(20), np.nan)
    found = sb.nearest_correlation(a, weights=chain)
    assert found.status == "converged"
    assert found.distance < 2e-8
    assert_correlation(found.X)


@pytest.mark.parametrize("weights", [np.geomspace(1e-6, 1e6, 12), uniform(12, 1, 0.5, 2)])
def test_a_gap_below_rounding_stalls(weights):
    with pytest.warns(sb.ConvergenceWarning):
        found = sb.nearest_correlation(uniform(12), weights=weights, tol=1e-30)
    assert found.status == "stalled"
    assert_correlation(found.X)


def test_a_stack_under_entry_weights_equals_its_items():
    stack = np.array([uniform(10, seed) for seed in range(3)])
    weights = draw_weights("zeros", 10, np.random.default_rng(0))
    found = sb.nearest_correlation(stack, weights=weights, threads=1)
    for a, x in zip(stack, found.X, strict=True):
        assert np.array_equal(x, sb.nearest_correlation(a, weights=weights).X)


@pytest.mark.parametrize("weights", [None, uniform(300, 1, 0.5, 2)], ids=["plain", "weighted"])
def test_the_time_limit_holds_inside_a_step(weights):
    fixed = leading_block(300, 60)
    a = np.where(fixed, 1, uniform(300))
    sb.nearest_correlation(a, max_iter=1)  # Loads LAPACK.
    started = time.process_time()
    found = sb.nearest_correlation(a, weights=weights, fixed=fixed, time_limit=0.3, threads=1)
    assert time.process_time() - started < 1
    assert found.status == "time_limit"
    assert_correlation(found.X)
