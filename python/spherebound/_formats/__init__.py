"""Reads a problem from a file. The parsers are imported on first use."""

import os

from spherebound._model.problem import Problem, Sense


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    kind: str | None = None,
    sense: Sense | None = None,
) -> Problem:
    """Read a problem from a file, which may be gzipped. docs/formats.md lists the formats.

    Args:
        path: The file.
        format: In place of the one that the content and the name suggest.
        kind: What a bare graph or matrix stands for: "maxcut", "clique", "qubo" or "spin".
        sense: "max" or "min", in place of the format's own.

    Raises:
        ValueError: The file is malformed or ambiguous. The message names the line.
        OSError: The file cannot be opened.
    """
    from spherebound._formats.load import load

    return load(os.fsdecode(path), format, kind, sense).problem
