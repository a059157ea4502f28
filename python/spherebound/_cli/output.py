"""Formats numbers, tables and the user's own text for a terminal."""

import math
import sys
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

_BOUND_DIGITS = 10


def escape(text: str) -> str:
    """The text with its control characters spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def note(message: str) -> None:
    """Write one line to stderr."""
    print(f"spherebound: {escape(message)}", file=sys.stderr)


def format_bound(value: float, sense: str) -> str:
    """Round away from the optimum, so that the printed number is a bound too."""
    if math.isinf(value):
        return str(value)
    context = Context(_BOUND_DIGITS, ROUND_CEILING if sense == "max" else ROUND_FLOOR)
    return f"{context.create_decimal_from_float(value):g}"


def json_number(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None


def format_table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)
