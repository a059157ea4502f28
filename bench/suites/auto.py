"""`method="auto"` beside each engine, over a grid of orders, densities and alphas."""

import itertools
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

import spherebound as sb
from bench.instances import random_graph, sparse_graph
from bench.options import Options
from bench.table import Cell, Table
from bench.timing import time_bound, time_call, time_converged, warm_up

ENGINES = ("lowrank", "newton", "dual")
# The largest orders leave out the large alphas, at which every engine takes many seconds.
GRID = {
    10: (0.0, 0.001, 0.03, 1.0, 30.0),
    30: (0.0, 0.001, 0.03, 1.0, 30.0),
    100: (0.0, 0.001, 0.03, 1.0, 30.0),
    300: (0.0, 0.001, 0.03, 1.0, 30.0),
    1000: (0.0, 0.001, 0.1),
    2000: (0.0, 0.001),
}
SPARSE_DEGREE = 6
# An engine is stopped at this multiple of the best time so far: it can no longer be the best.
CAP = 2.0
# No engine is stopped sooner than this, in seconds, so that noise cannot rule one out.
LEAST_CAP = 0.005
BUDGET = 0.1


def run(options: Options) -> Table:
    table = Table(
        "milliseconds to 1e-6 on random max-cut problems",
        ["n", "graph", "alpha", *ENGINES, "auto", "auto ends in", "auto / best"],
    )
    table.note(f'">" marks an engine that was stopped, at {CAP:g} times the best time or later.')
    warm_up()
    ratios = []
    for n in (10, 100) if options.quick else GRID:
        graphs = {
            "dense": random_graph(n, 0.5),
            "sparse": sparse_graph(n, min(SPARSE_DEGREE, n / 4)),
        }
        decomposition = time_call(partial(np.linalg.eigh, random_graph(n, 0.5)), BUDGET)
        for (kind, graph), alpha in itertools.product(graphs.items(), GRID[n]):
            make = partial(sb.Problem.maxcut, graph)
            seconds, found = time_converged(make, alpha, BUDGET)
            cells, best = _time_engines(make, alpha, seconds, decomposition)
            ratios.append(seconds / best)
            table.add(n, kind, alpha, *cells, 1e3 * seconds, str(found.method), ratios[-1])
    table.at_most("auto / best engine, worst case", 1.5, max(ratios))
    return table


def _time_engines(
    make: Callable[[], sb.Problem], alpha: float, auto: float, decomposition: float
) -> tuple[list[Cell], float]:
    """A cell for each engine, and the best engine's seconds (a lower limit if all were stopped)."""
    cells: list[Cell] = []
    times: list[float] = []
    for engine in ENGINES:
        limit = max(CAP * min([auto, *times]), LEAST_CAP)
        # These engines cannot be stopped inside a decomposition, and always need several.
        if engine != "lowrank" and 2 * decomposition > limit:
            seconds, converged = limit, False
        else:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", sb.ConvergenceWarning)
                seconds, found = time_bound(make, alpha, BUDGET, method=engine, time_limit=limit)
            converged = found.status == "converged"
        times.append(seconds if converged else limit)
        cells.append(1e3 * seconds if converged else f"> {1e3 * limit:.0f}")
    return cells, min(times)
