"""The exact solver on the listed part of Biq Mac and of QPLIB, against the published values."""

from collections import Counter

import spherebound as sb
from bench.instances import data_path, published_optima
from bench.options import Options
from bench.table import Table


def run(options: Options) -> Table:
    limit = options.sweep_seconds
    table = Table(f"{limit:g} s for each instance, on all cores", ["family", "instances", "solved"])
    optima = published_optima("biqmac/", "qplib/")
    counts, solved = Counter[str](), Counter[str]()
    contradictions = 0
    for name in list(optima)[:: 30 if options.quick else 1]:
        problem = sb.read(data_path(name))
        found = sb.solve(problem, time_limit=limit)
        sign = 1 if problem.sense == "max" else -1
        family = name.rpartition("/")[0]
        counts[family] += 1
        solved[family] += found.status == "optimal"
        if found.status != "optimal":
            table.note(f"{name} is open, between {found.value:.9g} and {found.bound:.9g}.")
        # Published values have ten digits.
        digits = 1e-9 * max(abs(optima[name]), 1)
        wrong = sign * (found.bound - optima[name]) < -digits
        better = sign * (found.value - optima[name]) > digits
        if wrong or better:
            table.note(
                f"{name}: published {optima[name]}, value {found.value}, bound {found.bound}"
            )
        contradictions += wrong or better
    for family, count in counts.items():
        table.add(family, count, solved[family])
    table.at_most("bounds or points beyond a published value", 0, contradictions)
    return table
