"""Ranks, counts and pools of 0 or N, and steps that a time limit has no room for."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse

import spherebound as sb
from spherebound import reference
from support import METHODS, assert_agrees, random_graph, random_symmetric


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alpha", [1, 3, 100, 1e7])
@pytest.mark.parametrize("n", [2, 3, 8, 20, 45])
def test_x_of_full_rank(n, alpha, method):
    problem = sb.Problem.maxcut(
        random_graph(np.random.default_rng(n), n, 0.3) + np.eye(n, k=1) + np.eye(n, k=-1)
    )
    # A new thread has a new workspace, where no buffer of an earlier call can hide a stray write.
    with ThreadPoolExecutor(1) as pool:
        found = pool.submit(sb.bound, problem, alpha, method=method).result()
    assert_agrees(problem, alpha, found, reference.bound(problem, alpha), 1e-6)


@pytest.mark.parametrize("cuts", [False, True])
@pytest.mark.parametrize("method", ["newton", "auto"])
def test_full_rank_under_constraints(method, cuts):
    rng = np.random.default_rng(0)
    row = sb.Constraint(linear=rng.random(12), sense="<=", rhs=-0.5)
    problem = sb.Problem(random_symmetric(rng, 12), constraints=[row])
    found = sb.bound(problem, 50, method=method, cuts=cuts, tol=1e-5)
    assert found.status == "converged"
    assert np.linalg.matrix_rank(found.X) == 13
    assert sb.verify(problem, found.certificate) == pytest.approx(found.value, rel=1e-9)


@pytest.mark.parametrize("alpha", [0, 5])
def test_cuts_with_an_empty_pool(alpha):
    """A tree's relaxation is tight, so no cut is ever violated."""
    n = 300
    parents = np.random.default_rng(0).integers(np.arange(1, n))
    problem = sb.Problem.maxcut(
        scipy.sparse.coo_array((np.ones(n - 1), (parents, np.arange(1, n))), (n, n))
    )
    found = sb.bound(problem, alpha, cuts=True, tol=1e-5)
    assert found.value >= n - 1
    assert sb.verify(problem, found.certificate) == pytest.approx(found.value, rel=1e-9)


@pytest.mark.filterwarnings("ignore::spherebound.ConvergenceWarning")
@pytest.mark.parametrize("method", ["dual", "lowrank"])
def test_a_stalled_solve_proves_its_own_value(method):
    for seed in range(1500, 1520):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(4, 30))
        i, j = rng.integers(n, size=(2, n * int(rng.integers(1, 3))))
        i, j = i[i != j], j[i != j]
        weights = 10 ** rng.uniform(-rng.choice([4, 6, 8]), 0, len(i))
        problem = sb.Problem(scipy.sparse.coo_array((weights, (i, j)), (n, n)))
        alpha, tol = 10 ** rng.uniform(-9, -3), 10 ** rng.uniform(-13, -7)
        found = sb.bound(
            problem, alpha, method=method, tol=tol, threads=1, seed=seed, max_iter=5000
        )
        assert sb.verify(problem, found.certificate) - found.value < 1e-10 * weights.sum()


@pytest.mark.parametrize("scale", [1e-310, 1e295])
def test_a_proof_of_infeasibility_at_an_extreme_scale(scale):
    row = sb.Constraint(linear=np.full(4, scale), sense=">=", rhs=9 * scale)
    problem = sb.Problem(np.ones((4, 4)), constraints=[row])
    assert sb.verify(problem, sb.bound(problem).certificate) == -np.inf


def test_a_penalty_path_with_no_variables():
    row = sb.Constraint(linear=[1, -1], rhs=-3e-15)
    problem = sb.Problem(np.zeros((2, 2)), constraints=[row]).fix({0: 1, 1: 1})
    assert not sb.penalty_path(problem).feasible


@pytest.mark.parametrize("method", ["newton", "dual"])
def test_a_decomposition_that_cannot_end_in_time_is_not_started(method):
    n = 4000
    ring = scipy.sparse.eye_array(n, k=1)
    found = sb.bound(sb.Problem.maxcut(ring), 1, method=method, time_limit=0.01)
    assert (found.status, found.iterations, found.certified) == ("time_limit", 0, True)
    assert found.value == pytest.approx(n - 1 + n * n / 2)


def test_hubs_do_not_overflow_the_ordering():
    n, rng = 600_000, np.random.default_rng(0)
    i = np.r_[1:n, rng.integers(n - 30_000, n, 15_000)]
    j = np.r_[rng.integers(np.r_[1:n]), np.repeat(np.arange(2), 7_500)]
    problem = sb.Problem.maxcut(scipy.sparse.coo_array((np.ones(len(i)), (i, j)), (n, n)))
    found = sb.bound(problem, tol=1e-2, threads=1, max_iter=3)
    assert found.certified
    assert found.value >= n - 1  # The cut of the tree alone.
