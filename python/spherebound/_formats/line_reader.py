"""Reads a positional format: one record on each line, whose meaning depends on those before it."""

import math
import re
from collections.abc import Iterable

from spherebound._formats.text import FormatError, quote

# Stricter than `int` and `float`, which take "1_0", "nan" and the digits of other scripts.
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_REAL = re.compile(r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][+-]?[0-9]+)?|inf|infinity)", re.I)


class LineReader:
    """Numbered lines, taken one at a time. Errors name the line last taken."""

    def __init__(self, lines: Iterable[tuple[int, str]]) -> None:
        self._lines = list(lines)[::-1]
        self.line = 1

    def __len__(self) -> int:
        """How many lines are left."""
        return len(self._lines)

    def error(self, cause: str) -> FormatError:
        return FormatError(self.line, cause)

    def text(self, what: str) -> str:
        if not self._lines:
            raise self.error(f"the file ends before {what}, so it is probably truncated")
        self.line, text = self._lines.pop()
        return text

    def fields(self, count: int, what: str) -> list[str]:
        text = self.text(what)
        fields = text.split()
        if len(fields) != count:
            raise self.error(f"expected {what}, not {quote(text)}")
        return fields

    def integer(self, field: str, what: str, least: int, most: int) -> int:
        if not _INTEGER.fullmatch(field):
            raise self.error(f"{what} must be an integer, not {quote(field)}")
        if not least <= int(field) <= most:
            raise self.error(f"{what} is out of range: {field} is not from {least} to {most}")
        return int(field)

    def real(self, field: str, what: str, *, finite: bool = True) -> float:
        if not _REAL.fullmatch(field):
            hint = "; write decimals with a point" if "," in field else ""
            raise self.error(f"{what} must be a number, not {quote(field)}{hint}")
        value = float(field.lower().replace("d", "e"))
        if finite and not math.isfinite(value):
            raise self.error(f"{what} must be finite, not {quote(field)}")
        return value
