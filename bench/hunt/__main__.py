"""Hunt for false bounds, with one process for each instruction set. Exits with 1 on a find."""

import argparse
import faulthandler
import os
import subprocess
import sys
from collections import Counter

INSTRUCTION_SETS = ("baseline", "x86-64-v3")


def hunt(seeds: range) -> int:
    from bench.hunt.trials import PATIENCE, run_trial
    from spherebound import _core

    outcomes = Counter[str]()
    for seed in seeds:
        faulthandler.dump_traceback_later(3 * PATIENCE, exit=True)
        try:
            outcomes[run_trial(seed)] += 1
        except Exception as error:
            outcomes["FOUND"] += 1
            print(f"{_core.ISA}, seed {seed}: {type(error).__name__}: {error}", flush=True)
    faulthandler.cancel_dump_traceback_later()
    print(f"{_core.ISA}, {len(seeds)} problems:", dict(sorted(outcomes.items())))
    return min(outcomes["FOUND"], 1)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.hunt", description=__doc__)
    parser.add_argument("--count", type=int, default=50_000, help="for each instruction set")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    first, count = arguments.first, arguments.count
    if "SPHEREBOUND_ISA" in os.environ:
        return hunt(range(first, first + count))
    from spherebound import _core

    processes = [
        subprocess.Popen(
            [
                sys.executable,
                "-m",
                "bench.hunt",
                f"--first={first + k * count}",
                f"--count={count}",
            ],
            env={**os.environ, "SPHEREBOUND_ISA": isa, "OPENBLAS_NUM_THREADS": "1"},
        )
        for k, isa in enumerate(INSTRUCTION_SETS[: INSTRUCTION_SETS.index(_core.ISA) + 1])
    ]
    return max(min(abs(process.wait()), 1) for process in processes)


if __name__ == "__main__":
    sys.exit(main())
