"""Short cases of the other suites beside an earlier release, in turns, so that noise hits both."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import geometric_mean, median
from subprocess import PIPE
from typing import Any

from bench.instances import data_path, field_path
from bench.options import Options, UnavailableError
from bench.peers.release import Source
from bench.table import Table

# A case gets at least so many turns, and more until these seconds are over.
LEAST_TURNS, SECONDS = 3, 2.0
LIMIT = {"time_limit": 30}


def _cases() -> Iterator[tuple[str, Source, str, dict[str, Any]]]:
    def public(name: str) -> Source:
        return {"file": data_path(name)}

    def qplib(number: str) -> Source:
        return {"file": field_path(f"binary/QPLIB_{number}.qplib.gz")}

    for name in ("g05_60.0", "g05_80.3", "g05_100.2", "pm1d_100.3", "pw01_100.0"):
        yield "exact", public(f"biqmac/rudy/{name}"), "solve", LIMIT
    for name in ("g05_80.0", "g05_100.4", "pm1s_100.0"):
        yield "root", public(f"biqmac/rudy/{name}"), "bound", {"cuts": True, "tol": 1e-3}
    for number in (
        "0067",
        "0633",
        "2492",
        "3714",
        "3762",
        "5944",
        "7139",
        "10040",
        "10048",
        "10058",
    ):
        yield "field", qplib(number), "solve", LIMIT
    for number in ("0633", "2067", "3762", "5971", "10043", "10046"):
        yield "constraints", qplib(number), "bound", {"tol": 1e-4}
    for name in ("G11", "G48"):
        yield "sparse", public(f"gset/{name}.txt"), "solve", LIMIT
    for name in ("G1", "G11", "G14"):
        yield "sdp", public(f"gset/{name}.txt"), "bound", {}
    for name in ("G55", "G60", "G81"):
        yield "large", public(f"gset/{name}.txt"), "bound", {"tol": 1e-4}
    for n, alpha in ((30, 0.3), (100, 1), (500, 1), (500, 0.01)):
        yield "auto", {"shape": [n, n]}, "bound", {"alpha": alpha}
    for n in (12, 20, 50, 100):
        yield "batch", {"shape": [20_000 // n, n, n]}, "bound_many", {"tol": 1e-4}
    for n in (100, 500):
        yield "nearest", {"shape": [n, n]}, "nearest_correlation", {}


def _time(worker: "subprocess.Popen[str]", job: str) -> float:
    assert worker.stdin is not None
    assert worker.stdout is not None
    print(job, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def run(options: Options) -> Table:
    if options.release is None:
        raise UnavailableError("--release is not given")
    table = Table("the median of the turns", ["suite", "case", "ms", "release", "ratio"])
    script = Path(__file__).parents[1] / "peers" / "turns.py"
    ratios: dict[str, list[float]] = {}
    with ExitStack() as stack:
        workers = [
            stack.enter_context(
                subprocess.Popen([*python, script], stdin=PIPE, stdout=PIPE, text=True)
            )
            for python in ([sys.executable, "-P"], [options.release, "-I"])
        ]
        for suite, source, *call in list(_cases())[: 1 if options.quick else None]:
            job = json.dumps([source, *call], default=os.fspath)
            turns: list[list[float]] = []
            end = time.monotonic() + SECONDS
            while len(turns) < LEAST_TURNS or time.monotonic() < end:
                turns.append([_time(worker, job) for worker in workers])
            ratios.setdefault(suite, []).append(median(new / old for new, old in turns))
            name = source["file"].name if "file" in source else str(source["shape"])
            times = (1e3 * median(side) for side in zip(*turns, strict=True))
            table.add(suite, name, *times, ratios[suite][-1])
    for suite, own in ratios.items():
        table.at_most(f"{suite}: time over the release's, geometric mean", 1.1, geometric_mean(own))
    return table
