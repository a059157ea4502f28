"""The arguments that name a problem file, and the line that says how it was understood."""

import argparse

from spherebound._cli.output import note
from spherebound._formats import load as formats
from spherebound._formats.load import Reading

ENCODING_HELP = "of a file that is not Unicode, such as cp1251 (default: cp1252)"
_OBJECTIVES = {"maxcut": "the weight of a cut", "clique": "the size of a clique"}
_CONVENTIONS = {
    "biqmac": ", with each line off the diagonal counted twice",
    "mqlib-qubo": ", with each line off the diagonal counted twice",
    "qs": ", with each line off the diagonal counted twice",
    "bq": ", with each line counted once",
    "qbsolv": ", with each line counted once",
    "coo": ", with each line counted once",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a graph, a matrix or a model, perhaps packed")
    add = parser.add_argument_group("reading the file").add_argument
    add("--format", choices=formats.FORMATS, help="in place of the one detected")
    add("--kind", choices=formats.KINDS, help="what a bare graph or matrix stands for")
    add("--sense", choices=("max", "min"), help="in place of the format's own")
    add("--encoding", metavar="NAME", help=ENCODING_HELP)


def load(arguments: argparse.Namespace) -> Reading:
    reading = formats.load(
        arguments.file, arguments.format, arguments.kind, arguments.sense, arguments.encoding
    )
    problem = reading.problem
    is_graph = reading.kind in _OBJECTIVES
    sizes = [f"{problem.n} vertices" if is_graph else f"{problem.n} {problem.domain} variables"]
    if is_graph and reading.edges is not None:
        sizes.append(f"{reading.edges} edges")
    if count := problem._native.constraint_count:
        sizes.append(f"{count} constraints")
    goal = "maximise" if problem.sense == "max" else "minimise"
    objective = _OBJECTIVES.get(reading.kind or "", "the objective")
    objective += _CONVENTIONS.get(reading.format, "")
    note(f"read {arguments.file} as {reading.format}: {', '.join(sizes)}; {goal} {objective}")
    if reading.doubt:
        note(f"warning: {reading.doubt}")
    return reading


def json_fields(arguments: argparse.Namespace, reading: Reading) -> dict[str, object]:
    return {
        "file": arguments.file,
        "format": reading.format,
        "kind": reading.kind,
        "sense": reading.problem.sense,
        "n": reading.problem.n,
        "edges": reading.edges,
        "constraints": reading.problem._native.constraint_count,
    }
