"""Presolve, cycles and annealing, against dynamic programming and published optima."""

import csv
import itertools
import json
import logging
import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import spherebound as sb

SAMPLE = Path(__file__).parents[1] / "samples" / "checkpoint-v2.json"


def solve_logged(caplog, problem, **options):
    caplog.clear()
    with caplog.at_level(logging.DEBUG, "spherebound"):
        return sb.solve(problem, **options)


def random_cubic(n, seed=0):
    ends = np.random.default_rng(seed).permutation(n).reshape(2, -1)
    rows, cols = np.r_[np.arange(n), ends[0]], np.r_[np.roll(np.arange(n), 1), ends[1]]
    return scipy.sparse.coo_array((-np.ones(len(rows)), (rows, cols)), (n, n))


@pytest.mark.parametrize("unit", [1, 0.01, np.pi, 2.0**33 + 1])
@pytest.mark.parametrize("has_field", [False, True])
def test_a_strip_against_its_transfer_matrix(unit, has_field):
    rng, width, length = np.random.default_rng(1), 7, 60
    within, between, field = rng.integers(-99, 100, (3, length, width))
    field *= has_field
    spins = np.array(list(itertools.product((-1, 1), repeat=width)))
    best = np.zeros(len(spins), np.int64)
    for k in range(length):
        if k:
            best = (best[:, None] + (spins * between[k]) @ spins.T).max(0)
        best += (spins * np.roll(spins, 1, 1)) @ within[k] + spins @ field[k]
    index = np.arange(width * length).reshape(length, width)
    rows = np.r_[index.ravel(), index[1:].ravel()]
    cols = np.r_[np.roll(index, 1, 1).ravel(), index[:-1].ravel()]
    weights = unit * np.r_[within.ravel(), between[1:].ravel()]
    couplings = scipy.sparse.coo_array((weights, (rows, cols)), (index.size,) * 2)
    found = sb.solve(sb.Problem(couplings, unit * field.ravel()))
    assert (found.status, found.nodes) == ("optimal", 0)
    assert round(found.value / unit) == best.max()
    assert found.bound == pytest.approx(found.value, rel=1e-12)


def test_blocks_that_hang_on_each_other(caplog):
    """A chain of complete graphs, too wide for a table, each with a known heaviest cut."""
    size, count = 24, 4
    weights = np.zeros((count * (size - 1) + 1,) * 2)
    for first in range(0, count * (size - 1), size - 1):
        weights[first : first + size, first : first + size] = 1 - np.eye(size)
    found = solve_logged(caplog, sb.Problem.maxcut(weights))
    assert (found.status, found.value) == ("optimal", count * (size // 2) ** 2)
    assert f"of {count} has N = {size}" in caplog.text


@pytest.mark.parametrize(("name", "optimum"), [("G11", 564), ("G32", 1410), ("G48", 6000)])
def test_published_optima_of_tori(data, name, optimum):
    found = sb.solve(sb.read(data / "gset" / f"{name}.txt"), time_limit=120)
    assert (found.status, found.value, found.bound) == ("optimal", optimum, optimum)


def test_published_optima_of_spin_glasses(data, caplog):
    with (data / "optima.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if re.search(r"/t(2g20|3g6)_", row["file"])]
    assert rows
    for row in rows:
        found = solve_logged(caplog, sb.read(data / row["file"]))
        assert (found.status, found.value) == ("optimal", float(row["best_value"]))
    assert "cycles: round" in caplog.text


@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_graph_gets_a_point_and_a_bound(threads):
    couplings = random_cubic(20_000)
    start = time.process_time()
    found = sb.solve(sb.Problem(couplings), time_limit=2, threads=threads, memory_limit=2e8)
    assert time.process_time() - start < 3 * threads
    assert found.status == "time_limit"
    assert found.value == found.x @ couplings @ found.x
    # Local search stops near 0.7 of the edges, and none of these graphs has over 0.87.
    assert 0.79 * couplings.nnz < found.value < found.bound < couplings.nnz


def test_every_part_gets_a_point_and_a_bound():
    couplings = scipy.sparse.block_diag([random_cubic(2000, seed) for seed in range(3)])
    found = sb.solve(sb.Problem(couplings), time_limit=2)
    assert 0.79 * couplings.nnz < found.value < found.bound < 0.96 * couplings.nnz


@pytest.mark.parametrize("sense", ["<=", "=="])
def test_a_large_problem_with_a_constraint(sense):
    n = 8000
    row = sb.Constraint(linear=np.ones(n), sense=sense, rhs=n // 4)
    problem = sb.Problem(-random_cubic(n), domain="binary", constraints=[row])
    found = sb.solve(problem, time_limit=60, callback=lambda state: state.bound < n)
    assert problem.is_feasible(found.x)
    # A random point has 3n / 32 edges, and no point has over 3n / 8.
    assert n / 5 < found.value <= found.bound < n


def sample_problem():
    """A dense core with a fringe that presolve takes out. A formula, so that it never changes."""
    i, j = np.indices((400, 400))
    weights = np.triu((i * i * j * 57 + 131 * i * j * j + i * 11) % 1009 % 2 * 2 - 1, 1)
    is_fringe = (j >= 72) & ((i == j - 1) | (i == j // 40))
    return sb.Problem(scipy.sparse.csr_array(weights * ((j < 72) | is_fringe)))


def test_a_checkpoint_of_version_2_opens_whole(tmp_path, caplog):
    stored = json.loads(SAMPLE.read_text())
    assert (stored["version"], len(stored["open"]) > 0, stored["presolve"] > 0) == (2, True, True)
    path = shutil.copy(SAMPLE, tmp_path)
    kept = sb.solve(sample_problem(), checkpoint=path, time_limit=0)
    assert kept.open_nodes == sum(len(children) for _, children in stored["open"])
    assert json.loads(Path(path).read_text())["open"] == stored["open"]
    found = solve_logged(caplog, sample_problem(), checkpoint=path)
    assert "another presolve" not in caplog.text
    assert (found.status, found.value) == ("optimal", sb.solve(sample_problem()).value)
    assert found.nodes > stored["nodes"]


def test_a_checkpoint_of_another_presolve_keeps_its_point(tmp_path, caplog):
    from spherebound._search.checkpoint import _digest

    fields = json.loads(SAMPLE.read_text()) | {"presolve": 1, "open": [], "closed_bound": -1e9}
    marks = {name: fields.pop(name) for name in ("format", "version", "sha256")}
    path = tmp_path / "search.json"
    path.write_text(json.dumps(fields | marks | {"sha256": _digest(fields)}))
    found = solve_logged(caplog, sample_problem(), checkpoint=path, time_limit=0)
    assert "another presolve" in caplog.text
    assert found.status == "time_limit"
    assert found.bound > found.value >= sample_problem().evaluate(fields["x"])


def test_an_executor_works_on_the_presolved_problem():
    with ThreadPoolExecutor(2) as executor:
        found = sb.solve(sample_problem(), executor=executor)
    assert found.nodes > 1
    assert (found.status, found.value) == ("optimal", sb.solve(sample_problem()).value)


def test_a_search_that_was_stopped_before_its_presolve_gets_it_later(tmp_path, caplog):
    problem, path = sb.Problem(random_cubic(200_000)), tmp_path / "search.json"
    sb.solve(problem, checkpoint=path, time_limit=0)
    assert json.loads(path.read_text())["presolve"] == 0
    solve_logged(caplog, problem, checkpoint=path, time_limit=60, callback=lambda _: True)
    assert "presolve leaves" in caplog.text
