"""Ways in which a solve ends early, and what it leaves behind."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import spherebound as sb
from spherebound import reference
from spherebound._native import core, scipy_lapack
from support import threaded_blas

EVERY_METHOD = pytest.mark.parametrize("method", ["auto", "dual", "newton", "lowrank"])
ALPHA = 0.01
# Only a hang takes this many seconds.
PATIENCE = 60


def random_matrix(n):
    return np.random.default_rng(n).standard_normal((n, n))


@pytest.fixture(scope="module")
def problem():
    return sb.Problem(random_matrix(40))


@pytest.fixture(scope="module")
def floor(problem):
    """Just below v(ALPHA)."""
    expected = reference.bound(problem, ALPHA)
    return expected.value - expected.gap


@EVERY_METHOD
@pytest.mark.parametrize("limit", [1, 3])
def test_iteration_limit(problem, floor, method, limit):
    result = sb.bound(problem, ALPHA, method=method, max_iter=limit)
    assert (result.status, result.iterations) == (sb.Status.ITERATION_LIMIT, limit)
    assert floor <= result.value < np.inf


@EVERY_METHOD
def test_time_limit(problem, floor, method):
    result = sb.bound(problem, ALPHA, method=method, time_limit=0, tol=1e-10)
    assert result.status is sb.Status.TIME_LIMIT
    assert floor <= result.value < np.inf


@EVERY_METHOD
def test_a_callback_sees_each_iteration_and_changes_nothing(problem, method):
    seen = []
    result = sb.bound(problem, ALPHA, method=method, callback=seen.append)
    assert [step.iterations for step in seen] == list(range(1, result.iterations + 1))
    assert 0 <= seen[0].seconds <= seen[-1].seconds <= result.seconds
    assert seen[-1].estimate == pytest.approx(result.value, rel=1e-3)
    assert result.value == sb.bound(problem, ALPHA, method=method).value


@EVERY_METHOD
def test_a_callback_stops_the_solve(problem, floor, method):
    result = sb.bound(problem, ALPHA, method=method, callback=lambda step: step.iterations == 2)
    assert (result.status, result.iterations) == ("interrupted", 2)
    assert floor <= result.value < np.inf


@EVERY_METHOD
def test_an_exception_in_a_callback_passes_through(problem, method):
    before = sb.bound(problem, ALPHA, method=method).value
    with pytest.raises(ZeroDivisionError):
        sb.bound(problem, ALPHA, method=method, callback=lambda step: 1 / 0)
    assert sb.bound(problem, ALPHA, method=method).value == before


def test_a_callback_may_call_bound(problem):
    result = sb.bound(problem, callback=lambda step: sb.bound(random_matrix(5)) is None)
    assert result.value == sb.bound(problem).value


@EVERY_METHOD
def test_a_tolerance_out_of_reach_warns_the_caller(problem, floor, method):
    with pytest.warns(sb.ConvergenceWarning, match="short of tol=1e-30") as caught:
        result = sb.bound(problem, ALPHA, method=method, tol=1e-30)
    assert caught[0].filename == __file__
    assert result.status == "stalled"
    assert floor <= result.value <= floor * (1 + 1e-6)


@EVERY_METHOD
@pytest.mark.parametrize("threads", [1, 2])
def test_the_same_seed_gives_the_same_bound(method, threads):
    matrix = random_matrix(core.LAPACK_CROSSOVER + 10)
    options = {"method": method, "threads": threads, "seed": 7, "max_iter": 10}
    first = sb.bound(matrix, ALPHA, **options)
    sb.bound(random_matrix(30), method=method)
    second = sb.bound(matrix, ALPHA, **options)
    assert (first.value, first.derivative) == (second.value, second.derivative)
    np.testing.assert_array_equal(first.factor, second.factor)


@EVERY_METHOD
def test_the_bound_does_not_depend_on_where_memory_lies(method):
    matrix = random_matrix(40)
    values, ballast = set(), []
    for size in range(12):
        ballast.append(sb.Problem(random_matrix(30 + size)))
        # A new thread has a new workspace.
        with ThreadPoolExecutor(1) as pool:
            ballast.append(pool.submit(sb.bound, matrix, ALPHA, method=method).result())
        values.add(ballast[-1].value)
    assert len(values) == 1


def test_the_seed_moves_the_start(problem):
    first, second = (sb.bound(problem, method="lowrank", seed=seed) for seed in (1, 2))
    assert not np.array_equal(first.factor, second.factor)
    assert first.value == pytest.approx(second.value, rel=2e-6)


def test_a_path_keeps_the_order_given(problem):
    alphas = [0.01, 1, 0, 0.01, 0.1]
    path = sb.bound_path(problem, iter(alphas))
    assert [result.alpha for result in path] == alphas
    for result in path:
        assert result.value == pytest.approx(sb.bound(problem, result.alpha).value, rel=2e-6)
    assert sb.bound_path(problem, []) == []


def test_a_path_checks_every_alpha_before_it_starts(problem):
    with pytest.raises(ValueError, match="NP-hard"):
        sb.bound_path(problem, [1, -1], callback=lambda step: pytest.fail("a solve began"))
    with pytest.raises(TypeError, match="sequence"):
        sb.bound_path(problem, 0.1)


# With no callback the solve runs no Python, so only the core itself can notice the signal.
LONG_SOLVE = """
import signal, sys, threading
import numpy as np, spherebound as sb

