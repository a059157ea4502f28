"""Work that goes to an executor gives the same answers, whatever the executor loses."""

import json
import multiprocessing
import os
import pickle
import signal
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import spherebound as sb
from constrained import random_case
from spherebound._cli import main
from spherebound._native import core
from spherebound._parallel import pool as _pool
from spherebound._search import options as search_options
from support import branching_problem, random_graph

STACK = np.random.default_rng(0).standard_normal((150, 9, 9))


class Unreliable:
    """Runs tasks at once, but cancels or fails those for which `loses` says so."""

    def __init__(self, loses):
        self.loses, self.count = loses, 0

    def submit(self, function, *arguments):
        self.count += 1
        future = Future()
        if not self.loses(self.count):
            future.set_result(function(*arguments))
        elif self.count % 2:
            future.cancel()
        else:
            future.set_exception(ConnectionError("the worker is gone"))
        return future


def assert_same(found, expected):
    assert found.values.tolist() == expected.values.tolist()
    assert np.array_equal(found[-1].X, expected[-1].X)
    assert [b.status for b in found] == [b.status for b in expected]


def test_batches_in_other_processes():
    rng = np.random.default_rng(0)
    problems = [random_case(rng, 8, k % 3).problem.fix({0: 1}) for k in range(20)]
    options = {"cuts": True, "max_iter": 200, "tol": 1e-3}
    cutoffs = np.linspace(0, 60, len(STACK))
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        found = sb.bound_many(STACK, 0.1, cutoff=cutoffs, executor=pool)
        assert_same(found, sb.bound_many(STACK, 0.1, cutoff=cutoffs))
        found = sb.bound_many(problems, executor=pool, **options)
        assert_same(pickle.loads(pickle.dumps(found)), sb.bound_many(problems, **options))
        assert sb.verify(problems[3], found[3].certificate) == pytest.approx(found.values[3])
        assert len(sb.bound_many([], executor=pool)) == 0


def test_a_bad_item_keeps_its_index():
    stack = STACK.copy()
    stack[97, 0, 1] = np.nan
    with ThreadPoolExecutor(2) as pool, pytest.raises(ValueError, match="item 97"):
        sb.bound_many(stack, executor=pool)


def test_lost_tasks_are_sent_again(monkeypatch):
    monkeypatch.setattr(search_options, "shortcuts", False)
    monkeypatch.setattr(_pool, "TASK_SECONDS", 1e-4)
    monkeypatch.setattr(_pool, "_MOST_ATTEMPTS", 30)
    rng = np.random.default_rng(1)
    coin = np.random.default_rng(2)
    executor = Unreliable(lambda _: coin.random() < 0.3)
    for k in range(120):
        case = random_case(rng, 4 + k % 9, k % 4, planted=k % 5)
        found = sb.solve(case.problem, executor=executor)
        assert found.value == found.bound == case.optimum
    assert executor.count > 30
    assert_same(sb.bound_many(STACK, executor=executor), sb.bound_many(STACK))


def test_a_dead_executor_is_an_error_and_loses_nothing(tmp_path):
    problem, optimum = branching_problem()
    path = tmp_path / "search.json"
    with pytest.raises(RuntimeError, match="failed 4 times"):
        sb.solve(problem, executor=Unreliable(lambda count: count > 2), checkpoint=path)
    assert sb.solve(problem, checkpoint=path).bound == optimum
    with ThreadPoolExecutor(1) as closed:
        pass
    with pytest.raises(RuntimeError, match="takes no more tasks"):
        sb.bound_many(STACK, executor=closed)
    with pytest.raises(TypeError, match="executor must be"):
        sb.solve(problem, executor=2)


def test_an_executor_that_closes_without_a_word(monkeypatch):
    """Dask accepts a task while it is closing, and never answers."""
    monkeypatch.setattr(_pool, "_PROBE_SECONDS", 0.01)

    class Closing:
        def submit(self, function, *_):
            if function is not _pool._run:
                raise RuntimeError("closed")
            return Future()

    with pytest.raises(RuntimeError, match="takes no more tasks"):
        sb.bound_many(STACK, executor=Closing())


@pytest.mark.parametrize("limit", [{"node_limit": 7}, {"time_limit": 0.5}])
def test_limits(limit):
    problem = sb.Problem.maxcut(random_graph(np.random.default_rng(0), 120, 0.5))
    with ThreadPoolExecutor(2) as pool:
        found = sb.solve(problem, executor=pool, **limit)
    assert found.status == next(iter(limit))
    assert found.nodes == limit.get("node_limit", found.nodes)
    assert found.bound > found.value == problem.evaluate(found.x)


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as connected:
        yield connected


@pytest.mark.skipif(os.name != "posix", reason="sends SIGKILL")
def test_a_dask_worker_is_killed_in_mid_run(client):
    problem, optimum = branching_problem()
    processes = client.run(os.getpid)
    killed = []

    def kill_a_busy_worker(progress):
        busy = [worker for worker, tasks in client.processing().items() if tasks]
        if busy and progress.nodes >= 3 and not killed:
            killed.append(processes[busy[0]])
            os.kill(killed[0], signal.SIGKILL)

    found = sb.solve(problem, executor=client.get_executor(), callback=kill_a_busy_worker)
    assert killed
    assert (found.status, found.value, found.bound) == ("optimal", optimum, optimum)
    assert_same(sb.bound_many(STACK, executor=client), sb.bound_many(STACK))


def test_the_commands_on_dask(client, tmp_path, capsys):
    graph = random_graph(np.random.default_rng(0), 70, 0.5)
    np.save(tmp_path / "graph.npy", graph)
    common = [str(tmp_path / "graph.npy"), "--kind", "maxcut", "--json"]
    common += ["--scheduler", client.scheduler.address]
    problem = sb.Problem.maxcut(graph)
    assert main(["solve", *common]) == 0
    assert json.loads(capsys.readouterr().out)["bound"] == sb.solve(problem).value
    assert main(["bound", *common, "--alpha", "0.1", "0"]) == 0
    values = [row["value"] for row in json.loads(capsys.readouterr().out)["bounds"]]
    assert values == pytest.approx([sb.bound(problem, alpha).value for alpha in (0.1, 0)])


def test_a_lent_node_keeps_what_steers_its_rounds():
    """Without it, workers try proofs too early, and make a fifth more nodes."""
    native = sb.Problem.maxcut(random_graph(np.random.default_rng(2), 120, 0.5))._native
    options = search_options.check_search_options(0, 0, None, None, None, 1, 0)
    search = core.Search(native, options, False, None, None, None, None, 0)
    search.run_part(0.0)
    worker = core.Search(native, options, False, None, None, None, search.lend(1, 1), 0)
    sent, kept = (each.snapshot(True)[7][0][2] for each in (search, worker))
    assert sent == kept
    assert len(kept) > 120 * 8 * 8  # The factor alone.
