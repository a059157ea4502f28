"""A Problem means what its documentation says."""

import copy
import itertools
import os
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import spherebound as sb

STORAGE = pytest.mark.parametrize(
    "store", [np.array, scipy.sparse.csr_array, scipy.sparse.coo_matrix, scipy.sparse.dok_array]
)
WEIGHTS = np.array([[0, 2, 0, -1], [2, 0, 0.5, 0], [0, 0.5, 0, 3], [-1, 0, 3, 0]])


def points(n, levels=(-1, 1)):
    return map(np.array, itertools.product(levels, repeat=n))


def assert_is_cut_of(problem, weights):
    assert (problem.n, problem.sense, problem.domain) == (len(weights), "max", "spin")
    for x in points(len(weights)):
        assert problem.evaluate(x) == pytest.approx(weights[x > 0][:, x < 0].sum(), abs=1e-12)


@pytest.mark.parametrize("decades", [0, 8, 200])
def test_a_long_row_is_added_up_without_loss(decades):
    rng = np.random.default_rng(decades)
    half = rng.standard_normal((131, 131)) * 10.0 ** rng.uniform(-decades, 0, (131, 131))
    quadratic, x = half - half.T, rng.choice([-1.0, 1.0], 131)
    quadratic[5, 5] = 1e-12
    assert sb.Problem(quadratic).evaluate(x) == pytest.approx(1e-12, rel=1e-12)


def run_python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@STORAGE
@pytest.mark.parametrize(("domain", "levels"), [("spin", (-1, 1)), ("binary", (0, 1))])
def test_each_entry_counts_once(store, domain, levels):
    rng = np.random.default_rng(0)
    quadratic, linear = rng.standard_normal((4, 4)), rng.standard_normal(4)
    problem = sb.Problem(store(quadratic), linear, 2.5, sense="min", domain=domain)
    assert (problem.n, problem.sense, problem.domain) == (4, "min", domain)
    for x in points(4, levels):
        assert problem.evaluate(x) == pytest.approx(x @ quadratic @ x + linear @ x + 2.5)

    kept, kept_linear, kept_constant = problem._coefficients()
    assert scipy.sparse.issparse(kept) == (store is not np.array)
    np.testing.assert_array_equal(kept @ np.eye(4), quadratic)
    np.testing.assert_array_equal(kept_linear, linear)
    assert kept_constant == 2.5


def test_repeated_sparse_entries_add_up():
    matrix = scipy.sparse.coo_array(([100, 100], ([0, 0], [1, 1])), shape=(2, 2), dtype=np.int8)
    assert sb.Problem(matrix).evaluate([1, 1]) == 200
    assert sb.Problem.maxcut(matrix).evaluate([1, -1]) == 200


@STORAGE
@pytest.mark.parametrize("part", [np.array, np.triu, np.tril])
def test_maxcut_takes_symmetric_and_triangular_matrices_and_ignores_loops(store, part):
    assert_is_cut_of(sb.Problem.maxcut(store(part(WEIGHTS + 7 * np.eye(4)))), WEIGHTS)


@STORAGE
def test_maxcut_allows_asymmetry_from_rounding_only(store):
    weights = WEIGHTS.copy()
    weights[0, 1] = np.nextafter(2, 3)
    assert_is_cut_of(sb.Problem.maxcut(store(weights)), WEIGHTS)
    weights[0, 1] = 5
    with pytest.raises(ValueError, match=r"\[0, 1\] is 5.0 and \[1, 0\] is 2.0"):
        sb.Problem.maxcut(store(weights))


def test_maxcut_takes_networkx_graphs():
    graph = nx.MultiGraph()
    graph.add_nodes_from("cab")
    graph.add_edges_from([("a", "c"), ("c", "a", {"weight": 2}), ("a", "b"), ("b", "b")])
    assert_is_cut_of(sb.Problem.maxcut(graph), np.array([[0, 3, 0], [3, 0, 1], [0, 1, 0]]))
    with pytest.raises(ValueError, match="undirected"):
        sb.Problem.maxcut(nx.DiGraph([(0, 1)]))
    with pytest.raises(TypeError, match=r"use Problem\.maxcut"):
        sb.bound(graph)


