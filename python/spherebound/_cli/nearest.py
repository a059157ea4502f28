"""`spherebound nearest`."""

import argparse
import json
import sys
from typing import Any

import numpy as np

from spherebound._bounds.results import Status
from spherebound._cli import verbose
from spherebound._cli.output import format_table, json_number, note, noting_warnings
from spherebound._cli.progress import showing
from spherebound._cli.reading import ENCODING_HELP
from spherebound._correlation.nearest import Nearest, nearest_correlation
from spherebound._formats.matrices.correlation import (
    format_correlations,
    read_correlations,
    read_mask,
    read_weights,
)
from spherebound._formats.matrices.layout import Sheet
from spherebound._formats.text import check_encoding
from spherebound._io.display import escape
from spherebound._io.files import write_text
from spherebound._model.arrays import Reals

SUMMARY = "find the nearest correlation matrix"

_JSON_VERSION = 1
_MOVES_SHOWN = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("file", metavar="FILE", help="a matrix as spreadsheets save it; empty cells are unknown")
    add("-o", "--output", metavar="OUT", help="write the matrix here (default: stdout)")
    add("--min-eigenvalue", type=float, default=0.0, metavar="F", help="from 0 (default) to 1")
    add("--weights", metavar="FILE", help="a row or column of weights, or a matrix of them")
    add("--fixed", metavar="FILE", help="a matrix with 1 for the entries to keep, and 0 elsewhere")
    add("--tol", type=float, default=1e-8, help="accuracy to reach (default: 1e-8)")
    add("--json", action="store_true", help="print one JSON object in place of the report")
    add("--encoding", metavar="NAME", help=ENCODING_HELP)
    verbose.add_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    check_encoding(arguments.encoding)
    with noting_warnings():
        sheet = read_correlations(arguments.file, arguments.encoding)
    n, unknown = len(sheet.values), int(np.isnan(sheet.values).sum()) // 2
    note(
        f"read {arguments.file}: {n} by {n}, {'with' if sheet.names else 'without'} names, "
        f"delimiter {sheet.delimiter!r}, decimal mark {sheet.decimal!r}, unknown pairs: {unknown}"
    )
    with showing(lambda: "projecting"):
        found = _solve(sheet, arguments)
    moves = _largest_moves(sheet, found.X)
    to_stdout = arguments.output is None
    if not to_stdout:
        write_text(arguments.output, format_correlations(found.X, sheet))
    if arguments.json:
        report = {
            "version": _JSON_VERSION,
            "file": arguments.file,
            "n": n,
            "names": sheet.names,
            "unknown": unknown,
            "status": found.status,
            "distance": json_number(found.distance),
            "iterations": found.iterations,
            "seconds": found.seconds,
            "moves": moves,
            "matrix": found.X.tolist() if to_stdout else None,
        }
        print(json.dumps(report, indent=2, allow_nan=False))
        return
    if to_stdout:
        sys.stdout.write(format_correlations(found.X, sheet))
    print(_as_report(found, moves, sheet), file=sys.stderr if to_stdout else sys.stdout)


def _solve(sheet: Sheet, arguments: argparse.Namespace) -> Nearest:
    encoding = arguments.encoding
    weights = (
        None if arguments.weights is None else read_weights(arguments.weights, sheet, encoding)
    )
    fixed = None if arguments.fixed is None else read_mask(arguments.fixed, sheet, encoding)
    unknown = np.isnan(sheet.values)
    if unknown.any():
        if weights is not None and weights.ndim == 1:
            if (weights <= 0).any():
                raise ValueError("a row or column of weights must be positive")
            weights = np.outer(np.sqrt(weights), np.sqrt(weights))
        weights = np.where(unknown, 0.0, 1.0 if weights is None else weights)
        if fixed is not None and fixed[unknown].any():
            i, j = np.argwhere(unknown & (fixed > 0))[0]
            raise ValueError(f"row {i + 1}, column {j + 1} is fixed, but has no value")
    with noting_warnings():
        found = nearest_correlation(
            sheet.values,
            weights=weights,
            fixed=fixed,
            min_eigenvalue=arguments.min_eigenvalue,
            tol=arguments.tol,
        )
    if found.status == Status.INFEASIBLE:
        floor = " and that least eigenvalue" if arguments.min_eigenvalue else ""
        raise ValueError(f"infeasible: no correlation matrix has the fixed entries{floor}")
    return found


def _largest_moves(sheet: Sheet, x: Reals) -> list[dict[str, Any]]:
    """One for each pair, from the side that moved more. Rows and columns count from 1."""
    change = np.nan_to_num(np.abs(x - sheet.values))
    larger = np.triu(change >= change.T) | np.tril(change > change.T)
    sizes = np.where(larger, change, 0).ravel()
    order = np.argsort(-sizes, kind="stable")[:_MOVES_SHOWN]
    places = [divmod(int(k), len(x)) for k in order if sizes[k] > 0]
    return [
        {"row": i + 1, "column": j + 1, "old": float(sheet.values[i, j]), "new": float(x[i, j])}
        for i, j in places
    ]


def _as_report(found: Nearest, moves: list[dict[str, Any]], sheet: Sheet) -> str:
    summary = f"distance {found.distance:.6g} ({found.status})"
    if not moves:
        return f"{summary}; no given entry moved"
    rows = [["row", "column", "old", "new", "change"]]
    for move in moves:
        i, j, old, new = move.values()
        labels = [escape(sheet.names[k - 1]) if sheet.names else str(k) for k in (i, j)]
        rows.append([*labels, f"{old:.6f}", f"{new:.6f}", f"{new - old:+.3g}"])
    return f"{summary}; the entries that moved most:\n{format_table(rows)}"
