"""Reads a problem from a file. The parsers are imported on first use."""

import os
import warnings

from spherebound._model.problem import Problem, Sense


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    kind: str | None = None,
    sense: Sense | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read a problem from a file, which may be packed. docs/formats.md lists the formats.

    Args:
        path: The file.
        format: In place of the one that the content and the name suggest.
        kind: What a bare graph or matrix stands for: "maxcut", "clique", "qubo" or "spin".
        sense: "max" or "min", in place of the format's own.
        encoding: Of a text file. By default Unicode, or else Windows-1252, with a warning if a
            name depends on that.

    Raises:
        ValueError: The file is malformed or ambiguous. The message names the line.
        OSError: The file cannot be opened.
    """
    from spherebound._formats.load import load

    reading = load(os.fsdecode(path), format, kind, sense, encoding)
    if reading.doubt:
        warnings.warn(f"{os.fsdecode(path)!r}: {reading.doubt}", UnicodeWarning, stacklevel=2)
    return reading.problem
