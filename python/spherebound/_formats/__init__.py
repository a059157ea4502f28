"""Reads a problem from a file. The parsers are imported on first use."""

import os
import warnings
from collections.abc import Sequence

from spherebound._model.problem import Problem, Sense


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    kind: str | None = None,
    sense: Sense | None = None,
    encoding: str | None = None,
    columns: Sequence[str | int] | None = None,
) -> Problem:
    """Read a problem from a file, which may be packed. docs/formats.md lists the formats.

    Args:
        path: The file.
        format: In place of the one that the content and the name suggest.
        kind: What a bare graph or matrix stands for: "maxcut", "clique", "qubo", "spin" or
            "ising".
        sense: "max" or "min", in place of the format's own.
        encoding: Of a text file. By default Unicode, or else Windows-1252, with a warning if a
            name depends on that.
        columns: Of a list: the two ends and, if there is one, the weight. Each is a name in the
            header or a position from 0.

    Warns:
        UserWarning: The reading rests on a guess. The message says which, and how to settle it.

    Raises:
        ValueError: The file is malformed or ambiguous. The message names the line.
        OSError: The file cannot be opened.
    """
    from spherebound._formats.load import load

    name = os.fsdecode(path)
    reading = load(name, format, kind, sense, encoding, columns)
    for doubt in reading.doubts:
        warnings.warn(f"{name!r}: {doubt}", type(doubt), stacklevel=2)
    return reading.problem
