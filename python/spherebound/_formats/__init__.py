"""Reads and writes problems. The parsers and writers are imported on first use."""

import os
import warnings
from collections.abc import Sequence

from spherebound._model.arrays import refuse_foreign_model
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
    r"""Read a problem from a file.

    The format is told from the content, or from the suffix where the content is not enough. It may
    be a list of edges, a matrix, LP, MPS, QPLIB, OPB, DIMACS, METIS, a file of dimod, and more. The
    file may be packed by gzip, xz or bzip2. The manual's page on file formats describes them all.

    Args:
        path: The file.
        format: The name of a format, such as `"lp"`, `"edgelist"` or `"matrix"`. It replaces the
            one that the content and the name suggest.
        kind: What a bare graph or matrix stands for: `"maxcut"`, `"clique"`, `"qubo"`, `"spin"` or
            `"ising"`. A table of numbers needs it. A graph is by default a max-cut problem.
        sense: `"max"` or `"min"`. It replaces the sense of the file or its format.
        encoding: The encoding of a text file. By default it is Unicode, or else Windows-1252.
        columns: The columns of a list that hold the two ends and, if there is one, the weight. Each
            is a name in the header or a position from 0.

    Returns:
        The problem. Names in the file become its labels.

    Raises:
        ValueError: The file is malformed or ambiguous, or holds what cannot be solved, such as a
            continuous variable. The message names the line or the variable.
        OSError: The file cannot be opened.
        ImportError: The format needs an extra that is not installed.

    Warns:
        UserWarning: The reading rests on a guess. The message says which, and how to settle it.
        UnicodeWarning: The file was taken for Windows-1252, and a name depends on that.

    Examples:
        The first line gives the numbers of vertices and edges. Each other line is a weighted edge.

        >>> from pathlib import Path
        >>> import spherebound as sb
        >>> _ = Path("triangle.txt").write_text("3 3\n1 2 1\n2 3 2\n1 3 4\n")
        >>> problem = sb.read("triangle.txt")
        >>> problem
        Problem(n=3, sense='max', domain='spin')
        >>> sb.solve(problem).value
        6.0
    """
    from spherebound._formats.load import load

    name = os.fsdecode(path)
    reading = load(name, format, kind, sense, encoding, columns)
    for doubt in reading.doubts:
        warnings.warn(f"{name!r}: {doubt}", type(doubt), stacklevel=2)
    return reading.problem


def write(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a problem as an LP or MPS file.

    Gurobi, CPLEX, SCIP and `read` find the same optimum in the file, constant included. A spin s is
    written as the binary variable (1 + s) / 2, and a polynomial as `problem.boolean`. A label that
    the format cannot hold is escaped. A constraint with tiny or huge coefficients is scaled by a
    power of two. A comment in the file tells of each such change.

    Args:
        problem: The problem to write.
        path: The file, whose suffix `.lp` or `.mps` chooses the format. A file that is there
            already is replaced whole or not at all.

    Raises:
        TypeError: `problem` is not a `Problem`.
        ValueError: The suffix is another one, or the problem has constraints but no variable.
        OSError: The file cannot be written.

    Examples:
        >>> import spherebound as sb
        >>> problem = sb.Problem.qubo({("a", "a"): -1, ("a", "b"): 2, ("b", "b"): -2})
        >>> sb.write(problem, "model.lp")
        >>> sb.solve(sb.read("model.lp")).assignment
        {'a': 0, 'b': 1}
    """
    from spherebound._formats.writing import exported, lines
    from spherebound._io.files import write_atomically

    refuse_foreign_model(problem)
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
