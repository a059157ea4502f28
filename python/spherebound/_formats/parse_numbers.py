"""Reads the numbers in cells, however a person or a spreadsheet wrote them."""

import math
import re
from collections.abc import Iterable

import numpy as np

from spherebound._formats.text import FormatError, quote
from spherebound._model.arrays import Reals

# Stricter than `float`, which takes "1_0", "nan" and the digits of other scripts.
_NUMBER = re.compile(r"([+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?)\s*(%?)")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
MISSING = frozenset(
    ("", "na", "nan", "n/a", "#n/a", "null", ".", "-", "--", "\N{EN DASH}", "\N{EM DASH}")
)
# What a spreadsheet shows for a formula that fails, in any language.
FAILED_FORMULA = re.compile(r"#.+[!?]|Err:[0-9]+|#{2,}")
_UNUSUAL = re.compile(r"[^-+.0-9eE]")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    """Whether it may be a name: it is no number, and does not stand in the place of one."""
    return not (is_number(cell) or cell.lower() in MISSING or FAILED_FORMULA.fullmatch(cell))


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
