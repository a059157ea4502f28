"""The splitting, against SCS, known values of theta, and every permutation."""

import itertools
import logging

import numpy as np
import pytest

import spherebound as sb
from constrained import assignment_case
from support import random_graph

pytestmark = pytest.mark.filterwarnings("ignore::spherebound.ConvergenceWarning")


def test_theta_of_a_paley_graph(lapack):
    """It is its own complement and vertex-transitive, so theta is the root of its order."""
    order = 101
    squares = np.arange(1, order) ** 2 % order
    graph = 1.0 * np.isin(np.subtract.outer(np.arange(order), np.arange(order)) % order, squares)
    problem = sb.Problem.clique(graph)
    found = sb.bound(problem)
    assert (found.method, found.status) == ("splitting", "converged")
    assert order**0.5 <= found.value <= order**0.5 * (1 + 2e-6)
    assert sb.verify(problem, found.certificate) == pytest.approx(found.value, rel=1e-8)


@pytest.mark.parametrize("density", [0.25, 0.35])
def test_theta_agrees_with_scs(density):
    cp = pytest.importorskip("cvxpy")
    graph = random_graph(np.random.default_rng(1), 60, density)
    x = cp.Variable(graph.shape, PSD=True)
    apart = np.nonzero(np.triu(1 - graph, 1))
    sdp = cp.Problem(cp.Maximize(cp.sum(x)), [cp.trace(x) == 1, x[apart] == 0])
    theta = sdp.solve("SCS", eps=1e-6)
    found = sb.bound(sb.Problem.clique(graph), tol=1e-4)
    assert (found.method, found.status) == ("splitting", "converged")
    assert theta - 1e-4 <= found.value <= theta * (1 + 1.2e-4)


@pytest.mark.parametrize("penalty", [None, 2000])
@pytest.mark.parametrize("seed", range(3))
def test_an_assignment_is_bounded_after_any_step(seed, penalty):
    problem, optimum = assignment_case(7, seed, penalty)
    for max_iter in (1, 40, 300, 1200, None):
        found = sb.bound(problem, cuts=True, tol=1e-4, max_iter=max_iter)
        assert found.value <= optimum
        assert sb.verify(problem, found.certificate) == pytest.approx(found.value, abs=0.05)
    assert found.value > 0.97 * optimum


def test_the_box_is_as_tight_as_scs_makes_it():
    cp = pytest.importorskip("cvxpy")
    problem, _ = assignment_case(7, 5)
    cost = problem._coefficients()[0]
    rows = np.r_[np.kron(np.eye(7), np.ones(7)), np.tile(np.eye(7), 7)]
    y = cp.Variable((50, 50), PSD=True)
    held = [y >= 0, y[49, 49] == 1, cp.diag(y) == y[49], np.c_[rows, -np.ones(14)] @ y == 0]
    value = cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, y[:49, :49]))), held).solve("SCS")
    assert sb.bound(problem, cuts=True, tol=1e-4).value >= value * (1 - 2e-3)


@pytest.mark.parametrize("penalty", [None, 2000])
@pytest.mark.parametrize("seed", range(3))
def test_a_search_finds_the_best_permutation(seed, penalty, caplog):
    problem, optimum = assignment_case(8, seed, penalty)
    with caplog.at_level(logging.DEBUG, "spherebound"):
        found = sb.solve(problem, node_limit=200)
    assert (found.status, found.value, found.bound) == ("optimal", optimum, optimum)
    assert "splitting" in caplog.text or "enumerated" in caplog.text


@pytest.mark.parametrize("shape", ["repeated", "contradictory", "one point"])
def test_a_face_that_is_degenerate(shape):
    n = 12
    rows = {
        "repeated": [(np.ones(n), 1), (2 * np.ones(n), 2), (np.ones(n), 1)],
        "contradictory": [(np.ones(n), 1), (np.ones(n), 2)],
        "one point": [(row, row[0]) for row in np.eye(n)],
    }[shape]
    quadratic = np.random.default_rng(0).integers(-9, 10, (n, n))
    constraints = [sb.Constraint(linear=a, sense="==", rhs=b) for a, b in rows]
    problem = sb.Problem(quadratic, domain="binary", constraints=constraints)
    points = filter(problem.is_feasible, itertools.product((0, 1), repeat=n))
    best = max(map(problem.evaluate, points), default=-np.inf)
    found = sb.bound(problem, cuts=True, tol=1e-4)
    assert best <= found.value <= best + 0.05


def test_splitting_cannot_be_asked_for():
    with pytest.raises(ValueError, match="method must be one of"):
        sb.bound(np.ones((3, 3)), method="splitting")
