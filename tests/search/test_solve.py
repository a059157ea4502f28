"""The exact solver against enumeration, and its limits."""

import json
import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import spherebound as sb
from constrained import random_case
from spherebound._cli import main
from spherebound._search import options as search_options
from support import all_points, enumerated_optimum, random_graph, scale_of

PETERSEN = Path(__file__).parents[2] / "examples" / "petersen.txt"


@pytest.fixture
def no_shortcuts(monkeypatch):
    monkeypatch.setattr(search_options, "shortcuts", False)


def assert_solved(case, found, exact):
    if not case.feasible.any():
        assert (found.status, found.x, found.bound) == ("infeasible", None, case.optimum)
        return
    slack = 0 if exact else 2e-9 * scale_of(case.problem, case.optimum)
    assert found.status == "optimal"
    assert case.problem.is_feasible(found.x)
    assert found.value == case.problem.evaluate(found.x)
    assert abs(found.value - case.optimum) <= slack
    assert case.sign * (found.bound - case.optimum) >= -1e-5 * slack
    assert abs(found.bound - found.value) <= 2e-9 * scale_of(case.problem, case.optimum)


@pytest.mark.parametrize("weights", ["integer", "real", "wide"])
@pytest.mark.parametrize("block", range(7))
def test_against_enumeration(no_shortcuts, block, weights):
    """2,100 problems in all, half of them constrained."""
    rng = np.random.default_rng([block, len(weights)])
    for k in range(100):
        n = 12 + block if k < 2 else int(rng.integers(12))
        case = random_case(rng, n, k % 2 * int(rng.integers(1, 5)), weights, planted=k % 6 != 1)
        assert_solved(case, sb.solve(case.problem, seed=k), weights != "real")


@pytest.mark.parametrize("weights", ["integer", "real", "wide"])
def test_with_enumeration_and_reductions(weights):
    rng = np.random.default_rng(len(weights))
    for k in range(150):
        case = random_case(rng, k % 16, k % 3, weights, planted=k % 5)
        assert_solved(case, sb.solve(case.problem), weights != "real")


def test_the_bound_covers_coefficients_too_small_for_the_lattice():
    problem = sb.Problem([[0, 6e9], [0, 0]], [-3e-5, 0])
    assert sb.solve(problem).bound >= problem.evaluate([-1, -1]) > 6e9


def test_components_add_up():
    rng = np.random.default_rng(0)
    blocks = [rng.integers(-9, 10, (n, n)) for n in (12, 1, 11, 3, 13)]
    order = rng.permutation(40)
    found = sb.solve(sb.Problem.qubo(scipy.linalg.block_diag(*blocks)[np.ix_(order, order)]))
    optimum = sum(enumerated_optimum(sb.Problem.qubo(block)) for block in blocks)
    assert (found.status, found.value, found.bound) == ("optimal", optimum, optimum)


@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 2}, {"memory_limit": 1}])
def test_a_published_optimum(data, options):
    found = sb.solve(sb.read(data / "biqmac/rudy/g05_80.0"), **options)
    assert (found.status, found.value, found.bound, found.gap) == ("optimal", 929, 929, 0)


@pytest.fixture(scope="module")
def hard():
    return sb.Problem.maxcut(random_graph(np.random.default_rng(0), 130, 0.5))


def assert_stopped(problem, found, status):
    assert found.status == status
    assert found.value == problem.evaluate(found.x)
    assert found.bound >= max(found.value, sb.penalty_path(problem).value)
    assert found.gap == ((found.bound - found.value) / found.value if found.value else np.inf)
    assert found.gap > 0


@pytest.mark.parametrize("threads", [1, 2])
def test_limits(hard, threads):
    for seconds in (0, 0.2):
        assert_stopped(hard, sb.solve(hard, time_limit=seconds, threads=threads), "time_limit")
    found = sb.solve(hard, node_limit=2, threads=threads)
    assert_stopped(hard, found, "node_limit")
    assert found.nodes == 2
    assert found.bound < sb.bound(hard).value


def test_a_gap_ends_the_search_early(hard):
    found = sb.solve(hard, gap=0.02)
    assert found.status == "optimal"
    assert 0 < found.gap <= 0.02


def test_callback(hard):
    seen = []
    found = sb.solve(hard, callback=lambda progress: seen.append(progress) or len(seen) == 3)
    assert_stopped(hard, found, "interrupted")
    assert seen[0].bound >= seen[2].bound >= seen[2].value >= seen[0].value
    with pytest.raises(ZeroDivisionError):
        sb.solve(hard, callback=lambda _: 1 / 0)


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_returns_the_best_point(hard):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    sender = threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT))
    try:
        found = sb.solve(
            hard, time_limit=60, callback=lambda _: sender.ident is None and sender.start()
        )
    finally:
        signal.signal(signal.SIGINT, before)
    assert_stopped(hard, found, "interrupted")


@pytest.mark.parametrize("options", [{"gap": -1}, {"node_limit": 0}, {"time_limit": -1}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        sb.solve(np.eye(2), **options)


def test_the_command(capsys, tmp_path):
    assert main(["solve", str(PETERSEN), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["status"], report["value"], report["bound"]) == ("optimal", 12, 12)
    assert sb.read(PETERSEN).evaluate(report["x"]) == 12

    path = tmp_path / "named.csv"
    path.write_text("from,to,weight\nAnn,B\u202eb,1\nAnn,Cy,2\n", "utf-8")
    assert main(["solve", str(path)]) == 0
    summary, *rows = capsys.readouterr().out.splitlines()
    sides = dict(row.split("\t") for row in rows)
    assert summary.startswith("optimal: value 3, bound 3")
    assert sides["Ann"] != sides["Cy"] == sides[r"B\u202eb"]


@pytest.mark.parametrize("seed", range(20))
def test_probing_keeps_the_optimum(seed, caplog):
    """Implications between pairs, which force nothing until a variable is tried."""
    rng, n = np.random.default_rng(seed), 15
    points = all_points(n, "binary")
    rows = np.zeros((14, n))
    for row in rows:
        row[rng.choice(6, 2, replace=False)] = rng.choice([-1, 1], 2)
    limits = np.maximum(rows.clip(0).sum(1) - 1, rows @ points[rng.integers(len(points))])
    constraints = [sb.Constraint(linear=a, rhs=b) for a, b in zip(rows, limits, strict=True)]
    quadratic = rng.integers(-9, 10, (n, n))
    with caplog.at_level("DEBUG", "spherebound"):
        found = sb.solve(sb.Problem(quadratic, domain="binary", constraints=constraints))
    points = points[(points @ rows.T <= limits).all(1)]
    assert found.value == found.bound == ((points @ quadratic) * points).sum(1).max()
    assert ("probing finds" in caplog.text) or np.ptp(points, axis=0).all()
