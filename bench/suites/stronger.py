"""Under a time limit, `solve` beside what `bound` certifies in a quarter of that time."""

import warnings

import spherebound as sb
from bench.instances import data_path, field_path, model_source
from bench.options import Options
from bench.peers import job
from bench.table import Table
from bench.timing import warm_up

SECONDS = 4
# A shortfall within this share of the bound does not count: `bound` goes on to a tol of 1e-6.
ROOM = 1e-6


def run(options: Options) -> Table:
    table = Table(
        f"bounds of `solve` in {SECONDS} s, and of `bound` in a quarter of that",
        ["instance", "sense", "plain", "cuts", "solve"],
    )
    warnings.simplefilter("ignore", sb.ConvergenceWarning)
    warm_up()
    numbers = (7149, 2085, 3750, 5971, 6324, 6941)
    sources = {f"QPLIB {k}": {"file": field_path(f"binary/QPLIB_{k}.qplib.gz")} for k in numbers}
    sources |= {name: {"file": data_path(f"gset/{name}.txt")} for name in ("G1", "G11", "G22")}
    sources["p_hat300-1"] = {"file": field_path("clique/p_hat300-1.clq.gz")}
    sources["knapsack QUBO"] = model_source("knapsack_qubo", 200)
    sources["tour QUBO"] = model_source("assignment", 16, tour=True, penalty=300)
    weak_searches, weak_cuts = 0, 0
    for name, source in list(sources.items())[: 1 if options.quick else None]:
        problem = job.load(source)
        bounds = [
            sb.bound(problem, cuts=cuts, threads=1, time_limit=SECONDS / 4).value
            for cuts in (False, True)
        ]
        bounds.append(sb.solve(problem, threads=1, time_limit=SECONDS).bound)
        table.add(name, problem.sense, *(f"{value:.9g}" for value in bounds))
        plain, cuts, search = (value if problem.sense == "max" else -value for value in bounds)
        weak_cuts += cuts > plain + ROOM * abs(plain)
        weak_searches += search > min(plain, cuts) + ROOM * abs(search)
    table.at_most("cases where cuts are weaker than none", 0, weak_cuts)
    table.at_most("cases where `solve` is weaker than `bound`", 0, weak_searches)
    return table
