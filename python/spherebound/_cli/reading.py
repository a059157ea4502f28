"""The arguments that name a problem file, and the line that says how it was understood."""

import argparse
import csv
import textwrap

from spherebound._cli.output import input_path, note
from spherebound._formats import load as formats
from spherebound._formats.catalog import FORMATS, Format
from spherebound._formats.kinds import KINDS
from spherebound._formats.load import Reading
from spherebound._formats.source import Columns

ENCODING_HELP = "of a file that is not Unicode, such as cp1251 (default: cp1252)"
_HELP_WIDTH = 79
_HELP_INDENT = 14


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        type=input_path,
        help="a graph, a matrix or a model, perhaps packed; - is standard input",
    )
    add = parser.add_argument_group("reading the file").add_argument
    add("--format", choices=FORMATS, metavar="NAME", help="in place of the one detected: see below")
    add("--kind", choices=KINDS, help="what a bare graph or matrix stands for: see below")
    add("--sense", choices=("max", "min"), help="in place of the format's own")
    add("--encoding", metavar="NAME", help=ENCODING_HELP)
    add(
        "--columns",
        type=_columns,
        metavar="U,V[,W]",
        help="of a list: the two ends and any weight, by name or by position from 0",
    )
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "\n\n".join(
        [
            _glossary("formats", {name: _format_help(row) for name, row in FORMATS.items()}),
            _glossary("kinds", {name: kind.help for name, kind in KINDS.items()}),
        ]
    )


def _columns(argument: str) -> Columns:
    cells = next(csv.reader([" ".join(argument.splitlines())], skipinitialspace=True))
    return tuple(int(cell) if cell.isdecimal() else cell for cell in map(str.strip, cells))


def _format_help(row: Format) -> str:
    suffixes = f" ({', '.join(row.suffixes)})" if row.suffixes else ""
    return row.help + _counting(row) + suffixes


def _counting(row: Format) -> str:
    return f", with {row.counting}" if row.counting else ""


def _glossary(title: str, meanings: dict[str, str]) -> str:
    entries = (
        textwrap.fill(
            meaning,
            _HELP_WIDTH,
            initial_indent=f"  {name}".ljust(_HELP_INDENT),
            subsequent_indent=" " * _HELP_INDENT,
        )
        for name, meaning in meanings.items()
    )
    return "\n".join([f"{title}:", *entries])


def load(arguments: argparse.Namespace) -> Reading:
    options = arguments.format, arguments.kind, arguments.sense, arguments.encoding
    reading = formats.load(arguments.file, *options, arguments.columns)
    problem, kind = reading.problem, KINDS.get(reading.kind or "")
    is_graph = kind is not None and kind.domain is None
    sizes = [f"{problem.n} vertices" if is_graph else f"{problem.n} {problem.domain} variables"]
    if is_graph and reading.edges is not None:
        sizes.append(f"{reading.edges} edges")
    if count := problem._constraint_count:
        sizes.append(f"{count} constraints")
    goal = "maximise" if problem.sense == "max" else "minimise"
    objective = (kind.objective if kind else "the objective") + _counting(FORMATS[reading.format])
    note(f"read {arguments.file} as {reading.format}: {', '.join(sizes)}; {goal} {objective}")
    for doubt in reading.doubts:
        note(f"warning: {doubt}")
    return reading


def json_fields(arguments: argparse.Namespace, reading: Reading) -> dict[str, object]:
    return {
        "file": arguments.file,
        "format": reading.format,
        "kind": reading.kind,
        "sense": reading.problem.sense,
        "n": reading.problem.n,
        "edges": reading.edges,
        "constraints": reading.problem._constraint_count,
    }
