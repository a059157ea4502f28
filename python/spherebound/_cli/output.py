"""What the commands write: notes, numbers, tables, and the places of their files."""

import argparse
import math
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from spherebound._io.display import escape


def note(message: str) -> None:
    """Write one line to stderr."""
    print(f"spherebound: {escape(message)}", file=sys.stderr)


@contextmanager
def noting_warnings() -> Iterator[None]:
    """Shows the warnings of the block as notes, without Python's lines of source."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    for warning in caught or ():
        note(f"warning: {warning.message}")


def json_number(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None


def format_table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def check_outputs(arguments: argparse.Namespace, *options: str) -> None:
    """Refuse, before the work, files that cannot be written or would replace one another."""
    taken = {os.path.realpath(arguments.file): "the input file"}
    # A better point may replace the start, but nothing else may.
    start = getattr(arguments, "start", None)
    for option in options:
        if (path := getattr(arguments, option)) is None:
            continue
        target = os.path.realpath(path)
        if target in taken:
            raise ValueError(f"--{option} names {taken[target]}, which would be lost")
        if start is not None and option != "output" and target == os.path.realpath(start):
            raise ValueError(f"--{option} names the file of --start, which would be lost")
        if os.path.isdir(target) or not os.path.isdir(os.path.dirname(target)):
            raise ValueError(f"--{option}: cannot write a file at {path!r}")
        taken[target] = f"the file of --{option}"
