"""Runs a batch in this process, or in chunks on an executor."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from spherebound._bounds.options import Options
from spherebound._model.arrays import Reals
from spherebound._model.problem import Problem
from spherebound._native import core
from spherebound._native.scipy_lapack import with_lapack

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Empty, one for all items, or one for each.
Starts = list[core.Result | None]

# The entries of all matrices in a chunk, counted as dense: 32 MB.
_MOST_ENTRIES = 2**22
# A chunk is at most this many times all that is finished, since the first items may mislead.
_MOST_GROWTH = 4


def bound_here(
    items: list[Problem] | Reals,
    alpha: float,
    options: Options,
    cutoffs: Reals,
    starts: Starts,
    first: int = 0,
    copy: Reals | None = None,
) -> core.Results:
    """An array of matrices is also written to `copy`, while each is in the cache anyway."""
    if isinstance(items, list):
        natives = [problem._native for problem in items]
        return with_lapack(
            _largest_order(items),
            lambda lapack: core.bound_problems(
                natives, alpha, options, lapack, cutoffs, starts, first
            ),
        )
    return with_lapack(
        _largest_order(items),
        lambda lapack: core.bound_stack(
            items, alpha, options, lapack, cutoffs, starts, first, copy
        ),
    )


def bound_there(
    executor: Executor,
    items: list[Problem] | Reals,
    alpha: float,
    options: Options,
    cutoffs: Reals,
    starts: Starts,
) -> core.Results:
    from spherebound._parallel.pool import TASK_SECONDS, Pool

    most = _MOST_ENTRIES / max(_largest_order(items), 1) ** 2
    sizes: dict[int, int] = {}
    states: dict[int, Reals] = {}
    sent, finished, seconds = 0, 0, 1e-9
    with Pool(executor) as pool:
        while finished < len(items):
            while sent < len(items) and len(pool) < pool.size:
                wanted = finished * min(TASK_SECONDS / seconds, _MOST_GROWTH)
                share = (len(items) - sent) / pool.size
                sizes[sent] = max(math.ceil(min(wanted, share, most)), 1)
                part = slice(sent, sent + sizes[sent])
                own = starts if len(starts) == 1 else starts[part]
                saved = [None if start is None else start.state() for start in own]
                pool.submit(sent, _work, items[part], alpha, options, cutoffs[part], saved, sent)
                sent = part.stop
            for first, state, spent in pool.collect():
                states[first] = state
                finished, seconds = finished + sizes[first], seconds + spent
    return core.Results([states[first] for first in sizes])


def _work(
    items: list[Problem] | Reals,
    alpha: float,
    options: Options,
    cutoffs: Reals,
    saved: list[Reals | None],
    first: int,
) -> Reals:
    starts = [None if state is None else core.Result(state) for state in saved]
    return bound_here(items, alpha, options, cutoffs, starts, first).state()


def _largest_order(items: list[Problem] | Reals) -> int:
    if isinstance(items, list):
        return max((problem._order for problem in items), default=0)
    return int(items.shape[1])
