"""Lists without counts: `u v [w]` on each line, with numbers or names for the vertices."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from spherebound._formats.kinds import KINDS
from spherebound._formats.lists import python_literals
from spherebound._formats.lists.chosen_columns import chosen_header
from spherebound._formats.lists.column_names import (
    MOST_TITLES,
    by_position,
    check_last_comment,
    find_ends,
    find_header,
    indexed_header,
    read_columns,
    with_corner,
)
from spherebound._formats.lists.column_store import (
    Grid,
    check_comments,
    check_hashes,
    read_edges,
    split_grid,
    with_hash_comments,
    without_comments,
)
from spherebound._formats.lists.repeated_pairs import check_no_loops, merge_directions
from spherebound._formats.lists.weighted_pairs import Triples, is_integer, parse_clean_triples
from spherebound._formats.parse_numbers import is_number
from spherebound._formats.parsed import Bare, Model
from spherebound._formats.source import Source
from spherebound._formats.text import FormatError, line_at, quote
from spherebound._model.arrays import Entries
from spherebound._model.stating import polynomial_statement

_COLUMN_NAMES = re.compile(r"source|src|from|start|tail|(node|vertex|id)[ _]?(1|a|i|u)?", re.I)


def parse_plain(source: Source) -> Bare | Model:
    """Integer vertices are sorted, and named ones come in the order of the file."""
    try:
        triples, labels, offset = plain_lines(source)
    except FormatError:
        if (found := python_literals.parse_polynomial(source.text)) is None:
            raise
        kind = KINDS.get(source.kind or "")
        if kind is None or kind.domain is None:
            raise ValueError(
                "the dict has keys that are no pairs, so it is a polynomial: set the kind to "
                "'qubo' for binary variables, or to 'ising' for spins"
            ) from None
        terms, offset = found
        if kind.domain == "spin" and any(len(key) == 2 and key[0] == key[1] for key in terms):
            source.guesses.append(
                "a key (s, s) was taken for a constant, since a spin's square is 1 in a "
                "polynomial: write a field as (s,)"
            )
        model = Model.of(polynomial_statement(terms, kind.sense, kind.domain, (), None))
        return model._replace(offset=offset)
    if source.kind is None:
        remedy = "set the kind to 'qubo', in which each line counts once, or to 'ising'"
        check_no_loops(triples, remedy)
    triples = merge_directions(triples, source.kind)
    entries = Entries(len(labels), *triples.terms(0))
    return Bare(entries, is_edges=True, labels=labels, offset=offset)


def plain_lines(source: Source) -> tuple[Triples, Sequence[Hashable], float | None]:
    """The lines, with the vertices as places among the labels; the labels; and any offset."""
    text = source.text
    check_comments(text)
    if not (source.columns or python_literals.is_printed_dict(text)):
        text = python_literals.without_attributes(text, source)
    if not source.columns and (found := python_literals.parse_literals(text)):
        return found
    triples, labels = _rows(with_corner(with_hash_comments(text)), source)
    if labels is not None:
        if not source.columns:
            check_hashes(text, labels, source)
        return triples, labels, None
    vertices, ends = np.unique(np.append(triples.i, triples.j), return_inverse=True)
    count = len(triples.i)
    return triples._replace(i=ends[:count], j=ends[count:]), vertices.tolist(), None


def _rows(text: str, source: Source) -> tuple[Triples, list[Hashable] | None]:
    if source.columns:
        header = chosen_header(text, source.columns)
        triples, labels = read_columns(text, header, source)
        if not (header.line or header.weights):
            _check_first_row(text, triples, labels, source)
        return triples, labels
    if found := find_header(text) or indexed_header(text):
        return read_columns(text, found, source)
    if clean := parse_clean_triples(text, weighted=False):
        check_last_comment(text, source)
        _check_first_row(text, clean, None, source)
        return clean, None
    whole = split_grid(without_comments(text))
    titles = _count_titles(whole)
    grid = whole.below(titles)
    ends: tuple[int, int] = (0, 1)
    weight = None
    if not (grid.widths == 3).any():
        grid.check_widths(2, 2, "'i j'")
    else:
        grid.check_widths(3, 3, "'i j w', two vertices and a weight", "; or choose the columns")
        weight = 2
        if titles:
            line = whole.lines[titles - 1]
            ends, weight = by_position(line, line_at(text, line), source, is_header=True)
            _check_for_index(whole.row(titles - 1), grid, source)
        else:
            check_last_comment(text, source)
    triples, labels = read_edges(grid, ends, weight)
    if weight is None and labels is not None and source.format is None:
        _check_second_column(grid, ends, source)
    if not titles and (labels is None or weight is None):
        _check_first_row(text, triples, labels, source)
    return triples, labels


def _check_first_row(
    text: str, triples: Triples, labels: list[Hashable] | None, source: Source
) -> None:
    """Warns if the first edge may be a header."""
    u, v, w, count = triples.i[0], triples.j[0], triples.weights[0], len(triples.i) - 1
    if source.format is not None or count < 2:
        return
    line, others = triples.line(0), np.append(triples.i[1:], triples.j[1:])
    row = line_at(text, line).strip()
    if labels is not None:
        fits = not np.isin(others, (u, v)).any()
        other, remedy = "the names of the columns", "name them with --columns"
    elif fits := row in ("0,1,2", "0;1;2"):
        other, remedy = "the numbers that pandas gives to columns", "remove it"
    else:
        fits = count == (w if u == v else v) and others.min() >= 0 and u >= others.max()
        other, remedy = "a header", "write it as 'n m', and set the format to 'edgelist'"
    if fits:
        taken = f"{quote(row)} was taken for an edge, and may be {other}"
        source.guess(line, taken, f"{remedy}; or, if it is an edge, set the format to 'plain'")


def _check_second_column(grid: Grid, ends: tuple[int, int], source: Source) -> None:
    """Warns if names stand beside numbers, which may be pairs beside their values."""
    names, numbers = map(grid.column, ends)
    if all(map(is_number, numbers)) and not any(map(is_number, names)):
        source.guess(
            grid.lines[0],
            f"{quote(names[0])} and {quote(numbers[0])} were taken for two vertices, and may be "
            "a pair and its value",
            "write the two ends in two cells, or set the format to 'plain'",
        )


def _check_for_index(title: list[str], grid: Grid, source: Source) -> None:
    """Warns if two names stand above three columns, of which the first numbers the rows."""
    if len(title) == 2 and len(grid.lines) > 1:
        left = grid.column(0)
        if left[0] in ("0", "1") and left == [str(int(left[0]) + k) for k in range(len(left))]:
            taken = "the first column was taken for vertices, and may number the rows"
            source.guess(grid.lines[0], taken, "choose the columns, as in --columns 1,2")


def _count_titles(grid: Grid) -> int:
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
            or not any(cells[:2])
            or (len(last) == 3 and not is_number(cells[-1]))
            or all(map(is_integer, last[:2]))
            or (len(cells) == 2 and are_names)
        )
        has_vertex = any(name in end[k + 1 :] for end in ends for name in cells[:2] if name)
        if cells in (["0", "1"], ["0", "1", "2"]) and not has_vertex:
            below = ends[0][k + 1 :] + ends[1][k + 1 :]
            if below and not any(map(is_number, below)):  # Columns that pandas numbered.
                return k + 1
        if is_number(cells[0]) or has_vertex or not is_unlike:
            return k
        if len(cells) == len(last) and are_names and k + 1 < len(grid.lines):
            return k + 1
    found = quote(" ".join(grid.row(0)))
    raise FormatError(grid.lines[0], f"expected the header 'n m' or an edge 'u v [w]', not {found}")
