"""Lists below a header `n m` that counts their vertices and lines: graphs, and QUBOs like them."""

import re
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from spherebound._formats.kinds import OBJECTIVES
from spherebound._formats.lists.chosen_columns import chosen_header
from spherebound._formats.lists.column_names import (
    MOST_TITLES,
    by_position,
    find_ends,
    find_header,
    read_columns,
)
from spherebound._formats.lists.column_store import check_comments, with_hash_comments
from spherebound._formats.lists.repeated_pairs import check_no_loops, is_two_way, merge_directions
from spherebound._formats.lists.weighted_pairs import (
    Triples,
    after_line,
    check_variables,
    is_integer,
    parse_triples,
)
from spherebound._formats.parsed import Bare, Model
from spherebound._formats.source import Source
from spherebound._formats.split_cells import split_cells
from spherebound._formats.text import FormatError, content_lines, quote
from spherebound._model.arrays import Entries
from spherebound._model.problem import Sense

_COUNT = r'"?([0-9]{1,30})(?:\.0+|,0+(?=[";\s]))?"?'
_HEADER = re.compile(rf'{_COUNT}(?:[\s,;]+{_COUNT})??[\s,;"]*')
_TITLE = re.compile(r'[\s,;"]*(?![-+.0-9\s,;"]).*|[\s,;"]*')
_SAMPLE = 20


def first_data_line(text: str) -> tuple[int, str]:
    """The first line that starts with a number, if only a few titles are above it."""
    lines = list(islice(content_lines(text), MOST_TITLES + 1))
    if not lines:
        raise FormatError(1, "the file is empty")
    return next((line for line in lines if not _TITLE.fullmatch(line[1])), lines[0])


def _widths(text: str) -> list[int]:
    """Of the first rows."""
    return [len(row.cells) for row in split_cells(islice(content_lines(text), _SAMPLE))[0]]


def _starts_with_counts(text: str) -> bool:
    widths = _widths(text)
    return widths[:2] == [2, 3]


def _is_below_names(text: str, number: int) -> bool:
    """Whether the row above that line names the two ends of an edge."""
    above = [*takewhile(lambda line: line[0] < number, content_lines(text))]
    rows = split_cells(above[-1:])[0]
    return bool(rows and len(rows[0].cells) <= 3 and find_ends(rows[0].cells))


def has_header(text: str) -> bool:
    """Whether the first row is `n m` or `n`. Raises FormatError if it may be an edge too."""
    number, first = first_data_line(text)
    match = _HEADER.fullmatch(first)
    if match is None:
        return False
    rest = after_line(text, number)
    if match[2] is None:
        return set(_widths(rest)) in ({2}, {3}) or _starts_with_counts(rest)
    n, m = map(int, match.groups())
    if _is_below_names(text, number) and sum(1 for _ in content_lines(rest)) not in (m, 2 * m):
        return False
    sample, _ = split_cells(islice(content_lines(rest), _SAMPLE))
    if not sample or any(len(row.cells) != 2 for row in sample):
        return True
    if not all(is_integer(cell) for row in sample for cell in row.cells):
        return False
    edges = parse_triples(rest, weighted=False)
    ends = np.append(edges.i, edges.j)
    if ends.min() < 0 or ends.max() > n:
        return False
    if ends.min() == 0 and ends.max() + 1 == n <= m == len(edges.i):
        return True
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


class _List(NamedTuple):
    line: int  # Of the header.
    n: int
    m: int
    triples: Triples
    first: int  # The number of the first vertex.


