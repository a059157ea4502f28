"""Tells apart the formats that have no sign of their own: lists and matrices."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import TypeVar

from spherebound._formats.foreign import refuse_adjacency_list
from spherebound._formats.kinds import OBJECTIVES
from spherebound._formats.lists.column_names import find_header, indexed_header, with_corner
from spherebound._formats.lists.column_store import with_hash_comments
from spherebound._formats.lists.counted import first_data_line, has_header, parse_edgelist
from spherebound._formats.lists.plain import parse_plain, plain_lines
from spherebound._formats.lists.python_literals import has_literals
from spherebound._formats.lists.repeated_pairs import first_repeat
from spherebound._formats.lists.weighted_pairs import SCIENTIFIC, after_line
from spherebound._formats.matrices.nested_lists import is_nested_list
from spherebound._formats.matrices.reader import Table, as_bare, parse_table
from spherebound._formats.source import Source
from spherebound._formats.split_cells import Row, split_cells
from spherebound._formats.text import FormatError, content_lines
from spherebound._model.graphs import adjacency_edges

_T = TypeVar("_T")
_EDGE_WORDS = re.compile(r"^\S+ \S+ (weight|\{.*\})$", re.IGNORECASE)
_SAMPLE = 30
_SETTLE = "set the format to 'matrix' or 'plain'"


def list_or_matrix(source: Source) -> str:
    text = with_corner(with_hash_comments(source.text))
    if is_nested_list(text):
        return "matrix"
    if has_literals(text):
        return "plain"
    sample, delimiter = split_cells(islice(content_lines(text), _SAMPLE))
    try:
        is_counted = has_header(text)
    except FormatError:
        if (table := _matrix(source)) is None or table.heading:
            raise
        is_counted = False
    if not source.columns:
        if source.kind not in OBJECTIVES and (source.suffix == ".adjlist" or not is_counted):
            refuse_adjacency_list(text, sample, source.suffix)
        if _is_matrix(source, text, sample, delimiter, is_counted=is_counted):
            return "matrix"
    if not is_counted:
        return "plain"
    if source.kind == "qubo":
        raise FormatError(
            first_data_line(text)[0],
            "a line of this QUBO may count twice or once: set the format to 'biqmac' (min, twice), "
            "'bq' (min, once) or 'mqlib-qubo' (max, twice)",
        )
    return "edgelist"


def _is_matrix(
    source: Source, text: str, sample: list[Row], delimiter: str, *, is_counted: bool
) -> bool:
    """Raises FormatError if it is as good a list as it is a matrix."""
    header = find_header(text)
    says_edges = sample and _EDGE_WORDS.search(" ".join(sample[0].cells))
    if (says_edges or (header and header.is_certain)) and not is_counted:
        return False
    wide = sum(len(row.cells) > 3 for row in sample)
    is_wide = 2 * wide > len(sample)
    if is_wide and not (is_counted or header or indexed_header(text)):
        return True
    table = _matrix(source) if is_wide or len(sample) < _SAMPLE or wide > 5 else None
    if table is None:
        return False
    heading = None if wide else table.heading
    if heading is None:
        # Single letters, such as u, v, w and x, name the variables of a wide matrix.
        has_words = header is not None and max(map(len, header.cells)) > 1
        has_index = header is None and indexed_header(text) is not None
        # pandas, R and NumPy write matrices in these ways more often than so short a list.
        if has_index or SCIENTIFIC.fullmatch(sample[-1].cells[0]):
            if (table.has_index or not has_index) and _is_list(source, least=0):
                source.guess(sample[0].line, "this was taken for a matrix, not a list", _SETTLE)
            return True
        is_matrix, is_list = True, (has_words or not wide) and _is_list(source)
        if is_list and table.has_index and not wide:
            return False  # Two words above two edges. The list's reader warns of the index.
    elif len(set(heading.cells)) == 1:
        return _is_sized_matrix(source, table, heading)
    else:
        # Numbered columns look like an edge, which they are unless pandas may have put them.
        ends = [cell for row in sample if row.line > heading.line for cell in row.cells[:2]]
        is_list = all(map(str.isdigit, ends)) and _tried(parse_plain, source) is not None
        by_pandas = heading.cells == ["0", "1", "2"] and delimiter == "," and source.kind
        is_matrix = _suits(table, source.kind)
        if is_matrix and is_list and not by_pandas:
            source.guess(sample[0].line, "this was taken for a list, not a matrix", _SETTLE)
            return False
    if is_matrix and is_list:
        cause = f"this may be a small matrix or a list of edges: {_SETTLE}"
        raise FormatError(sample[0].line, cause)
    return is_matrix


def _tried(parse: Callable[[Source], _T], source: Source) -> _T | None:
    try:
        return parse(source.trial())
    except ValueError:
        return None


def _matrix(source: Source) -> Table | None:
    table = _tried(parse_table, source)
    return table if table and _tried(lambda _: as_bare(table), source) else None


def _is_list(source: Source, least: float = -math.inf, most: float = math.inf) -> bool:
    """Whether it reads as a list with each pair once. A small matrix often has one both ways."""
    if (found := _tried(plain_lines, source)) is None:
        return False
    triples, labels, _ = found
    fits = all(least <= label <= most for label in labels if isinstance(label, int))
    return fits and first_repeat(triples.keys()) is None


def _suits(table: Table, kind: str | None) -> bool:
    """Whether the matrix can be of that kind. That of a graph is symmetric or triangular."""
    try:
        if kind not in OBJECTIVES:
            adjacency_edges(as_bare(table).matrix)
    except ValueError:
        return False
    return True


def _is_sized_matrix(source: Source, table: Table, heading: Row) -> bool:
    """Whether `n` or `n n` above two or three columns is the size of a matrix, not of a list."""
    is_pair = len(heading.cells) == 2
    if is_pair and not _suits(table, source.kind):
        return False
    # A vertex 0 below `n n` tells of a matrix more than of a list that counts from 0.
    counted = _tried(parse_edgelist, replace(source, kind="spin")) if is_pair else None
    if counted is not None and counted.first:
        return False
    rest = replace(source, text=after_line(source.text, heading.line))
    if table.names or not _is_list(rest, 0, int(heading.cells[0])):
        return True
    if is_pair:
        return False
    raise FormatError(
        heading.line,
        "this may be the size of a small matrix or of a list of edges: set the format to "
        "'matrix', or remove this line and set it to 'plain'",
    )
