"""Large constrained models in a minute: QOBLIB's portfolios, a Potts model, a set partition."""

import math

from bench.instances import field_values
from bench.options import Options
from bench.peers import job, mip
from bench.peers.release import ours
from bench.suites.everyday import gap_of, shown
from bench.table import Table

LIMIT = 60


def run(options: Options) -> Table:
    table = Table(f"after {LIMIT} s", ["model", "best known, or HiGHS", "ours", "our bound", "MB"])
    limit = 1 if options.quick else LIMIT
    for path, _, best, _ in field_values("portfolio/")[: 1 if options.quick else None]:
        name = path.name.removesuffix(".lp.xz")
        found = ours({"file": path}, "solve", time_limit=limit)
        table.add(name, int(best), shown(found), found.bound, found.peak / 1e6)
        table.at_most(f"{name}: % above the best known point", 1, 100 * (1 - found.value / best))
        if float(name.rpartition("_l")[2]) <= 1e-4:
            table.at_most(f"{name}: gap in %", 10, gap_of(found))
    if options.models is None or options.quick:
        return table
    for make, arguments in (("stereo", [142, 5]), ("crews", [400, 10000])):
        source = {"models": options.models, "make": make, "arguments": arguments, "settings": {}}
        found = ours(source, "solve", time_limit=limit)
        peer = mip.solve("HiGHS", job.load(source), limit) if make == "crews" else None
        table.add(make, peer and shown(peer), shown(found), found.bound, found.peak / 1e6)
        goal = gap_of(peer) if peer else 2
        table.at_most(f"{make}: gap in %", goal, gap_of(found) if goal < math.inf else None)
        table.at_most(f"{make}: GB", 2, found.peak / 1e9)
    return table
