"""Reads a problem from a file."""

import os
from typing import NamedTuple

from spherebound._formats.edgelist import parse_edgelist
from spherebound._formats.text import FormatError, read_text
from spherebound._graphs import without_loops
from spherebound._problem import Problem, Sense

FORMATS = ("edgelist",)
KINDS = ("maxcut",)

# Some of these look just like an edge list, and mean something else.
_OTHER_SUFFIXES = frozenset(
    ".bc .bq .clq .col .coo .csv .lp .mtx .npy .npz .qplib .qubo .sparse .tsv".split()
)


class Reading(NamedTuple):
    """A problem, and how its file was understood."""

    problem: Problem
    format: str
    kind: str
    edges: int


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    kind: str | None = None,
    sense: Sense | None = None,
) -> Problem:
    """Read a problem from a file, which may be gzipped.

    Args:
        path: An edge list: a line `n m`, then m lines `i j w` with vertices from 1 to n.
        format: "edgelist". Needed only if the file's suffix belongs to another format.
        kind: "maxcut". Needed only if the file has loops, which are otherwise an error.
        sense: "max" or "min", in place of the format's own.

    Raises:
        ValueError: The file is malformed. The message names the line.
        OSError: The file cannot be opened.
    """
    return load(path, format, kind, sense).problem


def load(
    path: str | os.PathLike[str], format: str | None, kind: str | None, sense: Sense | None
) -> Reading:
    name = os.fsdecode(path)
    _check_choice("format", format, FORMATS)
    _check_choice("kind", kind, KINDS)
    _check_choice("sense", sense, ("max", "min"))
    try:
        text = read_text(name)
        if format is None:
            _check_suffix(name)
        edges = parse_edgelist(text, allow_loops=kind is not None)
        problem = Problem._from_edges(without_loops(edges), sense or "max")
    except ValueError as error:
        place = f", line {error.line}" if isinstance(error, FormatError) else ""
        raise ValueError(f"{name!r}{place}: {error}") from None
    return Reading(problem, "edgelist", "maxcut", len(edges.values))


def _check_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")


def _check_suffix(name: str) -> None:
    suffix = os.path.splitext(name.lower().removesuffix(".gz"))[1]
    if suffix in _OTHER_SUFFIXES:
        raise ValueError(
            f"{suffix} files are not supported; if this one is a max-cut edge list, "
            "set the format to 'edgelist'"
        )
