"""Seeded random problems: a value is a true bound whatever the settings."""

import numpy as np
import pytest

import spherebound as sb
from spherebound import reference
from support import (
    DOMAINS,
    METHODS,
    SENSES,
    enumerated_optimum,
    problem_lagrangian,
    random_coefficients,
    random_problem,
    scale_of,
    sign_of,
)

LIMITS = [{"max_iter": 1}, {"max_iter": 2}, {"max_iter": 7}, {"time_limit": 1e-9}]


def random_case(seed, sense, domain):
    rng = np.random.default_rng([seed, SENSES.index(sense), DOMAINS.index(domain)])
    problem = random_problem(rng, 1 + seed % 12, sense, domain)
    return rng, problem, 0.0 if rng.random() < 0.4 else 10 ** rng.uniform(-7, 3)


# A value must be a bound after a stall too, which tol=1e-10 can cause on badly scaled problems.
@pytest.mark.filterwarnings("ignore::spherebound.ConvergenceWarning")
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("seed", range(24))
def test_value_is_never_on_the_wrong_side(seed, sense, domain):
    rng, problem, alpha = random_case(seed, sense, domain)
    sign, optimum = sign_of(problem), enumerated_optimum(problem)
    settings = [*LIMITS, *({"tol": tol, "max_iter": 500} for tol in (0.5, 1e-3, 1e-6, 1e-10))]
    bounds = [
        sb.bound(problem, alpha, method=method, seed=int(rng.integers(1000)), **options)
        for method in METHODS
        for options in settings
    ]
    # L at any correlation matrix is on the near side of v(alpha), so every X tests every value.
    matrices = [reference.bound(problem, alpha, tol=1e-5).X, *(found.X for found in bounds)]
    attained = max(sign * problem_lagrangian(problem, x, alpha) for x in matrices)
    rounding = 1e-14 * (scale_of(problem, attained) + alpha * problem.n**2)
    for found in bounds:
        assert found.certified
        assert np.isfinite(found.value)
        assert sign * found.value >= sign * optimum
        assert sign * found.value >= attained - rounding


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("sense", SENSES)
def test_default_settings_converge(sense, domain, method):
    for seed in range(24):
        _, problem, alpha = random_case(seed, sense, domain)
        found = sb.bound(problem, alpha, method=method)
        distance = abs(found.value - problem_lagrangian(problem, found.X, alpha))
        assert found.status == "converged", seed
        assert distance <= 1e-6 * scale_of(problem, found.value) + 1e-12, seed


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [1e-9, 1e9])
@pytest.mark.parametrize("alpha", [0.0, 1e-2, 3.0])
@pytest.mark.parametrize(("sense", "domain"), [("max", "spin"), ("min", "binary")])
def test_scaling_q_and_alpha_scales_the_value(sense, domain, alpha, factor, method):
    coefficients = random_coefficients(np.random.default_rng(11), 12)
    plain = sb.Problem(*coefficients, sense=sense, domain=domain)
    scaled = sb.Problem(*(factor * part for part in coefficients), sense=sense, domain=domain)
    expected = sb.bound(plain, alpha, tol=1e-8, method=method)
    found = sb.bound(scaled, factor * alpha, tol=1e-8, method=method)
    assert found.status == "converged"
    assert abs(found.value / factor - expected.value) <= 1e-8 * scale_of(plain, expected.value)


@pytest.mark.parametrize("method", METHODS)
def test_renaming_and_flipping_variables_keeps_the_value(method):
    rng = np.random.default_rng(12)
    q, order, signs = rng.standard_normal((20, 20)), rng.permutation(20), rng.choice([-1, 1], 20)
    changed = (q * np.outer(signs, signs))[np.ix_(order, order)]
    before, after = (sb.bound(matrix, 0.05, tol=1e-8, method=method) for matrix in (q, changed))
    assert after.value == pytest.approx(before.value, rel=1e-8)
