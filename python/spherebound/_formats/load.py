"""Gives a file to the parser of its format, and makes a problem of what that finds."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

import numpy as np

from spherebound._formats.catalog import FORMATS
from spherebound._formats.detect import detect_and_parse
from spherebound._formats.kinds import KINDS
from spherebound._formats.offsets import with_offset
from spherebound._formats.parsed import Bare, Model
from spherebound._formats.source import Columns, Source, open_source
from spherebound._formats.text import check_encoding, doubting, doubts_about, naming
from spherebound._model.arrays import Entries, Reals
from spherebound._model.graphs import adjacency_edges, without_loops
from spherebound._model.problem import Problem, Sense, objective_parts
from spherebound._model.terms import ONE


class Reading(NamedTuple):
    """A problem, and how its file was understood. Only a bare graph or matrix has a kind."""

    problem: Problem
    format: str
    kind: str | None
    edges: int | None
    doubts: list[Warning]
    first: int  # What the file adds to a label that is a number.
    row_names: Sequence[str] | None

    @property
    def counts_from_one(self) -> bool:
        """Whether some variable's number in the file is its label plus 1."""
        return self.first == 1 and any(type(name) is int for name in self.problem.labels)

    @property
    def own_names(self) -> Sequence[Hashable]:
        """What the file calls each variable."""
        return [name + self.first if type(name) is int else name for name in self.problem.labels]


def load(
    path: str,
    format: str | None,
    kind: str | None,
    sense: Sense | None,
    encoding: str | None = None,
    columns: Iterable[str | int] | None = None,
) -> Reading:
    _check_choice("format", format, FORMATS)
    _check_choice("kind", kind, KINDS)
    _check_choice("sense", sense, ("max", "min"))
    check_encoding(encoding)
    columns = _as_columns(columns)
    magics = [m for name, row in FORMATS.items() if format in (None, name) for m in row.magics]
    with naming(path):
        source = open_source(path, encoding, tuple(magics))
        source = replace(source, format=format, kind=kind, columns=columns)
        with doubting(source.text):
            if format is None:
                format, found = detect_and_parse(source)
            else:
                found = FORMATS[format].parse(source)
        if columns and not FORMATS[format].takes_columns:
            raise ValueError(f"the {format} format has no columns to choose")
        edges = row_names = None
        if isinstance(found, Model):
            if kind is not None and KINDS[kind].domain != found.domain:
                raise ValueError(f"the {format} format has its own meaning, so it takes no kind")
            has_constant = FORMATS[format].has_constant
            model = found if has_constant else with_offset(found, source, found.offset)
            problem, kind, row_names = _from_model(model, sense), None, found.row_names
        else:
            kind = kind or _usual_kind(format, source.suffix)
            edges = len(found.matrix[-1]) if found.is_edges else None
            if KINDS[kind].domain:
                model = with_offset(_as_objective(found, kind, source), source, found.offset)
                problem = _from_model(model, sense)
            else:
                problem = _from_graph(found, format, kind, sense, source)
    doubts = doubts_about(source.text, found.labels, source.guesses)
    return Reading(problem, format, kind, edges, doubts, found.first, row_names)


def _usual_kind(format: str, suffix: str) -> str:
    if (kind := FORMATS[format].kind) is None:
        raise ValueError(
            "a matrix may be a graph ('maxcut', 'clique') or an objective ('qubo', 'spin', "
            "'ising'): set the kind; or, if this is a short list, set the format to 'plain'"
        )
    return "clique" if suffix == ".clq" else kind


def _from_model(model: Model, sense: Sense | None) -> Problem:
    if model.statement is not None:
        return Problem._from_statement(model.statement._replace(sense=sense or model.sense))
    return Problem._from_terms(
        model.n,
        model.dense,
        model.terms,
        sense or model.sense,
        model.domain,
        model.constraints,
        model.labels,
    )


def _as_objective(found: Bare, kind: str, source: Source) -> Model:
    matrix, domain = found.matrix, KINDS[kind].domain
    assert domain is not None
    if kind == "spin" and _has_diagonal(matrix):
        source.guesses.append(
            "the diagonal was taken for a constant, since a spin's square is 1: if it holds "
            "fields, set the kind to 'ising'"
        )
    if kind != "ising":
        n, dense, terms = objective_parts(matrix)
    elif isinstance(matrix, Entries):
        n, dense, terms = objective_parts(matrix)
        terms = terms._replace(cols=np.where(terms.rows == terms.cols, np.int32(ONE), terms.cols))
    else:
        n, dense, terms = objective_parts(matrix - np.diag(matrix.diagonal()), matrix.diagonal())
    return Model(n, dense, terms, KINDS[kind].sense, domain, None, found.labels)


def _from_graph(
    found: Bare, format: str, kind: str, sense: Sense | None, source: Source
) -> Problem:
    matrix = found.matrix
    if found.offset is not None:
        raise ValueError("a dict with an offset is no graph: set the kind to 'qubo' or 'ising'")
    # Where the kind must be given anyway, it does not show that the user knows of the diagonal.
    is_settled = source.kind is not None and FORMATS[format].kind is not None
    if not is_settled and _has_diagonal(matrix):
        source.guesses.append(
            "the diagonal is not 0, and was dropped, since a graph's loops do not count: for an "
            "objective, set --kind to 'qubo' or 'ising'; "
            + (
                "for a triangle that was written without its diagonal, add a diagonal of zeros"
                if source.kind
                else f"for a graph, set it to {kind!r}"
            )
        )
    if found.is_edges and isinstance(matrix, Entries):
        edges: Reals | Entries = without_loops(matrix)
    else:
        edges = adjacency_edges(matrix)
    make = Problem._clique_from_edges if kind == "clique" else Problem._from_edges
    return make(edges, sense or KINDS[kind].sense, found.labels)


def _has_diagonal(matrix: Reals | Entries) -> bool:
    if isinstance(matrix, Entries):
        return bool(matrix.values[matrix.rows == matrix.cols].any())
    return bool(matrix.diagonal().any())


def _check_choice(name: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in tuple(choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def _as_columns(columns: Iterable[str | int] | None) -> Columns | None:
    if columns is None:
        return None
    given = [*columns] if isinstance(columns, Iterable) and not isinstance(columns, str) else []
    if len(given) not in (2, 3) or not all(
        isinstance(c, str) or (isinstance(c, Integral) and not isinstance(c, bool) and c >= 0)
        for c in given
    ):
        raise ValueError(
            "columns must be the two ends and perhaps the weight, each a name or a position "
            f"from 0, not {columns!r}"
        )
    return tuple(c if isinstance(c, str) else int(c) for c in given)
