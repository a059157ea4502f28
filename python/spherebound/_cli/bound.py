"""`spherebound bound`."""

import argparse
import json
import re
import warnings

from spherebound import Bound, ConvergenceWarning, _core, bound_path
from spherebound._cli.output import format_bound, format_table, json_number, note
from spherebound._formats import FORMATS, KINDS, Reading, load

SUMMARY = "compute a proven bound v(alpha) and its derivative"

_JSON_VERSION = 1


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    # argparse would take -1e-3 for an option, and hide why a negative alpha is refused.
    parser._negative_number_matcher = re.compile(r"-\.?[0-9]")
    parser.usage = "%(prog)s FILE [--alpha A [A ...]] [options]"
    add = parser.add_argument
    add("file", metavar="FILE", help="an edge list, which may be gzipped")
    add(
        "--alpha",
        type=float,
        nargs="+",
        action="extend",
        metavar="A",
        help="one or more values, at least 0 (default: 0, the SDP bound)",
    )
    add("--json", action="store_true", help="print one JSON object in place of the table")

    add = parser.add_argument_group("reading the file").add_argument
    add("--format", choices=FORMATS, help="read this format, whatever the file's suffix")
    add("--kind", choices=KINDS, help="what the graph stands for; loops are then ignored")
    add("--sense", choices=("max", "min"), help="maximise (default) or minimise")

    add = parser.add_argument_group("each solve").add_argument
    add("--tol", type=float, default=1e-6, help="relative gap to reach (default: 1e-6)")
    add("--method", choices=_core.METHODS, default="auto", help="engine (default: auto)")
    add("--max-iter", type=int, metavar="N", help="stop after N iterations")
    add("--time-limit", type=float, metavar="S", help="stop iterating after S seconds")
    add("--threads", type=int, metavar="N", help="use at most N threads (default: all cores)")
    add("--seed", type=int, default=0, help="seed of the starting point (default: 0)")


def run(arguments: argparse.Namespace) -> None:
    reading = load(arguments.file, arguments.format, arguments.kind, arguments.sense)
    note(_describe(arguments.file, reading))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        bounds = bound_path(
            reading.problem,
            arguments.alpha or [0.0],
            tol=arguments.tol,
            method=arguments.method,
            max_iter=arguments.max_iter,
            time_limit=arguments.time_limit,
            threads=arguments.threads,
            seed=arguments.seed,
        )
    for warning in caught:
        note(f"warning: {warning.message}")
    if arguments.json:
        print(_as_json(arguments.file, reading, bounds))
    else:
        print(_as_table(bounds, reading.problem.sense))


def _describe(file: str, reading: Reading) -> str:
    goal = "maximise" if reading.problem.sense == "max" else "minimise"
    return (
        f"read {file} as {reading.format}: {reading.problem.n} vertices, "
        f"{reading.edges} edges; {goal} the weight of a cut"
    )


def _as_table(bounds: list[Bound], sense: str) -> str:
    side = "upper bound" if sense == "max" else "lower bound"
    header = ["alpha", side, "derivative", "SDP gap", "gap", "status", "method", "seconds"]
    rows = [
        [
            repr(bound.alpha).removesuffix(".0"),
            format_bound(bound.value, sense),
            f"{bound.derivative:.6g}",
            f"{100 * bound.sdp_gap:.3g}%",
            f"{bound.gap:.1e}",
            bound.status + ("" if bound.certified else " (not certified)"),
            bound.method,
            f"{bound.seconds:.3f}",
        ]
        for bound in bounds
    ]
    return format_table([header, *rows])


def _as_json(file: str, reading: Reading, bounds: list[Bound]) -> str:
    report = {
        "version": _JSON_VERSION,
        "file": file,
        "format": reading.format,
        "kind": reading.kind,
        "sense": reading.problem.sense,
        "n": reading.problem.n,
        "edges": reading.edges,
        "isa": _core.ISA,
        "bounds": [
            {
                "alpha": bound.alpha,
                "value": json_number(bound.value),
                "derivative": json_number(bound.derivative),
                "gap": json_number(bound.gap),
                "sdp_gap": json_number(bound.sdp_gap),
                "status": bound.status,
                "certified": bound.certified,
                "method": bound.method,
                "iterations": bound.iterations,
                "seconds": bound.seconds,
            }
            for bound in bounds
        ],
    }
    return json.dumps(report, indent=2, allow_nan=False)
