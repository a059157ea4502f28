"""Constrained models that people bring, beside an earlier release and Gurobi."""

from statistics import geometric_mean

import spherebound as sb
from bench.instances import field_values
from bench.options import Options
from bench.peers import mip
from bench.peers.release import Outcome, ours, released
from bench.table import Table

TIME_LIMIT = 60
# Published values are typed to about so many digits.
TYPED = 1e-7


def contradicts(found: Outcome, sense: str, value: float, proven: bool) -> bool:
    sign, room = (1 if sense == "max" else -1), TYPED * max(abs(value), 1)
    if found.bound is None or found.value is None:
        return True
    return sign * (value - found.bound) > room or (proven and sign * (found.value - value) > room)


def run(options: Options) -> Table:
    table = Table(
        f"seconds to a proven optimum, at most {TIME_LIMIT}",
        ["instance", "published", "value", "bound", "nodes", "ours", "release", "Gurobi"],
    )
    table.note("An open knapsack counts with the limit, so its speed-up is a lower limit.")
    solved = dict.fromkeys(("ours", "release", "Gurobi"), 0)
    ratios, wrong, seconds = [], 0, {}
    for path, sense, value, proven in field_values("binary/", "knapsack/")[
        :: 1 + 30 * options.quick
    ]:
        source, name = {"file": path}, path.name.partition(".")[0]
        found = ours(source, "solve", time_limit=TIME_LIMIT, absolute_gap=1e-6)
        old = released(options.release, source, "solve", time_limit=TIME_LIMIT)
        peer = mip.solve("Gurobi", sb.read(path), TIME_LIMIT)
        numbers = (f"{number:.9g}" for number in (value, found.value, found.bound))
        table.add(name, *numbers, found.nodes, found.time, old.time, peer.time)
        wrong += contradicts(found, sense, value, proven)
        seconds[name] = found.seconds if found.done else None
        if path.parent.name == "binary":
            for solver, outcome in zip(solved, (found, old, peer), strict=True):
                solved[solver] += outcome.done
        elif options.release:
            ratios.append(min(old.seconds, TIME_LIMIT) / found.seconds)
    table.note("QPLIB solved: " + ", ".join(f"{name} {count}" for name, count in solved.items()))
    table.at_least("QPLIB solved", 53, solved["ours"])
    table.at_least("the same (aim)", 57, solved["ours"])
    table.at_most("seconds for QPLIB 2492", 20, seconds.get("QPLIB_2492"))
    table.at_most("seconds for QPLIB 10064", 1, seconds.get("QPLIB_10064"))
    table.at_most("contradictions of a published value", 0, wrong)
    speed_up = geometric_mean(ratios) if ratios else None
    table.at_least("knapsacks: speed-up over the release, geometric mean", 0.9, speed_up)
    return table
