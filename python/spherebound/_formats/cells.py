"""Splits lines into cells and reads their numbers, however a person or a spreadsheet wrote them."""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from spherebound._formats.text import FormatError, quote
from spherebound._model.arrays import Reals

# Stricter than `float`, which takes "1_0", "nan" and the digits of other scripts.
_NUMBER = re.compile(r"([+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?)\s*(%?)")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_QUOTED = re.compile(r'"[^"]*"')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_MOST_BREAKS = 4  # In one cell. A quote that stays open for longer is taken for a stray one.
_HINT = re.compile(r"sep=(.)", re.IGNORECASE)
_UNUSUAL = re.compile(r"[^-+.0-9eE]")


class Row(NamedTuple):
    line: int
    cells: list[str]


def split_cells(lines: Iterable[tuple[int, str]]) -> tuple[list[Row], str]:
    """The rows that are not empty, without empty cells at their ends, and the delimiter."""
    numbered = list(lines)
    rows, delimiter = each_row([k for k, _ in numbered], [line for _, line in numbered])
    return [Row(*row) for row in rows], delimiter


def each_row(
    numbers: list[int], lines: list[str], delimiter: str | None = None
) -> tuple[Iterator[tuple[int, list[str]]], str]:
    """As `split_cells`, one row at a time, and with the delimiter if it is known."""
    if not all(map(str.isascii, lines)):
        lines = [s.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ") for s in lines]
    if any(line.count('"') % 2 for line in lines if '"' in line):
        joined = _join_wrapped(list(zip(numbers, lines, strict=True)))
        numbers, lines = [k for k, _ in joined], [line for _, line in joined]
    if delimiter is None and lines and (hint := _HINT.fullmatch(lines[0])):
        return _split(numbers[1:], lines[1:], hint[1]), hint[1]
    delimiter = delimiter or _delimiter(lines[-20:])
    return _split(numbers, lines, delimiter), delimiter


def _split(numbers: list[int], lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in zip(numbers, lines, strict=True):
        if '"' in line:
            try:
                text = line.strip() if delimiter == " " else line
                cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
            except (csv.Error, ValueError) as error:
                raise FormatError(number, f"cannot split the line: {error}") from None
            cells = [*map(str.strip, cells)]
        elif delimiter == " ":
            cells = line.split()
        else:
            cells = [*map(str.strip, line.split(delimiter))]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _join_wrapped(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """A line break inside a quoted cell becomes a blank."""
    joined, k = [], 0
    while k < len(lines):
        number, piece = lines[k]
        pieces, quotes = [piece], piece.count('"')
        k += 1
        while quotes % 2 and _OPEN_QUOTE.search(piece.replace('""', "")):
            ahead = [line for _, line in lines[k : k + _MOST_BREAKS]]
            taken = next((j + 1 for j, line in enumerate(ahead) if '"' in line), 0)
            if not taken:
                break
            pieces += ahead[:taken]
            piece, k = ahead[taken - 1], k + taken
            quotes += piece.count('"')
        joined.append((number, " ".join(pieces)))
    return joined


def _delimiter(lines: list[str]) -> str:
    """From the last lines, since the first may be a title."""
    bare = [_QUOTED.sub("q", line) for line in lines if line.strip()]
    most = len(bare) / 2
    if sum(";" in line for line in bare) >= most > 0:
        return ";"
    if sum("\t" in line.strip() for line in bare) >= most > 0:
        return " " if any(re.search(r"[0-9] +[-+0-9]", line) for line in bare) else "\t"
    # In "1 2 0,5" the comma is a decimal one.
    blank_between_numbers = re.compile(r"[0-9]\s+[-+0-9]")
    separated = sum("," in line and not blank_between_numbers.search(line) for line in bare)
    return "," if separated >= most > 0 else " "


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def decimal_mark(cells: Iterable[tuple[int, str]]) -> str:
    """Either "." or ",". Raises FormatError if the numbers leave it open."""
    first: dict[str, tuple[int, str]] = {}
    grouped = None
    for line, cell in cells:
        if _GROUPED.fullmatch(cell):
            grouped = grouped or (line, cell)
        elif ("." in cell or "," in cell) and is_number(cell):
            first.setdefault("," if "," in cell else ".", (line, cell))
    if len(first) == 2:
        (_, before), (line, cell) = sorted(first.values())
        raise FormatError(line, f"{quote(cell)} and {quote(before)} have different decimal marks")
    if grouped and "," not in first:
        raise FormatError(
            grouped[0],
            f"the comma in {quote(grouped[1])} may mark decimals or thousands: "
            "write decimals with a point, and no separator of thousands",
        )
    return "," if "," in first else "."


def plain_numbers(cells: list[str]) -> Reals | None:
    """The fast path: the numbers, if all are finite and have no comma and no percent sign."""
    if _UNUSUAL.search("".join(cells)):
        return None
    try:
        values = np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def to_numbers(lines: list[int], cells: list[str], what: str) -> Reals:
    """All the numbers of a file, with one decimal mark."""
    if (values := plain_numbers(cells)) is not None:
        return values
    decimal_mark(zip(lines, cells, strict=True))
    if (values := plain_numbers([cell.replace(",", ".") for cell in cells])) is not None:
        return values
    return np.array([to_number(k, cell, what) for k, cell in zip(lines, cells, strict=True)])


def to_number(line: int, cell: str, what: str) -> float:
    """Call `decimal_mark` on all the numbers first."""
    match = _NUMBER.fullmatch(cell)
    if match is None:
        raise FormatError(line, f"{what} must be a finite number, not {quote(cell)}")
    digits = match[1].replace(",", ".")
    if match[2]:  # Moving the exponent, unlike dividing, rounds once.
        mantissa, _, exponent = digits.lower().partition("e")
        digits = f"{mantissa}e{int(exponent[:9] or 0) - 2}"
    value = float(digits)
    if not math.isfinite(value):
        raise FormatError(line, f"{what}, {quote(cell)}, is too large for float64")
    return value
