"""Formats with `c` comments and perhaps a `p` line: DIMACS graphs, qbsolv's and dimod's QUBOs."""

import re

import numpy as np

from spherebound._formats.lists.weighted_pairs import (
    Triples,
    after_line,
    check_variables,
    parse_triples,
    to_integer,
)
from spherebound._formats.parsed import Bare, Model
from spherebound._formats.text import FormatError, content_lines, quote
from spherebound._model.arrays import MAX_VARIABLES, Entries

_FLAGS = re.IGNORECASE | re.MULTILINE
PROGRAM_LINE = re.compile(r"^[ \t]*p[ \t,;]+(qubo|edges?|col)\b(.*)$", _FLAGS)
VARTYPE = re.compile(r"^[ \t]*#[ \t]*vartype[ \t]*[:=][ \t]*(\S*)", _FLAGS)
_COMMENT = re.compile(r"^[ \t]*c(?:[ \t,;].*)?$", _FLAGS)
_EDGE_MARK = re.compile(r"^[ \t]*e[ \t,;]+", _FLAGS)


def looks_like_dimacs(head: str) -> bool:
    program = PROGRAM_LINE.search(head)
    return program is not None and program[1].lower() != "qubo"


def _program(text: str, kinds: tuple[str, ...], layout: str) -> tuple[int, list[int], str]:
    """The number of the `p` line, its counts, and what follows it."""
    text = _COMMENT.sub("", text)
    match = PROGRAM_LINE.search(text)
    if match is None or match[1].lower() not in kinds:
        raise FormatError(1, f"the file has no line {layout!r}")
    number = text.count("\n", 0, match.start()) + 1
    for line, content in content_lines(text[: match.start()]):
        if re.match(r"[0-9]|e\s", content, re.IGNORECASE):
            raise FormatError(line, f"{quote(content)} comes before the line {layout!r}")
    fields = re.findall(r"[^\s,;]+", match[2].partition("#")[0])
    if len(fields) != len(layout.split()) - 2:
        raise FormatError(number, f"expected {layout!r}, not {quote(match[0])}")
    counts = [to_integer(number, field, "a count") for field in fields[-3:]]
    if min(counts) < 0:
        raise FormatError(number, "a count must not be negative")
    check_variables(counts[0], number)
    return number, counts, after_line(text, number)


def parse_dimacs(text: str) -> Bare:
    number, (n, m), rest = _program(text, ("edge", "edges", "col"), "p edge n m")
    if other := re.search(r"^[ \t]*(?!e[ \t,;])[^\s#].*", rest, _FLAGS):
        line = rest.count("\n", 0, other.start()) + 1
        raise FormatError(line, f"expected an edge 'e i j', not {quote(other[0])}")
    triples = parse_triples(_EDGE_MARK.sub("", rest), weighted=False)
    triples.check_range(1, n)
    # Some graphs list each edge in both directions, and count it once or twice.
    once = np.sort(np.unique(triples.keys(), return_index=True)[1])
    if (triples.weights != 1).any():
        triples.check_once()
    if len(once) != m:
        triples.check_count(m, number, "edges")
    rows, cols, values = triples.terms(1)
    return Bare(Entries(n, rows[once], cols[once], values[once]), is_edges=True, first=1)


def parse_qbsolv(text: str) -> Model:
    layout = "p qubo 0 maxNodes nNodes nCouplers"
    number, (n, nodes, couplers), rest = _program(text, ("qubo",), layout)
    triples = parse_triples(rest)
    triples.check_range(0, n - 1, "variable")
    triples.check_count(nodes + couplers, number, "entries")
    return _model(n, triples, text)


def parse_coo(text: str) -> Model:
    triples = parse_triples(_COMMENT.sub("", text))
    if not len(triples.i):
        raise FormatError(1, "the file has no line 'i j w'")
    triples.check_range(0, MAX_VARIABLES - 1, "variable")
    return _model(int(max(triples.i.max(), triples.j.max())) + 1, triples, text)


def _model(n: int, triples: Triples, text: str) -> Model:
    match = VARTYPE.search(text)
    vartype = match[1].strip(",;").upper() if match else "BINARY"
    if match and vartype not in ("SPIN", "BINARY"):
        line = text.count("\n", 0, match.start()) + 1
        raise FormatError(line, f"the vartype must be SPIN or BINARY, not {quote(match[1])}")
    terms = triples.terms(0)
    terms.cols[terms.rows == terms.cols] = -1  # Linear, for spins too.
    return Model(n, None, terms, "min", "spin" if vartype == "SPIN" else "binary")
