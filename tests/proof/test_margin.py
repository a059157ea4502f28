"""The rounding margins, in exact arithmetic, where the relaxation leaves no room for error."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import spherebound as sb

pytestmark = pytest.mark.filterwarnings("ignore::spherebound.ConvergenceWarning")

METHODS = ["lowrank", "newton", "dual"]
exact = np.vectorize(Fraction, otypes=[object])


def exact_values(q, b, constant, domain):
    q, b = exact(q), exact(b)
    for point in product((-1 if domain == "spin" else 0, 1), repeat=len(b)):
        x = np.array(point, object)
        yield point, x @ q @ x + b @ x + Fraction(constant)


def is_psd(matrix):
    """By exact elimination."""
    while len(matrix):
        pivot, row = matrix[0, 0], matrix[0, 1:]
        if pivot < 0 or (pivot == 0 and row.any()):
            return False
        matrix = matrix[1:, 1:] - (np.outer(row, row) / pivot if pivot else 0)
    return True


def assert_just_above(problem, bound, optimum, size):
    sign = 1 if problem.sense == "max" else -1
    for value in (bound.value, sb.verify(problem, bound.certificate)):
        assert 0 <= sign * Fraction(value) - optimum <= size


def tight_coefficients(rng, n, domain, scale):
    """One point makes every term as large as it can be, so v(0) is the optimum."""
    x = rng.choice([-1, 1], n) if domain == "spin" else np.ones(n)
    q = scale * rng.random((n, n)) * 10.0 ** rng.integers(-3, 1, (n, n)) * np.outer(x, x)
    return q, scale * rng.random(n) * x, scale * rng.normal()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("domain", ["spin", "binary"])
@pytest.mark.parametrize("scale", [1e-300, 0.1, 1e290])
def test_a_tight_bound_is_not_below_the_exact_optimum(method, domain, scale):
    rng = np.random.default_rng(0)
    for n, sign in product(range(1, 6), (1, -1)):
        q, b, constant = tight_coefficients(rng, n, domain, scale)
        optimum = max(value for _, value in exact_values(q, b, constant, domain))
        sense = "max" if sign > 0 else "min"
        problem = sb.Problem(sign * q, sign * b, sign * constant, sense=sense, domain=domain)
        bound = sb.bound(problem, method=method, tol=1e-15, max_iter=200)
        assert_just_above(problem, bound, optimum, 1e-9 * scale)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alpha", [1e-9, 0.1, 0.7, 3.0, 1e9])
def test_two_spins_in_closed_form(method, alpha):
    # With t the off-diagonal entry of X, v = max of w t + alpha (1 - t^2) over |t| <= 1.
    for weight in np.random.default_rng(1).normal(size=8):
        w, a = Fraction(abs(weight)), Fraction(alpha)
        t = min(w / (2 * a), 1)
        problem = sb.Problem([[0, weight], [0, 0]])
        bound = sb.bound(problem, alpha, method=method, tol=1e-15, max_iter=200)
        assert_just_above(problem, bound, w * t + a * (1 - t * t), 1e-9 * (1 + alpha))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("domain", ["spin", "binary"])
def test_a_constraint_that_caps_the_objective(method, domain):
    # The cap is the value at some point, rounded up, so it is v(0) itself.
    rng = np.random.default_rng(2)
    for _ in range(5):
        q, b = rng.normal(size=(3, 3)), rng.normal(size=3)
        middle = sorted(value for _, value in exact_values(q, b, 0, domain))[4]
        cap = np.nextafter(float(middle), np.inf)
        constraint = sb.Constraint(quadratic=q, linear=b, rhs=cap)
        problem = sb.Problem(q, b, domain=domain, constraints=[constraint])
        bound = sb.bound(problem, method=method, tol=1e-14, max_iter=500)
        assert_just_above(problem, bound, Fraction(cap), 1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alpha", [0.0, 0.3])
def test_the_margin_pays_for_a_shift_that_makes_the_proof_exact(method, alpha):
    rng = np.random.default_rng(3)
    for n in range(2, 8):
        q = rng.normal(size=(n, n))
        bound = sb.bound(q, alpha, method=method, tol=1e-15, max_iter=200)
        certificate = bound.certificate
        y, v, a = exact(certificate._y), exact(certificate._factor), Fraction(alpha)
        c = (exact(q) + exact(q.T)) / 2
        plain = y.sum() + c.trace() + a / 2 * (n * n + ((v.T @ v) ** 2).sum())
        np.fill_diagonal(c, 0)
        for value in (bound.value, sb.verify(q, certificate)):
            shift = (Fraction(value) - plain) / n
            assert shift < 1e-11
            assert is_psd(np.diag(y + shift) - c + a * (v @ v.T))
