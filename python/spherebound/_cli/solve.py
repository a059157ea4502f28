"""`spherebound solve`."""

import argparse
import json
import math
import sys
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from spherebound import Problem, SearchProgress, Solution, Status, solve
from spherebound._cli import cluster, pictures, reading, verbose
from spherebound._cli.output import (
    check_outputs,
    input_path,
    json_number,
    note,
    output_path,
    reporting_beside,
)
from spherebound._cli.progress import showing
from spherebound._formats.load import Reading
from spherebound._formats.points import format_points, parse_point
from spherebound._formats.text import GuessedText, decode, naming
from spherebound._io.display import escape, format_bound
from spherebound._io.files import read_bytes, write_text
from spherebound._model.arrays import Reals
from spherebound._search.options import check_pool_options, check_proof_options
from spherebound._search.proof import LostProofWarning
from spherebound._search.start import check_start

SUMMARY = "find the optimum by branch-and-bound"

_JSON_VERSION = 1
_PASSED_ON = (
    "gap",
    "absolute_gap",
    "time_limit",
    "node_limit",
    "memory_limit",
    "threads",
    "checkpoint",
    "seed",
    "proof",
    "solutions",
    "within",
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    reading.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        type=output_path,
        help="write the best point here, as CSV, or all that are listed; - is standard output",
    )
    pictures.add_argument(parser, "the bound and the best value against time")
    cluster.add_argument(parser, "subtrees")
    add = parser.add_argument_group("the search").add_argument
    add("--gap", type=float, default=0.0, help="relative gap that counts as optimal (default: 0)")
    add(
        "--absolute-gap",
        type=float,
        default=0.0,
        metavar="D",
        help="distance from the bound that counts as optimal (default: 0)",
    )
    add("--time-limit", type=float, metavar="S", help="stop after S seconds")
    add("--node-limit", type=int, metavar="N", help="stop after N nodes")
    add("--memory-limit", type=float, metavar="BYTES", help="workspace to use (default: 4e9)")
    add("--threads", type=int, metavar="N", help="use at most N threads (default: all cores)")
    add("--checkpoint", metavar="FILE", help="save the search here, and go on from it if it exists")
    add(
        "--start",
        metavar="FILE",
        type=input_path,
        help="a feasible point, as -o writes it or as bare values",
    )
    add("--proof", metavar="OUT", help="write the tree here, for `spherebound verify`")
    add(
        "--solutions",
        type=_count,
        default=1,
        metavar="K|all",
        help="list the K best points (default: 1)",
    )
    add(
        "--within",
        type=float,
        default=math.inf,
        metavar="D",
        help="list only points whose value is at most D from the optimum",
    )
    add("--seed", type=int, default=0, help="seed of the heuristics (default: 0)")
    verbose.add_argument(parser)


def _count(argument: str) -> int | None:
    if argument != "all" and not argument.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a number or 'all', not {argument!r}")
    return None if argument == "all" else int(argument)


def run(arguments: argparse.Namespace) -> None:
    check_outputs(arguments, "checkpoint", "plot", "output", "proof")
    if arguments.proof is not None:
        check_proof_options(scheduler=arguments.scheduler, checkpoint=arguments.checkpoint)
    if arguments.solutions != 1:
        check_pool_options(scheduler=arguments.scheduler)
    pictures.check(arguments.plot)
    found = reading.load(arguments)
    problem = found.problem
    start = None if arguments.start is None else _read_start(arguments, found)
    latest: deque[SearchProgress] = deque(maxlen=1)
    with (
        cluster.connected(arguments.scheduler) as executor,
        showing(lambda: _describe(latest[0], problem.sense) if latest else "starting"),
        _holding_back(LostProofWarning) as lost,
    ):
        options = {name: getattr(arguments, name) for name in _PASSED_ON}
        solution = solve(problem, **options, start=start, executor=executor, callback=latest.append)
    if arguments.verbose:
        print(solution.statistics, file=sys.stderr)
    begun = None if start is None else _standing_of(start, problem, solution)
    # Neither a full disk nor a closed pipe may cost the other copy of the point.
    try:
        if arguments.output is not None:
            _write_point(arguments.output, found, solution)
    finally:
        with reporting_beside(arguments.output):
            _report(arguments, found, solution, begun)
    if arguments.plot is not None:
        from spherebound import plot

        pictures.save(arguments.plot, lambda ax: plot.search(solution, ax=ax))
    if lost:
        raise ValueError(lost[0])
    if solution.status is Status.INTERRUPTED:
        sys.stdout.flush()
        raise KeyboardInterrupt


