"""The cut that `solve` finds within a time limit, beside an annealer that gets all of that time."""

from statistics import mean

import spherebound as sb
from bench.instances import data_path, published_optima
from bench.options import Options
from bench.peers.annealer import best_cut
from bench.peers.release import ours, released
from bench.table import Table

LIMITS = (2, 10)


def run(options: Options) -> Table:
    table = Table(
        "weights of cuts",
        ["graph", "best known", "limit", "ours", "our bound", "annealer", "its seconds", "release"],
    )
    table.note("The release runs at the shorter limit only.")
    lighter, shortfalls = 0, []
    for name, best in list(published_optima("gset/").items())[: 1 if options.quick else None]:
        path = data_path(name)
        for limit in LIMITS[: 1 if options.quick else None]:
            found = ours({"file": path}, "solve", time_limit=limit)
            cut, seconds = best_cut(sb.read(path), limit)
            python = options.release if limit == LIMITS[0] else None
            old = released(python, {"file": path}, "solve", time_limit=limit)
            if found.bound < best:
                raise RuntimeError(f"{name}: the bound {found.bound} is below a known cut")
            row = (found.value, found.bound, cut, seconds, old.value or old.status)
            table.add(path.stem, best, limit, *row)
            lighter += found.value < cut
        shortfalls.append(100 * (1 - found.value / best))
    table.at_most("runs in which the annealer's cut is heavier", 0, lighter)
    table.at_most(f"mean % short of the best known cut, at {LIMITS[-1]} s", 0.25, mean(shortfalls))
    return table
