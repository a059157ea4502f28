"""Best-of-k timing, with as many runs as a small budget allows."""

import time
from collections.abc import Callable
from typing import Any

import spherebound as sb
from bench.instances import random_graph

# Repeats stop once they have used this many seconds. More buys steadier figures for slow cases.
BUDGET = 0.5
MOST_RUNS = 25


def best_of(measure: Callable[[], float], budget: float = BUDGET) -> float:
    """The least of the seconds that `measure` reports."""
    deadline = time.perf_counter() + budget
    times = [measure()]
    while len(times) < MOST_RUNS and time.perf_counter() < deadline:
        times.append(measure())
    return min(times)


def time_call(call: Callable[[], object], budget: float = BUDGET) -> float:
    def measure() -> float:
        start = time.perf_counter()
        call()
        return time.perf_counter() - start

    return best_of(measure, budget)


def time_bound(
    make: Callable[[], sb.Problem], alpha: float, budget: float = BUDGET, **settings: Any
) -> tuple[float, sb.Bound]:
    """Wall time of `bound` on one thread, proof included.

    Each run gets a new problem, so that nothing is carried over. Making it stands for reading
    the file, which is not counted for the peers either.
    """
    found: list[sb.Bound] = []

    def measure() -> float:
        problem = make()
        start = time.perf_counter()
        result = sb.bound(problem, alpha, threads=1, **settings)
        seconds = time.perf_counter() - start
        if not found or result.status == "converged":
            found[:] = [result]
        return seconds

    return best_of(measure, budget), found[0]


def time_converged(
    make: Callable[[], sb.Problem], alpha: float, budget: float = BUDGET, **settings: Any
) -> tuple[float, sb.Bound]:
    """`time_bound`, for a time that counts only if the bound is proven to its tolerance."""
    seconds, found = time_bound(make, alpha, budget, **settings)
    if found.status != "converged" or not found.certified:
        raise RuntimeError(f"no proven bound at alpha={alpha} with {settings}: {found.status}")
    return seconds, found


def warm_up() -> None:
    """Load what the first large solve loads, LAPACK above all."""
    sb.bound(random_graph(200, 0.5), 1.0, threads=1, max_iter=1)
