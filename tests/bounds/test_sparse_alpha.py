"""v(alpha) on large sparse graphs, proven and verified with no N-by-N matrix."""

import json
import tracemalloc

import numpy as np
import pytest
import scipy.sparse

import spherebound as sb
from spherebound._proof.confirmation import confirms
from spherebound._proof.low_rank import deficit_beside
from support import random_symmetric, torus


def ferromagnet(*sides):
    """Its couplings, and their eigenvalues."""
    waves = np.meshgrid(*(np.cos(2 * np.pi * np.arange(side) / side) for side in sides))
    return abs(torus(*sides)), sum(waves).ravel()


def exact_value(spectra, alpha):
    """X has a block for each spectrum. By symmetry only its eigenvalues are sought."""
    total = alpha / 2 * sum(map(len, spectra)) ** 2
    for spectrum in spectra:
        n, ordered = len(spectrum), np.sort(spectrum)[::-1] / alpha
        level = ((np.cumsum(ordered) - n) / np.arange(1, n + 1)).max()
        x = np.maximum(spectrum / alpha - level, 0)
        total += spectrum @ x - alpha / 2 * x @ x
    return total


def assert_proven(problem, found, exact, tol):
    assert (found.status, found.certified) == ("converged", True)
    assert found.value - found.gap - 1e-9 * exact <= exact <= found.value <= exact * (1 + tol)
    proven = sb.verify(problem, found.certificate)
    assert exact <= proven
    assert confirms(problem, found.certificate, proven)


@pytest.mark.parametrize(
    ("sides", "alpha", "tol"),
    [
        ((40, 45), 1e-4, 1e-6),
        ((60, 50), 1e-3, 1e-4),
        ((11, 12, 13), 1e-2, 1e-5),
        ((3000,), 1e-6, 1e-4),
    ],
)
def test_a_lattice(sides, alpha, tol, caplog):
    couplings, spectrum = ferromagnet(*sides)
    problem = sb.Problem(couplings)
    with caplog.at_level("DEBUG", "spherebound"):
        found = sb.bound(problem, alpha, tol=tol, method="lowrank")
    assert "with V as a border" in caplog.text
    assert_proven(problem, found, exact_value([spectrum], alpha), tol)


def test_neither_the_proof_nor_its_check_forms_a_square_matrix():
    couplings, spectrum = ferromagnet(100, 110)
    problem = sb.Problem(couplings)
    found = sb.bound(problem, 1e-5, tol=1e-4, memory_limit=2e8)
    tracemalloc.start()
    assert_proven(problem, found, exact_value([spectrum], 1e-5), 1e-4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < problem.n**2


def test_a_tiny_alpha_needs_no_factor_in_its_proof():
    couplings, spectrum = ferromagnet(50, 50)
    problem = sb.Problem(couplings)
    found = sb.bound(problem, 1e-9, tol=1e-4)
    assert found.certificate._factor.shape[1] == 0
    assert_proven(problem, found, exact_value([spectrum], 1e-9), 1e-4)


def test_a_short_solve_is_no_weaker_than_the_sdp_bound_allows():
    problem, alpha = sb.Problem(torus(70, 70)), 1e-3
    most = sb.bound(problem, tol=1e-4).value + alpha * problem.n**2 / 2
    assert sb.bound(problem, alpha, tol=1e-9, time_limit=2, threads=1).value <= most * (1 + 1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_small_components(sign, caplog):
    large, small = ferromagnet(36, 36), ferromagnet(3)
    blocks = [large[0], *[small[0]] * 150, scipy.sparse.coo_array((200, 200))]
    order = np.random.default_rng(0).permutation(1946)
    couplings = scipy.sparse.block_diag(blocks, "csr")[order][:, order]
    problem = sb.Problem(sign * couplings, sense="max" if sign > 0 else "min")
    with caplog.at_level("DEBUG", "spherebound"):
        found = sb.bound(problem, 1e-5, tol=1e-4)
    assert "650 rows in small components" in caplog.text
    exact = exact_value([large[1], *[small[1]] * 150, *[np.zeros(1)] * 200], 1e-5)
    factor, square = found.factor, ((found.factor.T @ found.factor) ** 2).sum()
    reached = (factor * (couplings @ factor)).sum() + 1e-5 / 2 * (1946**2 - square)
    assert found.status == "converged"
    assert reached == pytest.approx(sign * found.value - found.gap, rel=1e-10)
    assert reached <= exact <= sign * sb.verify(problem, found.certificate) <= exact * (1 + 1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_the_deficit_changes_at_the_least_eigenvalue(seed):
    rng, n, rank = np.random.default_rng(seed), 150, 1 + 2 * seed
    q = random_symmetric(rng, n, 4 / n)
    added = 2 * np.linalg.eigh(q)[1][:, :rank] + rng.standard_normal((n, rank)) / n
    least = np.linalg.eigvalsh(q + added @ added.T)[0]
    matrix = scipy.sparse.csc_array(q)
    assert 0 <= deficit_beside(matrix, np.full(n, 1e-7 - least), added) < 1e-7
    assert deficit_beside(matrix, np.full(n, -1e-5 - least), added) == np.inf


def test_a_certificate_with_a_column_less_proves_nothing(tmp_path):
    problem, path = sb.Problem(ferromagnet(36, 36)[0]), tmp_path / "certificate.json"
    sb.bound(problem, 1e-3, tol=1e-5).certificate.save(path)
    fields = json.loads(path.read_text())
    factor = np.array(fields["factor"])
    fields["factor"] = np.delete(factor, (factor**2).sum(axis=0).argmax(), axis=1).tolist()
    path.write_text(json.dumps(fields))
    with pytest.raises(ValueError, match="not positive semidefinite"):
        sb.verify(problem, sb.Certificate.load(path))
