"""The stronger call is never the weaker one."""

import numpy as np
import pytest

import spherebound as sb
from constrained import assignment_case, random_case
from support import random_graph, scale_of, sign_of

pytestmark = pytest.mark.filterwarnings("ignore::spherebound.ConvergenceWarning")


def binary(quadratic, linear=None):
    return sb.Problem(quadratic, linear, sense="min", domain="binary")


def problems():
    rng = np.random.default_rng(0)
    weights = np.r_[rng.integers(5, 60, 70), 2 ** np.arange(10)]
    gains = np.r_[rng.integers(10, 100, 70), np.zeros(10)]
    yield "budget", binary(100.0 * np.outer(weights, weights), -2e5 * weights - gains)
    yield "assignment", assignment_case(7, 0)[0]
    yield "penalties", assignment_case(7, 1, 2000)[0]
    yield "costs", binary(rng.integers(0, 9, (60, 60)), -1.0 * (np.arange(60) < 3))
    yield "cluster", sb.Problem.k_cluster(random_graph(rng, 60, 0.3), 15)
    yield "clique", sb.Problem.clique(random_graph(rng, 70, 0.3))
    yield "cut", sb.Problem.maxcut(random_graph(rng, 90, 0.5))
    yield "parts", sb.Problem.maxcut(np.kron(np.eye(3), random_graph(rng, 70, 0.5)))
    for seed in range(12):
        yield f"random {seed}", random_case(rng, 14, seed % 4, "real").problem


PROBLEMS = dict(problems())


@pytest.mark.parametrize("name", PROBLEMS)
def test_cuts_and_the_root_are_no_weaker_than_the_plain_bound(name):
    problem = PROBLEMS[name]
    sign, plain = sign_of(problem), sb.bound(problem).value
    scale = scale_of(problem, plain)
    assert sign * (sb.bound(problem, cuts=True, tol=1e-4).value - plain) <= 1e-4 * scale
    assert sign * (sb.solve(problem, node_limit=1).bound - plain) <= 1e-6 * scale


@pytest.mark.parametrize("name", ["assignment", "costs", "cluster", "cut"])
def test_neither_is_weaker_than_the_coefficients_that_can_help(name):
    problem = PROBLEMS[name]
    sign = sign_of(problem)
    quadratic, linear, constant = problem._coefficients()
    quadratic = sign * (quadratic if isinstance(quadratic, np.ndarray) else quadratic.toarray())
    pairs, single = np.triu(quadratic + quadratic.T, 1), sign * linear
    if problem.domain == "spin":
        most = abs(pairs).sum() + abs(single).sum() + np.trace(quadratic)
    else:
        most = pairs.clip(0).sum() + (single + np.diag(quadratic)).clip(0).sum()
    most += sign * constant + 1e-9 * abs(pairs).sum()
    assert sign * sb.bound(problem, cuts=True, max_iter=1).value <= most
    assert sign * sb.solve(problem, node_limit=1).bound <= most
