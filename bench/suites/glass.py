"""Ground states that were published as putative, and other lattices, each with a proof."""

from pathlib import Path
from statistics import mean

from bench.instances import field_path, field_values
from bench.options import Options
from bench.peers.release import Outcome, released, with_proof
from bench.suites.everyday import gap_of
from bench.table import Table

COLUMNS = ["problem", "published", "ours", "verified bound", "gap, %", "seconds", "to verify"]
MINUTE, LIMIT = 60, 300
# The release gets every so many of the smallest.
RELEASE_STRIDE = 10
OTHERS = {
    "sparse/chimera-selby-c16-01.mc.gz": MINUTE,
    "sparse/toruspm3-8-50.dat.gz": LIMIT,
    "sparse/torusg3-15.dat.gz": LIMIT,
}


def proven(path: Path, limit: float) -> Outcome:
    return with_proof({"file": path}, time_limit=limit)


def add_row(table: Table, path: Path, published: float | None, found: Outcome) -> None:
    numbers = (number and f"{number:.10g}" for number in (published, found.value, found.verified))
    table.add(path.name.partition(".")[0], *numbers, gap_of(found), found.seconds, found.checking)


def run(options: Options) -> Table:
    table = Table("one thread, with a proof", COLUMNS)
    for side in ("08",) if options.quick else ("08", "10", "12"):
        rows = field_values(f"glass/L{side}")[: 1 if options.quick else None]
        runs = [proven(path, LIMIT) for path, *_ in rows]
        for (path, _, value, _), found in zip(rows, runs, strict=True):
            if side != "08" or not found.verified == found.value == value:
                add_row(table, path, value, found)
        seconds = [found.seconds for found in runs if found.verified == found.value]
        if side != "12":
            table.at_least(f"side {side}: proven optimal", len(rows), len(seconds))
        if side == "10":
            table.at_least("side 10: within a minute", 8, sum(s <= MINUTE for s in seconds))
        if side == "08":
            table.note(
                f"side 08: {mean(seconds):.3g} s in the mean, and {max(seconds):.3g} s at most; "
                f"{mean(found.checking for found in runs):.2g} s to verify"
            )
            # In turns, since the speed of a machine can drift.
            sample = [path for path, *_ in rows[::RELEASE_STRIDE]]
            pairs = [
                (
                    proven(path, LIMIT),
                    released(options.release, {"file": path}, "solve", time_limit=LIMIT),
                )
                for path in sample
            ]
            own, old = (sum(pair[k].seconds for pair in pairs) for k in (0, 1))
            table.at_most(
                "side 08: time over the release's without a proof",
                0.5,
                own / old if options.release else None,
            )
    for name, limit in {} if options.quick else OTHERS.items():
        add_row(table, field_path(name), None, proven(field_path(name), limit))
    return table
