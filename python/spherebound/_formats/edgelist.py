"""Graphs as lists of edges, with the header `n m` or without, and the QUBOs that look like them."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from itertools import islice

import numpy as np

from spherebound._formats.cells import Row, is_number, split_cells
from spherebound._formats.model import Bare, Model
from spherebound._formats.text import FormatError, content_lines, quote
from spherebound._formats.triples import (
    INTEGER,
    Triples,
    after_line,
    check_variables,
    from_rows,
    parse_clean_triples,
    parse_triples,
    to_integer,
)
from spherebound._model.arrays import Entries

# The sense, and how often a line off the diagonal counts.
QUBO_CONVENTIONS = {"biqmac": ("min", 2), "bq": ("min", 1), "mqlib-qubo": ("max", 2)}

_HEADER = re.compile(r'"?([0-9]{1,30})(?:[.,]0+)?"?[\s,;]+"?([0-9]{1,30})(?:\.0+)?"?[\s,;"]*')
_TITLE = re.compile(r'[\s,;"]*(?![-+.0-9\s,;"]).*|[\s,;"]*')
_COLUMN_NAMES = re.compile(r"source|src|from|start|tail|(node|vertex|id)[ _]?(1|a|i|u)?", re.I)
_NETWORKX_DATA = re.compile(r"\{(?:'weight': (?:np\.\w+\()?([^,()}]*)\)?)?\}")
_MOST_TITLES = 3
_SHORT_NAME = 2


def first_data_line(text: str) -> tuple[int, str]:
    """The first line that starts with a number, if only a few titles are above it."""
    lines = list(islice(content_lines(text), _MOST_TITLES + 1))
    if not lines:
        raise FormatError(1, "the file is empty")
    return next((line for line in lines if not _TITLE.fullmatch(line[1])), lines[0])


def has_header(text: str) -> bool:
    """Whether the first row is `n m` and not an edge. Raises FormatError if it may be either."""
    number, first = first_data_line(text)
    match = _HEADER.fullmatch(first)
    if match is None:
        return False
    rest = after_line(text, number)
    sample, _ = split_cells(islice(content_lines(rest), 20))
    if not sample or any(len(row.cells) != 2 for row in sample):
        return True
    n, m = map(int, match.groups())
    if not all(INTEGER.fullmatch(cell) for row in sample for cell in row.cells):
        return False
    edges = parse_triples(rest, weighted=False)
    ends = np.append(edges.i, edges.j)
    if ends.min() < 1 or ends.max() > n or m < len(edges.i):
        return False
    if m == len(edges.i) and (
        m >= n or ((edges.i + edges.j == n + m) & (ends.reshape(2, -1).max(0) == n)).any()
    ):
        return True
    if m > n:
        return True  # Truncated, as the reader will say.
    raise FormatError(
        number,
        f"{quote(first)} may be a header 'n m' or an edge: set the format to 'edgelist' or 'plain'",
    )


def _parse_counted(text: str, what: str, *, weighted: bool) -> tuple[int, Triples]:
    number, header = first_data_line(text)
    match = _HEADER.fullmatch(header)
    if match is None:
        raise FormatError(
            number,
            f"expected the header 'n m', the counts of vertices and {what}, not {quote(header)}",
        )
    n, m = map(int, match.groups())
    check_variables(n, number)
    rest = after_line(text, number)
    following = next(content_lines(rest), (number, ""))
    if not re.search("[0-9]", following[1]):  # Names of the columns.
        rest = after_line(text, following[0])
    triples = parse_triples(rest, weighted=weighted)
    triples.check_range(1, n)
    triples.check_count(m, number, what)
    triples.check_once("edge" if what == "edges" else "entry")
    return n, triples


def _check_no_loops(triples: Triples) -> None:
    if (loops := np.flatnonzero(triples.i == triples.j)).size:
        raise FormatError(
            triples.line(int(loops[0])),
            "a vertex is joined to itself, so this is probably a QUBO and not a graph: set the "
            "format to 'biqmac', 'bq', 'mqlib-qubo' or 'coo', which count a line differently; "
            "or, to ignore the loops of a graph, set the kind to 'maxcut'",
        )


def parse_edgelist(text: str, kind: str | None) -> Bare:
    n, triples = _parse_counted(text, "edges", weighted=False)
    if kind is None:
        _check_no_loops(triples)
    return Bare(Entries(n, *triples.terms(1)), is_edges=True)


def parse_counted_qubo(text: str, format: str) -> Model:
    sense, times = QUBO_CONVENTIONS[format]
    n, triples = _parse_counted(text, "entries", weighted=True)
    terms = triples.terms(1)
    with np.errstate(over="ignore"):
        terms.values[terms.rows != terms.cols] *= times
    return Model(n, None, terms, "max" if sense == "max" else "min", "binary")


def parse_plain(text: str, kind: str | None) -> Bare:
    """`u v [w]`. Integer vertices are sorted, and named ones come in the order of the file."""
    text = _NETWORKX_DATA.sub(lambda match: match[1] or "1", text) if "{" in text else text
    labels: Sequence[Hashable] | None = None
    triples = parse_clean_triples(text, weighted=False)
    if triples is None:
        rows = _without_titles(split_cells(content_lines(text))[0])
        if 2 * sum(map(_has_integer_ends, rows)) >= len(rows):
            triples = from_rows(rows, False, to_integer)
        else:
            names: dict[str, tuple[int, str]] = {}
            triples = from_rows(rows, False, lambda line, cell, _: _number_of(names, line, cell))
            labels = [name for _, name in names.values()]
    if labels is None:
        vertices, ends = np.unique(np.append(triples.i, triples.j), return_inverse=True)
        triples = triples._replace(i=ends[: len(triples.i)], j=ends[len(triples.i) :])
        labels = vertices.tolist()
    triples.check_once()
    if kind is None:
        _check_no_loops(triples)
    return Bare(Entries(len(labels), *triples.terms(0)), is_edges=True, labels=labels)


def _number_of(names: dict[str, tuple[int, str]], line: int, cell: str) -> int:
    name = unicodedata.normalize("NFC", cell)
    if not name:
        raise FormatError(line, "a vertex has no name")
    if re.search(r"[\x00-\x1f]", name) or (is_number(name) and not INTEGER.fullmatch(name)):
        raise FormatError(line, f"{quote(name)} cannot be the name of a vertex")
    key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
    number, first = names.setdefault(key, (len(names), name))
    # Short names, such as a and A, differ on purpose.
    if first != name and len(key) <= _SHORT_NAME:
        return names.setdefault(f" {name}", (len(names), name))[0]
    if first != name:
        raise FormatError(line, f"{quote(name)} and {quote(first)} may be one vertex: rename one")
    return number


def _has_integer_ends(row: Row) -> bool:
    return all(map(INTEGER.fullmatch, row.cells[:2]))


def _without_titles(rows: list[Row]) -> list[Row]:
    """A title has no number in front and no vertex in it, and does not look like the last row."""
    if not rows:
        raise FormatError(1, "the file is empty")
    last = rows[-1]
    for k, (_, cells) in enumerate(rows[: _MOST_TITLES + 1]):
        is_unlike = (
            len(cells) not in (2, 3)
            or (len(last.cells) == 3 and not is_number(cells[-1]))
            or _has_integer_ends(last)
            or (len(cells) == 2 and _COLUMN_NAMES.fullmatch(cells[0]))
        )
        has_vertex = any(name in row.cells[:2] for row in rows[k + 1 :] for name in cells[:2])
        if is_number(cells[0]) or has_vertex or not is_unlike:
            return rows[k:]
        if (
            len(cells) == len(last.cells)
            and _COLUMN_NAMES.fullmatch(cells[0])
            and k + 1 < len(rows)
        ):
            return rows[k + 1 :]
    found = quote(" ".join(rows[0].cells))
    raise FormatError(rows[0].line, f"expected the header 'n m' or an edge 'u v [w]', not {found}")
