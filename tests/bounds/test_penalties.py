"""Objectives with a few dominant directions, on which the sweeps alone are slow."""

import numpy as np
import pytest

import spherebound as sb


def penalised(rows, right, weight):
    n = rows.shape[1]
    costs = np.random.default_rng(n).integers(-9, 10, (n, n))
    quadratic, linear = costs + weight * rows.T @ rows, -2 * weight * right @ rows
    return sb.Problem(quadratic, linear, weight * right @ right, sense="min", domain="binary")


CASES = {
    "count": (np.ones((1, 110)), np.array([10.0]), 1e4),
    "budget": (np.arange(5.0, 45)[None], np.array([300.0]), 100),
    "assignment": (np.r_[np.kron(np.eye(7), np.ones(7)), np.tile(np.eye(7), 7)], np.ones(14), 5e3),
}


@pytest.mark.parametrize("name", CASES)
def test_a_penalty_takes_few_iterations(name):
    problem = penalised(*CASES[name])
    found = sb.bound(problem)
    assert found.status == "converged"
    assert found.iterations < 1500
    # The certificate and the factor enclose v(0), and neither is measured by the core.
    quadratic, linear, constant = problem._coefficients()
    vectors = (found.factor[:-1] + found.factor[-1]) / 2
    assert np.linalg.norm(found.factor, axis=1) == pytest.approx(1)
    reached = ((quadratic + np.diag(linear)) * (vectors @ vectors.T)).sum() + constant
    gap = reached - sb.verify(problem, found.certificate)
    assert 0 <= gap <= 1e-6 * max(abs(reached), np.linalg.norm(quadratic) + np.linalg.norm(linear))
