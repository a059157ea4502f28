"""`spherebound solve`."""

import argparse
import json
import sys

from spherebound import Problem, SearchProgress, Solution, Status, solve
from spherebound._cli import reading
from spherebound._cli.output import escape, format_bound, json_number

SUMMARY = "find the optimum by branch-and-bound"

_JSON_VERSION = 1
# Seconds between lines of progress, when stderr is not a terminal.
_LOG_PERIOD = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    reading.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add = parser.add_argument_group("the search").add_argument
    add("--gap", type=float, default=0.0, help="relative gap that counts as optimal (default: 0)")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds")
    add("--node-limit", type=int, metavar="N", help="stop after N nodes")
    add("--memory-limit", type=float, metavar="BYTES", help="workspace to use (default: 4e9)")
    add("--threads", type=int, metavar="N", help="use at most N threads (default: all cores)")
    add("--seed", type=int, default=0, help="seed of the heuristics (default: 0)")


def run(arguments: argparse.Namespace) -> None:
    from tqdm import tqdm

    found = reading.load(arguments)
    problem = found.problem
    on_terminal = sys.stderr.isatty()
    period = 0.1 if on_terminal else _LOG_PERIOD
    layout = "{elapsed} {desc}" + ("" if on_terminal else "\n")
    with tqdm(bar_format=layout, mininterval=period, miniters=0, delay=period, leave=False) as line:

        def show(progress: SearchProgress) -> None:
            line.set_description_str(_describe(progress, problem.sense), refresh=False)
            line.update()

        names = ("gap", "time_limit", "node_limit", "memory_limit", "threads", "seed")
        solution = solve(
            problem, **{name: getattr(arguments, name) for name in names}, callback=show
        )
    if arguments.json:
        report = {"version": _JSON_VERSION, **reading.json_fields(arguments, found)}
        print(json.dumps(report | _json_fields(problem, solution), indent=2, allow_nan=False))
    else:
        print(f"{solution.status}: {_describe(solution, problem.sense)}, {solution.seconds:.2f} s")
        for label, value in zip(problem.labels, _point(solution) or (), strict=False):
            print(f"{escape(str(label))}\t{value}")
    if solution.status is Status.INTERRUPTED:
        sys.stdout.flush()
        raise KeyboardInterrupt


def _describe(progress: SearchProgress, sense: str) -> str:
    return (
        f"value {progress.value:.15g}, bound {format_bound(progress.bound, sense)}, "
        f"gap {100 * progress.gap:.3g}%, {progress.nodes} nodes, {progress.open_nodes} open"
    )


def _point(solution: Solution) -> list[int] | None:
    return None if solution.x is None else [int(value) for value in solution.x]


def _json_fields(problem: Problem, solution: Solution) -> dict[str, object]:
    return {
        "status": solution.status,
        "value": json_number(solution.value),
        "bound": json_number(solution.bound),
        "gap": json_number(solution.gap),
        "nodes": solution.nodes,
        "seconds": solution.seconds,
        "labels": problem.labels,
        "x": _point(solution),
    }
