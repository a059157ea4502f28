"""Every part has a point and a bound at any moment, and the statistics say what gave them."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from bench.hunt.plans import BARE, KINDS, following

import spherebound as sb
from spherebound._cli import main
from support import branching_problem, enumerated_optimum, random_graph, torus


def separate_graphs(count, n, density):
    rng = np.random.default_rng(0)
    blocks = [random_graph(rng, n, density) for _ in range(count)]
    return blocks, sb.Problem.maxcut(scipy.linalg.block_diag(*blocks))


def calls(found):
    return {row.step: row.calls for row in found.statistics}


def test_parts_that_wait_have_a_point_and_a_bound():
    blocks, problem = separate_graphs(3, 90, 0.3)
    found = sb.solve(problem, node_limit=1, threads=1)
    plain = sum(sb.bound(sb.Problem.maxcut(block)).value for block in blocks)
    # Hyperplane rounding alone reaches 0.878 of the plain bound.
    assert 0.93 * plain < found.value <= found.bound <= plain * (1 + 1e-5)


@pytest.mark.parametrize("gaps", [{"gap": 0.02}, {"absolute_gap": 100}])
def test_the_parts_share_a_gap(gaps):
    problem = separate_graphs(2, 150, 0.5)[1]
    found = sb.solve(problem, node_limit=10, threads=1, **gaps)
    assert (found.status, found.open_nodes) == ("optimal", 0)
    assert 0 < found.bound - found.value <= gaps.get("absolute_gap", 0.02 * found.value)


@pytest.mark.parametrize("seed", range(8))
def test_a_survey_keeps_the_optimum(seed):
    rng = np.random.default_rng(seed)
    blocks = [rng.integers(-9, 10, (n, n)) for n in (13, 14, 15)]
    optimum = sum(enumerated_optimum(sb.Problem(block)) for block in blocks)
    with following(BARE | {"survey_seconds": 0}):
        found = sb.solve(scipy.linalg.block_diag(*blocks), threads=1)
    assert found.value == found.bound == optimum
    assert calls(found)["bound: plain, of the whole"] > 0


# After a survey, the search adds up the bounds of its parts with less allowance for rounding than
# it needs for their sum, which is all that a checkpoint holds.
@pytest.mark.parametrize(("survey_seconds", "rounding"), [(1e6, 0), (0, 1e-10)])
def test_a_checkpoint_keeps_the_bound(tmp_path, survey_seconds, rounding):
    problem, path = separate_graphs(2, 100, 0.5)[1], tmp_path / "search.json"
    with following({"survey_seconds": survey_seconds}):
        first = sb.solve(problem, checkpoint=path, node_limit=1, threads=1)
        again = sb.solve(problem, checkpoint=path, time_limit=0)
    assert again.value == first.value
    assert first.bound <= again.bound <= first.bound + rounding
    assert first.bound < 1.05 * first.value


def test_easy_points_are_there_before_the_first_node():
    edges = np.triu(random_graph(np.random.default_rng(0), 61, 0.5))
    for problem in (sb.Problem.clique(edges), sb.Problem.bisection(edges)):
        assert problem.is_feasible(sb.solve(problem, time_limit=0).x)


def test_a_large_dense_problem_is_annealed():
    """Noise is added to a planted point, which by far has the best value."""
    rng, n = np.random.default_rng(0), 500
    point = rng.choice([-1, 1], n)
    problem = sb.Problem(np.outer(point, point) + rng.integers(-3, 4, (n, n)), 1000 * point)
    found = sb.solve(problem, callback=lambda state: state.nodes > 0, threads=1)
    assert found.value == problem.evaluate(point)
    assert next(row.gain for row in found.statistics if row.step == "points: dense annealing") > 0


@pytest.mark.parametrize("kind", ["cuts", "frozen", "splitting", "cycles"])
def test_each_kind_of_node_travels_whole(kind, monkeypatch):
    """A node that had lost its state would be solved as a root, with the termwise bound."""
    monkeypatch.setattr("spherebound._parallel.subtrees.TASK_SECONDS", 1e-4)
    rng = np.random.default_rng(3)
    sparse = kind == "cycles"
    matrix = rng.integers(-9, 10, (20, 20)) if sparse else 9 * random_graph(rng, 60, 0.5)
    problem = sb.Problem(matrix, rng.integers(-1, 2, len(matrix)), sense="min")
    with following(BARE | KINDS[kind] | {"survey_seconds": 1e6}), ThreadPoolExecutor(2) as executor:
        found = sb.solve(problem, executor=executor, node_limit=12)
    assert calls(found)["search: nodes"] == found.nodes > 2
    assert calls(found)["bound: termwise"] == 1


def test_the_seed_does_not_pick_the_algorithm(monkeypatch):
    monkeypatch.setattr("spherebound._search.options.shortcuts", False)
    problem = sb.Problem(np.random.default_rng(0).integers(-9, 10, (16, 16)))
    for seed in range(16):
        steps = calls(sb.solve(problem, seed=seed, threads=1))
        assert not {"bound: cycles", "bound: ellipsoid"} & set(steps)


@pytest.mark.parametrize("plan", [{"nothing": 1}, {"enumerated_order": 40}])
def test_a_bad_override_is_refused(plan):
    with following(plan), pytest.raises(ValueError, match=next(iter(plan))):
        sb.solve(np.ones((3, 3)))


def test_the_statistics_add_up():
    found = sb.solve(branching_problem()[0], threads=1)
    steps = {row.step: row for row in found.statistics}
    assert steps["search: nodes"].calls == found.nodes
    assert min(steps[name].gain for name in ("bound: cuts", "cuts: triangles", "bound: plain")) > 0
    assert 0.5 * found.seconds < sum(row.seconds for row in steps.values()) <= found.seconds
    assert str(found.statistics).split()[:4] == ["step", "calls", "seconds", "gain"]
    assert pickle.loads(pickle.dumps(found)).statistics == found.statistics


def test_a_reduction_counts_its_variables():
    found = sb.solve(sb.Problem(torus(6, 30)))
    assert next(row.gain for row in found.statistics if row.step == "reduce: presolve") == 179


def test_verbose_shows_the_plan_and_the_statistics(tmp_path, capsys):
    path = tmp_path / "graph.txt"
    path.write_text("3 3\n1 2 1\n2 3 1\n1 3 1\n")
    assert main(["solve", str(path), "--verbose"]) == 0
    err = capsys.readouterr().err
    assert "plan: dense nodes" in err
    assert "bound: enumeration" in err
