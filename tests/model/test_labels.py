"""Dicts, pandas objects and NetworkX graphs keep their labels, through to the solution."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import spherebound as sb
from support import all_points


def samples(problem):
    for point in all_points(problem.n, problem.domain):
        yield dict(zip(problem.labels, point, strict=True))


def test_a_qubo_dict():
    q = {("a", "a"): -1, ("a", (0, 1)): 2, ((0, 1), "a"): 0.5, (None, "a"): -3, (7, 7): 0}
    problem = sb.Problem.qubo(q)
    assert problem.labels == ("a", (0, 1), None, 7)
    for x in samples(problem):
        assert problem.evaluate(x) == sum(w * x[u] * x[v] for (u, v), w in q.items())
    best = sb.solve(problem).assignment
    assert (best["a"], best[0, 1], best[None]) == (1, 0, 1)


@pytest.mark.parametrize("h", [{5: 1, 0: -2}, [1, -2], pd.Series([1, -2]), None])
def test_ising_dicts(h):
    couplings = {(2, 0): 3, (0, 2): -1, (1, 2): 4, (1, 1): 5}
    problem = sb.Problem.ising(h, couplings)
    fields = h if isinstance(h, dict) else {} if h is None else dict(enumerate(h))
    assert problem.labels == tuple(sorted({0, 1, 2, *fields}))
    for s in samples(problem):
        pairs = sum(w * s[u] * s[v] for (u, v), w in couplings.items())
        assert problem.evaluate(s) == pairs + sum(w * s[u] for u, w in fields.items())


def test_empty_dicts():
    assert sb.solve(sb.Problem.qubo({})).assignment == {}
    assert sb.solve(sb.Problem.ising({"a": 1}, {})).assignment == {"a": -1}


def test_a_dok_matrix_is_no_dict():
    matrix = scipy.sparse.dok_array((3, 3))
    matrix[2, 1] = 1
    assert sb.Problem.qubo(matrix).labels == sb.Problem.maxcut(matrix).labels == (0, 1, 2)


FRAME = pd.DataFrame([[0, 1, 2], [3, 0, 4], [5, 6, 0]], index=[*"abc"], columns=[*"abc"])


@pytest.mark.parametrize("frame", [FRAME, FRAME.loc[[*"cab"]], FRAME.reset_index(drop=True)])
def test_pandas_is_matched_by_label(frame):
    linear = pd.Series({"c": 10, "a": 20, "b": 30})
    limit = sb.Constraint(linear=pd.Series({"b": 1, "a": 1}), rhs=1)
    problem = sb.Problem(frame, linear, domain="binary", constraints=[limit])
    assert problem.labels == ("a", "b", "c")
    for x in all_points(3, "binary"):
        assert problem.evaluate(x) == x @ FRAME.to_numpy() @ x + x @ [20, 30, 10]
        assert problem.evaluate(pd.Series(x[::-1], [*"cba"])) == problem.evaluate(x)
        assert problem.is_feasible(x) == (x[0] + x[1] <= 1)
    assert sb.solve(problem).assignment == {"a": 0, "b": 1, "c": 1}
    assert sb.Problem.maxcut(FRAME + FRAME.T).labels == ("a", "b", "c")


def test_the_numbers_on_an_axis_are_labels_where_they_can_be():
    frame = pd.DataFrame(np.diag([1.0, -1, 2]))
    first = pd.Series([1, 0, 0])
    without = [sb.Constraint(linear=first, rhs=0)]
    for quadratic, labels in ((frame.iloc[[1, 2, 0]], None), (frame, [2, 0, 1])):
        options = {"domain": "binary", "labels": labels}
        found = sb.solve(sb.Problem(quadratic, first, **options))
        assert (found.value, found.assignment) == (4, {0: 1, 1: 0, 2: 1})
        found = sb.solve(sb.Problem(quadratic, **options, constraints=without))
        assert (found.value, found.assignment) == (2, {0: 0, 1: 0, 2: 1})


def test_a_sparse_vector_beside_a_dict():
    problem = sb.Problem({(0, 1): 1}, scipy.sparse.csr_array([[0, 5]]), domain="binary")
    assert problem.evaluate([0, 1]) == 5


def test_constraints_by_label():
    limit = sb.Constraint(quadratic={("z", "x"): 2}, linear={"y": 1}, sense="==", rhs=1)
    limit = pickle.loads(pickle.dumps(limit))
    problem = sb.Problem({("x", "y"): 1}, domain="binary", constraints=[limit], labels=[*"zyx"])
    for x in samples(problem):
        assert problem.is_feasible(x) == (2 * x["z"] * x["x"] + x["y"] == 1)
        assert problem.evaluate(x) == x["x"] * x["y"]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: sb.Problem.qubo({"a": 1}), "pair of labels, not 'a'"),
        (lambda: sb.Problem.qubo({("a", "b"): np.nan}), r"Q\[\('a', 'b'\)\] must be finite"),
        (lambda: sb.Problem.qubo({("a", "b"): "1"}), "real numbers"),
        (lambda: sb.Problem(FRAME.rename(index={"a": "d"})), "row 'd' and no such column"),
        (lambda: sb.Problem(FRAME.rename(columns={"a": "b"})), "used twice"),
        (lambda: sb.Problem(FRAME, {"d": 1}), "linear names 'd'"),
        (lambda: sb.Problem(FRAME, labels=[*"xyz"]), "quadratic names 'a'"),
        (lambda: sb.Problem(FRAME, constraints=[sb.Constraint(linear={0: 1})]), "names 0"),
        (lambda: sb.Problem(FRAME).evaluate({"a": 1}), "each of the 3"),
        (lambda: sb.Problem.maxcut({("a", "b"): 1}), "not a mapping"),
        (lambda: sb.Problem.maxcut(nx.DiGraph([(0, 1)])), "undirected"),
    ],
)
def test_bad_labels(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()


def test_a_multigraph_with_a_loop():
    graph = nx.MultiGraph([("a", "b"), ("a", "b"), ("b", "b"), ("b", (1, 2)), ((1, 2), "a")])
    graph.add_edge("a", (1, 2), weight=0.5)
    found = sb.solve(sb.Problem.maxcut(graph))
    side = [node for node, spin in found.assignment.items() if spin == 1]
    assert found.value == nx.cut_size(graph, side, weight="weight") == 3.5
    assert set(sb.solve(sb.Problem.clique(graph)).assignment.values()) == {1}
    rest = sb.Problem.maxcut(graph).fix({"a": 1})
    assert sb.solve(rest).assignment == {"b": -1, (1, 2): -1}


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (sb.solve, "solve(Problem.qubo(Q))"),
        (sb.bound, "bound(Problem.qubo(Q))"),
        (sb.penalty_path, "penalty_path(Problem.qubo(Q))"),
        (lambda q: sb.bound_path(q, [0])[0], "bound_path(Problem.qubo(Q), ...)"),
        (lambda q: sb.bound_many([q])[0], "bound_many([Problem.qubo(Q), ...])"),
    ],
)
def test_a_bare_dict_keeps_its_meaning_and_warns(call, advice, recwarn):
    pairs = {("p", "q"): 6, ("q", "r"): -1}
    call(sb.Problem(pairs))
    assert not recwarn
    found = call(pairs)
    assert found.value == pytest.approx(7, rel=1e-5)
    assert advice in str(recwarn[0].message)
    assert recwarn[0].filename == __file__
    assert "maximise over spins in {-1, 1}" in str(found)
    assert "minimise over binary variables in {0, 1}" in str(call(sb.Problem.qubo(pairs)))
