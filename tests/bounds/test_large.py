"""Large sparse graphs, whose bounds are known in closed form, and the memory limit."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import spherebound as sb
from spherebound._native import core, scipy_lapack
from support import torus


def circulant(n, steps):
    """Max-cut on the graph that joins i to i + s for each step s, and the eigenvalues of L/4."""
    rows = np.tile(np.arange(n), len(steps))
    cols = (rows + np.repeat(steps, n)) % n
    edges = scipy.sparse.coo_array((np.ones(len(rows)), (rows, cols)), shape=(n, n))
    angles = 2 * np.pi / n * np.outer(np.arange(n), steps)
    return sb.Problem.maxcut(edges + edges.T), (1 - np.cos(angles)).sum(axis=1) / 2


def circulant_value(spectrum, alpha):
    """v(alpha). By symmetry X is circulant too, so only its eigenvalues, of sum n, are sought."""
    n = len(spectrum)
    if alpha == 0:
        return n * spectrum.max()
    ordered = np.sort(spectrum)[::-1] / alpha
    x = np.maximum(spectrum / alpha - ((np.cumsum(ordered) - n) / np.arange(1, n + 1)).max(), 0)
    return spectrum @ x - alpha / 2 * (x @ x - n**2)


def assert_within(found, exact, tol):
    assert found.status == "converged"
    assert exact * (1 - 1e-12) <= found.value <= exact * (1 + tol)
    assert found.value - found.gap <= exact * (1 + 1e-12)


# Long steps make a factorisation fill in.
TANGLED = (1, 58, 417, 1130)


@pytest.mark.parametrize("steps", [(1, 2), TANGLED], ids=["banded", "tangled"])
def test_a_proof_fits_in_less_memory_than_a_dense_matrix(steps, lapack):
    problem, spectrum = circulant(3001, steps)
    found = sb.bound(problem, tol=1e-3, memory_limit=0.9 * 8 * problem.n**2)
    assert found.certified
    assert_within(found, circulant_value(spectrum, 0), 1e-3)


def test_a_positive_alpha_is_proven_where_a_dense_matrix_fits():
    problem, spectrum = circulant(3001, TANGLED)
    found = sb.bound(problem, 1e-4, tol=1e-3)
    assert found.certified
    assert_within(found, circulant_value(spectrum, 1e-4), 1e-3)


@pytest.mark.parametrize("alpha", [0.0, 1e-4])
def test_lanczos_stands_in_where_no_factorisation_fits(alpha):
    problem, spectrum = circulant(3001, TANGLED)
    with pytest.warns(RuntimeWarning, match="not certified.*probability below 1e-6") as caught:
        found = sb.bound(problem, alpha, tol=1e-3, memory_limit=3e6)
    assert [warning.filename for warning in caught] == [__file__]
    assert not found.certified
    assert found.certificate is None
    assert_within(found, circulant_value(spectrum, alpha), 1e-3)


def test_an_early_uncertified_value_is_a_bound_and_a_batch_names_it():
    problem, spectrum = circulant(3001, TANGLED)
    with pytest.warns(RuntimeWarning, match="1 of the items, such as item 1"):
        found = sb.bound_many([np.ones((3, 3)), problem], max_iter=10, memory_limit=3e6)
    assert [item.certified for item in found] == [True, False]
    assert found.values[1] >= circulant_value(spectrum, 0)


@pytest.mark.parametrize("method", ["dual", "newton"])
def test_a_dense_engine_refuses_a_huge_graph_with_the_amount(method):
    problem, _ = circulant(100_000, (1,))
    with pytest.raises(MemoryError, match=rf'"{method}" needs about \S+ GB at N = 100000.* 4 GB'):
        sb.bound(problem, method=method, callback=lambda _: pytest.fail("the solve began"))


def test_a_limit_below_the_sweeps_needs_is_refused():
    with pytest.raises(MemoryError, match="needs about"):
        sb.bound(circulant(3001, (1,))[0], memory_limit=1e3)


@pytest.mark.parametrize("limit", [0, -1, np.nan])
def test_a_bad_memory_limit_is_refused(limit):
    with pytest.raises(ValueError, match="memory_limit"):
        sb.bound(np.ones((3, 3)), memory_limit=limit)


SCRIPT = """
import pathlib, scipy.sparse, spherebound as sb
path = sb.Problem.maxcut(scipy.sparse.eye(40_000, k=1))
for alpha in (0, 1e-7):
    found = sb.bound(path.fix({0: 1}), alpha, tol=0.05, threads=1)
    assert found.value >= 39_999 and found.certified
print(pathlib.Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
"""


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux's peak memory")
def test_no_square_matrix_is_formed():
    kilobytes = int(subprocess.check_output([sys.executable, "-c", SCRIPT]))
    assert 1024 * kilobytes < 40_000**2 / 2  # Half a byte for each entry.


@pytest.mark.parametrize("sides", [(60, 70), (12, 14, 16), (26, 28, 30)])
def test_the_factorisation_of_a_mesh_sees_its_least_eigenvalue(sides):
    """With all weights 1, that is 0 where the diagonal has the sums of the rows."""
    problem = sb.Problem(abs(torus(*sides)))
    for change, is_definite in ((1e-9, True), (-1e-9, False)):
        diagonal = np.full(problem.n, len(sides) + change)
        found = core.is_definite(problem._native, diagonal, scipy_lapack.available(), 1)
        assert found[0] == is_definite


def test_a_large_mesh_is_dissected(caplog):
    couplings = torus(30, 32, 34)
    with caplog.at_level("DEBUG", "spherebound"):
        found = sb.bound(sb.Problem(couplings), tol=1e-2)
    assert (found.status, found.certified) == ("converged", True)
    assert "nested dissection takes" in caplog.text
    reached = (found.factor * (couplings @ found.factor)).sum()
    assert reached <= found.value <= 1.011 * reached
