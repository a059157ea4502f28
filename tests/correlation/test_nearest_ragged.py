"""Correlations of series with gaps, held to the conditions of optimality."""

import logging

import numpy as np
import pytest

import spherebound as sb
from support import assert_correlation, psd_part

N, BLOCK = 130, 12


def ragged():
    rng = np.random.default_rng(0)
    series = rng.normal(size=(150, 4)) @ rng.normal(size=(4, N)) + 2 * rng.normal(size=(150, N))
    seen = 1.0 * (np.arange(150)[:, None] >= rng.integers(0, 120, N))
    series *= seen
    squares = (series**2).T @ seen
    return series.T @ series / np.sqrt(squares * squares.T), seen.T @ seen / 150


def by_splitting(a, weights, fixed):
    """Douglas-Rachford in NumPy, run to the end."""
    point, held = a.copy(), fixed | np.eye(N, dtype=bool)
    for _ in range(4000):
        x = psd_part(point)
        other = np.where(held, a, (weights**2 * a + 2 * x - point) / (weights**2 + 1))
        point += 1.7 * (other - x)
        if abs(other - x).max() < 1e-9:
            return x
    raise AssertionError("the reference has not converged")


@pytest.mark.parametrize("case", ["plain", "shares", "heavy block", "fixed block", "unknown"])
def test_against_a_splitting(case, caplog):
    (a, shares), weights, fixed = ragged(), np.ones((N, N)), np.zeros((N, N), bool)
    block = np.ix_(*[np.arange(0, 5 * BLOCK, 5)] * 2)
    if case == "shares":
        weights = shares
    elif case == "heavy block":
        weights[block] = 8
    elif case == "fixed block":
        a[block], fixed[block] = 0.6 + 0.4 * np.eye(BLOCK), True
    elif case == "unknown":
        unknown = np.triu(np.random.default_rng(1).random((N, N)) < 0.1, 1)
        weights[unknown | unknown.T] = 0
    with caplog.at_level(logging.DEBUG, "spherebound"):
        found = sb.nearest_correlation(a, weights=None if case == "plain" else weights, fixed=fixed)
    assert found.status == "converged"
    assert "augmented Lagrangian" not in caplog.text
    assert found.iterations < (30 if case == "unknown" else 15)
    assert_correlation(found.X)
    assert np.array_equal(found.X[fixed], a[fixed])
    np.testing.assert_allclose(found.X, by_splitting(a, weights, fixed), atol=2e-7, rtol=0)
