"""A proven v(alpha) at alpha > 0 on large sparse graphs, beside an earlier release."""

from pathlib import Path

from bench.instances import data_path, field_path
from bench.options import Options
from bench.peers.release import Outcome, ours, released
from bench.table import Table

ALPHA, MESH_ALPHA = 1e-5, 1e-8
RANDOM, TORI = ("G55", "G60", "G70"), ("G67", "G81")
TIME_LIMIT = 120
RELEASE_LIMIT = 10
# The best of so many counts, where a solve takes a second or less.
TURNS = 3


def _best(runs: list[Outcome]) -> Outcome:
    return min(runs, key=lambda run: (not run.done, run.seconds))


def run(options: Options) -> Table:
    table = Table(
        "seconds for a proven bound",
        ["graph", "alpha", "tol", "bound", "ours", "peak MB", "release", "its bound", "its v(0)"],
    )

    def compare(path: Path, alpha: float, tol: float, turns: int = 1) -> tuple[Outcome, Outcome]:
        """Ours, and the release's for v(0) if there are several turns."""
        source, new, plain = {"file": path}, [], []
        for _ in range(turns):
            new.append(ours(source, "bound", alpha=alpha, tol=tol, time_limit=TIME_LIMIT))
            python = options.release if turns > 1 else None
            plain.append(released(python, source, "bound", tol=tol, time_limit=TIME_LIMIT))
        found, zero = _best(new), _best(plain)
        old = released(
            options.release, source, "bound", alpha=alpha, tol=tol, time_limit=RELEASE_LIMIT
        )
        bounds = [run.bound and f"{run.bound:.8g}" for run in (found, old)]
        megabytes = found.peak and found.peak / 1e6
        name = path.name.partition(".")[0]
        table.add(
            name, alpha, tol, bounds[0], found.time, megabytes, old.time, bounds[1], zero.time
        )
        return found, zero

    table.note(f"The release gets {RELEASE_LIMIT} s at alpha > 0.")
    for name in ("G22",) if options.quick else RANDOM:
        found, zero = compare(data_path(f"gset/{name}.txt"), ALPHA, 1e-4, TURNS)
        ratio = found.seconds / zero.seconds if found.done and zero.done else None
        table.at_most(f"{name}: time over the release's for v(0)", 10, ratio)
        table.at_most(f"{name}: the same (aim)", 5, ratio)
    for name in () if options.quick else TORI:
        for tol in (1e-3, 1e-4):
            found, _ = compare(data_path(f"gset/{name}.txt"), ALPHA, tol)
            measure = f"{name}: seconds to {tol:g}" + (" (aim)" if tol < 1e-3 else "")
            table.at_most(measure, 20, found.seconds if found.done else None)
    for tol in () if options.quick else (1e-3, 1e-4):
        found, _ = compare(field_path("metis/mdual.graph.gz"), MESH_ALPHA, tol)
        gigabytes = found.peak / 1e9 if found.done and found.peak else None
        table.at_most(f"mdual: GB to {tol:g}" + (" (aim)" if tol < 1e-3 else ""), 2, gigabytes)
    return table