@contextmanager
def _holding_back(category: type[Warning]) -> Iterator[list[str]]:
    """Collects the warnings of one category, and shows the others as notes."""
    held: list[str] = []

    def show(message: Warning | str, *_: object, **__: object) -> None:
        held.append(str(message)) if isinstance(message, category) else note(f"warning: {message}")

    with warnings.catch_warnings(action="always", category=category):
        warnings.showwarning = show
        yield held


def _read_start(arguments: argparse.Namespace, found: Reading) -> Reals:
    with naming(arguments.start):
        content = read_bytes(arguments.start)
        text = decode(content)  # What -o writes is UTF-8, whatever the problem's file is.
        text = decode(content, arguments.encoding) if isinstance(text, GuessedText) else text
        low = {"spin": -1, "binary": 0}.get(found.problem.domain)
        x = parse_point(text, [found.own_names, found.problem.labels], low)
        return check_start(found.problem, x, found.row_names)


def _standing_of(start: Reals, problem: Problem, solution: Solution) -> SearchProgress:
    """The start beside the bound. If it is as good as the solution, it has that one's gap too."""
    value = problem.evaluate(start)
    return solution if value == solution.value else SearchProgress(value, solution.bound, 0, 0, 0.0)


def _write_point(path: str, found: Reading, solution: Solution) -> None:
    if solution.x is None:
        note(f"there is no point, so {path} was not written")
    else:
        write_text(path, format_points(found.own_names, solution.points))


def _report(
    arguments: argparse.Namespace, found: Reading, solution: Solution, begun: SearchProgress | None
) -> None:
    problem = found.problem
    if arguments.json:
        report = {
            "version": _JSON_VERSION,
            **reading.json_fields(arguments, found),
            **_json_fields(problem, solution),
            "file_counts_from_one": found.counts_from_one,
            "start": begun and {"value": begun.value, "gap": json_number(begun.gap)},
        }
        print(json.dumps(report, indent=2, allow_nan=False, default=str))
        return
    summary = f"{solution.status}: {_describe(solution, problem.sense)}, {solution.seconds:.2f} s"
    if begun is not None:
        distance = abs(begun.bound - begun.value) if begun.gap else 0
        summary += f"; the start has value {begun.value:.15g}, {distance:.6g} from the bound"
        summary += f", gap {begun._gap_text()}"
    if solution.x is not None and found.counts_from_one:
        summary += "; the labels below count from 0, and the file counts from 1"
    if solution.x is not None and arguments.solutions != 1:
        summary += f"; points: {solution._points_text()}"
    print(summary)
    if len(solution.values) > 1:
        print("(objective)", *(f"{value:.15g}" for value in solution.values), sep="\t")
    for k, label in enumerate(solution.assignment or ()):
        print(escape(str(label)), *solution.points[:, k].astype(int), sep="\t")


def _describe(progress: SearchProgress, sense: str) -> str:
    return (
        f"value {progress.value:.15g}, bound {format_bound(progress.bound, sense)}, "
        f"gap {progress._gap_text()}, {progress.nodes} nodes, {progress.open_nodes} open"
    )


def _json_fields(problem: Problem, solution: Solution) -> dict[str, object]:
    return {
        "status": solution.status,
        "value": json_number(solution.value),
        "bound": json_number(solution.bound),
        "gap": json_number(solution.gap),
        "nodes": solution.nodes,
        "seconds": solution.seconds,
        "labels": problem.labels,
        "x": None if solution.x is None else solution.x.astype(int).tolist(),
        "points": solution.points.astype(int).tolist(),
        "values": solution.values.tolist(),
        "is_complete": solution.is_complete,
    }
