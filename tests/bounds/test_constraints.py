"""Constrained problems against their definitions, enumeration, SCS and the reference."""

import pickle

import cvxpy as cp
import numpy as np
import pytest

import spherebound as sb
from constrained import RELATIONS, random_case
from spherebound import reference
from support import METHODS, all_points, random_graph, random_symmetric, scale_of

may_stall = pytest.mark.filterwarnings("ignore::spherebound.ConvergenceWarning")


@pytest.mark.parametrize("seed", range(20))
def test_a_problem_equals_its_model_at_every_point(seed):
    case = random_case(np.random.default_rng(seed), 1 + seed % 6, 3, planted=seed % 2)
    for problem in (case.problem, pickle.loads(pickle.dumps(case.problem))):
        assert [problem.evaluate(x) for x in case.points] == case.values.tolist()
        assert [problem.is_feasible(x) for x in case.points] == case.feasible.tolist()


@pytest.mark.parametrize("n", [6, 7])
def test_graph_models_at_every_point(n):
    rng = np.random.default_rng(n)
    weights = random_graph(rng, n, 0.6) * np.add.outer(np.arange(n), np.arange(n))
    clique, cluster = sb.Problem.clique(weights), sb.Problem.k_cluster(weights, 3)
    bisection = sb.Problem.bisection(weights)
    for x in all_points(n, "binary"):
        inside = weights[np.ix_(x == 1, x == 1)]
        assert clique.evaluate(x) == x.sum()
        assert clique.is_feasible(x) == (np.count_nonzero(inside) == x.sum() * (x.sum() - 1))
        assert (cluster.evaluate(x), cluster.is_feasible(x)) == (inside.sum() / 2, x.sum() == 3)
        assert bisection.evaluate(2 * x - 1) == weights[np.ix_(x == 1, x == 0)].sum()
        assert bisection.is_feasible(2 * x - 1) == (abs(2 * x.sum() - n) <= 1)
    assert (clique.sense, cluster.sense, bisection.sense) == ("max", "max", "min")


def scs_value(case, alpha):
    """(15), with the lifting written out for CVXPY."""
    n = case.problem.n
    order = case.problem._native.order
    x = cp.Variable((order, order), PSD=True)
    pairs, singles = x[:n, :n], x[:n, n] if order > n else np.zeros(n)
    if case.problem.domain == "binary":
        rows = cp.outer(singles, np.ones(n))
        pairs, singles = (1 + rows + rows.T + pairs) / 4, (1 + singles) / 2

    def lifted(quadratic, linear):
        return cp.sum(cp.multiply(quadratic, pairs)) + linear @ singles

    quadratic, linear, constant = case.objective
    objective = case.sign * (lifted(quadratic, linear) + constant)
    objective -= alpha / 2 * (cp.sum_squares(x) - order**2)
    constraints = [RELATIONS[relation](lifted(a, b), c) for a, b, relation, c in case.constraints]
    program = cp.Problem(cp.Maximize(objective), [cp.diag(x) == 1, *constraints])
    # CVXPY 1.6 gets a quadratic objective in a PSD variable wrong, unless it is made a cone.
    return case.sign * program.solve("SCS", eps=1e-8, use_quad_obj=False), x.value


@pytest.mark.parametrize("alpha", [0.0, 0.05, 2.0])
@pytest.mark.parametrize("seed", range(10))
def test_every_engine_and_the_reference_agree_with_scs(seed, alpha):
    case = random_case(np.random.default_rng([1, seed]), 8, 1 + seed % 4)
    expected, x = scs_value(case, alpha)
    scale = scale_of(case.problem, expected)
    assert reference.bound(case.problem, alpha, tol=1e-6).value == pytest.approx(
        expected, abs=2e-5 * scale
    )
    for method in METHODS:
        found = sb.bound(case.problem, alpha, method=method)
        assert (found.status, found.violation <= 1e-6) == ("converged", True)
        assert -1e-6 * scale <= case.sign * (found.value - expected) <= 2e-5 * scale
        assert sb.verify(case.problem, found.certificate) == pytest.approx(
            found.value, abs=1e-8 * scale
        )
        if alpha:
            derivative = case.sign * (len(x) ** 2 - (x**2).sum()) / 2
            assert found.derivative == pytest.approx(derivative, abs=0.01 * len(x) ** 2)


