"""Every engine against the reference, closed forms and the table of known bounds."""

import csv
import functools

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import spherebound as sb
from spherebound import reference
from spherebound._native import core
from support import (
    DOMAINS,
    METHODS,
    SENSES,
    assert_agrees,
    assert_correlation,
    problem_lagrangian,
    random_graph,
    random_symmetric,
    scale_of,
)

TOL = 1e-6


@functools.cache
def small_case(sense, domain, alpha):
    rng = np.random.default_rng(7)
    linear = rng.standard_normal(18) if sense == "min" else None
    problem = sb.Problem(rng.standard_normal((18, 18)), linear, 2.5, sense=sense, domain=domain)
    return problem, reference.bound(problem, alpha, tol=1e-9)


@functools.cache
def large_case(sparse, alpha):
    n = core.LAPACK_CROSSOVER + 3
    q = random_symmetric(np.random.default_rng(8), n, 0.06 if sparse else 1.0)
    problem = sb.Problem(scipy.sparse.csr_array(q) if sparse else q)
    return problem, reference.bound(problem, alpha, tol=TOL / 4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alpha", [0.0, 1e-6, 1e-2, 1.0, 100.0])
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("sense", SENSES)
def test_agrees_with_the_reference(sense, domain, alpha, method):
    problem, expected = small_case(sense, domain, alpha)
    found = sb.bound(problem, alpha, tol=1e-8, method=method)
    assert_agrees(problem, alpha, found, expected, 1e-8)
    assert_correlation(found.X)
    distance = abs(found.value - problem_lagrangian(problem, found.X, alpha))
    assert found.gap == pytest.approx(distance, abs=1e-10 * scale_of(problem, found.value))
    assert method in ("auto", found.method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("sparse", "alpha"), [(False, 0.0), (False, 2.0), (True, 0.05)])
def test_agrees_with_the_reference_above_the_lapack_crossover(sparse, alpha, method, lapack):
    problem, expected = large_case(sparse, alpha)
    assert_agrees(problem, alpha, sb.bound(problem, alpha, method=method), expected, TOL)


@pytest.mark.parametrize("method", METHODS)
def test_path_agrees_with_the_reference_in_the_order_given(method):
    alphas = [1e-2, 100.0, 0.0, 1.0, 1e-2]
    problem, _ = small_case("min", "binary", 0.0)
    for alpha, found in zip(alphas, sb.bound_path(problem, alphas, method=method), strict=True):
        assert_agrees(problem, alpha, found, small_case("min", "binary", alpha)[1], TOL)


def complete(n):
    return np.ones((n, n)) - np.eye(n)


def bipartite(left, right):
    sides = np.arange(left + right) < left
    return np.not_equal.outer(sides, sides).astype(float)


def cycle(n):
    return np.roll(np.eye(n), 1, axis=1) + np.roll(np.eye(n), -1, axis=1)


KNOWN_SDP_VALUES = {
    "even complete": (complete(12), 36),
    "odd complete": (complete(9), 81 / 4),
    "complete bipartite": (bipartite(5, 8), 40),
    "star": (bipartite(1, 20), 20),
    "even cycle": (cycle(16), 16),
    "odd cycle": (cycle(7), 3.5 * (1 + np.cos(np.pi / 7))),
    "disconnected": (scipy.linalg.block_diag(complete(4), np.zeros((3, 3)), cycle(6)), 10),
    "no edges": (np.zeros((5, 5)), 0),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", KNOWN_SDP_VALUES)
def test_graphs_with_repeated_eigenvalues(name, method):
    graph, value = KNOWN_SDP_VALUES[name]
    problem = sb.Problem.maxcut(graph)
    found = sb.bound(problem, method=method)
    assert found.status == "converged"
    assert value <= found.value <= value + TOL * max(found.value, 1e-6)
    if graph.any():
        found = sb.bound(problem, 0.1, method=method)
        assert_agrees(problem, 0.1, found, reference.bound(problem, 0.1), TOL)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("threads", [1, 2])
def test_same_seed_and_threads_give_the_same_bound(method, threads):
    problem = sb.Problem.maxcut(random_graph(np.random.default_rng(9), 140, 0.5))
    first, second = (sb.bound(problem, 0.2, method=method, threads=threads, seed=3) for _ in "ab")
    assert (first.value, first.iterations) == (second.value, second.iterations)
    np.testing.assert_array_equal(first.factor, second.factor)


def known_bounds(data, name):
    with (data / "bounds.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["file"] == name]
    assert rows
    return rows


def assert_matches_row(problem, row, **options):
    alpha, value = float(row["alpha"]), float(row["value"])
    found = sb.bound(problem, alpha, **options)
    last_digit = 10.0 ** -len(row["value"].partition(".")[2])
    doubt = last_digit / 2 + (1e-7 if alpha == 0 else 1e-9) * value
    assert found.status == "converged"
    assert value - doubt <= found.value <= value + doubt + TOL * scale_of(problem, found.value)
    if row["derivative"]:
        assert found.derivative == pytest.approx(float(row["derivative"]), rel=1e-2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "name", ["g05_60.0", "g05_100.0", "pm1s_100.0", "pm1d_100.0", "w09_100.0", "pw01_100.0"]
)
def test_known_bounds_of_biq_mac_graphs(data, name, method):
    problem = sb.read(data / "biqmac/rudy" / name)
    for row in known_bounds(data, f"biqmac/rudy/{name}"):
        assert_matches_row(problem, row, method=method)


@pytest.mark.parametrize("name", ["G1", "G6", "G11", "G14", "G22", "G32", "G43", "G51"])
def test_known_sdp_bounds_of_gset_graphs(data, name, lapack):
    (row,) = known_bounds(data, f"gset/{name}.txt")
    assert_matches_row(sb.read(data / row["file"]), row)


@pytest.mark.parametrize(("n", "degree", "alpha"), [(300, 2, 0.003), (500, 3, 0.01), (400, 6, 0.1)])
def test_sweeps_settle_where_rows_have_few_neighbours(n, degree, alpha):
    graph = scipy.sparse.csr_array(random_graph(np.random.default_rng(0), n, degree / (n - 1)))
    found = sb.bound(sb.Problem.maxcut(graph), alpha, method="lowrank", max_iter=900)
    assert found.status == "converged"


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9])
@pytest.mark.parametrize("sense", SENSES)
def test_a_proof_from_ritz_pairs_is_on_the_safe_side(sense, scale):
    """Enumeration cannot reach the orders at which the proof's V differs from the iterate."""
    problem = sb.Problem(scale * random_symmetric(np.random.default_rng(1), 60), sense=sense)
    alpha = 0.2 * scale
    expected = reference.bound(problem, alpha)
    start = None
    for tol in (1e-3, 1e-6):
        start = found = sb.bound(problem, alpha, tol=tol, method="lowrank", warm_start=start)
        assert_agrees(problem, alpha, found, expected, tol)
        assert sb.verify(problem, found.certificate) == pytest.approx(found.value, rel=1e-9)
        assert found.certificate._factor.shape[1] < found.factor.shape[1]
