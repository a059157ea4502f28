"""Each tuned kernel against its plain NumPy version."""

import itertools

import numpy as np
import pytest
import scipy.sparse

import spherebound as sb
from spherebound import reference
from spherebound._native import core
from support import lagrangian, psd_part, random_factor, random_symmetric

# On both sides of the vector widths, the block sizes and the LAPACK crossover.
ORDERS = [2, 3, 7, 16, 33, 65, core.LAPACK_CROSSOVER + 11]


@pytest.fixture
def use_lapack(lapack):
    """The hooks take the switch as an argument. A solve above the crossover loads the table."""
    sb.bound(random_symmetric(np.random.default_rng(0), ORDERS[-1]), 1.0, max_iter=1)
    return lapack


def plain_sweep(q, factor, relaxation):
    factor = factor.copy()
    for i, row in enumerate(factor):
        gradient = q[i] @ factor
        moved = gradient - (1 - 1 / relaxation) * max(gradient @ row, 0) * row
        factor[i] = moved / np.linalg.norm(moved)
    return factor


@pytest.mark.parametrize("n", [1, *ORDERS])
@pytest.mark.parametrize("shift", [-100.0, 0.0, 100.0], ids=["negative", "mixed", "positive"])
def test_projection(n, shift, use_lapack):
    matrix = random_symmetric(np.random.default_rng(n), n) + shift * np.eye(n)
    factor, _ = core.project_psd(matrix, use_lapack, 1)
    np.testing.assert_allclose(factor @ factor.T, psd_part(matrix), atol=1e-11, rtol=0)


@pytest.mark.parametrize("n", ORDERS)
def test_projection_with_a_repeated_eigenvalue(n, use_lapack):
    factor, _ = core.project_psd(np.eye(n) - np.ones((n, n)), use_lapack, 1)
    np.testing.assert_allclose(factor @ factor.T, np.eye(n) - 1 / n, atol=1e-12, rtol=0)


@pytest.mark.parametrize("single", [False, True], ids=["float64", "float32"])
@pytest.mark.parametrize("relaxation", [1.0, 1.7])
@pytest.mark.parametrize("rank", [3, 8, 13, 16, 24, 41, 70])
def test_dense_sweep(rank, relaxation, single):
    for n in ORDERS:
        rng = np.random.default_rng(n)
        q, start = random_symmetric(rng, n), random_factor(rng, n, rank)
        found, _ = core.sweep(sb.Problem(q)._native, start, 0.0, relaxation, single, 1)
        expected = plain_sweep(q, start, relaxation)
        np.testing.assert_allclose(found, expected, atol=1e-3 if single else 1e-11, rtol=0)


@pytest.mark.parametrize("single", [False, True], ids=["float64", "float32"])
@pytest.mark.parametrize("rank", [3, 8, 13, 24, 70])
def test_sparse_sweep(rank, single):
    """The kernel picks the order. On disjoint edges, only which end goes first can matter."""
    rng = np.random.default_rng(rank)
    pairs = rng.permutation(400).reshape(-1, 2)
    q = np.zeros((400, 400))
    q[*pairs.T] = rng.standard_normal(200)
    q += q.T
    start = random_factor(rng, 400, rank)
    native = sb.Problem(scipy.sparse.csr_array(q))._native
    found, _ = core.sweep(native, start, 0.0, 1.5, single, 1)
    forward = plain_sweep(q, start, 1.5)
    backward = plain_sweep(q[::-1, ::-1], start[::-1], 1.5)[::-1]
    errors = [np.abs(found - plain)[pairs].max(axis=(1, 2)) for plain in (forward, backward)]
    assert np.minimum(*errors).max() <= (1e-5 if single else 1e-13)


@pytest.mark.parametrize("single", [False, True], ids=["float64", "float32"])
@pytest.mark.parametrize("density", [0.08, 1.0])
@pytest.mark.parametrize("alpha", [0.0, 0.05])
def test_sweeps_climb_to_the_maximum(alpha, density, single):
    rng = np.random.default_rng(5)
    q, start = random_symmetric(rng, 50, density), random_factor(rng, 50, 24)
    problem = sb.Problem(q if density == 1 else scipy.sparse.csr_array(q))
    found, _ = core.sweep(problem._native, start, alpha, 1.3, single, 1500)
    np.testing.assert_allclose(np.linalg.norm(found, axis=1), 1, atol=1e-6 if single else 1e-14)
    expected = reference.bound(problem, alpha, tol=1e-5).value
    assert lagrangian(q, found @ found.T, alpha) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("sparse", [False, True], ids=["dense", "sparse"])
@pytest.mark.parametrize("n", [*ORDERS, 400])
def test_definiteness_changes_at_the_largest_eigenvalue(n, sparse, use_lapack):
    rng = np.random.default_rng(n)
    q = random_symmetric(rng, n, 4 / n if sparse else 1.0)
    diagonal = rng.standard_normal(n)
    diagonal += np.linalg.eigvalsh(q - np.diag(diagonal))[-1]
    native = sb.Problem(scipy.sparse.csr_array(q) if sparse else q)._native
    assert core.is_definite(native, diagonal + 1e-9, use_lapack, 1)[0]
    assert not core.is_definite(native, diagonal - 1e-9, use_lapack, 1)[0]


@pytest.mark.parametrize("single", [False, True], ids=["float64", "float32"])
def test_products_of_every_shape_of_tile(single, use_lapack):
    rng = np.random.default_rng(0)
    for rows, depth, cols in itertools.product(
        (1, 3, 4, 8, 15, 50), (1, 9, 300), (*range(1, 74, 6), 200)
    ):
        left, right = rng.integers(-9, 10, (rows, depth)) * 1.0, rng.integers(-9, 10, (depth, cols))
        assert (core.multiply(left, right, single, use_lapack, 1)[0] == left @ right).all()


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
@pytest.mark.parametrize("n", [2, 9, 40])
def test_projection_with_a_graded_spectrum(n, scale):
    rng = np.random.default_rng(n)
    basis = np.linalg.qr(rng.standard_normal((n, n)))[0]
    values = np.logspace(0, -30, n) * np.resize([1, -1, 0], n)
    factor = core.project_psd(scale * (basis * values) @ basis.T, False, 1)[0] / scale**0.5
    expected = (basis * np.maximum(values, 0)) @ basis.T
    np.testing.assert_allclose(factor @ factor.T, expected, atol=1e-14, rtol=0)


@pytest.mark.parametrize("rank", [1, 5, 8, 27])
@pytest.mark.parametrize("n", [400, 601])
def test_a_border_makes_up_for_as_many_negative_eigenvalues(n, rank, use_lapack):
    rng = np.random.default_rng(rank)
    q, diagonal = random_symmetric(rng, n, 3 / n), rng.standard_normal(n) / 10
    top = np.linalg.eigh(q - np.diag(diagonal))[1][:, -rank:]
    factor = 3 * top + rng.standard_normal((n, rank)) / n
    diagonal += np.linalg.eigvalsh(q - np.diag(diagonal) - 0.7 * factor @ factor.T)[-1]
    assert (np.linalg.eigvalsh(np.diag(diagonal) - q) < 0).sum() == rank
    native = sb.Problem(scipy.sparse.csr_array(q))._native
    for change in (1e-8, -1e-8):
        holds, _, is_sparse = core.is_definite(
            native, diagonal + change, use_lapack, 1, 0.7, factor
        )
        assert (holds, is_sparse) == (change > 0, True)
