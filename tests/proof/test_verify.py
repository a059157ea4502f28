"""`verify` where the core's N, or its idea of a linear constraint, is not the obvious one."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import spherebound as sb
from spherebound._proof.confirmation import confirms
from support import all_points, sign_of

SAMPLES = Path(__file__).parents[1] / "samples"

pytestmark = pytest.mark.filterwarnings("ignore::spherebound.ConvergenceWarning")


def from_triples(n, triples):
    """A sparse matrix that keeps repeated entries apart, and in this order."""
    rows, cols, values = zip(*triples, strict=True)
    return sparse.coo_array((np.array(values, float), (rows, cols)), shape=(n, n))


def complete_graph():
    return sb.Problem.maxcut(np.triu(np.ones((5, 5)), 1))


def star_problem(n=12, relation="==", rhs=3, more=(), sense="max"):
    """Every term of the constraint holds the last variable, but for those in `more`."""
    matrix = from_triples(n, [*more, *((i, n - 1, 1) for i in range(n - 1))])
    row = sb.Constraint(quadratic=matrix, sense=relation, rhs=rhs)
    objective = np.random.default_rng(0).integers(-5, 6, (n, n))
    return sb.Problem(objective, sense=sense, constraints=[row])


def optimum(problem):
    """Negated for a minimisation."""
    points = filter(problem.is_feasible, all_points(problem.n, problem.domain))
    return max((sign_of(problem) * problem.evaluate(x) for x in points), default=-math.inf)


def assert_confirmed(problem, certificate):
    proven = sb.verify(problem, certificate)
    assert sign_of(problem) * proven >= optimum(problem)
    assert confirms(problem, certificate, proven)
    return proven


def has_products(certificate):
    return any(cut[0] >= 0 for cut in certificate._cuts)


def edited(certificate, **changes):
    fields = {name[1:]: value for name, value in certificate.__getstate__().items()}
    return sb.Certificate._from_fields(**fields | changes)


@pytest.mark.parametrize(("name", "make"), [("sums", complete_graph), ("products", star_problem)])
def test_stored_certificates_with_cuts(name, make):
    certificate = sb.Certificate.load(SAMPLES / f"certificate-v1-{name}.json")
    assert certificate._cuts
    assert assert_confirmed(make(), certificate) == pytest.approx(certificate.value, rel=1e-10)


def test_a_stored_certificate_with_a_stale_norm_is_not_confirmed():
    path = SAMPLES / "certificate-v1-stale.txt"
    n = int(path.read_text().split()[0])
    triples = [(int(i) - 1, int(j) - 1, w) for i, j, w in np.loadtxt(path, skiprows=1)]
    problem = sb.Problem(from_triples(n, triples))
    certificate = sb.Certificate.load(path.with_suffix(".json"))
    assert not confirms(problem, certificate, sb.verify(problem, certificate))


@pytest.mark.parametrize("alpha", [0.0, 0.1])
@pytest.mark.parametrize(("relation", "rhs"), [("==", 3), ("<=", -4), (">=", 4)])
@pytest.mark.parametrize(
    "more",
    [[], [(0, 1, 0.1), (0, 1, 0.2), (0, 1, -0.1 - 0.2)], [(0, 1, 1e8), (0, 1, 1e-9), (0, 1, -1e8)]],
    ids=["plain", "tenths", "large"],
)
def test_products_with_the_last_variable(alpha, relation, rhs, more):
    problem = star_problem(8, relation, rhs, more)
    certificate = sb.bound(problem, alpha, cuts=True, tol=1e-3).certificate
    assert has_products(certificate)
    assert_confirmed(problem, certificate)


@pytest.mark.parametrize("sense", ["max", "min"])
def test_infeasibility_from_products(sense):
    problem = star_problem(4, rhs=0, sense=sense)  # Three spins cannot add up to 0.
    certificate = sb.bound(problem, 0.1, cuts=True).certificate
    assert certificate._cuts
    assert sb.verify(problem, certificate) == -sign_of(problem) * math.inf


@pytest.mark.parametrize("parts", [(1, 1, -2), (1, 1e-17, -1), (0.1, 0.2, -0.3)])
def test_linear_terms_that_cancel_after_fix(parts):
    star = [(i, 7, 1) for i in range(3, 7)]
    matrix = from_triples(8, [*((k, 3, part) for k, part in enumerate(parts)), *star])
    objective = np.pad(np.random.default_rng(1).integers(-5, 6, (5, 5)), (3, 0))
    row = sb.Constraint(quadratic=matrix, sense="==", rhs=2)
    problem = sb.Problem(objective, constraints=[row]).fix({0: 1, 1: 1, 2: 1})
    certificate = sb.bound(problem, 0.5, cuts=True, tol=1e-3).certificate
    assert assert_confirmed(problem, certificate) == pytest.approx(certificate.value, rel=1e-9)


@pytest.mark.parametrize("domain", ["spin", "binary"])
@pytest.mark.parametrize("others", [[], [(0, 1, -1), (1, 2, -1), (0, 2, -1)]])
def test_a_term_that_the_core_loses_in_rounding(domain, others):
    triples = [(2, 3, 1e16), (2, 3, 0.7), (2, 3, -1e16), *others]
    problem = sb.Problem(from_triples(6, triples), domain=domain)
    assert_confirmed(problem, sb.bound(problem).certificate)


def test_a_linear_term_that_rounding_cancels_still_counts():
    # Rounded, the constraint is 0 >= 0. Exactly it is x >= 0, and the point -1 is accepted.
    parts = from_triples(4, [(0, 3, 1e17), (1, 3, 1), (2, 3, -1e17)])
    row = sb.Constraint(quadratic=parts, sense=">=", rhs=0)
    problem = sb.Problem(np.zeros((4, 4)), constant=1, constraints=[row]).fix({0: 1, 1: 1, 2: 1})
    honest = sb.bound(problem).certificate
    assert len(honest._y) == 2
    # Spin 2 is the number 1, so this cut is (x + 1 + 1)^2 - 1 = 4 + 4x >= 0.
    forged = edited(
        honest, cuts=[[-1, 1, 2, 2]], y=np.zeros(1), factor=np.zeros((1, 0)), z=np.array([0, 1.0])
    )
    assert sb.verify(problem, forged) == pytest.approx(1 + 8)


def test_the_product_of_a_quadratic_constraint_is_refused():
    problem = star_problem(5, rhs=1, more=[(0, 1, 1)])
    honest = sb.bound(problem).certificate
    with pytest.raises(ValueError, match="constraint 0 is not linear"):
        sb.verify(problem, edited(honest, cuts=[[0, 1]], z=np.append(honest._z, 0.0)))


def test_what_a_product_leaves_out_still_counts():
    # The constraint is x0 x2 + 1e-9 x0 x1 = 1 + 1e-9, and fails everywhere without its small term.
    matrix = from_triples(3, [(0, 2, 1), (0, 1, 1e-9)])
    row = sb.Constraint(quadratic=matrix, sense=">=", rhs=1 + 1e-9)
    problem = sb.Problem(np.zeros((3, 3)), constraints=[row])
    assert problem.is_feasible([1, 1, 1])
    forged = edited(
        sb.bound(problem).certificate,
        cuts=[[0, 3]],
        y=np.array([1.0, 0, 1]),
        z=np.array([0, 1.0]),
        infeasible=True,
    )
    with pytest.raises(ValueError, match="its multipliers give"):
        sb.verify(problem, forged)


@pytest.mark.parametrize(("n", "alpha"), [(0, 0.0), (0, 2.0), (30, 0.0)])
def test_an_empty_objective_is_confirmed_at_zero(n, alpha):
    problem = sb.Problem(np.zeros((n, n)))
    assert sb.verify(problem, sb.bound(problem, alpha).certificate) == 0
