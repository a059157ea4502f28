"""Under a time limit, `solve` beside what `bound` certifies in under a third of that time."""

import runpy
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import spherebound as sb
from bench import generators
from bench.instances import data_path
from bench.options import Options
from bench.table import Table
from bench.timing import warm_up
from spherebound._native import core

BOUND_SECONDS, SOLVE_SECONDS = 3, 10
# A shortfall within this share of the value does not count.
ROOM = 1e-3


def _beside_thresholds() -> Iterator[tuple[str, Callable[[], sb.Problem]]]:
    usual = {name: int(setting[0]) for name, setting in core.PLAN_SETTINGS.items()}
    for step in (0, 1):
        cuts = [
            (usual["large_order"] + step, 150),
            (usual["ellipsoid_order"] + step, 250),
            (usual["cycle_order"] - 1 + step, 10),
            (usual["lattice_order"] - 1 + step, 6),
            (usual["dense_order"] + step, 6),
            (600, usual["cycle_degree"] - 1 + 2 * step),
        ]
        for n, degree in cuts:
            yield f"cut of {n}, degree {degree}", partial(generators.random_cut, n, degree)


def run(options: Options) -> Table:
    table = Table(
        f"bounds of `solve` in {SOLVE_SECONDS} s, and of `bound` in {BOUND_SECONDS} s",
        ["problem", "sense", "plain", "cuts", "solve", "its point", "% behind"],
    )
    warnings.simplefilter("ignore", sb.ConvergenceWarning)
    warm_up()
    makers = {"G22": lambda: sb.read(data_path("gset/G22.txt")), **dict(_beside_thresholds())}
    if options.models is not None:
        makers |= runpy.run_path(str(options.models))["STANDARD"]
    behind = 0
    for name, make in list(makers.items())[: 1 if options.quick else None]:
        problem = make()
        bounds = [
            sb.bound(problem, cuts=cuts, threads=1, time_limit=BOUND_SECONDS).value
            for cuts in (False, True)
        ]
        found = sb.solve(problem, threads=1, time_limit=SOLVE_SECONDS)
        sign = 1 if problem.sense == "max" else -1
        lag = max(sign * (found.bound - bound) for bound in bounds) / max(abs(found.value), 1)
        numbers = (f"{value:.9g}" for value in (*bounds, found.bound, found.value))
        table.add(name, problem.sense, *numbers, 100 * max(lag, 0.0))
        behind += lag > ROOM
    table.at_most("cases where `solve` is weaker than `bound`", 0, behind)
    return table
