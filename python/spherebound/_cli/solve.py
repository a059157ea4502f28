"""`spherebound solve`."""

import argparse
import json
import sys
from collections import deque

from spherebound import Problem, SearchProgress, Solution, Status, solve
from spherebound._cli import cluster, pictures, reading, verbose
from spherebound._cli.output import check_outputs, json_number
from spherebound._cli.progress import showing
from spherebound._io.display import escape, format_bound

SUMMARY = "find the optimum by branch-and-bound"

_JSON_VERSION = 1
_PASSED_ON = ("gap", "time_limit", "node_limit", "memory_limit", "threads", "checkpoint", "seed")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    reading.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    pictures.add_argument(parser, "the bound and the best value against time")
    cluster.add_argument(parser, "subtrees")
    add = parser.add_argument_group("the search").add_argument
    add("--gap", type=float, default=0.0, help="relative gap that counts as optimal (default: 0)")
    add("--time-limit", type=float, metavar="S", help="stop after S seconds")
    add("--node-limit", type=int, metavar="N", help="stop after N nodes")
    add("--memory-limit", type=float, metavar="BYTES", help="workspace to use (default: 4e9)")
    add("--threads", type=int, metavar="N", help="use at most N threads (default: all cores)")
    add("--checkpoint", metavar="FILE", help="save the search here, and go on from it if it exists")
    add("--seed", type=int, default=0, help="seed of the heuristics (default: 0)")
    verbose.add_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    check_outputs(arguments, "checkpoint", "plot")
    pictures.check(arguments.plot)
    found = reading.load(arguments)
    problem = found.problem
    latest: deque[SearchProgress] = deque(maxlen=1)
    with (
        cluster.connected(arguments.scheduler) as executor,
        showing(lambda: _describe(latest[0], problem.sense) if latest else "starting"),
    ):
        options = {name: getattr(arguments, name) for name in _PASSED_ON}
        solution = solve(problem, **options, executor=executor, callback=latest.append)
    if arguments.json:
        report = {"version": _JSON_VERSION, **reading.json_fields(arguments, found)}
        print(json.dumps(report | _json_fields(problem, solution), indent=2, allow_nan=False))
    else:
        print(f"{solution.status}: {_describe(solution, problem.sense)}, {solution.seconds:.2f} s")
        for label, value in (solution.assignment or {}).items():
            print(f"{escape(str(label))}\t{value}")
    if arguments.plot is not None:
        from spherebound import plot

        pictures.save(arguments.plot, lambda ax: plot.search(solution, ax=ax))
    if solution.status is Status.INTERRUPTED:
        sys.stdout.flush()
        raise KeyboardInterrupt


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
    }
