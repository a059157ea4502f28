"""The exact solver on one thread and on two."""

import spherebound as sb
from bench.instances import data_path
from bench.options import Options
from bench.table import Table
from bench.timing import warm_up

NAMES = ("g05_100.0", "pm1d_100.0", "pw05_100.0")
LEAST_NODES = 50


def run(options: Options) -> Table:
    table = Table(
        "two threads", ["instance", "nodes", "seconds", "nodes on two", "seconds on two", "gain"]
    )
    warm_up()
    gains = []
    for name in ("g05_80.3",) if options.quick else NAMES:
        problem = sb.read(data_path(f"biqmac/rudy/{name}"))
        one, two = (sb.solve(problem, threads=threads) for threads in (1, 2))
        if one.value != two.value:
            raise RuntimeError(f"{name}: the optima differ")
        table.add(name, one.nodes, one.seconds, two.nodes, two.seconds, one.seconds / two.seconds)
        if one.nodes >= LEAST_NODES:
            gains.append(one.seconds / two.seconds)
    table.at_least(f"least gain on {LEAST_NODES} nodes or more", 1.7, min(gains, default=None))
    return table
