"""Problem.fix and Problem.expand, against the original problem at every point."""

import pickle

import numpy as np
import pytest

import spherebound as sb
from support import DOMAINS, SENSES, all_points, all_values, random_problem, sign_of


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("seed", range(6))
def test_a_chain_of_fixes_keeps_the_objective_and_a_true_bound(seed, sense, domain):
    rng = np.random.default_rng(seed)
    node = problem = random_problem(rng, 7, sense, domain)
    points, values = all_points(7, domain), all_values(problem)
    rounding = 1e-13 * float(np.abs(values).max())
    while node.n:
        k, value = rng.integers(node.n), rng.choice(np.unique(points))
        kept = points[:, node.labels[k]] == value
        points, values = points[kept], values[kept]
        node = node.fix({k: value})
        assert (node.sense, node.domain) == (sense, domain)
        np.testing.assert_array_equal([node.expand(x) for x in all_points(node.n, domain)], points)
        np.testing.assert_allclose(all_values(node), values, rtol=0, atol=rounding)
        found = sb.bound(node, tol=1e-4)
        assert (sign_of(node) * (found.value - values) >= -rounding).all()
    assert found.value == pytest.approx(float(values[0]), abs=rounding)


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("relation", ["<=", ">=", "=="])
def test_constraints_follow(relation, domain):
    rng = np.random.default_rng(1)
    quadratic, linear = rng.integers(-1, 2, (6, 6)), rng.integers(-1, 2, 6)
    rhs = quadratic.sum() + linear.sum()
    constraint = sb.Constraint(quadratic=quadratic, linear=linear, sense=relation, rhs=rhs)
    child = sb.Problem(np.eye(6), domain=domain, constraints=[constraint]).fix({1: 1, 4: 1})
    compare = {"<=": np.less_equal, ">=": np.greater_equal, "==": np.equal}[relation]
    for x in all_points(4, domain):
        whole = np.insert(x, [1, 3], 1)
        assert child.is_feasible(x) == compare(whole @ quadratic @ whole + linear @ whole, rhs)


def test_a_point_that_is_feasible_up_to_rounding_stays_feasible():
    constraint = sb.Constraint(linear=[0.1, 0.2, 1e-9], sense="==", rhs=0.3)
    problem = sb.Problem(np.eye(3), domain="binary", constraints=[constraint])
    assert problem.is_feasible([1, 1, 0])
    for values, rest in (({0: 1, 1: 1}, [0]), ({0: 1, 1: 1, 2: 0}, [])):
        child = problem.fix(values)
        assert child.is_feasible(rest)
        assert sb.bound(child, max_iter=100).value >= 2


def test_keys_are_labels_if_there_are_any_and_else_positions():
    named = sb.Problem(np.ones((4, 4)), labels=[3, 2, "c", 0]).fix({3: -1}).fix({0: 1})
    assert named.labels == (2, "c")
    assert named.expand([1, -1]).tolist() == [-1, 1, -1, 1]
    plain = sb.Problem(np.ones((4, 4))).fix({0: -1}).fix({0: 1})
    assert plain.labels == (2, 3)
    assert plain.expand([1, -1]).tolist() == [-1, 1, 1, -1]


def test_fixing_leaves_the_parent_and_the_mapping_alone():
    problem = sb.Problem(np.ones((3, 3)))
    values = {0: -1}
    child = problem.fix(values)
    values[1] = 1
    child.fix({0: 1})
    assert child.expand([-1, 1]).tolist() == [-1, -1, 1]
    assert problem.fix({}).evaluate([1, 1, 1]) == problem.evaluate([1, 1, 1]) == 9
    assert problem.expand([1, -1, 1]).tolist() == [1, -1, 1]


def test_a_fixed_problem_and_its_bound_pickle():
    child = random_problem(np.random.default_rng(0), 6).fix({4: -1}).fix({0: 1})
    found = sb.bound(child)
    copy, restored = pickle.loads(pickle.dumps((child, found)))
    assert copy.labels == (1, 2, 3, 5)
    assert copy.expand([1, 1, -1, 1]).tolist() == [1, 1, 1, -1, -1, 1]
    np.testing.assert_array_equal(all_values(copy), all_values(child))
    assert sb.verify(copy, restored.certificate) == pytest.approx(found.value)
    grandchild = copy.fix({1: 1})
    assert sb.bound(grandchild, warm_start=restored).value >= all_values(grandchild).max()


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ({3: 1}, ValueError, "no variable 3"),
        ({-1: 1}, ValueError, "no variable -1"),
        ({"a": 1}, ValueError, "no variable 'a'"),
        ({0: 0}, ValueError, "must be -1 or 1"),
        ({0: np.nan}, ValueError, "must be -1 or 1"),
        ({0: [1]}, ValueError, "must be -1 or 1"),
        ([1, 1, 1], TypeError, "must map"),
    ],
)
def test_bad_values_are_refused(values, error, message):
    with pytest.raises(error, match=message):
        sb.Problem(np.ones((3, 3))).fix(values)


@pytest.mark.parametrize("x", [[1, 1, 1], [1, 0]])
def test_expand_takes_only_a_point_of_the_smaller_problem(x):
    with pytest.raises(ValueError, match=r"^x"):
        sb.Problem(np.ones((3, 3))).fix({0: 1}).expand(x)


def test_no_rounding_makes_a_child_better_bounded_than_its_points():
    """1e12 + 1e-6 rounds to 1e12."""
    child = sb.Problem([[0]], [1e-6], 1e12).fix({0: 1})
    assert sb.bound(child).value > 1e12
