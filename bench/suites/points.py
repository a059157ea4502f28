"""Points of large dense cuts and QUBOs under a time limit, beside MQLib's best heuristic."""

from statistics import mean

import numpy as np

import spherebound as sb
from bench.options import Options, UnavailableError
from bench.peers import mqlib
from bench.table import Table
from bench.timing import warm_up

LIMITS = (2, 10)
# Whether it is a cut, and the order. A cut has weights of 1 or -1, and a QUBO is half full.
CASES = ((True, 2000), (False, 2500), (False, 3000), (True, 3500), (False, 5000))


def run(options: Options) -> Table:
    if options.mqlib is None:
        raise UnavailableError("--mqlib is not given")
    columns = [f"{who} in {limit} s" for limit in LIMITS for who in ("ours", "MQLib")]
    table = Table("the best value, maximised", ["problem", *columns])
    warm_up()
    leads: list[list[float]] = []
    for is_cut, n in ((True, 400),) if options.quick else CASES:
        rng = np.random.default_rng(n)
        if is_cut:
            upper = np.triu(rng.choice([-1, 1], (n, n)), 1)
        else:
            upper = np.triu(rng.integers(-100, 101, (n, n)) * (rng.random((n, n)) < 0.5))
        matrix = upper + np.triu(upper, 1).T
        problem = sb.Problem.maxcut(matrix) if is_cut else sb.Problem(matrix, domain="binary")
        own = [sb.solve(problem, time_limit=limit, threads=1).value for limit in LIMITS]
        pairs = list(
            zip(own, mqlib.best_values(options.mqlib, matrix, is_cut, *LIMITS), strict=True)
        )
        table.add(f"{'cut' if is_cut else 'QUBO'} {n}", *(int(v) for pair in pairs for v in pair))
        leads.append([100 * (ours / theirs - 1) for ours, theirs in pairs])
    for limit, own in zip(LIMITS, zip(*leads, strict=True), strict=True):
        table.at_least(f"% above MQLib in {limit} s, mean", 0, mean(own))
    return table
