"""Gaps and proofs on lattices, networks and meshes, beside an earlier release."""

import math
import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse

from bench.instances import data_path, field_path, model_source
from bench.options import Options
from bench.peers.release import Outcome, Source, ours, released, with_proof
from bench.table import Table

MINUTE = 60
TOL = 1e-4
NETWORKS = ("bio-diseasome", "power-US-Grid", "imgseg_138032_s8r")
# The gap in % that each should reach in a minute.
GAPS = {
    "G32": 0,
    "chimera-rfr-01": 0,
    "chimera-selby-c16-01": 1,
    "G67": 1,
    "G81": 1,
    "t_g_200_144": 2,
}
# The seconds for a proven bound.
MESHES = {"astro-ph": 4, "rgg15": 4, "mdual": 25}


def cubic_graph(n: int) -> "scipy.sparse.coo_array[np.float64]":
    """A ring and a random matching."""
    ends = np.random.default_rng(0).permutation(n).reshape(2, -1)
    rows, cols = np.r_[np.arange(n), ends[0]], np.r_[np.roll(np.arange(n), 1), ends[1]]
    graph = scipy.sparse.coo_array((np.ones(len(rows)), (rows, cols)), (n, n))
    return (graph + graph.T).tocoo()


def _source(name: str) -> Source:
    if name.startswith("G"):
        return {"file": data_path(f"gset/{name}.txt")}
    return {"file": field_path(f"sparse/{name}.{'txt' if name.startswith('t_g') else 'mc'}.gz")}


def _gap(found: Outcome) -> float | None:
    return 100 * (found.bound / found.value - 1) if found.value else None


def _add_proof(table: Table, name: str, source: Source, seconds: float) -> None:
    goal = max(3 * seconds, 2)
    found = with_proof(source, time_limit=goal)
    is_proven = found.done and math.isclose(found.verified or 0, found.value or 0, rel_tol=1e-12)
    table.at_most(f"seconds to prove {name}", goal, found.seconds if is_proven else math.inf)
    if found.nodes and found.nodes > 1:
        table.at_most("its check, over that time", 0.25, found.checking / found.seconds)


def run(options: Options) -> Table:
    table = Table(
        "one thread each",
        ["problem", "limit", "value", "bound", "gap, %", "seconds", "MB", "release", "its gap, %"],
    )

    def compare(name: str, source: Source, call: str, limit: float, **settings: float) -> Outcome:
        found = ours(source, call, time_limit=limit, **settings)
        old = released(options.release, source, call, time_limit=limit, **settings)
        numbers = (number and f"{number:.10g}" for number in (found.value, found.bound))
        megabytes = found.peak and found.peak / 1e6
        table.add(name, limit, *numbers, _gap(found), found.seconds, megabytes, old.time, _gap(old))
        if call == "solve" and found.done:
            _add_proof(table, name, source, found.seconds)
        return found

    easy = {name: _source(name) for name in ("G48", *NETWORKS)}
    for name, source in (easy | {"planar glass": model_source("planar_glass", 30)}).items():
        found = compare(name, source, "solve", 2)
        table.at_most(f"seconds to solve {name}", 2, found.seconds if found.done else None)
    if options.quick:
        return table
    for name, goal in MESHES.items():
        source = {"file": field_path(f"metis/{name}.graph.gz")}
        found = compare(name, source, "bound", 2 * goal, tol=TOL)
        table.at_most(f"seconds to bound {name}", goal, found.seconds if found.done else 2 * goal)
    table.at_most("GB for mdual", 2, found.peak and found.peak / 1e9)
    for name, goal in GAPS.items():
        found = compare(name, _source(name), "solve", MINUTE)
        table.at_most(f"% gap of {name}", goal, 0 if found.done else _gap(found))
    table.at_most("GB for t_g_200_144", 1, found.peak and found.peak / 1e9)
    with tempfile.TemporaryDirectory() as folder:
        path, graph = Path(folder, "weights.npz"), cubic_graph(10**6)
        scipy.sparse.save_npz(path, graph, compressed=False)
        found = compare("3-regular, 10^6", {"weights": path, "make": "maxcut"}, "solve", MINUTE)
    share = found.bound and 200 * found.bound / graph.sum()
    table.at_most("its bound, in % of the sum of the weights", 99.99, share)
    table.at_most("its GB", 3, found.peak and found.peak / 1e9)
    table.at_most("its seconds", MINUTE + 1, found.seconds)
    return table
