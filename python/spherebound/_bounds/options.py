"""Checks the options of a solve, and puts them in the form that the core takes."""

import math
import operator
import os
from collections.abc import Callable
from functools import cache
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from spherebound._bounds.results import Progress
from spherebound._native import core
from spherebound._native.log import Log, current_log

Method = Literal["auto", "dual", "newton", "lowrank"]
METHODS: tuple[str, ...] = get_args(Method)
Callback: TypeAlias = Callable[[Progress], object]
CoreCallback: TypeAlias = Callable[[int, float, float], object]


class Options(NamedTuple):
    """The settings of a bound, which the core reads by name."""

    tol: float
    method: int
    max_iter: int
    time_limit: float
    memory_limit: float
    threads: int
    seed: int
    cuts: bool
    callback: CoreCallback | None
    log: Log


NO_LIMIT = -1
_LARGEST_COUNT = 2**63 - 1
_MOST_THREADS = 1024
_MEMORY_LIMIT = 4e9
_METHOD_CODES = {name: code for code, name in enumerate(core.METHODS) if name in METHODS}


def check_alpha(alpha: float) -> float:
    if type(alpha) is not float:
        alpha = _real(alpha, "alpha")
    if alpha < 0:
        raise ValueError(
            f"alpha must not be negative, but it is {alpha}: v(alpha) is then the maximum of a "
            "convex function, which is NP-hard, so no bound on it can be proven"
        )
    if not alpha < math.inf:
        raise ValueError(f"alpha must be finite, not {alpha}")
    return alpha


def check_cutoff(cutoff: float | None) -> float | None:
    """The core refuses NaN."""
    return None if cutoff is None else _real(cutoff, "cutoff")


def check_options(
    tol: float,
    method: str,
    max_iter: int | None,
    time_limit: float | None,
    memory_limit: float | None,
    threads: int | None,
    seed: int,
    callback: Callback | None,
    cuts: bool = False,
) -> Options:
    if type(tol) is not float:
        tol = _real(tol, "tol")
    if not 0 < tol < math.inf:
        raise ValueError(f"tol must be positive and finite, not {tol}")
    try:
        code = _METHOD_CODES[method]
    except (KeyError, TypeError):
        names = ", ".join(map(repr, METHODS))
        raise ValueError(f"method must be one of {names}, not {method!r}") from None
    steps = NO_LIMIT if max_iter is None else check_limit(max_iter, "max_iter")
    seconds, memory, threads, seed = check_resources(time_limit, memory_limit, threads, seed)
    hook = None if callback is None else _adapt(callback)
    if cuts not in (True, False):
        raise TypeError(f"cuts must be True or False, not {cuts!r}")
    fields = tol, code, steps, seconds, memory, threads, seed, bool(cuts), hook, current_log()
    return tuple.__new__(Options, fields)  # Faster than the constructor.


def check_resources(
    time_limit: float | None, memory_limit: float | None, threads: int | None, seed: int
) -> tuple[float, float, int, int]:
    """The options that a bound and a search share, with their defaults."""
    time_limit = math.inf if time_limit is None else _real(time_limit, "time_limit")
    if not time_limit >= 0:
        raise ValueError(f"time_limit must be at least 0 seconds, not {time_limit}")
    memory_limit = _MEMORY_LIMIT if memory_limit is None else _real(memory_limit, "memory_limit")
    if not memory_limit > 0:
        raise ValueError(f"memory_limit must be a positive number of bytes, not {memory_limit}")
    if threads is None:
        threads = _available_cores()
    elif type(threads) is not int or not 1 <= threads <= _MOST_THREADS:
        threads = min(check_count(threads, "threads", 1), _MOST_THREADS)
    if type(seed) is not int or seed < 0:
        seed = check_count(seed, "seed", 0)
    if seed >= 2**64:
        raise ValueError(f"seed must be below 2**64, not {seed}")
    return time_limit, memory_limit, threads, seed


def check_limit(count: int, name: str) -> int:
    return min(check_count(count, name, 1), _LARGEST_COUNT)


def _adapt(callback: Callback) -> CoreCallback:
    if not callable(callback):
        raise TypeError(f"callback must be callable, not {type(callback).__name__}")
    return lambda iterations, seconds, estimate: callback(Progress(iterations, seconds, estimate))


@cache
def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _real(value: Any, name: str) -> float:
    if type(value) is float:
        return value
    # Text, complex numbers and arrays are refused, though `float` takes some of them.
    if type(value) is not int and (
        not hasattr(value, "__float__")
        or getattr(value, "ndim", 0) != 0
        or (hasattr(value, "dtype") and getattr(value.dtype, "kind", "f") not in "iuf")
    ):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for float64") from None


def check_count(value: int, name: str, least: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    return number
