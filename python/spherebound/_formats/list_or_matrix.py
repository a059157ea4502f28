"""Tells apart the formats that have no mark of their own: lists and matrices."""

import re
from collections.abc import Callable
from itertools import islice

from spherebound._formats.lists.column_names import find_header
from spherebound._formats.lists.counted import (
    first_data_line,
    has_header,
    parse_edgelist,
    parse_plain,
    plain_lines,
)
from spherebound._formats.lists.python_literals import is_printed_dict
from spherebound._formats.lists.repeated_pairs import OBJECTIVES
from spherebound._formats.lists.weighted_pairs import after_line
from spherebound._formats.matrices.layout import parse_sheet
from spherebound._formats.matrices.numpy_files import parse_spreadsheet
from spherebound._formats.split_cells import Row, split_cells
from spherebound._formats.text import FormatError, content_lines
from spherebound._model.graphs import adjacency_edges

_EDGE_WORDS = re.compile(r"^\S+ \S+ (weight|\{.*\})$", re.IGNORECASE)
_SAMPLE = 30


def table_format(text: str, kind: str | None) -> str:
    if is_printed_dict(text):
        return "plain"
    sample, delimiter = split_cells(islice(content_lines(text), _SAMPLE))
    header = find_header(text)
    try:
        is_counted = has_header(text)
    except FormatError:
        if not _reads(lambda: parse_spreadsheet(text)) or parse_sheet(text).heading:
            raise
        is_counted = False
    says_edges = sample and _EDGE_WORDS.search(" ".join(sample[0].cells))
    if (says_edges or (header and header.is_certain)) and not is_counted:
        return "plain"
    wide = sum(len(row.cells) > 3 for row in sample)
    if 2 * wide > len(sample) and not is_counted and not header:
        return "matrix"
    may_be_matrix = 2 * wide > len(sample) or len(sample) < _SAMPLE or wide > 5
    if may_be_matrix and _reads(lambda: parse_spreadsheet(text)):
        heading = None if wide else parse_sheet(text).heading
        if heading is None:
            # Single letters, such as u, v, w and x, name the variables of a wide matrix.
            has_words = header is not None and max(map(len, header.cells)) > 1
            is_matrix, is_list = True, (has_words or not wide) and _is_list(text)
        elif len(set(heading.cells)) == 1:
            is_matrix, is_list = _is_sized_matrix(text, heading, kind), False
        else:
            # Numbered columns look like an edge, which they are unless pandas may have put them.
            ends = [cell for row in sample if row.line > heading.line for cell in row.cells[:2]]
            is_list = all(map(str.isdigit, ends)) and _reads(lambda: parse_plain(text, kind))
            by_pandas = heading.cells == ["0", "1", "2"] and delimiter == "," and kind is not None
            is_matrix = (by_pandas or not is_list) and _suits(text, kind)
        if is_matrix and is_list:
            raise FormatError(
                sample[0].line,
                "this may be a small matrix or a list of edges: set the format to 'matrix' or "
                "'plain'",
            )
        if is_matrix:
            return "matrix"
    if not is_counted:
        return "plain"
    if kind == "qubo":
        raise FormatError(
            first_data_line(text)[0],
            "a line of this QUBO may count twice or once: set the format to 'biqmac' (min, twice), "
            "'bq' (min, once) or 'mqlib-qubo' (max, twice)",
        )
    return "edgelist"


def _is_list(text: str) -> bool:
    """Whether it reads as a list with each pair once. A small matrix often has one both ways."""
    return _reads(lambda: plain_lines(text)[0].check_once())


def _suits(text: str, kind: str | None) -> bool:
    """Whether the matrix can be of that kind. That of a graph is symmetric or triangular."""
    return kind in OBJECTIVES or _reads(lambda: adjacency_edges(parse_spreadsheet(text).matrix))


def _is_sized_matrix(text: str, heading: Row, kind: str | None) -> bool:
    """Whether `n` or `n n` above two or three columns is the size of a matrix, not of a list."""
    is_pair = len(heading.cells) == 2
    if is_pair and (not _suits(text, kind) or _reads(lambda: parse_edgelist(text, "spin"))):
        return False
    rest, n = after_line(text, heading.line), int(heading.cells[0])
    if not _is_list(rest) or not set(plain_lines(rest)[1]) <= set(range(n + 1)):
        return True
    if is_pair:
        return False
    raise FormatError(
        heading.line,
        "this may be the size of a small matrix or of a list of edges: set the format to "
        "'matrix', or remove this line and set it to 'plain'",
    )


def _reads(parse: Callable[[], object]) -> bool:
    try:
        parse()
    except ValueError:
        return False
    return True
