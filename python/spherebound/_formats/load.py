"""Picks the parser for a file, and makes a problem of what it finds."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from spherebound._formats import dimacs_and_qbsolv, dimod_files, matrix_market
from spherebound._formats.biqcrunch import parse_biqcrunch
from spherebound._formats.detect import METIS_SUFFIXES, detect_format, suffix_of
from spherebound._formats.foreign import refuse_binary
from spherebound._formats.lists import counted
from spherebound._formats.lp import parse_lp
from spherebound._formats.matrices import numpy_files
from spherebound._formats.metis import parse_metis
from spherebound._formats.mps import parse_mps
from spherebound._formats.offsets import with_offset
from spherebound._formats.parsed import Bare, Model
from spherebound._formats.qplib import parse_qplib
from spherebound._formats.text import (
    FormatError,
    check_encoding,
    decode,
    doubting,
    encoding_doubt,
    naming,
)
from spherebound._io.files import read_bytes
from spherebound._model.arrays import Entries
from spherebound._model.graphs import adjacency_edges, without_loops
from spherebound._model.problem import Problem, Sense, objective_parts

_PARSERS: dict[str, Callable[[str], Bare | Model]] = {
    "qbsolv": dimacs_and_qbsolv.parse_qbsolv,
    "coo": dimacs_and_qbsolv.parse_coo,
    "dimacs": dimacs_and_qbsolv.parse_dimacs,
    "matrix": numpy_files.parse_spreadsheet,
    "biqcrunch": parse_biqcrunch,
    "qplib": parse_qplib,
    "lp": parse_lp,
    "mps": parse_mps,
    "qs": lambda text: counted.parse_counted_qubo(text, "biqmac"),
    "metis": parse_metis,
    "dimod": dimod_files.parse_json,
}
_EDGE_PARSERS = {
    "edgelist": counted.parse_edgelist,
    "plain": counted.parse_plain,
    "mtx": matrix_market.parse_matrix_market,
}
FORMATS = (*_EDGE_PARSERS, *counted.QUBO_CONVENTIONS, *_PARSERS)
KINDS = ("maxcut", "clique", "qubo", "spin")
# These number their variables from 1. Where they give no names, the labels count from 0.
_FROM_ONE = (
    "edgelist",
    *counted.QUBO_CONVENTIONS,
    "qs",
    "dimacs",
    "metis",
    "mtx",
    "biqcrunch",
    "qplib",
)
# These hold their constant in a place of their own. In the others a comment may give it.
_WHOLE_MODELS = ("biqcrunch", "qplib", "lp", "mps", "dimod")


class Reading(NamedTuple):
    """A problem, and how its file was understood. Only a bare graph or matrix has a kind."""

    problem: Problem
    format: str
    kind: str | None
    edges: int | None
    doubt: str | None = None  # A warning for the user.
    row_names: Sequence[str] | None = None

    @property
    def counts_from_one(self) -> bool:
        """Whether some variable's number in the file is its label plus 1."""
        return self.format in _FROM_ONE and any(type(name) is int for name in self.problem.labels)

    @property
    def own_names(self) -> Sequence[Hashable]:
        """What the file calls each variable."""
        first = int(self.format in _FROM_ONE)
        return [name + first if type(name) is int else name for name in self.problem.labels]


def load(
    path: str,
    format: str | None,
    kind: str | None,
    sense: Sense | None,
    encoding: str | None = None,
) -> Reading:
    _check_choice("format", format, FORMATS)
    _check_choice("kind", kind, KINDS)
    _check_choice("sense", sense, ("max", "min"))
    check_encoding(encoding)
    with naming(path):
        format, found, text = _parse(path, format, kind, encoding)
        doubt = encoding_doubt(text, found.labels)
        if isinstance(found, Model):
            if kind not in (None, "qubo" if found.domain == "binary" else "spin"):
                raise ValueError(f"the {format} format has its own meaning, so it takes no kind")
            model = found if format in _WHOLE_MODELS else with_offset(found, text)
            return Reading(_from_model(model, sense), format, None, None, doubt, model.row_names)
        if kind is None and format == "matrix":
            raise ValueError(
                "a matrix may be a graph ('maxcut', 'clique') or an objective ('qubo', 'spin'): "
                "set the kind"
            )
        kind = kind or ("clique" if suffix_of(path) == ".clq" else "maxcut")
        is_list = found.is_edges and isinstance(found.matrix, Entries)
        edges = len(found.matrix[-1]) if is_list else None
        if kind in ("qubo", "spin"):
            problem = _from_model(with_offset(_as_objective(found, kind), text), sense)
        else:
            problem = _from_graph(found, kind, sense)
        return Reading(problem, format, kind, edges, doubt)


def _parse(
    path: str, format: str | None, kind: str | None, encoding: str | None
) -> tuple[str, Bare | Model, str]:
    """The format, what the file holds, and its text if it has one."""
    content = read_bytes(path)
    refuse_binary(content)
    if content.startswith(numpy_files.NUMPY_MAGIC) and format in (None, "matrix"):
        return "matrix", numpy_files.parse_numpy(content), ""
    if content.startswith(dimod_files.MAGICS) and format in (None, "dimod"):
        return "dimod", dimod_files.parse_binary(content), ""
    text = decode(content, encoding)
    del content
    with doubting(text):
        if format is not None:
            return format, _parse_text(text, format, kind), text
        try:
            format = detect_format(text, path, kind)
            return format, _parse_text(text, format, kind), text
        except ValueError as error:
            # It is no list or matrix either, so its name tells best what it was meant to be.
            if suffix_of(path) not in METIS_SUFFIXES:
                raise
            try:
                parse_metis(text)
            except FormatError as fault:
                place = f"line {error.line}: " if isinstance(error, FormatError) else ""
                cause = f"as METIS's format, {fault}; as a list or a matrix, {place}{error}"
                raise FormatError(fault.line, cause) from None
            raise


def _parse_text(text: str, format: str, kind: str | None) -> Bare | Model:
    if format in _EDGE_PARSERS:
        return _EDGE_PARSERS[format](text, kind)
    if format in counted.QUBO_CONVENTIONS:
        return counted.parse_counted_qubo(text, format)
    return _PARSERS[format](text)


def _from_model(model: Model, sense: Sense | None) -> Problem:
    return Problem._from_terms(
        model.n,
        model.dense,
        model.terms,
        sense or model.sense,
        model.domain,
        model.constraints,
        model.labels,
    )


def _as_objective(found: Bare, kind: str) -> Model:
    n, dense, terms = objective_parts(found.matrix)
    if kind == "qubo":
        return Model(n, dense, terms, "min", "binary", None, found.labels)
    return Model(n, dense, terms, "max", "spin", None, found.labels)


def _from_graph(found: Bare, kind: str, sense: Sense | None) -> Problem:
    matrix = found.matrix
    listed = found.is_edges and isinstance(matrix, Entries)
    edges = (
        without_loops(matrix) if listed and isinstance(matrix, Entries) else adjacency_edges(matrix)
    )
    make = Problem._clique_from_edges if kind == "clique" else Problem._from_edges
    return make(edges, sense or "max", found.labels)


def _check_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
