"""`spherebound nearest`."""

import argparse
import json
from typing import Any

import numpy as np

from spherebound._bounds.results import Status
from spherebound._cli import verbose
from spherebound._cli.output import (
    format_table,
    input_path,
    json_number,
    note,
    noting_warnings,
    output_path,
    reporting_beside,
)
from spherebound._cli.progress import showing
from spherebound._cli.reading import ENCODING_HELP
from spherebound._correlation.nearest import Nearest, nearest_correlation
from spherebound._formats.matrices.correlation import (
    format_correlations,
    read_correlations,
    read_mask,
    read_weights,
)
from spherebound._formats.matrices.reader import Table
from spherebound._formats.text import check_encoding
from spherebound._io.display import escape
from spherebound._io.files import StandardStream, write_text
from spherebound._model.arrays import Reals

SUMMARY = "find the nearest correlation matrix"

_JSON_VERSION = 1
_MOVES_SHOWN = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        type=input_path,
        help="a matrix as text, .xlsx or .npy; empty cells are unknown; - is standard input",
    )
    add(
        "-o",
        "--output",
        metavar="OUT",
        type=output_path,
        default="-",
        help="write the matrix here, as CSV (default: -, standard output)",
    )
    add("--min-eigenvalue", type=float, default=0.0, metavar="F", help="from 0 (default) to 1")
    add(
        "--weights",
        metavar="FILE",
        type=input_path,
        help="a row or column of weights, or a matrix of them",
    )
    add(
        "--fixed",
        metavar="FILE",
        type=input_path,
        help="a matrix with 1 for the entries to keep, and 0 elsewhere",
    )
    add("--tol", type=float, default=1e-8, help="accuracy to reach (default: 1e-8)")
    add("--json", action="store_true", help="print one JSON object in place of the report")
    add("--encoding", metavar="NAME", help=ENCODING_HELP)
    verbose.add_argument(parser)
    add("--threads", type=int, metavar="N", help="use at most N threads (default: all cores)")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds, with a valid matrix")


def run(arguments: argparse.Namespace) -> None:
    check_encoding(arguments.encoding)
    with noting_warnings():
        table = read_correlations(arguments.file, arguments.encoding)
    n, unknown = len(table.values), int(np.isnan(table.values).sum()) // 2
    note(
        f"read {arguments.file}: {n} by {n}, {'with' if table.names else 'without'} names, "
        f"delimiter {table.delimiter!r}, decimal mark {table.decimal!r}, unknown pairs: {unknown}"
    )
    with noting_warnings(), showing(lambda: "projecting"):
        found = _solve(table, arguments)
    moves = _largest_moves(table, found.X)
    is_in_json = arguments.json and isinstance(arguments.output, StandardStream)
    if not is_in_json:
        write_text(arguments.output, format_correlations(found.X, table))
    if arguments.json:
        report = {
            "version": _JSON_VERSION,
            "file": arguments.file,
            "n": n,
            "names": table.names,
            "unknown": unknown,
            "status": found.status,
            "distance": json_number(found.distance),
            "iterations": found.iterations,
            "seconds": found.seconds,
            "moves": moves,
            "matrix": found.X.tolist() if is_in_json else None,
        }
        print(json.dumps(report, indent=2, allow_nan=False))
        return
    with reporting_beside(arguments.output):
        print(_as_report(found, moves, table))


def _solve(table: Table, arguments: argparse.Namespace) -> Nearest:
    encoding = arguments.encoding
    weights = (
        None if arguments.weights is None else read_weights(arguments.weights, table, encoding)
    )
    fixed = None if arguments.fixed is None else read_mask(arguments.fixed, table, encoding)
    unknown = np.isnan(table.values)
    if unknown.any():
        if weights is not None and weights.ndim == 1:
            if (weights <= 0).any():
                raise ValueError("a row or column of weights must be positive")
            weights = np.outer(np.sqrt(weights), np.sqrt(weights))
        weights = np.where(unknown, 0.0, 1.0 if weights is None else weights)
        if fixed is not None and fixed[unknown].any():
            i, j = np.argwhere(unknown & (fixed > 0))[0]
            raise ValueError(f"row {i + 1}, column {j + 1} is fixed, but has no value")
    found = nearest_correlation(
        table.values,
        weights=weights,
        fixed=fixed,
        min_eigenvalue=arguments.min_eigenvalue,
        tol=arguments.tol,
        time_limit=arguments.time_limit,
        threads=arguments.threads,
    )
    if found.status == Status.INFEASIBLE:
        floor = " and that least eigenvalue" if arguments.min_eigenvalue else ""
        raise ValueError(f"infeasible: no correlation matrix has the fixed entries{floor}")
    return found


def _largest_moves(table: Table, x: Reals) -> list[dict[str, Any]]:
    """One for each pair, from the side that moved more. Rows and columns count from 1."""
    change = np.nan_to_num(np.abs(x - table.values))
    larger = np.triu(change >= change.T) | np.tril(change > change.T)
    sizes = np.where(larger, change, 0).ravel()
    order = np.argsort(-sizes, kind="stable")[:_MOVES_SHOWN]
    places = [divmod(int(k), len(x)) for k in order if sizes[k] > 0]
    return [
        {"row": i + 1, "column": j + 1, "old": float(table.values[i, j]), "new": float(x[i, j])}
        for i, j in places
    ]


def _as_report(found: Nearest, moves: list[dict[str, Any]], table: Table) -> str:
    summary = f"distance {found.distance:.6g} ({found.status})"
    if not moves:
        return f"{summary}; no given entry moved"
    rows = [["row", "column", "old", "new", "change"]]
    for move in moves:
        i, j, old, new = move.values()
        labels = [escape(table.names[k - 1]) if table.names else str(k) for k in (i, j)]
        rows.append([*labels, f"{old:.6f}", f"{new:.6f}", f"{new - old:+.3g}"])
    return f"{summary}; the entries that moved most:\n{format_table(rows)}"
