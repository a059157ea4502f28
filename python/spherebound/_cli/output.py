"""What the commands write: notes, numbers, tables, and the places of their files."""

import argparse
import math
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout

from spherebound._io.display import escape
from spherebound._io.files import StandardStream, is_stream

# Where these lead to a file, replacing it would lose what else is written there.
_STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1")


def input_path(argument: str) -> str:
    return StandardStream(argument) if argument == "-" else argument


def output_path(argument: str) -> str:
    return StandardStream(argument) if argument in _STANDARD_OUTPUT else argument


def reporting_beside(path: str | None) -> AbstractContextManager[object]:
    """Sends what the block prints to stderr, if stdout is taken by the file at `path`."""
    return redirect_stdout(sys.stderr) if isinstance(path, StandardStream) else nullcontext()


def note(message: str) -> None:
    """Write one line to stderr."""
    print(f"spherebound: {escape(message)}", file=sys.stderr)


@contextmanager
def noting_warnings() -> Iterator[None]:
    """Shows the warnings of the block as notes, without Python's lines of source."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            yield
        finally:  # A warning may explain the error.
            for warning in caught or ():
                note(f"warning: {warning.message}")


def json_number(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None


def format_table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def check_inputs(arguments: argparse.Namespace) -> None:
    """Refuse to read standard input twice."""
    names = ("file", "start", "weights", "fixed")
    if sum(isinstance(getattr(arguments, name, None), StandardStream) for name in names) > 1:
        raise ValueError("only one file can come from standard input")


def check_outputs(arguments: argparse.Namespace, *options: str) -> None:
    """Refuse, before the work, files that cannot be written or would replace one another."""
    taken = (
        {} if is_stream(arguments.file) else {os.path.realpath(arguments.file): "the input file"}
    )
    # A better point may replace the start, but nothing else may.
    start = getattr(arguments, "start", None)
    for option in options:
        if (path := getattr(arguments, option)) is None:
            continue
        if isinstance(path, StandardStream) and arguments.json:
            raise ValueError(f"--{option} and --json cannot share standard output")
        if path == "-" and not isinstance(path, StandardStream):
            raise ValueError(f"--{option} needs a file, not standard output: for one, write ./-")
        if is_stream(path):
            continue
        target = os.path.realpath(path)
        if target in taken:
            raise ValueError(f"--{option} names {taken[target]}, which would be lost")
        if start is not None and option != "output" and target == os.path.realpath(start):
            raise ValueError(f"--{option} names the file of --start, which would be lost")
        if os.path.isdir(target) or not os.path.isdir(os.path.dirname(target)):
            raise ValueError(f"--{option}: cannot write a file at {path!r}")
        taken[target] = f"the file of --{option}"
