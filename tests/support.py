"""Random problems, and answers that do not come from the compiled core."""

import functools
import itertools

import numpy as np
import scipy.sparse
from threadpoolctl import threadpool_info

import spherebound as sb
from spherebound import reference

ENGINES = ("dual", "newton", "lowrank")
METHODS = (*ENGINES, "auto")
SENSES = ("max", "min")
DOMAINS = ("spin", "binary")


def random_symmetric(rng, n, density=1.0):
    """Normal entries and a zero diagonal."""
    upper = np.triu(rng.standard_normal((n, n)) * (rng.random((n, n)) < density), 1)
    return upper + upper.T


def random_graph(rng, n, density):
    """An adjacency matrix of zeros and ones."""
    upper = np.triu(rng.random((n, n)) < density, 1)
    return (upper + upper.T).astype(float)


def random_factor(rng, n, rank):
    """V with unit rows, so that VV' is a correlation matrix."""
    factor = rng.standard_normal((n, rank))
    return factor / np.linalg.norm(factor, axis=1, keepdims=True)


def random_coefficients(rng, n):
    """(quadratic, linear, constant), of a kind that is itself drawn at random."""
    quadratic = rng.standard_normal((n, n))
    kind = rng.integers(5)
    if kind == 0:  # Ties and repeated eigenvalues.
        quadratic = np.round(quadratic)
    elif kind == 1:
        quadratic *= rng.random((n, n)) < 0.25
    elif kind == 2:
        quadratic *= 10.0 ** rng.uniform(-3, 3, (n, n))
    elif kind == 3:  # The SDP bound is exactly tight in one sense.
        signs = rng.choice([-1.0, 1.0], n)
        quadratic = np.ceil(np.abs(quadratic)) * np.outer(signs, signs)
    linear = np.round(3 * rng.standard_normal(n)) * rng.integers(2)
    return quadratic, linear, float(rng.integers(-5, 6))


def random_problem(rng, n, sense="max", domain="spin"):
    quadratic, linear, constant = random_coefficients(rng, n)
    if rng.integers(2):
        quadratic = scipy.sparse.csr_array(quadratic)
    return sb.Problem(quadratic, linear, constant, sense=sense, domain=domain)


def all_points(n, domain="spin"):
    levels = (-1.0, 1.0) if domain == "spin" else (0.0, 1.0)
    return np.array(list(itertools.product(levels, repeat=n))).reshape(2**n, n)


def all_values(problem):
    """The objective at each of `all_points`, in extended precision where there is one."""
    quadratic, linear, constant = problem._coefficients()
    if scipy.sparse.issparse(quadratic):
        quadratic = quadratic.toarray()
    points = all_points(problem.n, problem.domain).astype(np.longdouble)
    return ((points @ quadratic) * points).sum(axis=1) + points @ linear + constant


def enumerated_optimum(problem):
    values = all_values(problem)
    return float(values.max() if problem.sense == "max" else values.min())


def sign_of(problem):
    """The factor that turns the problem into a maximisation."""
    return 1.0 if problem.sense == "max" else -1.0


def scale_of(problem, value):
    """What `tol` is relative to."""
    return max(abs(value), np.linalg.norm(reference._homogenize(problem)[0]))


def lagrangian(q, x, alpha):
    """(14)."""
    return np.vdot(q, x) - alpha / 2 * (np.vdot(x, x) - len(q) ** 2)


def problem_lagrangian(problem, x, alpha):
    """(14) in the units and the sense of the problem."""
    q, offset = reference._homogenize(problem)
    sign = sign_of(problem)
    return sign * lagrangian(sign * q, x, alpha) + offset


def psd_part(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 0)) @ vectors.T


def assert_correlation(x):
    np.testing.assert_allclose(np.diag(x), 1, atol=1e-12, rtol=0)
    np.testing.assert_allclose(x, x.T, atol=1e-12, rtol=0)
    assert np.linalg.eigvalsh(x)[0] >= -1e-10


def assert_agrees(problem, alpha, found, expected, tol):
    """`found` converged to `tol`, on the safe side of the reference's `expected`."""
    scale = scale_of(problem, expected.value)
    rounding = 1e-13 * scale
    excess = sign_of(problem) * (found.value - expected.value)
    assert found.status == "converged"
    assert found.certified
    assert -expected.gap - rounding <= excess <= tol * scale + rounding
    assert 0 <= found.gap <= tol * scale_of(problem, found.value) + rounding
    if alpha > 0:
        # L is alpha-strongly concave, so a gap g puts X within sqrt(2g / alpha) of X(alpha).
        reach = sum(np.sqrt(2 * (r.gap + rounding) / alpha) for r in (found, expected))
        assert np.linalg.norm(found.X - expected.X) <= reach
        assert abs(found.derivative - expected.derivative) <= len(expected.X) * reach


@functools.cache
def branching_problem():
    """A problem whose tree has some tens of nodes, and its optimum by the plain search."""
    problem = sb.Problem.maxcut(random_graph(np.random.default_rng(11), 90, 0.5))
    found = sb.solve(problem)
    assert found.status == "optimal"
    assert found.nodes >= 20
    return problem, found.value


def threaded_blas():
    """The BLAS libraries in the process, but for those with no threads, such as SCS's."""
    pools = (pool for pool in threadpool_info() if pool["user_api"] == "blas")
    return [pool for pool in pools if pool.get("threading_layer") != "disabled"]


def torus(*sides, most=1):
    """The upper or lower entry of each edge of a torus, with whole weights of either sign."""
    rng, index = np.random.default_rng(0), np.arange(np.prod(sides)).reshape(sides)
    rows = np.tile(index.ravel(), len(sides))
    cols = np.concatenate([np.roll(index, 1, axis).ravel() for axis in range(len(sides))])
    weights = rng.choice([-1.0, 1.0], len(rows)) * rng.integers(1, most + 1, len(rows))
    return scipy.sparse.coo_array((weights, (rows, cols)), (index.size,) * 2)
