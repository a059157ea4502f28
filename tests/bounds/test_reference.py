"""The NumPy reference, against enumeration, closed forms and published values."""

import numpy as np
import pytest

import spherebound as sb
from spherebound import reference
from support import (
    DOMAINS,
    SENSES,
    all_points,
    all_values,
    assert_correlation,
    enumerated_optimum,
    random_problem,
    random_symmetric,
    sign_of,
)


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("seed", range(6))
def test_homogeneous_form_keeps_every_value(seed, domain):
    problem = random_problem(np.random.default_rng(seed), 5, domain=domain)
    q, offset = reference._homogenize(problem)
    spins = np.column_stack([all_points(5), np.ones(32)])[:, : len(q)]
    values = ((spins @ q) * spins).sum(axis=1) + offset
    np.testing.assert_allclose(values, all_values(problem).astype(float), atol=1e-9)


@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("domain", DOMAINS)
def test_bounds_the_optimum(sense, domain):
    problem = random_problem(np.random.default_rng(1), 7, sense, domain)
    found = reference.bound(problem)
    assert sign_of(problem) * (found.value - enumerated_optimum(problem)) >= -1e-10
    assert_correlation(found.X)


def test_five_cycle_has_the_value_of_delorme_and_poljak():
    edges = np.roll(np.eye(5), 1, axis=1)
    found = reference.bound(sb.Problem.maxcut(edges + edges.T))
    assert found.value == pytest.approx((25 + 5 * np.sqrt(5)) / 8, rel=2e-8)


@pytest.mark.parametrize("alpha", [0.0, 0.5, 3.0, 40.0])
def test_two_variables_in_closed_form(alpha):
    entry = min(1.0, 2 / alpha) if alpha else 1.0
    found = reference.bound([[0.0, 2.0], [2.0, 0.0]], alpha, tol=1e-12)
    assert found.value == pytest.approx(4 * entry + alpha * (1 - entry**2), rel=1e-11)
    assert found.derivative == pytest.approx(1 - entry**2, abs=1e-5)


@pytest.mark.parametrize("n", [0, 1, 4])
def test_diagonal_matrix(n):
    found = reference.bound(3 * np.eye(n), 2.0)
    assert found.value == 3 * n + n * (n - 1)


@pytest.mark.parametrize(
    ("alpha", "value", "derivative"), [(1, 2245.44646, 1748.2), (0.01, 562.823657, 1345)]
)
def test_agrees_with_scs_on_a_public_graph(data, alpha, value, derivative):
    found = reference.bound(sb.read(data / "biqmac/rudy/g05_60.0"), alpha)
    assert found.value == pytest.approx(value, rel=2e-8)
    assert found.derivative == pytest.approx(derivative, rel=1e-4)


@pytest.mark.parametrize("alpha", [-1.0, np.nan, np.inf])
def test_refuses_alpha_out_of_range(alpha):
    with pytest.raises(ValueError, match="alpha"):
        reference.bound(np.eye(2), alpha)


def test_says_when_it_has_not_converged():
    with pytest.raises(RuntimeError, match="after 10 iterations"):
        reference.bound(random_symmetric(np.random.default_rng(0), 20), max_iter=10)
