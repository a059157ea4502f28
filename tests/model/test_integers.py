"""Integers and polynomials, against enumeration in the user's variables."""

import itertools
import math
import pickle
import time
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from bench import generators

import spherebound as sb
from spherebound import reference
from spherebound._model.products import with_products
from spherebound._model.terms import ONE

SAMPLES = Path(__file__).parents[1] / "samples"
CUBIC = {("a", "b", "c"): 2, ("a", "a"): -1, ("b", "c", "c"): 3, ("c",): -4, (): 4}


def nonconvex(seed, n=5, lower=-2, upper=3):
    rng = np.random.default_rng(seed)
    quadratic, linear = rng.integers(-9, 10, (n, n)), rng.integers(-9, 10, n)
    problem = sb.Problem(quadratic, linear, 7, domain="integer", lower=lower, upper=upper)
    points = np.array(list(itertools.product(range(lower, upper + 1), repeat=n)))
    return problem, (((points @ quadratic) * points).sum(axis=1) + points @ linear + 7).max()


def cubic():
    row = sb.Constraint(linear={"a": 1, "b": 2}, rhs=5)
    return sb.Problem.polynomial(CUBIC, "integer", "min", [row], lower={"c": -2}, upper=4)


@pytest.mark.parametrize("seed", range(5))
def test_every_call_speaks_of_the_users_optimum(seed, tmp_path):
    problem, best = nonconvex(seed)
    found = sb.solve(problem, proof=tmp_path / "proof", start=[3, 0, -2, 1, 1])
    assert (found.status, found.value, problem.evaluate(found.x)) == ("optimal", best, best)
    assert (problem.n, len(found.assignment), problem.boolean.n) == (5, 5, 15)
    assert sb.verify(problem, sb.Proof.load(tmp_path / "proof")) == best
    relaxed = sb.bound(problem)
    assert relaxed.value == sb.bound(problem.boolean).value >= best
    assert sb.verify(problem, relaxed.certificate) == pytest.approx(relaxed.value)
    assert reference.bound(problem, tol=1e-6).value == pytest.approx(relaxed.value, rel=1e-4)
    path = sb.penalty_path(problem)
    assert path.value == problem.evaluate(path.x) <= best


def test_checkpoints_and_executors(tmp_path):
    problem, best = nonconvex(1, 6, 0, 6)
    sb.solve(problem, time_limit=0, checkpoint=tmp_path / "saved")
    assert sb.solve(problem, checkpoint=tmp_path / "saved").value == best
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert sb.solve(problem, executor=pool).value == best
        assert sb.bound_many([problem], executor=pool)[0].value >= best


@pytest.mark.parametrize("lower", [0, -7, 10**6 + 1])
def test_real_coefficients_are_encoded_without_rounding(lower):
    terms = {(0, 0): 0.1, (0, 1): -1 / 3, (1, 1, 0): math.pi, (1,): 0.7}
    problem = sb.Problem.polynomial(terms, "integer", lower=lower, upper=lower + 10)
    _, rows, cols, values = problem._native.objective()
    for x in itertools.product(range(lower, lower + 11), repeat=2):
        bits = np.append(problem._to_boolean(np.array(x, float)), 1)
        exact = sum(Fraction(v) * math.prod(x[i] for i in key) for key, v in terms.items())
        assert sum(map(Fraction, values * bits[rows] * bits[cols])) == exact


def test_the_encoding_is_that_of_the_stored_files():
    problem = pickle.loads((SAMPLES / "polynomial.pickle").read_bytes())
    assert sb.verify(problem, sb.Proof.load(SAMPLES / "polynomial-proof.gz")) == -28
    assert sb.verify(cubic(), sb.Proof.load(SAMPLES / "polynomial-proof.gz")) == -28
    assert (
        min(
            problem.evaluate(x)
            for x in itertools.product(range(5), range(5), range(-2, 5))
            if problem.is_feasible(x)
        )
        == -28
    )


def test_a_boolean_quadratic_problem_is_its_own_boolean():
    problem = sb.Problem.polynomial({("a", "b"): 2, ("a",): -1, (): 4})
    assert problem.boolean is problem
    assert (problem.domain, problem.sense, sb.solve(problem).value) == ("binary", "min", 3)


def test_fix_pickle_and_warm_start():
    problem = cubic()
    child = pickle.loads(pickle.dumps(problem.fix({"b": 2}).fix({"c": -1})))
    assert (child.labels, repr(child)) == (
        ("a",),
        "Problem(n=1, sense='min', domain='integer', constraints=1)",
    )
    found = sb.solve(child)
    assert child.expand(found.x).tolist() == [1, 2, -1]
    assert found.value == problem.evaluate([1, 2, -1]) == 9
    assert (
        sb.bound(problem.fix({"a": 3}), tol=1e-2, warm_start=sb.bound(problem, tol=1e-2)).value
        <= -16
    )
    with pytest.raises(ValueError, match="variable 'c' must be an integer from -2 to 4, not 5"):
        problem.fix({"c": 5})
    with pytest.raises(ValueError, match=r"x\[0\] must be an integer from 0 to 4, not 0.5"):
        problem.evaluate([0.5, 0, 0])
    with pytest.raises(ValueError, match=r"\+1 x\['a'\] \+2 x\['b'\] <= 5, whose left side is 12"):
        sb.solve(problem, start={"a": 4, "b": 4, "c": 0})


