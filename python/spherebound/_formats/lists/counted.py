"""Graphs as lists of edges, with the header `n m` or without, and the QUBOs that look like them."""

import re
from collections.abc import Hashable, Sequence
from itertools import islice

import numpy as np

from spherebound._formats.lists.column_names import (
    MOST_TITLES,
    find_ends,
    find_header,
    read_columns,
)
from spherebound._formats.lists.column_store import Grid, read_edges, split_grid, without_comments
from spherebound._formats.lists.python_literals import is_printed_dict, parse_printed_dict
from spherebound._formats.lists.repeated_pairs import OBJECTIVES, is_two_way, merge_directions
from spherebound._formats.lists.weighted_pairs import (
    INTEGER,
    Triples,
    after_line,
    check_variables,
    parse_clean_triples,
    parse_triples,
)
from spherebound._formats.parse_numbers import is_number
from spherebound._formats.parsed import Bare, Model
from spherebound._formats.split_cells import split_cells
from spherebound._formats.text import FormatError, content_lines, quote
from spherebound._model.arrays import Entries

# The sense, and how often a line off the diagonal counts.
QUBO_CONVENTIONS = {"biqmac": ("min", 2), "bq": ("min", 1), "mqlib-qubo": ("max", 2)}

_HEADER = re.compile(r'"?([0-9]{1,30})(?:[.,]0+)?"?[\s,;]+"?([0-9]{1,30})(?:\.0+)?"?[\s,;"]*')
_TITLE = re.compile(r'[\s,;"]*(?![-+.0-9\s,;"]).*|[\s,;"]*')
_COLUMN_NAMES = re.compile(r"source|src|from|start|tail|(node|vertex|id)[ _]?(1|a|i|u)?", re.I)
_NETWORKX_DATA = re.compile(r"\{(?:'weight': (?:np\.\w+\()?([^,(){}]*)\)?)?\}")


def first_data_line(text: str) -> tuple[int, str]:
    """The first line that starts with a number, if only a few titles are above it."""
    lines = list(islice(content_lines(text), MOST_TITLES + 1))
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
    if ends.min() < 0 or ends.max() > n:
        return False
    distinct = len(np.unique(edges.keys()))
    if distinct < len(edges.i):
        # Where edges are listed from both ends, only a header has no mirror image.
        if is_two_way(edges) and (n != m or m in (distinct, len(edges.i))):
            return True
        whole = edges._replace(i=np.append(edges.i, n), j=np.append(edges.j, m))
        if is_two_way(whole) or ends.min() < 1 or m < distinct:
            return False
    elif ends.min() < 1 or m < len(edges.i):
        return False
    elif m > n or m == n == len(edges.i):
        return True  # If it is truncated, the reader will say so.
    elif (
        m == len(edges.i)
        and ((edges.i + edges.j == n + m) & (ends.reshape(2, -1).max(0) == n)).any()
    ):
        return True
    raise FormatError(
        number,
        f"{quote(first)} may be a header 'n m' or an edge: set the format to 'edgelist' or 'plain'",
    )


def _parse_counted(text: str, what: str, *, weighted: bool) -> tuple[int, int, int, Triples]:
    """The line of the header, its two counts, and the lines below it."""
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
    names = find_header(rest)
    if names and names.line <= following[0]:
        triples, _ = read_columns(rest, names, may_be_named=False)
        if weighted and not names.weights and (triples.weights == 1).all():
            raise FormatError(names.line, "the values are missing: call their column 'weight'")
    else:
        if not re.search("[0-9]", following[1]):  # Other names of the columns.
            rest = after_line(text, following[0])
        triples = parse_triples(rest, weighted=weighted)
    triples.check_range(1, n)
    return number, n, m, triples


def _check_no_loops(triples: Triples, remedy: str) -> None:
    if (loops := np.flatnonzero(triples.i == triples.j)).size:
        raise FormatError(
            triples.line(int(loops[0])),
            f"a vertex is joined to itself, so this is probably a QUBO and not a graph: {remedy}; "
            "or, to ignore the loops of a graph, set the kind to 'maxcut'",
        )


