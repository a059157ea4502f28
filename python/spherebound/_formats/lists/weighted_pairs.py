"""Lines `i j w`, which most formats are made of, and the checks that they share."""

import io
import re
import warnings
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spherebound._formats.parse_numbers import decimal_mark, to_number
from spherebound._formats.split_cells import Row, split_cells
from spherebound._formats.text import FormatError, content_lines, quote
from spherebound._model.arrays import MAX_VARIABLES, Reals
from spherebound._model.terms import Terms

_INTEGER = re.compile(r"[+-]?[0-9]{1,18}(?:[.,]0+)?")
# As NumPy and R write whole numbers. A spreadsheet's 1.23457E+11 has lost digits.
SCIENTIFIC = re.compile(r"-?[0-9](?:\.[0-9]{1,18})?e\+(?:0[0-9]|1[0-4])")


class Triples(NamedTuple):
    i: NDArray[np.int64]
    j: NDArray[np.int64]
    weights: Reals
    line: Callable[[int], int]  # Of a triple. Only errors need it.

    def terms(self, base: int) -> Terms:
        return Terms(
            (self.i - base).astype(np.int32), (self.j - base).astype(np.int32), self.weights
        )

    def check_count(self, announced: int, header_line: int, what: str) -> None:
        found = len(self.i)
        if found > announced:
            cause = f"more {what} than the {announced} that the header announces"
            raise FormatError(self.line(announced), cause)
        if found < announced:
            raise FormatError(
                self.line(found - 1) if found else header_line,
                f"the file ends after {found} of the {announced} {what} that the header announces, "
                "so it is probably truncated",
            )

    def check_range(self, least: int, most: int, what: str = "vertex") -> None:
        low, high = np.minimum(self.i, self.j), np.maximum(self.i, self.j)
        if (bad := np.flatnonzero((low < least) | (high > most))).size:
            k = int(bad[0])
            index = low[k] if low[k] < least else high[k]
            cause = f"{what} {index} is out of range: they run from {least} to {most}"
            raise FormatError(self.line(k), cause)

    def keys(self) -> NDArray[np.int64]:
        """One number for each unordered pair. The indices have been checked."""
        return np.minimum(self.i, self.j) * (MAX_VARIABLES + 1) + np.maximum(self.i, self.j)

    def check_once(self, what: str = "edge") -> None:
        keys = self.keys()
        if not (np.diff(np.sort(keys)) == 0).any():
            return
        repeated = np.ones(len(keys), bool)
        repeated[np.unique(keys, return_index=True)[1]] = False
        k = int(repeated.argmax())
        earlier = self.line(int((keys == keys[k]).argmax()))
        raise FormatError(self.line(k), f"this {what} is also on line {earlier}: list each once")


def after_line(text: str, number: int) -> str:
    """The text with its first lines emptied, so that the others keep their numbers."""
    return "\n" * number + "".join(text.split("\n", number)[number:])


def check_variables(n: int, line: int) -> None:
    if n > MAX_VARIABLES:
        raise FormatError(line, f"{n} variables are more than the limit of {MAX_VARIABLES}")


def is_integer(cell: str) -> bool:
    return bool(_INTEGER.fullmatch(cell) or (SCIENTIFIC.fullmatch(cell) and float(cell) % 1 == 0))


def to_integer(line: int, cell: str, what: str) -> int:
    if not is_integer(cell):
        raise FormatError(line, f"{what} must be an integer, not {quote(cell)}")
    if cell.isdigit():
        return int(cell)
    return int(float(cell) if "e" in cell else re.split("[.,]", cell)[0])


def parse_triples(text: str, *, weighted: bool = True) -> Triples:
    """All lines of the text, with a weight on each or, if that is allowed, on none."""
    return parse_clean_triples(text, weighted) or _from_rows(
        split_cells(content_lines(text))[0], weighted
    )


def parse_clean_triples(text: str, weighted: bool) -> Triples | None:
    """The fast path, which leaves all that is unusual or wrong to `_from_rows`."""
    first = next(content_lines(text), (0, ""))[1]
    delimiter = ";" if ";" in first else "," if "," in first else None
    columns = len(first.split(delimiter))
    if columns not in (3, 3 if weighted else 2) or not text.isascii():
        return None
    try:
        with warnings.catch_warnings(action="error"):  # Old NumPy only warns of 1.5 as an integer.
            kinds = [("i", np.int64), ("j", np.int64), ("w", np.float64)][:columns]
            table = np.loadtxt(io.StringIO(text), kinds, delimiter=delimiter, ndmin=1)
    except (ValueError, Warning):
        return None
    weights = table["w"].copy() if columns == 3 else np.ones(len(table))
    if not np.isfinite(weights).all():
        return None
    return Triples(
        table["i"], table["j"], weights, lambda k: next(islice(content_lines(text), k, None))[0]
    )


def _from_rows(rows: list[Row], weighted: bool) -> Triples:
    columns = 3 if weighted or any(len(row.cells) == 3 for row in rows) else 2
    decimal_mark((line, cells[2]) for line, cells in rows if len(cells) == 3)
    ends, weights = [], []
    for line, cells in rows:
        if len(cells) != columns:
            expected = "'i j w', two vertices and a weight" if columns == 3 else "'i j'"
            raise FormatError(line, f"expected {expected}, not {quote(' '.join(cells))}")
        ends.append(
            (to_integer(line, cells[0], "a vertex"), to_integer(line, cells[1], "a vertex"))
        )
        weights.append(to_number(line, cells[2], "a weight") if columns == 3 else 1.0)
    i, j = np.array(ends, np.int64).reshape(-1, 2).T
    return Triples(i, j, np.array(weights, np.float64), lambda k: rows[k].line)