def test_missing_bounds_come_from_the_rows():
    rows = [
        sb.Constraint(linear=[0.1, 0.2, 0], rhs=0.3),
        sb.Constraint(linear=[-1, 0, 1], rhs=2),
        sb.Constraint(quadratic=np.diag([0, 0, 1]), rhs=50),
    ]
    problem = sb.Problem(np.eye(3), domain="integer", lower=[0, 0, -np.inf], constraints=rows)
    assert sb.solve(problem).x.tolist() == [3, 0, -7]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "the variable 'p' is an integer with no upper bound"),
        ({"lower": -np.inf, "upper": 1}, "'p' is an integer with no lower bound"),
        ({"lower": {"q": 0.2}, "upper": 0.8}, "the bounds of the variable 'q' leave it no value"),
        ({"upper": [1, np.nan]}, "upper is not a number for the variable 'q'"),
        ({"upper": [1, 2, 3]}, "one for each of 2 variables"),
        ({"upper": {"r": 1}}, "upper names 'r'"),
        ({"upper": 1e15}, "at most 2\\*\\*40"),
        ({"upper": 1, "domain": "binary"}, "lower and upper need domain='integer'"),
        (
            {"upper": 1e9, "constraints": [sb.Constraint(quadratic=np.eye(2), rhs=4)]},
            "constraint 0 .* is too large to encode",
        ),
        ({"upper": 1e9, "constraints": [sb.Constraint(linear=[1, -2e6])]}, "too large to encode"),
        (
            {"upper": 1e9, "constraints": [sb.Constraint(linear=[1e-4, -1e3])]},
            "too large to encode",
        ),
        ({"upper": {"p": [1, 2]}}, "upper must map each label to one number"),
    ],
)
def test_bad_bounds(options, message):
    with pytest.raises(ValueError, match=message):
        sb.Problem(np.eye(2), **{"domain": "integer", "labels": ["p", "q"]} | options)


def test_a_large_encoding_is_refused_with_its_size():
    with pytest.raises(ValueError, match=r"would have 9e\+08 terms"):
        sb.Problem(np.ones((1000, 1000)), domain="integer", upper=10**9)
    with pytest.raises(ValueError, match="too large to encode"):
        sb.Problem.polynomial({tuple(range(40)): 1}, "integer", upper=3)
    with pytest.raises(ValueError, match="pairs of factors"):
        sb.Problem.polynomial({tuple(range(5000)): 1})


def test_a_term_with_a_factor_of_zero_is_not_expanded():
    terms = {("x",) * 8 + ("z",): 1}
    assert sb.solve(sb.Problem.polynomial(terms, "integer", upper={"x": 2**20, "z": 0})).value == 0


def test_labels_of_the_boolean_problem_never_clash():
    names = [("product", 0), ("digit", "b", 0), "b"]
    problem = sb.Problem.polynomial({tuple(names): 1}, "integer", upper=[1, 1, 2])
    assert len(set(problem.boolean.labels)) == problem.boolean.n == 5
    assert problem.boolean.labels[:2] == tuple(names[:2])


def test_rows_are_the_constraints_that_they_hold():
    matrix, senses, rhs = [[1, 2, 0], [0, 1, 1], [1, 0, 1]], ["<=", ">=", "=="], [2, 1, 1]
    rows = sb.Constraint.rows(sp.csr_array(matrix), senses, rhs)
    singles = [
        sb.Constraint(linear=a, sense=s, rhs=b) for a, s, b in zip(matrix, senses, rhs, strict=True)
    ]
    frame = pd.DataFrame(matrix, columns=[*"abc"])[[*"cab"]]
    assert (len(rows), rows[-1].sense, rows[0].rhs) == (3, "==", 2)
    mixed = [sb.Constraint.rows(matrix[:2], senses[:2], rhs[:2]), singles[2]]
    named = sb.Constraint.rows(frame, senses, rhs)
    for given in (
        rows,
        [*rows],
        rows[:1] + singles[1:],
        mixed,
        named,
        pickle.loads(pickle.dumps(rows)),
    ):
        problem = sb.Problem(np.eye(3), domain="binary", constraints=given, labels=[*"abc"])
        feasible = [x for x in itertools.product((0, 1), repeat=3) if problem.is_feasible(x)]
        assert feasible == [(0, 0, 1), (0, 1, 1)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], "<=", 1), "A must be a matrix"),
        (([[1, np.inf]], "<=", 1), r"A\[0, 1\] must be finite"),
        (([[1, 2]], "<", 1), "sense must be"),
        (([[1, 2]], "<=", [1, 2]), "rhs must be one for all rows, or one for each of the 1"),
        (([[1, 2]], "<=", np.nan), "rhs must be finite"),
    ],
)
def test_bad_rows(arguments, message):
    with pytest.raises(ValueError, match=message):
        sb.Constraint.rows(*arguments)


