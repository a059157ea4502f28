"""The log of the core's decisions."""

import logging
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import spherebound as sb
from spherebound._cli import main
from support import branching_problem, random_graph

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.DEBUG, "spherebound")
    return caplog


@pytest.fixture(scope="module")
def graph():
    return sb.Problem.maxcut(random_graph(np.random.default_rng(0), 40, 0.5))


def test_it_is_silent_by_default(caplog, graph):
    caplog.set_level(logging.INFO, "spherebound")
    sb.bound(graph)
    sb.solve(graph)
    assert not caplog.records


@pytest.mark.parametrize(
    ("options", "lines"),
    [
        (
            {},
            ["engine: lowrank, since", r"lowrank: rank \d+", "float32", "dense Cholesky .* holds"],
        ),
        ({"alpha": 1}, ["engine: newton, since", "newton: one projection"]),
        ({"method": "dual"}, ["engine: dual, since it was asked for", "dual: a proximal step"]),
        ({"tol": 1e-10}, ["lowrank: float64"]),
        ({"memory_limit": 1e5, "tol": 1e-7}, ["would not fit the memory limit"]),
        ({"cuts": True, "tol": 1e-3}, [r"cuts: round 2 has \d+ cuts", "cuts: the rounds end"]),
    ],
)
def test_it_tells_the_decisions_and_changes_none(log, graph, options, lines):
    found = sb.bound(graph, **options)
    for line in [*lines, f"bound: converged at {found.value:.10g}"]:
        assert re.search(line, log.text)
    log.set_level(logging.INFO, "spherebound")
    assert np.array_equal(sb.bound(graph, **options).factor, found.factor)


def test_a_hand_over(log, graph):
    with pytest.warns(sb.ConvergenceWarning):
        sb.bound(graph, tol=1e-30)
    assert "lowrank hands over to newton" in log.text


def test_a_search_tells_its_points_in_the_units_of_the_problem(log):
    quadratic = np.random.default_rng(0).integers(-50, 50, (40, 40))
    found = sb.solve(sb.Problem(quadratic, constant=7, sense="min", domain="binary"), threads=1)
    points = [float(value) for value in re.findall(r"point: (\S+),", log.text)]
    assert points == sorted(points, reverse=True)
    assert points[-1] == found.value


def test_the_lines_of_workers_arrive_on_the_calling_thread(log, graph):
    found = sb.solve(branching_problem()[0], threads=2, node_limit=4)
    assert len(re.findall(r"node \d+: (branches|closed)", log.text)) >= found.nodes
    sb.bound_many([graph] * 6, threads=2)
    assert all(f"item {k}: bound: converged" in log.text for k in range(6))
    sb.nearest_correlation(np.tile([[1, 1, 0], [1, 1, 1], [0, 1, 1]], (4, 1, 1)), threads=2)
    assert "item 3: nearest: rank 2" in log.text
    assert {record.thread for record in log.records} == {threading.get_ident()}


def test_an_executor_logs_where_it_runs(log, graph):
    with ThreadPoolExecutor(1) as executor:
        sb.bound_many([graph] * 2, executor=executor)
    assert "item 1: bound: converged" in log.text


@pytest.mark.parametrize(
    ("command", "name", "line"),
    [
        ("bound", "petersen.txt", "proof:"),
        ("solve", "petersen.txt", "search:"),
        ("nearest", "correlations.csv", "nearest:"),
    ],
)
def test_verbose(capsys, command, name, line):
    for flags in (["--verbose"], []):
        assert main([command, str(EXAMPLES / name), *flags]) == 0
        assert (f"spherebound: {line}" in capsys.readouterr().err) == bool(flags)
