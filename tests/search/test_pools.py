"""The k best points and all optima, against enumeration and known counts."""

import itertools
import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from bench import generators
from bench.hunt.functions import all_points
from bench.hunt.plans import BARE, KINDS, following

import spherebound as sb
from spherebound._cli import main


def values_of(quadratic, domain):
    points = all_points(len(quadratic), domain)
    return np.sort(((points @ quadratic) * points).sum(axis=1))[::-1]


@pytest.mark.parametrize("plan", [{}, *(BARE | kind for kind in KINDS.values())])
@pytest.mark.parametrize("domain", ["spin", "binary"])
def test_the_best_values_are_those_of_enumeration(plan, domain):
    rng = np.random.default_rng(3)
    quadratic = rng.integers(-4, 5, (19, 19)) * (rng.random((19, 19)) < 0.3)
    problem, values = sb.Problem(quadratic, domain=domain), values_of(quadratic, domain)
    with following(plan):
        best = sb.solve(problem, solutions=25)
        near = sb.solve(problem, solutions=None, within=values[0] - values[10])
    assert best.is_complete
    assert near.is_complete
    assert best.values.tolist() == values[:25].tolist() == [*map(problem.evaluate, best.points)]
    assert near.values.tolist() == values[values >= values[10]].tolist()
    assert (best.status, best.value, best.bound) == ("optimal", values[0], values[0])
    assert len(np.unique(best.points, axis=0)) == 25


@pytest.mark.parametrize(("n", "count"), [(3, 0), (6, 4), (8, 92)])
def test_queens(n, count):
    found = sb.solve(generators.queens(n), solutions=None, within=0)
    assert found.is_complete
    assert (found.values == -n).sum() == count


def test_all_feasible_points_of_an_assignment():
    sums = sp.vstack([sp.kron(np.ones((1, 5)), sp.eye(5)), sp.kron(sp.eye(5), np.ones((1, 5)))])
    rows = sb.Constraint.rows(sums, "==", 1)
    found = sb.solve(
        sb.Problem(np.zeros((25, 25)), domain="binary", constraints=rows), solutions=None
    )
    assert (len(found.points), found.is_complete) == (120, True)


def test_a_large_sparse_problem_keeps_its_ties():
    found = sb.solve(sb.Problem.maxcut(nx.cycle_graph(201)), solutions=None, within=0)
    assert (len(np.unique(found.points, axis=0)), found.is_complete) == (402, True)


def test_an_integer_with_two_writings_is_listed_once():
    problem = sb.Problem(np.eye(30), np.full(30, -2), sense="min", domain="integer", upper=2)
    found = sb.solve(problem, solutions=None, within=1)
    assert (found.values.tolist(), found.is_complete) == ([-30] + [-29] * 60, True)


def test_cents_on_the_edge_of_the_range_count():
    problem = sb.Problem(np.diag([0.1, 0.2, 0.3]), domain="binary")
    assert len(sb.solve(problem, solutions=None, within=0.3).points) == 5


def test_limits_give_the_best_found():
    problem = generators.random_cut(120, 60)
    for limit in ({"node_limit": 1}, {"time_limit": 0.2}):
        found = sb.solve(problem, solutions=20, **limit)
        assert (len(found.points), found.is_complete) == (20, False)
        assert found.values[0] == found.value <= found.bound


def test_the_memory_limit_cuts_the_list_short():
    found = sb.solve(sb.Problem(np.zeros((40, 40))), solutions=None, memory_limit=1e7)
    assert 100 < len(found.points) < 1e7 / (8 * 40)
    assert (found.status, found.is_complete) == ("optimal", False)


@pytest.mark.parametrize("name", ["gap", "absolute_gap", "proof", "checkpoint", "executor"])
def test_what_cannot_be_combined(name, tmp_path):
    with ThreadPoolExecutor(1) as pool:
        value = pool if name == "executor" else 0.1 if "gap" in name else tmp_path / "file"
        with pytest.raises(ValueError, match=f"cannot be combined with {name},"):
            sb.solve(np.eye(3), solutions=2, **{name: value})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", [{"solutions": 0}, {"within": -1}, {"within": math.nan}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        sb.solve(np.eye(3), **options)


def test_one_point_none_and_pickles():
    found = sb.solve(sb.Problem.qubo([[1, -3], [0, 1]]))
    assert (found.points.tolist(), found.values.tolist(), found.is_complete) == (
        [[1, 1]],
        [-1],
        True,
    )
    empty = sb.Problem(np.eye(2), constraints=[sb.Constraint(linear=[1, 1], rhs=-3)])
    found = sb.solve(empty, solutions=5)
    assert (found.points.shape, found.status, found.is_complete) == ((0, 2), "infeasible", True)
    found = pickle.loads(pickle.dumps(sb.solve(np.ones((3, 3)), solutions=None)))
    assert sorted(map(tuple, found.points)) == [*itertools.product((-1, 1), repeat=3)]
    assert "8, to the value 1; complete" in str(found)


def test_the_command(tmp_path, capsys):
    petersen = str(Path(__file__).parents[2] / "examples" / "petersen.txt")
    out = tmp_path / "points.csv"
    assert (
        main(["solve", petersen, "--solutions", "all", "--within", "0", "--json", "-o", str(out)])
        == 0
    )
    report = json.loads(capsys.readouterr().out)
    assert (report["values"], report["is_complete"]) == ([12] * 10, True)
    assert np.loadtxt(out, delimiter=",", skiprows=1)[:, 1:].T.tolist() == report["points"]
