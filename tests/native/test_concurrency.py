"""Threads, fork, and the state of the process that a solve must leave as it found it."""

import contextlib
import ctypes
import ctypes.util
import multiprocessing
import pickle
import platform
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import spherebound as sb
from support import ENGINES, random_symmetric, threaded_blas

SMALL, LARGE = (sb.Problem(random_symmetric(np.random.default_rng(n), n)) for n in (20, 120))
PATIENCE = 60  # Seconds after which a wait counts as a hang.


def blas_threads():
    return {pool["num_threads"] for pool in threaded_blas()}


@pytest.fixture
def two_blas_threads():
    sb.bound(LARGE, max_iter=1)  # Loads SciPy's BLAS.
    with threadpool_limits(2):
        if blas_threads() != {2}:
            pytest.skip("BLAS does not take a limit of two threads")
        yield


def work():
    return [
        sb.bound(LARGE, 0.5, tol=1e-4, threads=2).value,
        *sb.bound_many([SMALL, LARGE], tol=1e-4, threads=2).values,
    ]


def test_threads_that_share_problems_and_warm_starts_get_the_serial_results():
    starts = {problem: sb.bound(problem, 1.0) for problem in (SMALL, LARGE)}

    def solve(job):
        problem, method = job
        child = problem.fix({3: 1})
        return sb.bound(
            child, 0.5, tol=1e-4, method=method, warm_start=starts[problem], threads=1
        ).value

    jobs = [(problem, method) for problem in starts for method in ENGINES]
    expected = [solve(job) for job in jobs]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, jobs * 3)) == expected * 3


def test_batches_from_several_threads():
    expected = work()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: work(), range(3))) == [expected] * 3


def test_solves_overlap_and_restore_the_blas_limits(two_blas_threads):
    barrier = threading.Barrier(3, timeout=PATIENCE)

    def solve(_):
        return sb.bound(LARGE, callback=lambda _: barrier.wait() >= 0).status

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(solve, range(3))) == ["interrupted"] * 3
    assert blas_threads() == {2}


def test_errors_restore_the_blas_limits(two_blas_threads):
    with pytest.raises(ZeroDivisionError):
        sb.bound(LARGE, callback=lambda _: 1 / 0)
    assert blas_threads() == {2}
    with pytest.raises(MemoryError):
        sb.bound_many([LARGE, LARGE], method="dual", memory_limit=1e3)
    assert blas_threads() == {2}


def child_report():
    return blas_threads(), work(), blas_threads()


@pytest.mark.skipif(platform.system() != "Linux", reason="fork is safe only on Linux")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("busy", [False, True], ids=["after a solve", "during a solve"])
def test_a_forked_child_solves(two_blas_threads, busy):
    expected = work()
    entered, leave = threading.Event(), threading.Event()

    def pause(_):
        entered.set()
        return leave.wait(PATIENCE)

    with ThreadPoolExecutor(1) as threads:
        try:
            if busy:
                threads.submit(sb.bound, LARGE, callback=pause)
                assert entered.wait(PATIENCE)
            with multiprocessing.get_context("fork").Pool(1) as pool:
                assert pool.apply_async(child_report).get(PATIENCE) == ({2}, expected, {2})
        finally:
            leave.set()
    assert blas_threads() == {2}


def float_mode():
    """What arithmetic shows of the rounding direction, and of whether subnormals survive."""
    one, small, tiny = map(float, ("1", "1e-30", "1e-310"))
    return one + small > one, one - small < one, -one + small > -one, tiny * one > 0


@contextlib.contextmanager
def rounding(direction):
    codes = {
        "x86_64": {"nearest": 0, "down": 0x400, "up": 0x800},
        "aarch64": {"nearest": 0, "down": 0x800000, "up": 0x400000},
    }.get(platform.machine())
    library = ctypes.util.find_library("m")
    if codes is None or library is None:
        pytest.skip("fesetround is not known here")
    fesetround = ctypes.CDLL(library).fesetround
    assert fesetround(codes[direction]) == 0
    try:
        yield
    finally:
        fesetround(0)


@pytest.mark.parametrize("method", ENGINES)
@pytest.mark.parametrize("direction", ["nearest", "down", "up"])
def test_the_floating_point_mode_is_restored_and_a_callback_gets_the_default(direction, method):
    expected = sb.bound(SMALL, 0.5, method=method).value
    default, seen = float_mode(), set()
    with rounding(direction):
        mode = float_mode()
        found = sb.bound(SMALL, 0.5, method=method, callback=lambda _: seen.add(float_mode()))
        batch = sb.bound_many([SMALL] * 4, 0.5, method=method, threads=2)
        with pytest.raises(ZeroDivisionError):
            sb.bound(SMALL, 0.5, method=method, callback=lambda _: 1 / 0)
        after = float_mode()
    assert mode == (direction == "up", direction == "down", direction == "up", True)
    assert after == mode
    assert seen == {default}
    assert {found.value, *batch.values} == {expected}


def test_random_state_is_neither_read_nor_changed():
    def state():
        return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002

    before = state()
    expected = work()
    assert state() == before
    random.random()
    np.random.random()  # noqa: NPY002
    assert work() == expected
