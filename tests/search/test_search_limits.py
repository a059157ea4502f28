"""The limits of `solve` on large and dense input. Times are those of the processor."""

import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import spherebound as sb
from support import torus


def dense(n, unit=1.0):
    return np.random.default_rng(0).integers(-9, 10, (n, n)) * unit


def ratings(users, items=1500, each=25):
    """A bipartite graph, whose ordering takes far longer than its size suggests."""
    rng = np.random.default_rng(0)
    ends = np.tile(np.arange(users), each) + items, rng.integers(items, size=each * users)
    signs = rng.choice([-1.0, 1], each * users)
    return scipy.sparse.coo_array((signs, ends), (users + items,) * 2)


def seconds_of(call):
    began = time.process_time()
    return call(), time.process_time() - began


@pytest.mark.parametrize(
    "make",
    [
        lambda: sb.Problem(dense(4000)),
        lambda: sb.Problem.qubo(dense(3000, 0.01)),
        lambda: sb.Problem(ratings(30_000)),
    ],
    ids=["whole", "cents", "bipartite"],
)
@pytest.mark.parametrize("limit", [0, 0.7])
def test_the_time_limit_holds(make, limit):
    problem = make()
    found, seconds = seconds_of(lambda: sb.solve(problem, time_limit=limit, threads=1))
    assert seconds < limit + 1.5
    assert found.status == "time_limit"
    assert found.value == problem.evaluate(found.x)


def test_a_bound_keeps_its_time_limit_beside_a_slow_ordering():
    problem = sb.Problem(ratings(30_000))
    found, seconds = seconds_of(lambda: sb.bound(problem, time_limit=0.7, threads=1))
    assert seconds < 2.2
    assert found.certified


def test_the_clock_starts_with_the_call():
    class Slow:
        def __array__(self, *_, **__):
            time.sleep(0.3)
            return dense(60)

    found = sb.solve(Slow(), time_limit=0.2)
    assert (found.status, found.nodes) == ("time_limit", 0)
    assert found.seconds >= 0.3


MEMORY = """
import numpy as np, pathlib, spherebound as sb
def memory(field):
    return 1024 * int(pathlib.Path("/proc/self/status").read_text().partition(field)[2].split()[0])
matrix = np.random.default_rng(0).uniform(-1, 1, (1500, 1500))
problem = sb.Problem(matrix, domain="{}")
sb.bound(np.eye(200) + 1)
before = memory("VmRSS:")
sb.solve(problem, memory_limit={}, threads=2, time_limit=2)
print(memory("VmHWM:") - before)
"""


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux's peak memory")
@pytest.mark.parametrize(("domain", "limit"), [("spin", 1.5e7), ("binary", 6e7)])
def test_the_memory_limit_holds_on_a_dense_matrix(domain, limit):
    assert (
        int(subprocess.check_output([sys.executable, "-c", MEMORY.format(domain, limit)])) < limit
    )


def planted(n):
    """A dense matrix whose entries all have their best sign at one point, and that optimum."""
    rng = np.random.default_rng(1)
    signs, sizes = rng.choice([-1, 1], n), rng.integers(1, 10, (n, n))
    return sizes * np.outer(signs, signs), sizes.sum()


@pytest.mark.parametrize("shared", [False, True], ids=["alone", "executor"])
def test_without_room_for_a_node_there_is_a_point_and_the_plain_bound(shared):
    problem = sb.Problem(dense(400))
    with ThreadPoolExecutor(1) as executor:
        found = sb.solve(problem, memory_limit=1e7, executor=executor if shared else None)
    assert (found.status, found.nodes) == ("stalled", 0)
    plain = sb.bound(problem)
    assert found.bound == pytest.approx(plain.value, rel=1e-5)
    # The optimum of such a matrix is about 0.76 of that bound.
    assert 0.72 * plain.value < found.value == problem.evaluate(found.x)


def test_without_room_for_a_node_the_constraints_are_met():
    matrix, optimum = planted(400)
    row = sb.Constraint(linear=np.eye(400)[0], sense="==", rhs=1)
    found = sb.solve(sb.Problem(matrix, constraints=[row]), memory_limit=1)
    assert found.x[0] == 1
    assert found.value == optimum <= found.bound


@pytest.mark.parametrize("options", [{}, {"time_limit": 60}])
def test_without_room_for_a_node_a_closed_gap_ends_the_search(options):
    matrix, optimum = planted(400)
    found = sb.solve(matrix, memory_limit=1, **options)
    assert (found.status, found.value, found.bound) == ("optimal", optimum, optimum)
    near = sb.solve(dense(400), memory_limit=1, gap=0.5, **options)
    assert (near.status, near.open_nodes) == ("optimal", 0)
    assert 0 < near.gap <= 0.5


def test_without_room_for_a_node_a_bisection_ends():
    problem = sb.Problem.bisection(np.triu(abs(dense(330)), 1))
    found = sb.solve(problem, memory_limit=1, threads=1)
    assert found.status == "stalled"
    assert found.bound == pytest.approx(sb.bound(problem).value, rel=1e-4)


def test_other_threads_run_while_a_large_problem_is_prepared():
    couplings, ticks, done = torus(600, 600, most=99), [], threading.Event()

    def tick():
        while not done.wait(0.005):
            ticks.append(time.process_time())

    with ThreadPoolExecutor(1) as executor:
        executor.submit(tick)
        _, seconds = seconds_of(
            lambda: sb.solve(sb.Problem(couplings), threads=1, callback=lambda _: True)
        )
        time.sleep(0.05)
        done.set()
    assert np.diff(ticks).max() < seconds / 4
