"""How results and the user's own text are shown, in a terminal and in a notebook."""

import math
from collections.abc import Sequence

Rows = Sequence[tuple[str, str]]

_BOUND_DIGITS = 10
# The items of a long sequence that are shown.
FEW = slice(8)


class Displayed:
    """Gives a result a table of its main fields, for `print` and for notebooks."""

    __slots__ = ()

    def _rows(self) -> Rows:
        raise NotImplementedError

    def __str__(self) -> str:
        rows = self._rows()
        width = max(len(name) for name, _ in rows)
        return "\n".join(f"{name:{width}}  {escape(text)}" for name, text in rows)

    def _repr_html_(self) -> str:
        import html

        left = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {left}>{name}</th><td {left}>{html.escape(escape(text))}</td></tr>"
            for name, text in self._rows()
        )
        # The classes keep MathJax from reading a $ in a label as mathematics.
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'


def escape(text: str) -> str:
    """The text with its control characters spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def format_bound(value: float, sense: str) -> str:
    """Round away from the optimum, so that the printed number is a bound too."""
    from decimal import ROUND_CEILING, ROUND_FLOOR, Context

    if math.isinf(value):
        return str(value)
    context = Context(_BOUND_DIGITS, ROUND_CEILING if sense == "max" else ROUND_FLOOR)
    return f"{context.create_decimal_from_float(value):g}"


def side_of(sense: str) -> str:
    return "upper bound" if sense == "max" else "lower bound"


def first_few(texts: Sequence[str], count: int) -> str:
    """`texts` are those of the first `FEW` among `count` items."""
    return ", ".join(texts) + (f", and {count - len(texts)} more" if count > len(texts) else "")
