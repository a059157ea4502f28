"""Tells a text file's format from its content, or from its name where that is not enough."""

import os
import re
from itertools import islice

from spherebound._formats.lettered import PROGRAM_LINE, VARTYPE
from spherebound._formats.lp import looks_like_lp
from spherebound._formats.tables import table_format
from spherebound._formats.text import content_lines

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
    return table_format(text, kind)