@STORAGE
def test_qubo_and_ising(store):
    matrix, field = np.triu(WEIGHTS) + np.diag([1, -2, 0, 4]), np.array([1, 0, -3, 2])
    qubo, ising = sb.Problem.qubo(store(matrix)), sb.Problem.ising(field, store(matrix))
    assert (qubo.sense, qubo.domain, ising.sense, ising.domain) == ("min", "binary", "min", "spin")
    assert sb.Problem.qubo(store(matrix), "max").sense == "max"
    for x in points(4, (0, 1)):
        assert qubo.evaluate(x) == x @ matrix @ x
    for s in points(4):
        assert ising.evaluate(s) == field @ s + s @ matrix @ s


@pytest.mark.parametrize(
    ("options", "order"),
    [({}, 4), ({"linear": [0] * 4}, 4), ({"linear": [0, 1, 0, 0]}, 5), ({"domain": "binary"}, 5)],
)
def test_a_variable_is_added_only_when_needed(options, order):
    assert sb.bound(sb.Problem(WEIGHTS, constant=3, **options)).X.shape == (order, order)


@pytest.mark.parametrize(
    ("domain", "x", "message"),
    [
        ("spin", [1, 0, 1, 1], r"x\[1\] must be -1 or 1"),
        ("binary", [1, 0, -1, 1], r"x\[2\] must be 0 or 1"),
        ("spin", [1, 1], r"shape \(4,\)"),
    ],
)
def test_evaluate_refuses_points_outside_the_domain(domain, x, message):
    with pytest.raises(ValueError, match=message):
        sb.Problem(WEIGHTS, domain=domain).evaluate(x)


def test_a_problem_is_immutable():
    matrix = WEIGHTS.copy()
    problem = sb.Problem(matrix)
    matrix[:] = 0
    assert problem.evaluate([1] * 4) == WEIGHTS.sum()
    with pytest.raises(AttributeError, match="immutable"):
        problem.sense = "min"
    with pytest.raises(AttributeError, match="immutable"):
        del problem._native


@STORAGE
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_problems_and_bounds_can_be_copied(store, clone):
    problem = sb.Problem(store(WEIGHTS), [1, 2, 0, 4], 5, sense="min", domain="binary")
    result = sb.bound(problem, 0.1)
    assert repr(clone(problem)) == "Problem(n=4, sense='min', domain='binary')"
    assert sb.bound(clone(problem), 0.1).value == result.value
    assert repr(clone(result)) == repr(result)
    np.testing.assert_array_equal(clone(result).X, result.X)


def test_dense_input_imports_nothing_heavy():
    run = run_python(
        "import sys, spherebound as sb\n"
        "sb.bound(sb.Problem.maxcut([[0, 1], [1, 0]]))\n"
        "print(sorted({'scipy', 'threadpoolctl', 'networkx'} & set(sys.modules)))"
    )
    assert run.stdout == "[]\n", run.stderr


def test_an_unknown_instruction_set_is_an_error():
    run = run_python("import spherebound", SPHEREBOUND_ISA="avx9")
    assert "ImportError: SPHEREBOUND_ISA must be 'baseline', 'x86-64-v3' or" in run.stderr


def test_lapack_can_be_turned_off():
    code = (
        "import sys, numpy as np, spherebound as sb\n"
        "sb.bound(np.eye(sb._native.core.LAPACK_CROSSOVER))\n"
        "print('scipy' in sys.modules)"
    )
    assert run_python(code, SPHEREBOUND_LAPACK="0").stdout == "False\n"
    assert run_python(code, SPHEREBOUND_LAPACK="1").stdout == "True\n"
