"""Run benchmark suites on one thread, and print a table for each."""

import argparse
import dataclasses
import importlib
import json
import os
import pkgutil
import platform
import sys
from importlib import metadata
from pathlib import Path

from bench import suites
from bench.options import Options, UnavailableError

JSON_VERSION = 1
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def parse_arguments() -> argparse.Namespace:
    names = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    parser = argparse.ArgumentParser(
        prog="python -m bench",
        description=__doc__,
        epilog="SPHEREBOUND_DATA and SPHEREBOUND_FIELD name the folders of bench/instances.csv.",
    )
    parser.add_argument("suite", nargs="*", help=f"any of {', '.join(names)} (default: all)")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the results here")
    parser.add_argument("--mixing", type=Path, metavar="PATH", help="the Mixing executable")
    parser.add_argument("--biqbin", type=Path, metavar="PATH", help="beside its file params")
    parser.add_argument("--biqcrunch", type=Path, metavar="FOLDER", help="which holds problems/")
    parser.add_argument("--mqlib", type=Path, metavar="PATH", help="the MQLib executable")
    parser.add_argument("--models", type=Path, metavar="FILE", help="Python, with a dict STANDARD")
    parser.add_argument("--qi-sun", type=Path, metavar="FILE", help="their CorrelationMatrix.py")
    parser.add_argument("--release", type=Path, metavar="PYTHON", help="one with a past release")
    parser.add_argument("--sweep-seconds", type=float, default=20, metavar="S")
    parser.add_argument("--quick", action="store_true", help="a few small cases, and no verdicts")
    arguments = parser.parse_args()
    for name in arguments.suite:
        if name not in names:
            parser.error(f"no suite is called {name!r}: choose from {', '.join(names)}")
    if arguments.mixing and not (
        arguments.mixing.is_file() and os.access(arguments.mixing, os.X_OK)
    ):
        parser.error(f"--mixing: {arguments.mixing} is not an executable file")
    if arguments.json and (arguments.json.is_dir() or not arguments.json.parent.is_dir()):
        parser.error(f"--json: cannot write a file at {arguments.json}")
    arguments.suite = arguments.suite or names
    return arguments


def describe_machine() -> dict[str, str]:
    from spherebound._native import core

    processor = platform.processor() or platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else ():
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    return {
        "processor": processor,
        "build": core.ISA,
        "python": platform.python_version(),
        "numpy": metadata.version("numpy"),
        "scipy": metadata.version("scipy"),
    }


def main() -> int:
    arguments = parse_arguments()
    # Before NumPy loads its BLAS. The peers inherit these too.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    names = ("mixing", "biqbin", "biqcrunch", "mqlib", "models", "qi_sun")
    peers = {name: getattr(arguments, name) for name in names}
    paths = {name: path and path.resolve() for name, path in peers.items()}
    # Resolving the link of an environment's Python would leave that environment.
    paths["release"] = arguments.release and arguments.release.absolute()
    options = Options(quick=arguments.quick, sweep_seconds=arguments.sweep_seconds, **paths)
    machine = describe_machine()
    print(", ".join(f"{key}: {value}" for key, value in machine.items()))

    results: dict[str, object] = {}
    report = {"version": JSON_VERSION, "machine": machine, "quick": options.quick}
    for name in arguments.suite:
        try:
            table = importlib.import_module(f"bench.suites.{name}").run(options)
        except UnavailableError as reason:
            print(f"\n{name}: skipped, since {reason}")
            results[name] = {"skipped": str(reason)}
        else:
            if options.quick:
                table.withhold_verdicts()
            print(f"\n{name}: {table}", flush=True)
            results[name] = dataclasses.asdict(table)
        if arguments.json:  # After each suite, so that an interrupted run keeps what it measured.
            arguments.json.write_text(json.dumps({**report, "suites": results}, indent=1) + "\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
