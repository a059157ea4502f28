"""A square matrix as spreadsheets save it."""

from typing import NamedTuple

import numpy as np

from spherebound._formats.cells import Row, decimal_mark, is_number, split_cells, to_number
from spherebound._formats.text import FormatError, quote
from spherebound._model.arrays import Reals

_MISSING = frozenset(("", "na", "nan", "n/a", "#n/a", "null"))


class Sheet(NamedTuple):
    """`values` is NaN for an empty cell, and `lines` has the line of each row."""

    values: Reals
    names: list[str] | None
    lines: list[int]
    delimiter: str
    decimal: str


def parse_sheet(text: str) -> Sheet:
    """Skips title rows. Names may stand above the columns, before the rows, or both."""
    lines = enumerate(text.split("\n"), 1)
    rows, delimiter = split_cells((k, line) for k, line in lines if not line.startswith("# "))
    if not rows:
        raise FormatError(1, "the file is empty")
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    rows = [Row(line, cells[margin:]) for line, cells in rows]
    top, body, row_names = _layout(rows)
    n = len(body)
    names = _names(top, body, row_names, n)

    cells = [row.cells[row_names:] for row in body]
    decimal = decimal_mark(
        (row.line, cell) for row, c in zip(body, cells, strict=True) for cell in c
    )
    if delimiter == " " and [len(c) for c in cells] == list(range(n, 0, -1)):
        cells = [[""] * k + c for k, c in enumerate(cells)]  # An upper triangle, aligned by blanks.
    values = np.full((n, n), np.nan)
    for i, (row, found) in enumerate(zip(body, cells, strict=True)):
        if len(found) > n:
            raise FormatError(
                row.line,
                f"the matrix is not square: it has {n} rows, and this one {len(found)} values",
            )
        for j, cell in enumerate(found):
            if cell.lower() not in _MISSING:
                values[i, j] = to_number(row.line, cell, f"value {j + 1} of the row")
    width = max(map(len, cells))
    if width < n - (not cells[0]):
        raise FormatError(body[-1].line, f"the matrix is not square: {n} rows and {width} columns")
    return Sheet(values, names, [row.line for row in body], delimiter, decimal)


def empty_triangle(values: Reals) -> bool:
    """Whether all above the diagonal is empty, or all below."""
    upper = np.triu_indices(len(values), 1)
    return bool(np.isnan(values[upper]).all() or np.isnan(values.T[upper]).all())


def _is_text(cell: str) -> bool:
    return not is_number(cell) and cell.lower() not in _MISSING


def _is_mostly_text(cells: list[str]) -> bool:
    return 2 * sum(map(_is_text, cells)) > max(len(cells), 2)


def _layout(rows: list[Row]) -> tuple[Row | None, list[Row], bool]:
    """The row of column names, the rows of the matrix, and whether those start with a name."""
    has_values = [
        any(map(is_number, cells[1:])) or (len(cells) == 1 and is_number(cells[0]))
        for _, cells in rows
    ]
    if not any(has_values):
        raise FormatError(rows[0].line, f"expected a matrix, not {quote(' '.join(rows[0].cells))}")
    # Names that are numbers show in a first row that equals the first column.
    for k, (_, cells) in enumerate(rows[:4]):
        below = [row.cells[0] for row in rows[k + 1 :]]
        with_corner = cells[1:] == below and not is_number(cells[0])
        without = cells == below and (len(rows[-1].cells) > len(below) or _is_text(below[-1]))
        if below and (with_corner or without):
            return rows[k], rows[k + 1 :], True
    first = has_values.index(True)
    while first + 1 < len(rows) and _is_mostly_text(rows[first].cells):
        first += 1  # Names, of which a few are numbers.
    body = rows[first:]
    row_names = 2 * sum(_is_text(row.cells[0]) for row in body) > len(body)
    top = rows[first - 1] if first else None
    is_title = top is not None and sum(map(bool, top.cells)) == 1 < len(body)
    return None if is_title else top, body, row_names


def _names(top: Row | None, body: list[Row], row_names: bool, n: int) -> list[str] | None:
    left = [row.cells[0] for row in body] if row_names else None
    if top is None:
        names = left
    else:
        if len(top.cells) not in (n, n + row_names):
            raise FormatError(
                top.line, f"there are {len(top.cells)} names above the columns, and {n} rows"
            )
        names = top.cells[-n:]
        for row, name in zip(body, names, strict=True):
            if left is not None and row.cells[0].casefold() != name.casefold():
                raise FormatError(
                    row.line,
                    f"the row is called {quote(row.cells[0])} and its column {quote(name)}: "
                    "rows and columns must have the same names in the same order",
                )
    return names
