"""Picks the parser for a file, and makes a problem of what it finds."""

from collections.abc import Callable
from typing import NamedTuple

from spherebound._formats import edgelist, lettered, matrices
from spherebound._formats.biqcrunch import parse_biqcrunch
from spherebound._formats.detect import detect_format, suffix_of
from spherebound._formats.lp import parse_lp
from spherebound._formats.model import Bare, Model
from spherebound._formats.qplib import parse_qplib
from spherebound._formats.text import decode, naming
from spherebound._io.files import read_bytes
from spherebound._model.arrays import Entries
from spherebound._model.graphs import adjacency_edges, without_loops
from spherebound._model.problem import Problem, Sense

_PARSERS: dict[str, Callable[[str], Bare | Model]] = {
    "qbsolv": lettered.parse_qbsolv,
    "coo": lettered.parse_coo,
    "dimacs": lettered.parse_dimacs,
    "mtx": matrices.parse_matrix_market,
    "matrix": matrices.parse_spreadsheet,
    "biqcrunch": parse_biqcrunch,
    "qplib": parse_qplib,
    "lp": parse_lp,
}
_EDGE_PARSERS = {"edgelist": edgelist.parse_edgelist, "plain": edgelist.parse_plain}
FORMATS = (*_EDGE_PARSERS, *edgelist.QUBO_CONVENTIONS, *_PARSERS)
KINDS = ("maxcut", "clique", "qubo", "spin")


class Reading(NamedTuple):
    """A problem, and how its file was understood. Only a bare graph or matrix has a kind."""

    problem: Problem
    format: str
    kind: str | None
    edges: int | None


def load(path: str, format: str | None, kind: str | None, sense: Sense | None) -> Reading:
    _check_choice("format", format, FORMATS)
    _check_choice("kind", kind, KINDS)
    _check_choice("sense", sense, ("max", "min"))
    with naming(path):
        format, found = _parse(path, format, kind)
        if isinstance(found, Model):
            if kind not in (None, "qubo" if found.domain == "binary" else "spin"):
                raise ValueError(f"the {format} format has its own meaning, so it takes no kind")
            problem = Problem._from_terms(*found._replace(sense=sense or found.sense))
            return Reading(problem, format, None, None)
        if kind is None and format == "matrix":
            raise ValueError(
                "a matrix may be a graph ('maxcut', 'clique') or an objective ('qubo', 'spin'): "
                "set the kind"
            )
        kind = kind or ("clique" if suffix_of(path) == ".clq" else "maxcut")
        is_list = found.is_edges and isinstance(found.matrix, Entries)
        edges = len(found.matrix[-1]) if is_list else None
        return Reading(_problem(found, kind, sense), format, kind, edges)


def _parse(path: str, format: str | None, kind: str | None) -> tuple[str, Bare | Model]:
    content = read_bytes(path)
    if content.startswith(matrices.NUMPY_MAGIC) and format in (None, "matrix"):
        return "matrix", matrices.parse_numpy(content)
    text = decode(content)
    format = format or detect_format(text, path, kind)
    if format in _EDGE_PARSERS:
        return format, _EDGE_PARSERS[format](text, kind)
    if format in edgelist.QUBO_CONVENTIONS:
        return format, edgelist.parse_counted_qubo(text, format)
    return format, _PARSERS[format](text)


def _problem(found: Bare, kind: str, sense: Sense | None) -> Problem:
    matrix = found.matrix
    if kind == "qubo":
        return Problem._from_matrix(matrix, sense or "min", "binary", found.labels)
    if kind == "spin":
        return Problem._from_matrix(matrix, sense or "max", "spin", found.labels)
    listed = found.is_edges and isinstance(matrix, Entries)
    edges = (
        without_loops(matrix) if listed and isinstance(matrix, Entries) else adjacency_edges(matrix)
    )
    make = Problem._clique_from_edges if kind == "clique" else Problem._from_edges
    return make(edges, sense or "max", found.labels)


def _check_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
