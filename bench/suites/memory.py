"""Memory over a million calls, errors and small searches among them."""

import contextlib
import pickle

import numpy as np

import spherebound as sb
from bench.isolation import isolated
from bench.options import Options
from bench.peers.job import peak_bytes
from bench.table import Table


def _peaks(calls: int) -> list[float]:
    """After each tenth of the calls."""
    rng = np.random.default_rng(0)
    stack = rng.standard_normal((64, 8, 8))
    peaks = []
    found = None
    for k in range(calls):
        found = sb.bound(stack[k % 64], 0.01 * (k % 2), tol=1e-3, warm_start=found)
        if k % 50 == 0:
            problem = sb.Problem(stack[k % 64]).fix({0: 1})
            pickle.loads(pickle.dumps(sb.bound(problem, tol=1e-3, callback=lambda _: False)))
            sb.solve(problem)
            sb.bound_many(stack[:2], tol=1e-3)[1]
            sb.nearest_correlation([[1, 2], [2, 1]])
            with contextlib.suppress(ZeroDivisionError):
                sb.bound(problem, callback=lambda _: 1 / 0)
        if (k + 1) % (calls // 10) == 0:
            peaks.append(peak_bytes())
    return peaks


def run(options: Options) -> Table:
    calls = 10_000 if options.quick else 1_000_000
    peaks = isolated(_peaks, calls)
    table = Table("peak memory of one process", ["calls", "MB"])
    for tenth in (1, 5, 10):
        table.add(tenth * calls // 10, peaks[tenth - 1] / 1e6)
    table.at_most("MB gained after the first tenth", 1, (peaks[-1] - peaks[0]) / 1e6)
    return table