@pytest.mark.parametrize(("values", "noise"), [(3, 0.2), (7, 0.01), (8, 0.2), (11, 0)])
def test_least_squares_is_closed_by_spheres(values, noise):
    rng, n = np.random.default_rng(values), 30
    matrix, planted = rng.standard_normal((2 * n, n)), rng.integers(values, size=n)
    target = matrix @ planted + noise * rng.standard_normal(2 * n)
    # No step between two points is shorter than a pivot, so none gets nearer than the planted one.
    basis, triangle = np.linalg.qr(matrix)
    assert abs(triangle.diagonal()).min() > 2 * np.linalg.norm(
        basis.T @ (matrix @ planted - target)
    )
    parts = matrix.T @ matrix, -2 * target @ matrix, target @ target
    problem = sb.Problem(*parts, sense="min", domain="integer", upper=values - 1)
    found = sb.solve(problem, node_limit=5)
    assert (found.status, found.x.tolist()) == ("optimal", planted.tolist())
    assert "bound: spheres" in [row.step for row in found.statistics]


@pytest.mark.parametrize(("n", "energy"), [(13, 6), (17, 32)])
def test_published_low_autocorrelation_sequences(n, energy):
    found = sb.solve(generators.autocorrelation(n), node_limit=1)
    assert (found.status, found.value) == ("optimal", energy)


def test_a_large_polynomial_gets_a_good_point():
    """A random point leaves an eighth of the clauses false, and at this ratio none need be."""
    assert sb.solve(generators.max_3_sat(300, 900, 0), time_limit=0.5).value <= 5


@pytest.mark.parametrize("wide", [2.0**53 - 1, 1e30])
def test_a_bound_that_is_too_large_counts_as_missing(wide):
    rows = sb.Constraint.rows([[1, 0], [1, -1], [0, 1], [-1, 0]], "<=", [wide, 1, 3, 2])
    problem = sb.Problem(
        np.eye(2), domain="integer", lower=[-wide, 0], upper=wide, constraints=rows
    )
    assert sb.solve(problem).x.tolist() == [4, 3]


def test_a_bound_is_met_up_to_rounding():
    problem = sb.Problem(
        {}, [1, -1, 1], domain="integer", lower=0.1 * 3 * 10, upper=[0.7 / 0.1, 4, 4.9]
    )
    assert sb.solve(problem).x.tolist() == [7, 3, 4]


def test_a_series_is_matched_to_the_rows_by_label():
    frame = pd.DataFrame(np.eye(2), index=["p", "q"], columns=["a", "b"])
    senses, sides = pd.Series({"q": "==", "p": "<="}), pd.Series({"q": 5, "p": 1})
    rows = sb.Constraint.rows(frame, senses, sides)
    assert [(row.sense, row.rhs) for row in rows] == [("<=", 1), ("==", 5)]
    assert [row.rhs for row in sb.Constraint.rows(frame, "<=", pd.Series([5, 1]))] == [5, 1]
    with pytest.raises(ValueError, match="rhs must have the same index"):
        sb.Constraint.rows(frame, "<=", pd.Series({"q": 5, "r": 1}))
    with pytest.raises(ValueError, match="the label 0 is used twice"):
        sb.Problem(np.eye(2), domain="integer", upper=pd.Series([1, 2, 3], index=[0, 0, 1]))


def test_bounds_pass_along_a_chain_of_rows():
    """Each variable is at most 1 more than the next, and the last is at most 1."""
    rows = sb.Constraint.rows(sp.eye_array(300) - sp.eye_array(300, k=1), "<=", 1)
    problem = sb.Problem({}, np.ones(300), domain="integer", constraints=rows)
    assert problem.is_feasible(np.arange(300, 0, -1))
    with pytest.raises(ValueError, match="from 0 to 300"):
        problem.is_feasible(np.arange(301, 1, -1))


def test_a_long_product_is_encoded_quickly():
    began = time.process_time()
    problem = sb.Problem.polynomial({tuple(range(3000)): 2})
    assert time.process_time() - began < 10
    assert (problem.boolean.n, problem.evaluate(np.ones(3000))) == (5998, 2)


def test_the_pair_that_most_terms_share_goes_first_and_then_the_least():
    factors = np.array([[5, 4, 3, 0], [5, 4, 2, ONE], [3, 2, 1, 0]], np.int32)
    short, products = with_products(factors, 6)
    assert products.tolist() == [[0, 3], [4, 5], [1, 2]]
    assert short.tolist() == [[6, 7], [2, 7], [6, 8]]