def _parse(source: Source, text: str, what: str, *, weighted: bool) -> _List:
    number, header = first_data_line(text)
    match = _HEADER.fullmatch(header)
    if match is None:
        raise FormatError(
            number,
            f"expected the header 'n m', the counts of vertices and {what}, not {quote(header)}",
        )
    n, rest = int(match[1]), after_line(text, number)
    if match[2] is None and _starts_with_counts(rest):
        if n != 1:
            cause = f"this seems to count {n} problems, as in OR-Library: keep one in the file"
            raise FormatError(number, cause)
        return _parse(source, rest, what, weighted=weighted)
    if source.format is None and _is_below_names(text, number):
        taken = f"{quote(header)} was taken for the header 'n m', and may be an edge"
        source.guess(number, taken, "set the format to 'edgelist' or 'plain'")
    check_variables(n, number)
    triples = _rows(source, rest, weighted=weighted)
    m = len(triples.i) if match[2] is None else int(match[2])
    if match[2] is None and not m:
        raise FormatError(number, f"there are no {what}, so the file is probably truncated")
    first = _first_vertex(source, number, n, triples)
    is_complete = 2 * len(triples.i) == n * (n - 1)
    if first == 0 and 1 < m < n and is_complete and not is_two_way(triples):
        raise FormatError(
            number,
            f"this seems to be an instance of MDPLIB, which chooses {m} of {n} points: write it "
            "as an LP file with that constraint; or, for a graph, count the edges here",
        )
    if match[2] is None and max(triples.i.max(), triples.j.max()) < n - 1 + first:
        taken = f"{n} was taken for the number of vertices, though the last has no edge"
        source.guess(number, taken, "write the header as 'n m'")
    return _List(number, n, m, triples, first)


def _rows(source: Source, text: str, *, weighted: bool) -> Triples:
    check_comments(text)
    number, following = next(content_lines(text), (0, ""))
    names = chosen_header(text, source.columns) if source.columns else find_header(text)
    if names and (source.columns or names.line <= number):
        triples, _ = read_columns(text, names, source, may_be_named=False)
        if weighted and not names.weights and (triples.weights == 1).all():
            raise FormatError(number, "the values are missing: call their column 'weight'")
        return triples
    if not re.search("[0-9]", following):  # Other names of the columns.
        text = after_line(text, number)
        if _widths(text)[:1] == [3]:
            by_position(number, following, source, is_header=False)
    return parse_triples(text, weighted=weighted)


def _first_vertex(source: Source, line: int, n: int, triples: Triples) -> int:
    """A list counts from 0 if it has that vertex and lacks the vertex n."""
    ends = np.append(triples.i, triples.j)
    first = int(not ends.size or ends.min() != 0 or ends.max() >= n)
    if first == 0 and len(np.unique(ends)) < n:  # The 0 may be a slip.
        if source.format is not None:
            raise FormatError(
                triples.line(int((np.minimum(triples.i, triples.j) == 0).argmax())),
                f"vertex 0 is out of range: they run from 1 to {n}; if the file counts from 0, "
                "remove its header and set the format to 'plain'",
            )
        taken = f"the vertices were taken to run from 0 to {n - 1}, since one is 0"
        source.guess(line, taken, "if they should run from 1, set the format to find the line")
    triples.check_range(first, n - 1 + first)
    return first


def parse_edgelist(source: Source) -> Bare:
    """If edges are listed from both ends, the header may count the edges or the lines."""
    text, kind = with_hash_comments(source.text), source.kind
    number, n, m, lines, first = _parse(source, text, "edges", weighted=False)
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
        check_no_loops(
            edges,
            "set the format to 'biqmac', 'bq', 'mqlib-qubo' or 'coo', which count a line "
            "differently, or the kind to 'ising'",
        )
    return Bare(Entries(n, *edges.terms(first)), is_edges=True, first=first)


def parse_counted_qubo(source: Source, sense: Sense, times: int) -> Model:
    """A line off the diagonal counts so many `times`."""
    text = with_hash_comments(source.text)
    number, n, m, triples, first = _parse(source, text, "entries", weighted=True)
    triples.check_count(m, number, "entries")
    if times == 1:
        triples = merge_directions(triples, "qubo")
    else:  # A line stands for its mirror image too.
        triples.check_once("entry")
    terms = triples.terms(first)
    with np.errstate(over="ignore"):
        terms.values[terms.rows != terms.cols] *= times
    return Model(n, None, terms, sense, "binary", first=first)
