"""Tells apart the formats that have no mark of their own: lists and matrices."""

import re
from collections.abc import Callable
from itertools import islice

from spherebound._formats.cells import split_cells
from spherebound._formats.edgelist import first_data_line, has_header, parse_plain
from spherebound._formats.matrices import parse_spreadsheet
from spherebound._formats.text import FormatError, content_lines

_EDGE_WORDS = re.compile(r"^\S+ \S+ (weight|\{.*\})$", re.IGNORECASE)


def table_format(text: str, kind: str | None) -> str:
    sample, _ = split_cells(islice(content_lines(text), 30))
    if sample and _EDGE_WORDS.search(" ".join(sample[0].cells)) and not has_header(text):
        return "plain"
    wide = sum(len(row.cells) > 3 for row in sample)
    may_be_matrix = 2 * wide > len(sample) or len(sample) < 30 or wide > 5
    is_matrix = may_be_matrix and _reads(lambda: parse_spreadsheet(text))
    if is_matrix and not wide and _reads(lambda: parse_plain(text, "qubo")):
        raise FormatError(
            sample[0].line,
            "this may be a small matrix or a list of edges: set the format to 'matrix' or 'plain'",
        )
    if is_matrix or (2 * wide > len(sample) and not has_header(text)):
        return "matrix"
    if not has_header(text):
        return "plain"
    if kind == "qubo":
        raise FormatError(
            first_data_line(text)[0],
            "a line of this QUBO may count twice or once: set the format to 'biqmac' (min, twice), "
            "'bq' (min, once) or 'mqlib-qubo' (max, twice)",
        )
    return "edgelist"


def _reads(parse: Callable[[], object]) -> bool:
    try:
        parse()
    except ValueError:
        return False
    return True
