"""The statements of Malick (2007), one by one, under the paper's own numbers."""

import numpy as np
import pytest

import spherebound as sb
from spherebound import reference
from support import (
    ENGINES,
    all_points,
    assert_correlation,
    enumerated_optimum,
    lagrangian,
    psd_part,
    random_factor,
    random_graph,
    random_symmetric,
)

N = 14
TOL = 1e-9
Q = random_symmetric(np.random.default_rng(2007), N)

every_engine = pytest.mark.parametrize("method", ENGINES)


def v(q, alpha, method):
    found = sb.bound(q, alpha, tol=TOL, method=method)
    assert found.status == "converged"
    return found


def reach(found, alpha):
    """How far X can be from X(alpha), since L is alpha-strongly concave."""
    return np.sqrt(2 * found.gap / alpha)


def nearest_correlation(matrix):
    """Dykstra's alternating projections, which know nothing of v."""
    x, correction = matrix, np.zeros_like(matrix)
    for _ in range(10_000):
        shifted = x - correction
        semidefinite = psd_part(shifted)
        correction = semidefinite - shifted
        x = semidefinite - np.diag(np.diag(semidefinite) - 1)
        if np.linalg.norm(x - semidefinite) < 1e-12:
            return x
    raise AssertionError("the projections did not converge")


@every_engine
def test_theorem_1_rank_one_is_on_the_sphere(method):
    signs = np.random.default_rng(1).choice([-1.0, 1.0], N)
    found = v(np.outer(signs, signs), 0.5, method)
    np.testing.assert_allclose(found.X, np.outer(signs, signs), atol=1e-6)
    assert np.linalg.norm(found.X) == pytest.approx(N, abs=1e-6)
    assert found.derivative == pytest.approx(0, abs=1e-5)


@every_engine
@pytest.mark.parametrize("alpha", [0.0, 0.1, 10.0])
def test_theorem_1_higher_rank_is_inside_the_sphere(alpha, method):
    x = v(Q, alpha, method).X
    assert_correlation(x)
    second, first = np.linalg.eigvalsh(x)[-2:]
    assert second > 0.1
    assert np.vdot(x, x) <= N**2 - 2 * first * second + 1e-9


@every_engine
@pytest.mark.parametrize("alpha", [0.0, 0.1, 10.0])
def test_18_weak_duality(alpha, method):
    assert enumerated_optimum(sb.Problem(Q)) <= v(Q, alpha, method).value


@every_engine
@pytest.mark.parametrize("alpha", [0.3, 1.0, 5.0])
def test_theorem_2_x_is_the_projection_of_q_over_alpha(alpha, method):
    found = v(Q, alpha, method)
    assert np.linalg.norm(found.X - nearest_correlation(Q / alpha)) <= reach(found, alpha) + 1e-9


@every_engine
@pytest.mark.parametrize("alpha", [0.1, 1.0, 30.0])
@pytest.mark.parametrize("size", [0.03, 1.0])
def test_theorem_2_x_is_lipschitz_in_q(alpha, size, method):
    change = size * random_symmetric(np.random.default_rng(2), N)
    before, after = v(Q, alpha, method), v(Q + change, alpha, method)
    limit = np.linalg.norm(change) / alpha + reach(before, alpha) + reach(after, alpha)
    assert np.linalg.norm(after.X - before.X) <= limit


@every_engine
def test_theorem_3_v_is_convex_and_non_decreasing(method):
    alphas = np.array([0.0, *np.geomspace(1e-3, 30, 12)])
    bounds = [v(Q, alpha, method) for alpha in alphas]
    slopes = np.diff([found.value for found in bounds]) / np.diff(alphas)
    assert np.all(slopes > 0)
    assert np.all(np.diff(slopes) > 0)
    derivatives = np.array([found.derivative for found in bounds])
    assert np.all(derivatives[:-1] < slopes)
    assert np.all(slopes < derivatives[1:])


@every_engine
@pytest.mark.parametrize("alpha", [0.05, 0.5, 5.0])
def test_theorem_3_derivative(alpha, method):
    step = alpha / 100
    found = v(Q, alpha, method)
    rise = v(Q, alpha + step, method).value - v(Q, alpha - step, method).value
    assert found.derivative == pytest.approx(rise / (2 * step), rel=2e-4)
    assert found.derivative == pytest.approx((N**2 - np.vdot(found.X, found.X)) / 2, rel=1e-10)


@every_engine
@pytest.mark.parametrize("alpha", [0.3, 1.0, 5.0])
def test_19_v_is_a_least_squares_distance(alpha, method):
    distance = np.linalg.norm(nearest_correlation(Q / alpha) - Q / alpha)
    expected = alpha * N**2 / 2 + np.vdot(Q, Q) / (2 * alpha) - alpha / 2 * distance**2
    assert v(Q, alpha, method).value == pytest.approx(expected, rel=2 * TOL)


@every_engine
@pytest.mark.parametrize("alpha", [1e-2, 0.1, 1.0, 10.0])
def test_21_distance_to_the_sdp_bound(alpha, method):
    found = v(Q, alpha, method)
    distance = found.value - v(Q, 0.0, method).value
    assert 0 < distance <= alpha * found.derivative
    assert found.sdp_gap == pytest.approx(alpha * found.derivative / found.value)


@every_engine
def test_proposition_1_v_at_zero_is_the_sdp_bound(method):
    """X is feasible in (9), and a feasible point of the dual of (9) has the same value."""
    found = v(Q, 0.0, method)
    assert_correlation(found.X)
    assert np.vdot(Q, found.X) == pytest.approx(found.value, rel=2 * TOL)
    y = np.diag(Q @ reference.bound(Q, tol=1e-12).X)
    dual = y.sum() + N * np.linalg.eigvalsh(Q - np.diag(y))[-1]
    assert dual == pytest.approx(found.value, rel=1e-8)


@every_engine
def test_lemma_2_x_tends_to_a_solution_of_the_sdp(method):
    rng = np.random.default_rng(3)
    solution = reference.bound(Q, tol=1e-12).X
    factors = [random_factor(rng, N, 3), *all_points(N)[::1000, :, None]]
    others = [solution, *(factor @ factor.T for factor in factors)]
    distances = []
    for alpha in (1.0, 0.1, 1e-2, 1e-3, 1e-4):
        x = v(Q, alpha, method).X
        assert max(lagrangian(Q, y - x, 0) for y in others) <= 2 * N**2 * alpha
        distances.append(np.linalg.norm(x - solution))
    assert np.all(np.diff(distances) < 0)
    assert distances[-1] < 1e-2


@pytest.mark.parametrize(
    ("alpha", "percent", "spread"), [(1, 94, 1), (0.1, 52, 5), (0.01, 10, 1), (0.001, 1, 0.2)]
)
def test_table_1_error_column_on_a_new_draw(alpha, percent, spread):
    weights = random_graph(np.random.default_rng(500), 500, 0.7)
    assert 100 * sb.bound(-weights, alpha).sdp_gap == pytest.approx(percent, abs=spread)
