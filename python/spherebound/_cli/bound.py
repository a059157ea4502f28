"""`spherebound bound`."""

import argparse
import json
import os
import re
import warnings

from spherebound import Bound, ConvergenceWarning, _core, bound_path
from spherebound._cli import reading
from spherebound._cli.output import format_bound, format_table, json_number, note

SUMMARY = "compute a proven bound v(alpha) and its derivative"

_JSON_VERSION = 1


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    # argparse would take -1e-3 for an option, and hide why a negative alpha is refused.
    parser._negative_number_matcher = re.compile(r"-\.?[0-9]")
    parser.usage = "%(prog)s FILE [--alpha A [A ...]] [options]"
    reading.add_arguments(parser)
    add = parser.add_argument
    add(
        "--alpha",
        type=float,
        nargs="+",
        action="extend",
        metavar="A",
        help="one or more values, at least 0 (default: 0, the SDP bound)",
    )
    add("--json", action="store_true", help="print one JSON object in place of the table")

    add("--certificate", metavar="OUT", help="save what proves the bound, for one alpha")

    add = parser.add_argument_group("each solve").add_argument
    add("--tol", type=float, default=1e-6, help="relative gap to reach (default: 1e-6)")
    add("--method", choices=_core.METHODS, default="auto", help="engine (default: auto)")
    add("--cuts", action="store_true", help="tighten the bound with valid inequalities")
    add("--memory-limit", type=float, metavar="BYTES", help="workspace to use (default: 4e9)")
    add("--max-iter", type=int, metavar="N", help="stop after N iterations")
    add("--time-limit", type=float, metavar="S", help="stop iterating after S seconds")
    add("--threads", type=int, metavar="N", help="use at most N threads (default: all cores)")
    add("--seed", type=int, default=0, help="seed of the starting point (default: 0)")


def run(arguments: argparse.Namespace) -> None:
    if arguments.certificate and len(arguments.alpha or ()) > 1:
        raise ValueError("--certificate takes one alpha")
    if arguments.certificate and os.path.realpath(arguments.certificate) == os.path.realpath(
        arguments.file
    ):
        raise ValueError("--certificate names the input file, which would be lost")
    found = reading.load(arguments)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        bounds = bound_path(
            found.problem,
            arguments.alpha or [0.0],
            tol=arguments.tol,
            method=arguments.method,
            cuts=arguments.cuts,
            memory_limit=arguments.memory_limit,
            max_iter=arguments.max_iter,
            time_limit=arguments.time_limit,
            threads=arguments.threads,
            seed=arguments.seed,
        )
    for warning in caught:
        note(f"warning: {warning.message}")
    if arguments.json:
        print(_as_json(reading.json_fields(arguments, found), bounds))
    else:
        print(_as_table(bounds, found.problem.sense))
    if arguments.certificate:
        if (certificate := bounds[0].certificate) is None:
            raise ValueError("the value is not certified, so there is no certificate to save")
        certificate.save(arguments.certificate)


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
    if any(bound.violation for bound in bounds):
        header.append("violation")
        for row, bound in zip(rows, bounds, strict=True):
            row.append(f"{bound.violation:.1e}")
    return format_table([header, *rows])


def _as_json(fields: dict[str, object], bounds: list[Bound]) -> str:
    report = {
        "version": _JSON_VERSION,
        **fields,
        "isa": _core.ISA,
        "bounds": [
            {
                "alpha": bound.alpha,
                "value": json_number(bound.value),
                "derivative": json_number(bound.derivative),
                "gap": json_number(bound.gap),
                "violation": bound.violation,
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
