"""Splits lines into cells, however a person or a spreadsheet wrote them."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from spherebound._formats.text import FormatError

_QUOTED = re.compile(r'"[^"]*"')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"[^"]*$')
_MOST_BREAKS = 4  # In one cell. A quote that stays open for longer is taken for a stray one.
_HINT = re.compile(r"sep=(.)", re.IGNORECASE)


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
    delimiter = delimiter or find_delimiter(lines[-20:])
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


def find_delimiter(lines: list[str]) -> str:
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