def parse_edgelist(text: str, kind: str | None) -> Bare:
    """If edges are listed from both ends, the header may count the edges or the lines."""
    number, n, m, lines = _parse_counted(text, "edges", weighted=False)
    if len(lines.i) <= m:
        lines.check_count(m, number, "edges")
    edges = merge_directions(lines, kind)
    if len(edges.i) != m:
        if len(edges.i) < len(lines.i) != m:
            edges.check_count(m, number, "edges")
        lines.check_count(m, number, "edges")
        if kind not in OBJECTIVES and not is_two_way(lines):
            lines.check_once()  # It may be cut off after m of its 2m lines.
    if kind is None:
        _check_no_loops(
            edges,
            "set the format to 'biqmac', 'bq', 'mqlib-qubo' or 'coo', which count a line "
            "differently",
        )
    return Bare(Entries(n, *edges.terms(1)), is_edges=True)


def parse_counted_qubo(text: str, format: str) -> Model:
    sense, times = QUBO_CONVENTIONS[format]
    number, n, m, triples = _parse_counted(text, "entries", weighted=True)
    triples.check_count(m, number, "entries")
    if times == 1:
        triples = merge_directions(triples, "qubo")
    else:  # A line stands for its mirror image too.
        triples.check_once("entry")
    terms = triples.terms(1)
    with np.errstate(over="ignore"):
        terms.values[terms.rows != terms.cols] *= times
    return Model(n, None, terms, "max" if sense == "max" else "min", "binary")


def parse_plain(text: str, kind: str | None) -> Bare:
    """`u v [w]`. Integer vertices are sorted, and named ones come in the order of the file."""
    triples, labels = plain_lines(text)
    if kind is None:
        _check_no_loops(triples, "set the kind to 'qubo', in which each line counts once")
    triples = merge_directions(triples, kind)
    return Bare(Entries(len(labels), *triples.terms(0)), is_edges=True, labels=labels)


def plain_lines(text: str) -> tuple[Triples, Sequence[Hashable]]:
    """The lines of a list without counts, with the vertices as places among the labels."""
    if is_printed_dict(text):
        return parse_printed_dict(text)
    text = _NETWORKX_DATA.sub(lambda match: match[1] or "1", text) if "{" in text else text
    labels = None
    if header := find_header(text):
        triples, labels = read_columns(text, header)
    elif clean := parse_clean_triples(text, weighted=False):
        triples = clean
    else:
        grid = _without_titles(split_grid(without_comments(text)))
        if (grid.widths == 3).any():
            grid.check_widths(3, 3, "'i j w', two vertices and a weight")
            triples, labels = read_edges(grid, (0, 1), 2)
        else:
            grid.check_widths(2, 2, "'i j'")
            triples, labels = read_edges(grid, (0, 1), None)
    if labels is not None:
        return triples, labels
    vertices, ends = np.unique(np.append(triples.i, triples.j), return_inverse=True)
    count = len(triples.i)
    return triples._replace(i=ends[:count], j=ends[count:]), vertices.tolist()


def _without_titles(grid: Grid) -> Grid:
    """A title has no number in front and no vertex in it, and does not look like the last row."""
    if not grid.lines:
        raise FormatError(1, "the file is empty")
    last = grid.row(-1)
    ends = grid.column(0), grid.column(1)
    for k in range(min(MOST_TITLES + 1, len(grid.lines))):
        cells = grid.row(k)
        are_names = _COLUMN_NAMES.fullmatch(cells[0]) or (
            len(cells) == 2 and min(map(len, cells)) > 2 and find_ends(cells)
        )
        is_unlike = (
            len(cells) not in (2, 3)
            or (len(last) == 3 and not is_number(cells[-1]))
            or all(map(INTEGER.fullmatch, last[:2]))
            or (len(cells) == 2 and are_names)
        )
        has_vertex = any(name in end[k + 1 :] for end in ends for name in cells[:2] if name)
        if cells in (["0", "1"], ["0", "1", "2"]) and not has_vertex:
            below = ends[0][k + 1 :] + ends[1][k + 1 :]
            if below and not any(map(is_number, below)):  # Columns that pandas numbered.
                return grid.below(k + 1)
        if is_number(cells[0]) or has_vertex or not is_unlike:
            return grid.below(k)
        if len(cells) == len(last) and are_names and k + 1 < len(grid.lines):
            return grid.below(k + 1)
    found = quote(" ".join(grid.row(0)))
    raise FormatError(grid.lines[0], f"expected the header 'n m' or an edge 'u v [w]', not {found}")
