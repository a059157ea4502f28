"""`spherebound bound`."""

import argparse
import json
import re
import warnings
from collections import deque
from typing import Any

import numpy as np

from spherebound import Bound, Problem, Progress, bound_path, solve
from spherebound._bounds.options import METHODS
from spherebound._cli import cluster, pictures, reading, verbose
from spherebound._cli.output import (
    check_outputs,
    format_table,
    json_number,
    note,
    output_path,
    reporting_beside,
)
from spherebound._cli.progress import showing
from spherebound._io.display import format_bound, side_of
from spherebound._model.constraints import RELATION_CODES
from spherebound._model.terms import ONE
from spherebound._native import core
from spherebound._parallel.pool import Pool

SUMMARY = "compute a proven bound v(alpha) and its derivative"

_JSON_VERSION = 1
_PASSED_ON = ("tol", "method", "cuts", "memory_limit", "max_iter", "time_limit", "threads", "seed")
# How long --plot looks for a good Boolean point.
_SEARCH_SECONDS = 1.0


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

    add(
        "--certificate",
        metavar="OUT",
        type=output_path,
        help="save what proves the bound, for one alpha",
    )
    pictures.add_argument(parser, "v(alpha) with its tangents")
    cluster.add_argument(parser, "each alpha")

    add = parser.add_argument_group("each solve").add_argument
    add("--tol", type=float, default=1e-6, help="relative gap to reach (default: 1e-6)")
    add("--method", choices=METHODS, default="auto", help="engine (default: auto)")
    add("--cuts", action="store_true", help="tighten the bound with valid inequalities")
    add("--memory-limit", type=float, metavar="BYTES", help="workspace to use (default: 4e9)")
    add("--max-iter", type=int, metavar="N", help="stop after N iterations")
    add("--time-limit", type=float, metavar="S", help="stop within S seconds, the proof included")
    add("--threads", type=int, metavar="N", help="use at most N threads (default: all cores)")
    add("--seed", type=int, default=0, help="seed of the starting point (default: 0)")
    verbose.add_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.certificate and len(arguments.alpha or ()) > 1:
        raise ValueError("--certificate takes one alpha")
    check_outputs(arguments, "certificate", "plot")
    pictures.check(arguments.plot)
    found = reading.load(arguments)
    alphas = arguments.alpha or [0.0]
    options = {name: getattr(arguments, name) for name in _PASSED_ON}
    latest: deque[Progress] = deque(maxlen=1)
    with (
        cluster.connected(arguments.scheduler) as executor,
        showing(lambda: _describe(latest[0]) if latest else "bounding"),
    ):
        if executor is None:
            results = [_bound_path(found.problem, alphas, {**options, "callback": latest.append})]
        else:
            with Pool(executor) as pool:
                for k, alpha in enumerate(alphas):
                    pool.submit(k, _bound_path, found.problem, [alpha], options)
                done: dict[int, Any] = {}
                while pool:
                    done.update((k, result) for k, result, _ in pool.collect())
            results = [done[k] for k in range(len(alphas))]
    bounds = [bound for part, _ in results for bound in part]
    for message in (message for _, messages in results for message in messages):
        note(f"warning: {message}")
    if not arguments.cuts and _has_linear_equality(found.problem):
        note("the problem has linear equalities, so --cuts gives a far tighter bound")
    if arguments.json:
        print(_as_json(reading.json_fields(arguments, found), bounds))
    else:
        with reporting_beside(arguments.certificate):
            print(_as_table(bounds, found.problem.sense))
    if arguments.certificate:
        if (certificate := bounds[0].certificate) is None:
            raise ValueError("the value is not certified, so there is no certificate to save")
        certificate.save(arguments.certificate)
    if arguments.plot is not None:
        _plot(arguments.plot, found.problem, bounds)


def _bound_path(
    problem: Problem, alphas: list[float], options: dict[str, Any]
) -> tuple[list[Bound], list[str]]:
    """The bounds, and the warnings that came with them."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        bounds = bound_path(problem, alphas, **options)
    return bounds, [str(warning.message) for warning in caught or ()]


def _has_linear_equality(problem: Problem) -> bool:
    if not problem._native.constraint_count:
        return False
    table = problem._constraint_table()
    owners = np.repeat(np.arange(len(table.rhs)), np.diff(table.starts))
    is_product = (table.rows != ONE) & (table.cols != ONE) & (table.rows != table.cols)
    is_linear = np.bincount(owners, is_product, len(table.rhs)) == 0
    return bool(
        (is_linear & (table.relations == RELATION_CODES["=="]) & (np.diff(table.starts) > 1)).any()
    )


def _describe(progress: Progress) -> str:
    return f"{progress.iterations} iterations, estimate {progress.estimate:.10g}"


def _plot(path: str, problem: Problem, bounds: list[Bound]) -> None:
    from spherebound import plot

    try:
        found = solve(problem, time_limit=_SEARCH_SECONDS, node_limit=1)
        best = None if found.x is None else found.value
    except MemoryError:
        best = None
    if best is None:
        note("the picture has no Boolean value, since a short search found none")
    pictures.save(path, lambda ax: plot.bounds(bounds, best=best, ax=ax))


def _as_table(bounds: list[Bound], sense: str) -> str:
    header = [
        "alpha",
        side_of(sense),
        "derivative",
        "SDP gap",
        "gap",
        "status",
        "method",
        "seconds",
    ]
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
        "isa": core.ISA,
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
