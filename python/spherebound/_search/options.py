"""Checks the options of a search."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from spherebound._bounds.options import NO_LIMIT, check_limit, check_resources
from spherebound._model.arrays import as_number
from spherebound._native import core
from spherebound._native.log import Log, current_log

# Tests turn off enumeration, reductions and local search, so that the bounds have to do the work.
shortcuts = True
# They also choose a path through the search, by values for the settings in `core.PLAN_SETTINGS`.
plan: dict[str, float] = {}


class SearchOptions(NamedTuple):
    """The core reads these by name."""

    gap: float
    absolute_gap: float
    node_limit: int
    time_limit: float
    memory_limit: float
    threads: int
    seed: int
    shortcuts: bool
    plan: dict[str, float]
    log: Log
    open_lp: Callable[[list[Any]], None] | None = None
    bisection: core.Problem | None = None  # The one that the problem stands for.
    solutions: int = 1  # Negative for all.
    within: float = math.inf


class MetPoints(int):
    """As `solutions`, it asks for the best points that an ordinary search happens to meet."""


def check_search_options(
    gap: float,
    absolute_gap: float,
    node_limit: int | None,
    time_limit: float | None,
    memory_limit: float | None,
    threads: int | None,
    seed: int,
) -> SearchOptions:
    gap, absolute_gap = _check_gap(gap, "gap"), _check_gap(absolute_gap, "absolute_gap")
    nodes = NO_LIMIT if node_limit is None else check_limit(node_limit, "node_limit")
    resources = check_resources(time_limit, memory_limit, threads, seed)
    return SearchOptions(
        gap, absolute_gap, nodes, *resources, shortcuts, plan, current_log(), _open_lp
    )


def with_pool(
    options: SearchOptions, solutions: int | None, within: float, **others: object
) -> SearchOptions:
    """`others` are the options that several solutions cannot be combined with."""
    count = -1 if solutions is None else check_limit(solutions, "solutions")
    within = math.inf if within == math.inf else _check_gap(within, "within")
    if isinstance(solutions, MetPoints):
        options = options._replace(plan=options.plan | {"completes_pool": 0})
    elif count != 1:
        gaps = {"gap": options.gap or None, "absolute_gap": options.absolute_gap or None}
        check_pool_options(**gaps, **others)
    return options._replace(solutions=count, within=within)


def check_pool_options(**others: object) -> None:
    for name in (name for name, value in others.items() if value is not None):
        cause = "they are proven to be the best" if "gap" in name else "it keeps only one"
        raise ValueError(f"several solutions cannot be combined with {name}, since {cause}")


def _open_lp(sessions: list[Any]) -> None:
    from spherebound._search.highs import open_session

    open_session(sessions)


def _check_gap(gap: float, name: str) -> float:
    """The core checks too, but under a checkpoint its error would blame the file."""
    if (gap := as_number(gap, name)) < 0:
        raise ValueError(f"{name} must be at least 0, not {gap}")
    return gap


def check_proof_options(**others: object) -> None:
    for name, value in others.items():
        if value is not None:
            raise ValueError(
                f"proof cannot be combined with {name}: "
                "a proof holds the whole tree, from one run in one process"
            )
