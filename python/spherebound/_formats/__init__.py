"""Reads and writes problems. The parsers and writers are imported on first use."""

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


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem as an LP or MPS file, which other solvers read to the same optimum.

    A spin s is written as the binary variable (1 + s) / 2, and a polynomial as `problem.boolean`.
    The file is replaced whole or not at all.

    Args:
        problem: Any problem.
        path: Its suffix, ".lp" or ".mps", chooses the format.

    Raises:
        ValueError: The suffix is another one.
        OSError: The file cannot be written.
    """
    from spherebound._formats.writing import exported, lines
    from spherebound._io.files import write_atomically

    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem, not {type(problem).__name__}")
    name = os.fsdecode(path)
    suffix = os.path.splitext(name)[1].lower()
    if suffix not in (".lp", ".mps"):
        raise ValueError(f"the name must end in '.lp' or '.mps', which {name!r} does not")
    model = exported.export(problem)
    if model.rows and not model.names:
        raise ValueError("neither format can hold constraints without any variable")
    text = "\n".join((lines.lp_lines if suffix == ".lp" else lines.mps_lines)(model))
    write_atomically(name, f"{text}\n".encode("ascii"))
