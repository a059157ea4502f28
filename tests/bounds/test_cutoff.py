"""Cutoffs and warm starts change the work that is done, and never the truth of a value."""

import pickle

import numpy as np
import pytest

import spherebound as sb
from spherebound import reference
from support import (
    DOMAINS,
    METHODS,
    SENSES,
    all_points,
    all_values,
    assert_agrees,
    enumerated_optimum,
    random_symmetric,
    scale_of,
    sign_of,
)

each_method = pytest.mark.parametrize("method", METHODS)
each_sense = pytest.mark.parametrize("sense", SENSES)


def make(sense, domain="spin", n=10, noise=0.0, constraints=()):
    rng = np.random.default_rng(n)
    quadratic = random_symmetric(rng, n) + noise * random_symmetric(rng, n)
    linear = rng.standard_normal(n)
    return sb.Problem(quadratic, linear, 7.0, sense=sense, domain=domain, constraints=constraints)


def constrained(sense):
    constraints = [
        sb.Constraint(linear=np.ones(10), sense="==", rhs=4),
        sb.Constraint(linear=np.arange(10), sense="<=", rhs=15),
    ]
    return make(sense, "binary", constraints=constraints)


def best_feasible(problem):
    """The optimum, times the sign of the problem."""
    feasible = [problem.is_feasible(x) for x in all_points(problem.n, problem.domain)]
    return float((sign_of(problem) * all_values(problem))[feasible].max())


@each_method
@each_sense
@pytest.mark.parametrize("alpha", [0.0, 0.05])
def test_the_value_tells_on_which_side_the_cutoff_lies(alpha, sense, method):
    problem = make(sense)
    sign, exact = sign_of(problem), reference.bound(problem, alpha)
    full = sb.bound(problem, alpha, method=method)
    for offset in (-0.3, -1e-3, 1e-3, 0.3):
        cutoff = exact.value + sign * offset * scale_of(problem, exact.value)
        found = sb.bound(problem, alpha, method=method, cutoff=cutoff)
        assert found.certified
        assert sign * (found.value - exact.value) >= -exact.gap
        assert (sign * found.value <= sign * cutoff) == (offset > 0)
        assert found.status in ("cutoff", "converged")
        if offset < 0:
            assert sign * found.value - found.gap > sign * cutoff
        if abs(offset) > 0.1:
            assert found.status == "cutoff"
            assert found.iterations < full.iterations
        assert sign * (sb.verify(problem, found.certificate) - found.value) <= 1e-9


@each_sense
def test_a_cutoff_just_inside_a_tight_bound_never_prunes(sense):
    sign = 1 if sense == "max" else -1
    problem = sb.Problem(sign * np.ones((6, 6)), sense=sense)
    cutoff = np.nextafter(enumerated_optimum(problem), 0)
    assert sign * sb.bound(problem, cutoff=cutoff).value >= 36


@each_method
@each_sense
def test_a_cutoff_under_constraints(sense, method):
    problem = constrained(sense)
    sign, best = sign_of(problem), best_feasible(problem)
    full = sign * sb.bound(problem, tol=1e-4).value
    for cutoff, pruned in ((full + 2, True), (best - 2, False), (best - 1e-9, False)):
        found = sb.bound(problem, tol=1e-4, method=method, cutoff=sign * cutoff)
        assert found.status in ("cutoff", "converged")
        assert sign * found.value >= best
        assert (sign * found.value <= cutoff) == pruned


@each_sense
@pytest.mark.parametrize("cutoff", [-np.inf, np.inf])
def test_an_infinite_cutoff_still_gives_a_bound(cutoff, sense):
    problem = make(sense)
    found = sb.bound(problem, cutoff=cutoff)
    assert np.isfinite(found.value)
    assert sign_of(problem) * (found.value - enumerated_optimum(problem)) >= 0


@each_method
@each_sense
@pytest.mark.parametrize("alpha", [0.0, 0.05])
def test_every_kind_of_warm_start_reaches_the_reference(alpha, sense, method):
    parent = make(sense)
    child = parent.fix({2: -1, 7: 1})
    root = sb.bound(parent, alpha, method=method)
    cases = [
        (parent, sb.bound(parent, 0.5)),
        (parent, sb.bound(make(sense, noise=0.05), alpha)),
        (parent, sb.bound(np.ones((10, 10)))),  # Unrelated, of rank 1, and with N = n.
        (child, root),
        (child, pickle.loads(pickle.dumps(root))),
        (child.fix({0: 1}), root),
        (child.fix({0: 1}), sb.bound(child, alpha, max_iter=1)),
    ]
    for problem, start in cases:
        found = sb.bound(problem, alpha, tol=1e-5, method=method, warm_start=start)
        assert_agrees(problem, alpha, found, reference.bound(problem, alpha), 1e-5)


@each_sense
@pytest.mark.parametrize("domain", DOMAINS)
def test_a_warm_start_saves_iterations_and_stays_unchanged(domain, sense):
    start = sb.bound(make(sense, domain, 40), method="lowrank")
    before = pickle.dumps(start)
    nearby = make(sense, domain, 40, noise=1e-4)
    warm = sb.bound(nearby, tol=1e-4, method="lowrank", warm_start=start)
    assert warm.iterations < sb.bound(nearby, tol=1e-4, method="lowrank").iterations
    assert pickle.dumps(start) == before


@each_method
@each_sense
def test_warm_children_under_constraints(sense, method):
    problem = constrained(sense)
    sign, root = sign_of(problem), sb.bound(problem, tol=1e-4, method=method)
    for values in ({0: 0}, {0: 1}, {5: 1, 9: 0}):
        child = problem.fix(values)
        cold = sb.bound(child, tol=1e-4)
        warm = sb.bound(child, tol=1e-4, method=method, warm_start=root)
        assert sign * warm.value >= best_feasible(child)
        assert warm.value == pytest.approx(cold.value, abs=2e-3 * scale_of(child, cold.value))
    impossible = problem.fix({8: 1, 9: 1})
    assert sb.bound(impossible, method=method, warm_start=root).status == "infeasible"


def test_bad_cutoffs_and_warm_starts_are_refused():
    problem = make("max")
    with pytest.raises(ValueError, match="cutoff"):
        sb.bound(problem, cutoff=np.nan)
    with pytest.raises(TypeError, match="cutoff"):
        sb.bound(problem, cutoff="3")
    with pytest.raises(TypeError, match="must be a Bound"):
        sb.bound(problem, warm_start=np.eye(10))
    for other in (make("max", n=12), problem.fix({0: 1})):
        with pytest.raises(ValueError, match="warm start has"):
            sb.bound(problem, warm_start=sb.bound(other))
    with pytest.raises(ValueError, match="warm start has"):
        sb.bound(problem.fix({1: 1, 2: 1}), warm_start=sb.bound(problem.fix({0: 1})))
