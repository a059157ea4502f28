"""v(alpha) on the graph of the paper's Table 1, beside the paper's method written in SciPy."""

from statistics import geometric_mean

import spherebound as sb
from bench.instances import paper_matrix
from bench.options import Options
from bench.peers import scipy_dual
from bench.table import Table
from bench.timing import time_converged, warm_up

ALPHAS = (1.0, 0.1, 0.01, 0.001)
TOL = 1e-6


def run(options: Options) -> Table:
    q = paper_matrix(120 if options.quick else 500)
    table = Table(
        f"v(alpha) to {TOL:g}, {len(q)} vertices, density 0.7, Q = -W",
        ["alpha", "error %", "engine", "iterations", "ms", "SciPy eigh", "SciPy ms", "speed-up"],
    )
    warm_up()
    speedups = []
    for alpha in ALPHAS:
        seconds, found = time_converged(lambda: sb.Problem(q), alpha, budget=1.0, tol=TOL)
        # A value on or above v(alpha), so that any doubt about the goal favours the baseline.
        value = min(found.value, sb.bound(q, alpha, tol=TOL / 100, threads=1).value)
        baseline, evaluations = scipy_dual.time_to_value(q, alpha, value + TOL * abs(value))
        speedups.append(baseline / seconds)
        ours = (str(found.method), found.iterations, 1e3 * seconds)
        table.add(alpha, 100 * found.sdp_gap, *ours, evaluations, 1e3 * baseline, speedups[-1])
    table.note("The baseline is told v(alpha), and stops at its first value within the tolerance.")
    table.at_least("speed-up, geometric mean", 60, geometric_mean(speedups))
    table.at_least("speed-up, geometric mean (aim)", 100, geometric_mean(speedups))
    table.at_least("speed-up at alpha = 0.001", 20, speedups[ALPHAS.index(0.001)])
    table.at_least("least speed-up", 2, min(speedups))
    return table
