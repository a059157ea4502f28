"""Dense problems that need a tree, beside an earlier release, and what their proofs cost."""

import time
from pathlib import Path
from statistics import geometric_mean

from bench.instances import data_path, field_path, published_optima
from bench.options import Options
from bench.peers.release import Outcome, Source, ours, released, with_proof
from bench.table import Table

FAMILIES = {"g05_100": "biqmac/rudy/g05_100.", "be200": "biqmac/be/be200."}
TIME_LIMIT = 300
# The two take turns on an instance, so many times or for so long, and the best time of each counts.
MOST_TURNS, MOST_SECONDS = 5, 40
# A tree of a minute or two.
PROVEN = "dense/g05_150.1.gz"


def _race(source: Source, options: Options) -> tuple[Outcome, Outcome]:
    """Ours, and the release's."""
    new, old, end = [], [], time.monotonic() + MOST_SECONDS
    while len(new) < (1 if options.quick else MOST_TURNS) and time.monotonic() < end:
        new.append(ours(source, "solve", time_limit=TIME_LIMIT))
        old.append(released(options.release, source, "solve", time_limit=TIME_LIMIT))
    return min(new, key=lambda run: run.seconds), min(old, key=lambda run: run.seconds)


def _add_proof(table: Table, path: Path) -> None:
    name, source = path.name.removesuffix(".gz"), {"file": path}
    plain = ours(source, "solve", time_limit=TIME_LIMIT)
    found = with_proof(source, time_limit=TIME_LIMIT)
    if not found.done or found.verified != found.value:
        raise RuntimeError(f"the proof for {name} fails: {found}")
    table.note(
        f"{name}: {plain.seconds:.1f} s and {plain.nodes} nodes. "
        f"With a proof, {found.seconds:.1f} s and {found.nodes} nodes; "
        f"{found.size / 1e6:.1f} MB, checked in {found.checking:.1f} s."
    )
    table.at_most("% more time with a proof", 20, 100 * (found.seconds / plain.seconds - 1))
    table.at_most("time to check it, over that to solve", 1, found.checking / plain.seconds)


def run(options: Options) -> Table:
    table = Table(
        "seconds to a proven optimum",
        ["instance", "optimum", "nodes", "ours", "its nodes", "release", "speed-up"],
    )
    for family, start in FAMILIES.items():
        ratios = []
        for name, optimum in list(published_optima(start).items())[: 1 if options.quick else None]:
            found, old = _race({"file": data_path(name)}, options)
            if not found.done or found.value != optimum:
                raise RuntimeError(f"{name} has the optimum {optimum}, and we give {found}")
            ratio = old.seconds / found.seconds if old.done else None
            ratios += [ratio] if ratio else []
            label = name.rpartition("/")[2]
            table.add(label, optimum, found.nodes, found.time, old.nodes, old.time, ratio)
        mean = geometric_mean(ratios) if ratios else None
        table.at_least(f"{family}: speed-up over the release, geometric mean", 0.9, mean)
    _add_proof(table, data_path("biqmac/rudy/g05_100.2") if options.quick else field_path(PROVEN))
    return table
