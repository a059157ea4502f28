"""Large sparse graphs: time and memory beside Mixing, and how both grow with the graph."""

import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

import spherebound as sb
from bench.instances import data_path
from bench.isolation import isolated
from bench.options import Options, UnavailableError
from bench.peers import mixing
from bench.peers.job import peak_bytes
from bench.table import Table
from bench.timing import time_call, warm_up

GRAPHS = ("G55", "G60", "G67", "G70", "G81")
RACED = ("G55", "G60")
TOL = 1e-4
HUGE_TOL = 1e-3
MIXING_SECONDS = 10
# Too few for a proof to be tried, whose memory is not linear.
SWEEPS = 12
# Tenfold n may cost this many times more for each vertex and still count as linear, since the
# factor outgrows a cache. Quadratic growth would give 10.
LINEAR = 2


@dataclass(frozen=True)
class _Run:
    n: int
    seconds: float
    peak: float  # Bytes, of the whole process.
    value: float
    gap: float
    status: str
    certified: bool
    rank: int


def _cubic_graph(n: int) -> sb.Problem:
    """A cycle on an even number of vertices, plus a random matching that repeats no edge of it."""
    rng = np.random.default_rng(0)
    while True:
        left, right = rng.permutation(n).reshape(2, -1)
        if not np.isin(np.abs(left - right), (1, n - 1)).any():
            break
    rows = np.concatenate([np.arange(n), left])
    cols = np.concatenate([(np.arange(n) + 1) % n, right])
    edges = scipy.sparse.coo_array((np.ones(len(rows)), (rows, cols)), shape=(n, n))
    return sb.Problem.maxcut(edges + edges.T)


def _solve(make: Callable[[], sb.Problem], **settings: Any) -> _Run:
    warnings.simplefilter("ignore")  # The table shows the status, and whether there is a proof.
    warm_up()
    problem = make()
    start = time.perf_counter()
    found = sb.bound(problem, threads=1, **settings)
    seconds = time.perf_counter() - start
    return _Run(
        problem.n,
        seconds,
        peak_bytes(),
        found.value,
        found.gap,
        found.status.value,
        found.certified,
        found.factor.shape[1],
    )


def _sweeps(n: int) -> tuple[float, float]:
    """The median seconds of a sweep, and the peak bytes above those of the idle process."""
    warm_up()
    idle = peak_bytes()
    times = []

    def record(progress: sb.Progress) -> None:
        times.append(progress.seconds)
        if len(times) == SWEEPS:
            raise StopIteration  # Leaves without the proof, whose cost is not linear.

    try:
        sb.bound(_cubic_graph(n), tol=HUGE_TOL, method="lowrank", threads=1, callback=record)
    except StopIteration:
        return float(np.median(np.diff(times))), peak_bytes() - idle
    raise RuntimeError(f"the solve at n={n} ended before sweep {SWEEPS}")


def _add(table: Table, name: str, run: _Run, peer: str | None = None) -> None:
    outcome = f"{run.status}, {'proven' if run.certified else 'Lanczos'}"
    table.add(
        name, run.n, outcome, run.gap / run.value, run.rank, run.seconds, run.peak / 1e6, peer
    )


def _mixing(table: Table, program: Path | None, path: Path, ours: _Run) -> str | None:
    if program is None:
        table.note("Mixing is skipped, since --mixing is not given.")
        return None
    goal = (ours.value - ours.gap) * (1 - TOL)
    seconds, reached = mixing.time_to_value(program, path, goal, MIXING_SECONDS)
    if path.stem in RACED:
        table.at_least(f"{path.stem}: speed-up over Mixing", 3, seconds / ours.seconds)
    table.note(f"Mixing proves nothing. It is stopped within {TOL:g} of the value of our X.")
    return f"{seconds:.3g}" if reached else f"over {seconds:.3g}"


def _public_graphs(table: Table, options: Options) -> None:
    names = ("G14",) if options.quick else GRAPHS
    runs = []
    for name in names:
        try:
            path = data_path(f"gset/{name}.txt")
        except UnavailableError as reason:
            table.note(f"{name} is skipped, since {reason}.")
            continue
        runs.append(isolated(_solve, partial(sb.read, path), tol=TOL, time_limit=60))
        _add(table, name, runs[-1], _mixing(table, options.mixing, path, runs[-1]))
    whole = len(runs) == len(names)
    proven = sum(run.certified and run.status == "converged" for run in runs)
    table.at_least(f"Gset graphs proven to {TOL:g}", len(names), proven if whole else None)
    table.at_most("Gset: most seconds", 5, max(run.seconds for run in runs) if whole else None)
    table.at_most("Gset: most GB", 1, max(run.peak for run in runs) / 1e9 if whole else None)


def _huge_graph(table: Table, n: int) -> None:
    run = isolated(_solve, partial(_cubic_graph, n), tol=HUGE_TOL, time_limit=240)
    _add(table, "3-regular", run)
    table.at_most(f"3-regular, n = {n:,}: relative gap", HUGE_TOL, run.gap / run.value)
    table.at_most(f"3-regular, n = {n:,}: seconds", 120, run.seconds)
    table.at_most(f"3-regular, n = {n:,}: GB", 2, run.peak / 1e9)


def _growth(table: Table, orders: tuple[int, ...]) -> None:
    per_vertex = []
    for n in orders:
        seconds, peak = isolated(_sweeps, n)
        table.add("3-regular", n, "one sweep", None, None, seconds, peak / 1e6, None)
        per_vertex.append((seconds / n, peak / n))
    table.note("A sweep's memory leaves out that of the idle process; the other rows include it.")
    for name, first, last in zip(("time", "memory"), per_vertex[0], per_vertex[-1], strict=True):
        measure = f"a sweep's {name} per vertex, n = {orders[-1]:,} over n = {orders[0]:,}"
        table.at_most(measure, LINEAR, last / first if first else None)


def _reading(table: Table, edges: int) -> None:
    n = edges // 5
    heads = np.repeat(np.arange(n), 5)
    tails = (heads + np.tile(np.random.default_rng(0).permutation(n // 3)[:5] + 1, n)) % n
    lines = (f"{i + 1} {j + 1} 1\n" for i, j in zip(heads.tolist(), tails.tolist(), strict=True))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.txt")
        path.write_text(f"{n} {edges}\n" + "".join(lines))
        table.at_most(f"seconds to read {edges:,} edges", 1, time_call(partial(sb.read, path), 2))


def run(options: Options) -> Table:
    table = Table(
        "the SDP bound of large sparse graphs",
        ["graph", "n", "outcome", "relative gap", "rank", "seconds", "peak MB", "Mixing, seconds"],
    )
    _public_graphs(table, options)
    _huge_graph(table, 2000 if options.quick else 1_000_000)
    _growth(table, (5000, 10_000) if options.quick else (10_000, 30_000, 100_000))
    _reading(table, 10_000 if options.quick else 1_000_000)
    return table
