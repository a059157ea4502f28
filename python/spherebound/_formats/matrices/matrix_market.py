"""Matrix Market files, in which every line is checked."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice

import numpy as np

from spherebound._formats.kinds import OBJECTIVES
from spherebound._formats.lists.repeated_pairs import first_repeat, ordered_keys
from spherebound._formats.lists.weighted_pairs import (
    Triples,
    after_line,
    check_variables,
    to_integer,
)
from spherebound._formats.parse_numbers import is_number, to_number
from spherebound._formats.parsed import Bare
from spherebound._formats.source import Source
from spherebound._formats.text import FormatError, quote
from spherebound._model.arrays import Entries, Reals

BANNER = re.compile(r"\s*%%?[ \t]*MatrixMarket\b(.*)", re.IGNORECASE)
_CONTENT = re.compile(r"^[^\S\n]*([^%\s][^%\n]*)", re.MULTILINE)
# How many numbers make a value.
_FIELDS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
# What an entry is multiplied by in the other triangle.
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


def parse_matrix_market(source: Source) -> Bare:
    """Repeated entries add up in an objective, and are refused in a graph."""
    text, kind = source.text, source.kind
    layout, field, mirror = _banner(text)
    indices = 2 if layout == "coordinate" else 0
    number, n, count = _sizes(text, indices, mirror)
    body = after_line(text, number)
    shape = indices, _FIELDS[field]
    table = _clean_table(body, *shape)
    table = _table(body, *shape) if table is None else table

    def line(k: int) -> int:
        return next(islice(_lines(body), k, None))[0]

    values = np.ones(len(table)) if field == "pattern" else table[:, indices].copy()
    if field == "complex" and table[:, -1].any():
        raise FormatError(line(int((table[:, -1] != 0).argmax())), "the value must be real")
    if field.endswith("integer") and (broken := values != np.rint(values)).any():
        cause = "the first line announces integers, and this value is not one"
        raise FormatError(line(int(broken.argmax())), cause)
    i, j = table[:, :2].T.astype(np.int64) if indices else np.zeros((2, len(table)), np.int64)
    triples = Triples(i, j, values, line)
    triples.check_count(count, number, "entries")
    matrix = _sparse(n, triples, mirror, kind) if indices else _dense(n, values, mirror)
    return Bare(matrix, is_edges=False, first=1)


def _banner(text: str) -> tuple[str, str, int]:
    match = BANNER.match(text)
    if match is None:
        raise FormatError(1, "expected '%%MatrixMarket' and then a line of sizes")
    line = text.count("\n", 0, match.end()) + 1
    words = [*match[1].lower().split()[:4], "", "", "", ""]
    for word, choices in zip(
        words, (["matrix"], ["coordinate", "array"], _FIELDS, _MIRRORS), strict=False
    ):
        if word not in choices:
            raise FormatError(line, f"expected {' or '.join(choices)}, not {quote(word)}")
    if words[1:3] == ["array", "pattern"]:
        raise FormatError(line, "an array has values, so it cannot be a pattern")
    return words[1], words[2], _MIRRORS[words[3]]


def _sizes(text: str, indices: int, mirror: int) -> tuple[int, int, int]:
    """The line of the sizes, the order of the matrix and the number of entries."""
    number, sizes = next(_lines(text), (1, ""))
    counts = [to_integer(number, cell, "a size") for cell in sizes.split()]
    if len(counts) != (3 if indices else 2) or counts[0] != counts[1] or min(counts) < 0:
        expected = "'n n entries'" if indices else "'n n'"
        cause = f"expected the sizes of a square matrix, {expected}, not {quote(sizes)}"
        raise FormatError(number, cause)
    n = counts[0]
    check_variables(n, number)
    return number, n, counts[2] if indices else n * (n + mirror) // 2 if mirror else n * n


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """The number and the text of each line that holds more than a `%` comment."""
    number, start = 1, 0
    for match in _CONTENT.finditer(text):
        number += text.count("\n", start, match.start())
        start = match.start()
        yield number, match[1].rstrip()


def _clean_table(body: str, indices: int, numbers: int) -> Reals | None:
    """The fast path, which leaves all that is unusual or wrong to `_table`."""
    if not body.isascii():
        return None
    kinds = [(f"f{k}", np.int64 if k < indices else np.float64) for k in range(indices + numbers)]
    try:
        with warnings.catch_warnings(action="error"):
            found = np.loadtxt(io.StringIO(body), kinds, comments="%", ndmin=1)
    except (ValueError, Warning):
        return None
    table = np.column_stack([found[name] for name, _ in kinds]).astype(np.float64)
    is_usual = np.isfinite(table).all() and (np.abs(table[:, :indices]) < 2**53).all()
    return table if is_usual and not re.search("[0-9.]%", body) else None


def _table(body: str, indices: int, numbers: int) -> Reals:
    if percent := re.search(r"^[^%\n]*[0-9.]%", body, re.MULTILINE):
        line = body.count("\n", 0, percent.start()) + 1
        raise FormatError(line, "'%' cannot be part of a number here")
    found: list[float] = []
    for line, content in _lines(body):
        cells = content.split()
        if len(cells) != indices + numbers:
            expected = " ".join(["i", "j"][:indices] + ["value", "imaginary"][:numbers])
            cause = f"expected {expected!r}, as the first line announces, not {quote(content)}"
            raise FormatError(line, cause)
        if "," in content:
            raise FormatError(line, "',' cannot be part of a number here: write a decimal point")
        found += [_index(line, cell) for cell in cells[:indices]]
        found += [_value(line, cell) for cell in cells[indices:]]
    return np.array(found, np.float64).reshape(-1, indices + numbers)


def _index(line: int, cell: str) -> int:
    return to_integer(line, cell, "an index")


def _value(line: int, cell: str) -> float:
    modern = cell.lower().replace("d", "e")  # Fortran writes 1.5D+00.
    return to_number(line, modern if is_number(modern) else cell, "a value")


def _sparse(n: int, triples: Triples, mirror: int, kind: str | None) -> Entries:
    triples.check_range(1, n, "index")
    keys = ordered_keys(triples)
    if kind not in OBJECTIVES and (repeat := first_repeat(keys)):
        earlier, later = map(triples.line, repeat)
        raise FormatError(later, f"this entry is also on line {earlier}: list each once")
    rows, cols, values = triples.terms(1)
    if not mirror:
        return Entries(n, rows, cols, values)
    off = rows != cols
    if (rows < cols).any() and (rows > cols).any():
        distinct = np.sort(np.unique(keys, return_index=True)[1])
        if repeat := first_repeat(triples.keys()[distinct]):
            earlier, later = (triples.line(int(distinct[k])) for k in repeat)
            cause = f"line {earlier} stands for this entry too: list one triangle, or say 'general'"
            raise FormatError(later, cause)
    if mirror < 0 and (diagonal := ~off & (values != 0)).any():
        cause = "the diagonal of a skew-symmetric matrix must be 0"
        raise FormatError(triples.line(int(diagonal.argmax())), cause)
    mirrored = np.append(values, mirror * values[off])
    return Entries(n, np.append(rows, cols[off]), np.append(cols, rows[off]), mirrored)


def _dense(n: int, values: Reals, mirror: int) -> Reals:
    """The values run down the columns, of the lower triangle if there is a symmetry."""
    if not mirror:
        return np.ascontiguousarray(values.reshape(n, n).T)
    matrix = np.zeros((n, n))
    cols, rows = np.triu_indices(n, int(mirror < 0))
    matrix[cols, rows] = mirror * values
    matrix[rows, cols] = values
    return matrix
