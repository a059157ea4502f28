"""The exact solver beside BiqBin and BiqCrunch."""

from statistics import geometric_mean

import spherebound as sb
from bench.instances import data_path, published_optima
from bench.options import Options
from bench.peers.exact import biqbin, biqcrunch
from bench.table import Table
from bench.timing import warm_up

RUDY = "g05_60.0 g05_80.0 g05_80.3 g05_100.4 pm1s_100.0 pm1d_80.0 pm1d_100.3 w01_100.0 pw01_100.0"
CASES = [
    *((f"biqmac/rudy/{name}", "max-cut") for name in [*RUDY.split(), "pw05_100.1"]),
    ("biqmac/be/be100.1.sparse", "max-cut"),
    ("biqmac/be/be120.3.1.sparse", "max-cut"),
    ("dimacs/kcluster/kcluster_n80_d025_k20_1.bc", "k-cluster"),
    ("dimacs/kcluster/kcluster_n100_d025_k25_1.bc", "k-cluster"),
    ("dimacs/san200_0.9_3.clq", "max-indep-set"),
]
# A peer is stopped at this multiple of our time, or after LEAST_CAP seconds if that is later.
CAPS = {"max-cut": 17, "k-cluster": 8, "max-indep-set": 8}
LEAST_CAP = 4.0


def run(options: Options) -> Table:
    table = Table(
        "proven optima, one thread each",
        ["instance", "optimum", "nodes", "seconds", "faster peer", "its seconds", "speed-up"],
    )
    table.note('A peer "stopped" counts with its cap, so the speed-up is a lower limit.')
    warm_up()
    ratios: dict[bool, list[float]] = {True: [], False: []}
    for name, kind in [CASES[0], CASES[10], CASES[12], CASES[14]] if options.quick else CASES:
        problem = sb.read(data_path(name))
        found = sb.solve(problem, threads=1)
        peer, seconds, value = "stopped", max(CAPS[kind] * found.seconds, LEAST_CAP), found.value
        if kind == "max-cut" and (done := biqbin(options.biqbin, problem, seconds)):
            peer, (seconds, value) = "BiqBin", done
        if done := biqcrunch(options.biqcrunch, kind, problem, seconds):
            peer, (seconds, value) = "BiqCrunch", done
        optimum = published_optima(name)[name]
        if not value == found.value == optimum or found.status != "optimal":
            raise RuntimeError(f"{name} has the optimum {optimum}. {peer}: {value}. We: {found}")
        ratio = seconds / found.seconds
        ratios[kind == "max-cut"].append(ratio)
        table.add(
            name.rpartition("/")[2], int(value), found.nodes, found.seconds, peer, seconds, ratio
        )
    table.at_least("max-cut and be: speed-up, geometric mean", 8, geometric_mean(ratios[True]))
    table.at_least("the same (aim)", 16, geometric_mean(ratios[True]))
    table.at_least("max-cut and be: least speed-up", 1, min(ratios[True]))
    table.at_least("k-cluster and stable set: least speed-up", 3, min(ratios[False]))
    return table
