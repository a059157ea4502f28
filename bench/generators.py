"""Seeded everyday models. They use nothing else of `bench`, so that a release can run them."""

import itertools
from collections import Counter

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

import spherebound as sb

Reals = NDArray[np.float64]


def _with_rows(
    quadratic: Reals, linear: Reals, rows: Reals, sides: Reals, penalty: float | None
) -> sb.Problem:
    """A binary minimisation with rows x = sides: as constraints, or as a squared penalty."""
    constraints, constant = [], 0.0
    if penalty is None:
        pairs = zip(rows, sides, strict=True)
        constraints = [sb.Constraint(linear=row, sense="==", rhs=side) for row, side in pairs]
    else:
        quadratic = quadratic + penalty * rows.T @ rows
        linear = linear - 2 * penalty * sides @ rows
        constant = penalty * sides @ sides
    return sb.Problem(
        quadratic, linear, constant, sense="min", domain="binary", constraints=constraints
    )


def assignment(size: int, tour: bool = False, penalty: float | None = None) -> sb.Problem:
    """Puts each thing at its own point of a square, for the least flow times distance."""
    rng = np.random.default_rng(0)
    points = rng.integers(0, 100, (size, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2).round()
    things = np.arange(size)
    if tour:
        flows = things[:, None] == (things + 1) % size
    else:
        flows = rng.integers(0, 10, (size, size)) * (things[:, None] < things)
    thing, place = np.divmod(np.arange(size * size), size)
    costs = flows[np.ix_(thing, thing)] * distances[np.ix_(place, place)]
    rows = np.vstack([things[:, None] == thing, things[:, None] == place]).astype(float)
    return _with_rows(costs, np.zeros(len(costs)), rows, np.ones(len(rows)), penalty)


def knapsack_qubo(items: int) -> sb.Problem:
    """Half of the total weight fits. Slack bits make that an equality, and then a penalty."""
    rng = np.random.default_rng(0)
    weights = rng.integers(5, 60, items).tolist()
    gains = rng.integers(10, 100, items)
    capacity = sum(weights) // 2
    slacks = [1 << bit for bit in range(capacity.bit_length() - 1)]
    row = np.array([[*weights, *slacks, capacity - sum(slacks)]], float)
    n = row.size
    costs = -np.pad(gains, (0, n - items)).astype(float)
    return _with_rows(np.zeros((n, n)), costs, row, np.array([capacity]), gains.max() + 1.0)


def linear_knapsack(items: int, rows: int) -> sb.Problem:
    """No quadratic term. Half of the total weight fits in each row."""
    rng = np.random.default_rng(0)
    weights = rng.integers(5, 60, (rows, items))
    limits = [sb.Constraint(linear=row, sense="<=", rhs=row.sum() // 2) for row in weights]
    gains = rng.integers(10, 100, items)
    return sb.Problem(np.zeros((items, items)), gains, domain="binary", constraints=limits)


def portfolio_qubo(assets: int, chosen: int) -> sb.Problem:
    """Half the variance less the mean return, over 250 days with one common factor."""
    rng = np.random.default_rng(100)
    returns = rng.normal(5e-4, 0.01, (250, assets))
    returns += rng.normal(0, 0.008, (250, 1))
    risk, gains = np.cov(returns, rowvar=False) / 2, returns.mean(axis=0)
    return _with_rows(risk, -gains, np.ones((1, assets)), np.array([chosen]), 1.0)


def planar_glass(side: int) -> sb.Problem:
    """Max-cut on a square grid, whose weights are normal and have about five digits."""
    count = side * side
    edges = [(v, v + side) for v in range(count - side)]
    edges += [(v, v + 1) for v in range(count) if (v + 1) % side]
    weights = np.rint(np.random.default_rng(0).normal(0, 1e5, len(edges)))
    return sb.Problem.maxcut(scipy.sparse.coo_array((weights, np.transpose(edges)), (count, count)))


def random_cut(n: int, degree: float) -> sb.Problem:
    """Max-cut on a random graph of this mean degree."""
    edges = np.triu(np.random.default_rng(n).random((n, n)) < degree / (n - 1), 1)
    return sb.Problem.maxcut(scipy.sparse.coo_array(1.0 * edges))


def ragged_correlation(n: int, seed: int, days: int = 400) -> tuple[Reals, Reals]:
    """Five factors and noise. Each series starts late and lacks a tenth of its days.

    Returns the correlation of each pair over the days that it shares, and the share of those.
    """
    rng = np.random.default_rng(seed)
    factors, loadings = rng.normal(size=(days, 5)), rng.normal(size=(5, n))
    series = factors @ loadings + rng.normal(0, 2, (days, n))
    starts = np.floor(0.8 * days * rng.random(n))
    present = 1.0 * ((np.arange(days)[:, None] >= starts) & (rng.random((days, n)) >= 0.1))
    series *= present
    shared = present.T @ present
    means = series.T @ present / shared
    variances = (series**2).T @ present / shared - means**2
    correlations = (series.T @ series / shared - means * means.T) / np.sqrt(variances * variances.T)
    np.fill_diagonal(correlations, 1)
    return correlations, shared / days


def queens(n: int) -> sb.Problem:
    """A QUBO whose value is -n where n queens stand and none attacks another."""
    rows, cols = np.divmod(np.arange(n * n), n)
    lines = (rows, cols, rows + cols, rows - cols)
    attacks = np.any([line[:, None] == line for line in lines], axis=0)
    return sb.Problem.qubo(2 * np.triu(attacks, 1) - np.eye(n * n))


def least_squares(n: int, values: int, seed: int) -> sb.Problem:
    """Minimise |Ax - b|^2, where b comes from a point of the box and noise."""
    rng, lower = np.random.default_rng([n, values, seed]), -((values - 1) // 2)
    matrix = rng.standard_normal((n, n))
    target = matrix @ (lower + rng.integers(values, size=n)) + rng.normal(0, n**0.5 / 6, n)
    bounds = {"lower": lower, "upper": lower + values - 1}
    parts = matrix.T @ matrix, -2 * target @ matrix, target @ target
    return sb.Problem(*parts, sense="min", domain="integer", **bounds)


def indefinite(n: int, values: int, seed: int) -> sb.Problem:
    """Minimise x'Qx + c'x over a box, with whole coefficients from -50 to 50."""
    rng, lower = np.random.default_rng([n, values, seed]), -((values - 1) // 2)
    parts = np.triu(rng.integers(-50, 51, (n, n))), rng.integers(-50, 51, n)
    return sb.Problem(*parts, sense="min", domain="integer", lower=lower, upper=lower + values - 1)


def max_3_sat(n: int, clauses: int, seed: int) -> sb.Problem:
    """Minimise the number of random clauses that are false."""
    rng, terms = np.random.default_rng([n, clauses, seed]), Counter[tuple[int, ...]]()
    for _ in range(clauses):
        factors = [
            [((i,), 1)] if rng.integers(2) else [((), 1), ((i,), -1)]
            for i in sorted(rng.choice(n, 3, False).tolist())
        ]
        for (a, u), (b, v), (c, w) in itertools.product(*factors):
            terms[a + b + c] += u * v * w
    return sb.Problem.polynomial(terms)


def autocorrelation(n: int) -> sb.Problem:
    """Minimise the sum of the squared aperiodic autocorrelations of n spins."""
    shifts = ((i, i + k, j, j + k) for k in range(1, n) for i in range(n - k) for j in range(n - k))
    return sb.Problem.polynomial(Counter(tuple(sorted(key)) for key in shifts), "spin")
