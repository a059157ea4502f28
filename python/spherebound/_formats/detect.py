"""Tells a text file's format from its content, or from its name where that is not enough."""

import os
import re
from itertools import islice

from spherebound._formats.dimacs_and_qbsolv import PROGRAM_LINE, VARTYPE
from spherebound._formats.dimod_files import looks_like_json
from spherebound._formats.foreign import refuse_text
from spherebound._formats.list_or_matrix import table_format
from spherebound._formats.lp import looks_like_lp
from spherebound._formats.metis import is_metis
from spherebound._formats.mps import looks_like_mps
from spherebound._formats.offsets import OBJECTIVE_OFFSET
from spherebound._formats.text import content_lines
from spherebound._io.files import PACKED_SUFFIXES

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
    ".mps": "mps",
    ".qs": "qs",
}
# Lists of edges are named so too, so these suffixes only tip the balance.
METIS_SUFFIXES = (".graph", ".metis")
_QPLIB_TOP = re.compile(r"[LDCQ][CBMIG][NBLDCQ]\n(min|max)imi[sz]e", re.IGNORECASE)
_BIQCRUNCH_TOP = re.compile(r"[+-]?1( *=.*)?\n[0-9]+( *=.*)?\n[12]( *=.*)?\n")
_BIQCRUNCH_ENTRY = re.compile(r"\n[ \t]*+([0-9]++[ \t]++){4}[-+.0-9]|\n[ \t{(]*+[0-9]++(,|[ \t]*=)")
# The marks of a format are looked for in this many characters.
_HEAD = 100_000


def suffix_of(path: str) -> str:
    stem, suffix = os.path.splitext(path.lower())
    return os.path.splitext(stem)[1] if suffix in PACKED_SUFFIXES else suffix


def detect_format(text: str, path: str, kind: str | None) -> str:
    head = text[:_HEAD]
    lines = [line for _, line in islice(content_lines(head), 200) if line[0] not in ";*\\!%"]
    if re.match(r"\s*%%?matrixmarket", head, re.IGNORECASE):
        return "mtx"
    if looks_like_json(text):
        return "dimod"
    refuse_text(head)
    if program := PROGRAM_LINE.search(head):
        return "qbsolv" if program[1].lower() == "qubo" else "dimacs"
    if VARTYPE.search(head):
        return "coo"
    if _QPLIB_TOP.fullmatch("\n".join(lines[1:3])):
        return "qplib"
    if suffix_of(path) in _BY_SUFFIX:
        return _BY_SUFFIX[suffix_of(path)]
    if OBJECTIVE_OFFSET.search(head):
        return "qs"
    if looks_like_mps(head):
        return "mps"
    if _BIQCRUNCH_TOP.match("\n".join(lines[:4])) and _BIQCRUNCH_ENTRY.search(text):
        return "biqcrunch"
    if looks_like_lp(head):
        return "lp"
    if is_metis(text, by_name=suffix_of(path) in METIS_SUFFIXES):
        return "metis"
    return table_format(text, kind)
