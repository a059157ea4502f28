"""Hunt for false answers, crashes and hangs. Exits with 1 on a find."""

import argparse
import math
import sys
import textwrap
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

from bench.hunt.families import FAMILIES, schedule
from bench.hunt.workers import Outcome, Worker

# Finds of one kind in one family that are shown in full, and seeds that the summary lists.
_SHOWN = 2
_LISTED = 8


class Tally:
    def __init__(self, verbose: bool) -> None:
        self.verbose = verbose
        self.endings = defaultdict[str, Counter[str]](Counter)
        self.seconds = defaultdict[str, float](float)
        self.finds = defaultdict[tuple[str, str], list[int]](list)

    def add(self, outcome: Outcome) -> None:
        family, seed, found, kind, log, seconds = outcome
        self.endings[family]["FOUND" if found else kind] += 1
        self.seconds[family] += seconds
        if found:
            self.finds[family, kind].append(seed)
        if self.verbose or (found and len(self.finds[family, kind]) <= _SHOWN):
            print(f"{family} --seed {seed}: {kind}\n{textwrap.indent(log, '    ')}", flush=True)

    def summarise(self) -> None:
        for family, endings in self.endings.items():
            counts = ", ".join(f"{count} {kind}" for kind, count in endings.most_common())
            print(f"{family:17}{endings.total():7} in {self.seconds[family]:6.1f} s: {counts}")
        for (family, kind), seeds in sorted(self.finds.items()):
            print(f"FOUND {len(seeds)} in {family}: {kind}; seeds", *seeds[:_LISTED])


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.hunt", description=__doc__)
    add = parser.add_argument
    add("families", nargs="*", metavar="FAMILY", help=f"all, or some of: {', '.join(FAMILIES)}")
    add("--seconds", type=float, help="start no trial after this; by default 300")
    add("--count", type=int, help="the number of trials")
    add("--first", type=int, default=0, help="the first seed of each family")
    add("--seed", type=int, help="run this seed alone, and show what it draws")
    add("--jobs", type=int, default=1, help="trials at a time")
    add("--slowdown", type=float, default=1, help="allow a slow build this many times as long")
    arguments = parser.parse_args()
    if arguments.families == ["all"]:
        arguments.families = list(FAMILIES)
    if unknown := set(arguments.families) - set(FAMILIES):
        parser.error(f"no family is called {min(unknown)!r}")
    if arguments.seconds is None:
        arguments.seconds = 300 if arguments.count is arguments.seed is None else math.inf
    return arguments


def main() -> int:
    arguments = parse()
    names = arguments.families or [name for name, family in FAMILIES.items() if family.share]
    trials = islice(schedule(names, arguments.first), arguments.count)
    if arguments.seed is not None:
        trials = ((name, arguments.seed) for name in names)
    tally, lock, stop = Tally(arguments.seed is not None), threading.Lock(), threading.Event()
    deadline = time.monotonic() + arguments.seconds

    def work() -> None:
        with Worker(slowdown=arguments.slowdown) as worker:
            while time.monotonic() < deadline and not stop.is_set():
                with lock:
                    trial = next(trials, None)
                if trial is None:
                    return
                outcome = worker.run(*trial)
                with lock:
                    tally.add(outcome)

    with ThreadPoolExecutor(arguments.jobs) as pool:
        try:
            for job in [pool.submit(work) for _ in range(arguments.jobs)]:
                job.result()
        finally:
            stop.set()
    tally.summarise()
    return 1 if tally.finds else 0


if __name__ == "__main__":
    sys.exit(main())
