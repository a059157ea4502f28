"""Constrained bounds beside the faster of SCS and CSDP."""

import warnings
from statistics import geometric_mean

import numpy as np

import spherebound as sb
from bench.instances import data_path, published_optima
from bench.isolation import isolated
from bench.options import Options
from bench.peers.conic import Relaxation, solve_csdp, solve_scs
from bench.peers.job import peak_bytes
from bench.table import Table
from bench.timing import time_bound, warm_up

TOL = 1e-4
TIME_LIMIT = 10
# alpha > 0 is this many |Q| / N.
ALPHA = 0.1
# A peer is stopped at this multiple of our time, within these seconds, and counts with that time.
CAP, LEAST_CAP, MOST_CAP = 12, 0.3, 8.0


def run(options: Options) -> Table:
    table = Table(
        f"constrained problems to {TOL:g}",
        ["instance", "alpha", "status", "ms", "faster peer", "its ms", "difference", "speed-up"],
    )
    table.note('A peer "stopped" counts with its cap, so the speed-up is a lower limit.')
    warnings.simplefilter("ignore", sb.ConvergenceWarning)
    warm_up()
    optima = published_optima("qplib/", "dimacs/")
    ratios, slower, converged, wrong = [], [], [], 0
    for name in list(optima)[:: 15 if options.quick else 1]:
        problem = sb.read(data_path(name))
        sdp = Relaxation(problem)
        for alpha in (0.0, ALPHA * sdp.scale / sdp.n):
            ours, found = time_bound(
                lambda p=problem: p, alpha, 0.1, tol=TOL, time_limit=TIME_LIMIT
            )
            cap = float(np.clip(CAP * ours, LEAST_CAP, MOST_CAP))
            peer, seconds, value = "stopped", cap, None
            if done := solve_scs(sdp, alpha, TOL, seconds):
                peer, (seconds, value) = "SCS", done
            if not alpha and (done := solve_csdp(sdp, TOL, seconds)):
                peer, (seconds, value) = "CSDP", done
            scale = max(abs(found.value), sdp.scale)
            difference = None if value is None else (found.value - value) / scale
            ratios.append(seconds / ours)
            short = name.rpartition("/")[2]
            table.add(
                short,
                alpha,
                str(found.status),
                1e3 * ours,
                peer,
                1e3 * seconds,
                difference,
                ratios[-1],
            )
            if ratios[-1] < 1:
                slower.append(f"{short} at alpha {alpha:.2g}")
            if name.startswith("qplib"):
                converged.append(found.status == "converged")
            wrong += sdp.sign * (found.value - optima[name]) < -1e-9 * scale
    table.note(f"Slower than the peer: {', '.join(slower) or 'none'}.")
    table.at_least("speed-up, geometric mean", 5, geometric_mean(ratios))
    table.at_least(f"% of QPLIB converged in {TIME_LIMIT} s", 90, 100 * float(np.mean(converged)))
    table.at_most("bounds on the wrong side of a published value", 0, wrong)
    table.at_most("peak MB of the process, brock200_2", 200, isolated(_clique_memory) / 1e6)
    return table


def _clique_memory() -> float:
    sb.bound(sb.read(data_path("dimacs/brock200_2.clq")), tol=TOL, threads=1)
    return peak_bytes()
