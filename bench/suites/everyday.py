"""Seeded models of applications, beside an earlier release and the general solvers."""

import math
import runpy
from pathlib import Path

import numpy as np
import pymetis
import scipy.sparse

import spherebound as sb
from bench.options import Options, UnavailableError
from bench.peers import job, mip
from bench.peers.release import Outcome, ours, released
from bench.table import Table

LIMIT = 10
PLOT = Path(__file__).parents[2] / "docs" / "solved.png"
# The peers get the first of these, which is each model's own.
SEEDS: tuple[list[int], ...] = ([], [11], [12])
# The seconds to a proven optimum, and the gap in % at the limit.
SECONDS = {"network set": 5, "network set, rows": 5} | dict.fromkeys(
    (
        "denoising",
        "king's set",
        "king's set, rows",
        "set cover",
        "facilities",
        "colouring",
        "colouring QUBO",
        "small stereo",
    ),
    2,
)
GAPS = {"large stereo": 0.1, "traffic": 0.5, "traffic QUBO": 0.5, "nurses": 0.5, "machines": 4}


def gap_of(found: Outcome) -> float:
    """In %."""
    if found.done:
        return 0
    if found.value is None or found.bound is None or math.isinf(found.value):
        return math.inf
    return 100 * abs(found.bound - found.value) / max(abs(found.value), 1)


def shown(found: Outcome) -> str:
    if found.done or found.bound is None:
        return f"{found.seconds:.2g} s" if found.done else found.status
    if found.value is None or math.isinf(found.value):
        return "no point"
    return f"{gap_of(found):.3g}% at {found.value:.9g}"


def _by_metis(problem: sb.Problem) -> float:
    """The lightest cut of 20 runs, which may be off balance by a vertex or two."""
    quadratic = problem._coefficients()[0]
    graph = scipy.sparse.csr_array(quadratic + quadratic.T)
    lists = pymetis.CSRAdjacency(graph.indptr, graph.indices)
    runs = (pymetis.part_graph(2, lists, options=pymetis.Options(seed=k))[1] for k in range(20))
    return min(problem.evaluate(2 * np.array(sides) - 1) for sides in runs)


def run(options: Options) -> Table:
    if options.models is None:
        raise UnavailableError("--models is not given")
    columns = ["model", "ours", "second seed", "third seed", "release", *mip.SOLVERS]
    table = Table(f"seconds to a proven optimum, or the gap and the point after {LIMIT} s", columns)
    names = list(runpy.run_path(str(options.models))["STANDARD"])
    runs = []
    for name in names[: 1 if options.quick else None]:
        sources = [{"standard": options.models, "name": name, "seed": seed} for seed in SEEDS]
        limit = 2 if name == "halves" else LIMIT
        own = [ours(source, "solve", time_limit=limit) for source in sources]
        problem = job.load(sources[0])
        peers = [released(options.release, sources[0], "solve", time_limit=limit)]
        peers += [mip.solve(solver, problem, limit) for solver in mip.SOLVERS]
        table.add(name, *map(shown, own + peers))
        runs.append(
            dict(
                zip(["spherebound", "earlier release", *mip.SOLVERS], own[:1] + peers, strict=True)
            )
        )
        if name in SECONDS:
            slowest = max(found.seconds if found.done else math.inf for found in own)
            table.at_most(f"{name}: seconds", SECONDS[name], slowest)
        elif name in GAPS:
            table.at_most(f"{name}: gap in %", GAPS[name], max(map(gap_of, own)))
        elif name in ("knapsacks", "halves"):
            problems = map(job.load, sources)
            is_cut = name == "halves"
            bests = [_by_metis(p) if is_cut else mip.solve("CPLEX", p, 60).value for p in problems]
            pairs = zip(own, bests, strict=True)
            excess = [
                100 * (found.value - best) / max(abs(best), 1)
                for found, best in pairs
                if best is not None
            ]
            table.at_most(
                f"{name}: % above the peer's point",
                10 if is_cut else 0.05,
                max(excess, default=None),
            )
        else:
            behind = sum(gap_of(peer) < gap_of(own[0]) for peer in peers[1:])
            table.at_most(f"{name}: general solvers with a smaller gap", 0, behind)
    if not options.quick:
        plot(runs, PLOT)
        table.note(f"The plot is in docs/{PLOT.name}.")
    return table


def plot(runs: list[dict[str, Outcome]], path: Path) -> None:
    """A solver appears only in a panel all of whose models its licence admits."""
    from matplotlib.figure import Figure

    admitted = [run for run in runs if all(found.status != "licence" for found in run.values())]
    panels = {"All {} models": runs, "The {} models that every free licence admits": admitted}
    figure = Figure(figsize=(10, 4), layout="constrained")
    for axes, (title, own) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for k, solver in enumerate(runs[0]):
            if any(run[solver].status in ("licence", "not run") for run in own):
                continue
            times = sorted(min(run[solver].seconds, LIMIT) for run in own if run[solver].done)
            steps = [1e-3, *times, LIMIT], [*range(len(times) + 1), len(times)]
            axes.step(*steps, f"C{k}", where="post", label=solver, linewidth=1.5 if k else 3)
        axes.set(title=title.format(len(own)), xscale="log", xlim=(0.01, LIMIT))
        axes.set(xlabel="seconds on one thread", ylabel="solved to proven optimality")
        axes.yaxis.get_major_locator().set_params(integer=True)
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left")
    figure.savefig(path, dpi=110)
