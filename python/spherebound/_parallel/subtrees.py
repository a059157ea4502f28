"""Hands subtrees of a search to an executor, and takes back what is still open."""

from __future__ import annotations

import itertools
import math
import time
from concurrent.futures import Executor

from spherebound._model.problem import Problem
from spherebound._native import core
from spherebound._native.scipy_lapack import with_lapack
from spherebound._parallel.pool import TASK_SECONDS, Pool
from spherebound._search.options import SearchOptions

# Caps the size of a task, at about 70 kB for each node with 100 variables.
_MOST_NODES = 256


def distribute(
    search: core.Search,
    executor: Executor,
    problem: Problem,
    options: SearchOptions,
    began: float,
) -> None:
    """Run the search to its end. Lent nodes stay open in it, so an error loses none of them."""
    deadline = began + options.time_limit
    allowances: dict[int, int] = {}
    tickets = itertools.count(1)
    nodes, seconds = 1, TASK_SECONDS
    with Pool(executor) as pool:
        while search.going():
            if not pool and search.waiting_nodes == 1:
                # A lone node, such as a root, gains nothing from the journey.
                with_lapack(problem._order, lambda _: search.run_part(0.0))
                continue
            while len(pool) < pool.size and (waiting := search.waiting_nodes):
                left = search.nodes_left - sum(allowances.values())
                if left <= 0:
                    break
                count = min(waiting / pool.size, TASK_SECONDS * nodes / seconds, _MOST_NODES)
                ticket = next(tickets)
                loan = search.lend(ticket, math.ceil(count))
                allowances[ticket] = max(1, left // (2 * pool.size))
                limits = options._replace(
                    node_limit=allowances[ticket],
                    time_limit=max(deadline - time.perf_counter(), 0),
                    bisection=None,
                    solutions=1,
                )
                # While nodes are scarce, tasks come back soon, to share what they have made.
                budget = TASK_SECONDS * min(1, waiting / pool.size) ** 2
                pool.submit(ticket, _work, problem, limits, loan, budget)
            for ticket, rest, spent in pool.collect():
                before = search.nodes_left
                search.settle(ticket, rest)
                del allowances[ticket]
                nodes, seconds = nodes + before - search.nodes_left, seconds + spent


def _work(
    problem: Problem,
    options: SearchOptions,
    loan: core.Snapshot,
    seconds: float,
) -> core.Snapshot:
    def run(lapack: bool) -> core.Snapshot:
        search = core.Search(problem._native, options, lapack, None, None, None, loan, 0.0)
        search.run_part(seconds)
        return search.snapshot(True)

    return with_lapack(problem._order, run)