signal.signal(signal.SIGINT, signal.default_int_handler)
n = 700
problem = sb.Problem(np.random.default_rng(0).standard_normal((n, n)))
solve, returned = sb._native.core.bound, []

def announce(*arguments):
    threading.Timer(0.02, print, ["solving"], {"flush": True}).start()
    # `extend` stores a result before Python gets to look at a pending signal.
    returned.extend(map(solve, *zip(arguments)))

sb._native.core.bound = announce
try:
    sb.bound(problem, method=sys.argv[1], tol=1e-30, threads=2)
except KeyboardInterrupt:
    print("finished first" if returned else "interrupted")
"""


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize("method", ["dual", "newton", "lowrank"])
def test_ctrl_c_stops_a_solve(method):
    command = [sys.executable, "-c", LONG_SOLVE, method]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "solving\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=PATIENCE)[0] == "interrupted\n"
        finally:
            process.kill()


# In a process of its own, since this one's main thread already controls the BLAS limits.
OVERLAPPING_SOLVES = """
import contextlib, json, os, signal, threading
from concurrent.futures import ThreadPoolExecutor
import numpy as np, scipy.linalg, spherebound as sb
from threadpoolctl import threadpool_info, threadpool_limits

def blas_threads():
    return sorted({lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"})

def start_paused_solve():
    inside, released = threading.Event(), threading.Event()
    future = pool.submit(sb.bound, problem, callback=lambda step: inside.set() or released.wait())
    inside.wait()
    return lambda: released.set() or future.result()

def forked_child_has_two_threads():
    if (child := os.fork()) == 0:
        signal.alarm(30)
        sb.bound(problem, max_iter=1)
        os._exit(blas_threads() != [2])
    return os.waitpid(child, 0)[1] == 0

signal.alarm(60)
n = sb._native.core.LAPACK_CROSSOVER
problem = sb.Problem(np.random.default_rng(0).standard_normal((n, n)))
with ThreadPoolExecutor(1) as pool:
    pool.submit(threadpool_limits, 2).result()
seen = {"before": blas_threads()}
with contextlib.suppress(ZeroDivisionError):
    sb.bound(problem, callback=lambda step: 1 / 0)
seen["after an exception"] = blas_threads()
with ThreadPoolExecutor(2) as pool:
    finish_first, finish_second = start_paused_solve(), start_paused_solve()
    seen["two solves"], seen["fork in two"] = blas_threads(), forked_child_has_two_threads()
    finish_first()
    seen["one solve"], seen["fork in one"] = blas_threads(), forked_child_has_two_threads()
    finish_second()
    seen["after"] = blas_threads()
    with threadpool_limits(1):
        seen["the user's own limit"] = blas_threads()
print(json.dumps(seen))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_blas_has_one_thread_until_the_last_solve_ends():
    if {pool.get("threading_layer") for pool in threaded_blas()} != {"pthreads"}:
        pytest.skip("needs a BLAS whose thread limit is process-wide")
    run = subprocess.run(
        [sys.executable, "-c", OVERLAPPING_SOLVES],
        env=os.environ | {"SPHEREBOUND_LAPACK": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout) == {
        "before": [2],
        "after an exception": [2],
        "two solves": [1],
        "fork in two": True,
        "one solve": [1],
        "fork in one": True,
        "after": [2],
        "the user's own limit": [1],
    }


@pytest.mark.parametrize(
    ("integer", "usable"), [("int", True), ("int64_t", False), ("__pyx_t_blas_int", False)]
)
def test_lapack_is_used_only_with_32_bit_integers(integer, usable):
    signature = f"void (char *, {integer} *, __pyx_t_5scipy_6linalg_13cython_lapack_d *)"
    assert scipy_lapack._takes_32_bit_integers(signature) is usable