@may_stall
@pytest.mark.parametrize("seed", range(60))
def test_never_on_the_wrong_side_of_the_optimum(seed):
    rng = np.random.default_rng([2, seed])
    case = random_case(rng, 1 + seed % 9, 1 + seed % 5, "real", planted=seed % 3)
    for method in METHODS:
        for max_iter in (1, 5, 200):
            alpha = rng.choice([0, 1e-3, 1])
            found = sb.bound(case.problem, alpha, method=method, max_iter=max_iter)
            assert case.sign * found.value >= case.sign * case.optimum
            assert (found.status == "infeasible") == np.isinf(found.value)


@pytest.mark.parametrize("method", METHODS)
def test_duplicate_redundant_and_empty_constraints_change_nothing(method):
    q = random_symmetric(np.random.default_rng(0), 9)
    budget = sb.Constraint(linear=np.ones(9), rhs=3)
    extras = [
        budget,
        sb.Constraint(linear=np.full(9, 1e9), rhs=3e9),
        sb.Constraint(linear=np.ones(9), rhs=1e200),
        sb.Constraint(sense="=="),
        sb.Constraint(linear=np.zeros(9), rhs=1),
    ]
    plain, padded = (
        sb.bound(sb.Problem(q, domain="binary", constraints=[budget, *more]), method=method)
        for more in ([], extras)
    )
    assert padded.value == pytest.approx(plain.value, rel=1e-5)


@may_stall
@pytest.mark.parametrize("method", METHODS)
def test_no_strictly_feasible_point(method):
    problem = sb.Problem.bisection(random_graph(np.random.default_rng(3), 10, 0.5))
    optimum = min(problem.evaluate(x) for x in all_points(10) if problem.is_feasible(x))
    found = sb.bound(problem, tol=1e-4, method=method, max_iter=3000)
    assert 0.7 * optimum <= found.value <= optimum
    scale = scale_of(problem, found.value)
    assert (found.status == "converged") == (max(found.gap / scale, found.violation) <= 1e-4)


@pytest.mark.parametrize("alpha", [0.0, 0.1])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", ["empty", "opposed", "semidefinite"])
def test_infeasible_relaxations_are_proven(case, method, alpha):
    ones = np.ones(6)
    constraints = {
        "empty": [sb.Constraint(rhs=-1)],
        "opposed": [sb.Constraint(linear=ones, rhs=1), sb.Constraint(linear=-ones, rhs=-1.5)],
        "semidefinite": [sb.Constraint(quadratic=np.outer(ones, ones), rhs=-1)],
    }[case]
    q = random_symmetric(np.random.default_rng(0), 6)
    for sense, value in (("max", -np.inf), ("min", np.inf)):
        problem = sb.Problem(q, sense=sense, constraints=constraints)
        found = sb.bound(problem, alpha, method=method)
        assert (found.status, found.value) == ("infeasible", value)
        assert sb.verify(problem, found.certificate) == value


def test_rounding_does_not_make_a_point_infeasible():
    exact = sb.Constraint(linear=[0.1, 0.2], sense="==", rhs=0.3)
    problem = sb.Problem(np.ones((2, 2)), domain="binary", constraints=[exact])
    assert problem.is_feasible([1, 1])
    assert sb.bound(problem, max_iter=500).value >= 4


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sb.Constraint(sense="<"), "sense must be"),
        (lambda: sb.Constraint(linear=[np.nan]), r"linear\[0\] must be finite"),
        (lambda: sb.Constraint(quadratic=np.eye(2), linear=[1]), r"shape \(2,\)"),
        (lambda: sb.Problem(np.eye(2), constraints=[sb.Constraint(linear=[1])]), "has 1 variables"),
        (lambda: sb.Problem(np.eye(2), labels=["a", "a"]), "'a' is used twice"),
        (lambda: sb.Problem.k_cluster(np.ones((2, 2)), 3), "k must be from 0"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()
