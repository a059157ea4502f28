"""The time to prove BiqCrunch's root bound."""

from statistics import geometric_mean

import spherebound as sb
from bench.instances import data_path
from bench.options import Options
from bench.peers.exact import biqcrunch
from bench.table import Table
from bench.timing import time_bound, warm_up

NAMES = "g05_60.0 g05_80.0 g05_80.3 g05_100.4 pm1s_100.0 pm1d_80.0 pm1d_100.3 pw01_100.0".split()
CAP = 60


def run(options: Options) -> Table:
    table = Table(
        "root bounds with cuts",
        ["instance", "BiqCrunch's bound", "its seconds", "our bound", "seconds", "speed-up"],
    )
    warm_up()
    ratios = []
    for name in NAMES[: 1 if options.quick else None]:
        problem = sb.read(data_path(f"biqmac/rudy/{name}"))
        done = biqcrunch(options.biqcrunch, "max-cut", problem, CAP, root=True)
        if done is None:
            raise RuntimeError(f"BiqCrunch did not finish the root of {name} in {CAP} s")
        seconds, target = done
        ours, found = time_bound(lambda p=problem: p, 0.0, cuts=True, cutoff=target)
        ratios.append(seconds / ours if found.value <= target else 1e-9)
        table.add(name, f"{target:.2f}", seconds, f"{found.value:.2f}", ours, ratios[-1])
    table.at_least("speed-up, geometric mean", 10, geometric_mean(ratios))
    table.at_least("least speed-up", 10, min(ratios))
    return table
