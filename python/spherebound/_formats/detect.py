"""Tells a text file's format from its content, or from its name where that is not enough."""

import os
import re
from collections.abc import Callable
from itertools import islice

from spherebound._formats.cells import split_cells
from spherebound._formats.edgelist import first_data_line, has_header, parse_plain
from spherebound._formats.lettered import PROGRAM_LINE, VARTYPE
from spherebound._formats.lp import looks_like_lp
from spherebound._formats.matrices import parse_spreadsheet
from spherebound._formats.text import FormatError, content_lines

_BY_SUFFIX = {
    ".sparse": "biqmac",
    ".bq": "bq",
    ".qubo": "coo",
    ".coo": "coo",
    ".clq": "dimacs",
    ".col": "dimacs",
    ".mtx": "mtx",
    ".bc": "biqcrunch",
    ".qplib": "qplib",
    ".lp": "lp",
}
_QPLIB_TOP = re.compile(r"[LDCQ][CBMIG][NBLDCQ]\n(min|max)imi[sz]e", re.IGNORECASE)
_BIQCRUNCH_TOP = re.compile(r"[+-]?1( *=.*)?\n[0-9]+( *=.*)?\n[12]( *=.*)?\n")
_EDGE_WORDS = re.compile(r"^\S+ \S+ (weight|\{.*\})$", re.IGNORECASE)
# The marks of a format are looked for in this many characters.
_HEAD = 100_000


def suffix_of(path: str) -> str:
    return os.path.splitext(path.lower().removesuffix(".gz"))[1]


def detect_format(text: str, path: str, kind: str | None) -> str:
    head = text[:_HEAD]
    lines = [line for _, line in islice(content_lines(head), 200) if line[0] not in ";*\\!%"]
    if head.lstrip().lower().startswith("%%matrixmarket"):
        return "mtx"
    if program := PROGRAM_LINE.search(head):
        return "qbsolv" if program[1].lower() == "qubo" else "dimacs"
    if VARTYPE.search(head):
        return "coo"
    if _QPLIB_TOP.fullmatch("\n".join(lines[1:3])):
        return "qplib"
    if suffix_of(path) in _BY_SUFFIX:
        return _BY_SUFFIX[suffix_of(path)]
    if _BIQCRUNCH_TOP.match("\n".join(lines[:4])):
        return "biqcrunch"
    if looks_like_lp(head) and re.search(r"^\s*end\s*$", text[-1000:], re.I | re.M):
        return "lp"
    return _table_format(text, kind)


def _table_format(text: str, kind: str | None) -> str:
    sample, _ = split_cells(islice(content_lines(text), 30))
    if sample and _EDGE_WORDS.search(" ".join(sample[0].cells)) and not has_header(text):
        return "plain"
    wide = sum(len(row.cells) > 3 for row in sample)
    may_be_matrix = 2 * wide > len(sample) or len(sample) < 30 or wide > 5
    is_matrix = may_be_matrix and _reads(lambda: parse_spreadsheet(text))
    if is_matrix and not wide and _reads(lambda: parse_plain(text, allow_loops=True)):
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
