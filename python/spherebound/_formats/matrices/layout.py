"""A square matrix as spreadsheets save it."""

import re
from typing import NamedTuple

import numpy as np

from spherebound._formats.parse_numbers import decimal_mark, is_number, plain_numbers, to_number
from spherebound._formats.split_cells import Row, split_cells
from spherebound._formats.text import FormatError, quote
from spherebound._model.arrays import Reals

_MISSING = frozenset(("", "na", "nan", "n/a", "#n/a", "null"))
# Past this order, a file must have a character for every few cells, as one triangle has.
_SMALL = 1000
_CELLS_PER_CHARACTER = 4


class Sheet(NamedTuple):
    """`values` is NaN for an empty cell, and `lines` has the line of each row."""

    values: Reals
    names: list[str] | None
    lines: list[int]
    delimiter: str
    decimal: str
    heading: Row | None = None  # Numbers above the matrix: its size, or those of its columns.


def parse_sheet(text: str) -> Sheet:
    """Skips title rows. Names may stand above the columns, before the rows, or both."""
    lines = enumerate(text.split("\n"), 1)
    rows, delimiter = split_cells((k, line) for k, line in lines if not line.startswith("# "))
    if not rows:
        raise FormatError(1, "the file is empty")
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    rows = [Row(line, cells[margin:]) for line, cells in rows]
    size = _size_line(rows)
    if size is not None:
        rows = [row for row in rows if row.line > size.line]
    top, body, row_names, numbers = _numbered_layout(rows) or (*_layout(rows), None)
    n = len(body)
    if size is not None and size.cells[0] != str(n):
        cause = f"this line announces {size.cells[0]} rows, and the matrix has {n}"
        raise FormatError(size.line, cause)
    if not row_names and _has_index(body):
        body = [Row(line, cells[1:]) for line, cells in body]
        top = top and Row(top.line, top.cells[len(top.cells) == n + 1 :])
    names = _names(top, body, row_names, n)

    cells = [row.cells[row_names:] for row in body]
    _check_square(body, cells, len(text))
    # An upper triangle may be aligned by blanks.
    is_upper = delimiter == " " and [len(c) for c in cells] == list(range(n, 0, -1))
    plain = [plain_numbers(found) for found in cells]
    decimal = "."
    if any(found is None for found in plain):
        decimal = decimal_mark(
            (row.line, cell) for row, c in zip(body, cells, strict=True) for cell in c
        )
    values = np.full((n, n), np.nan)
    for i, (row, found, fast) in enumerate(zip(body, cells, plain, strict=True)):
        first = i * is_upper
        if fast is None:
            fast = plain_numbers([cell.replace(",", ".") for cell in found])
        if fast is not None:
            values[i, first : first + len(found)] = fast
            continue
        for j, cell in enumerate(found, first):
            if cell.lower() not in _MISSING:
                values[i, j] = to_number(row.line, cell, f"value {j + 1} of the row")
    return Sheet(values, names, [row.line for row in body], delimiter, decimal, size or numbers)


def _check_square(body: list[Row], cells: list[list[str]], characters: int) -> None:
    """Runs before the matrix is made, whose size is the square of the number of rows."""
    n = len(body)
    for row, found in zip(body, cells, strict=True):
        if len(found) > n:
            raise FormatError(
                row.line,
                f"the matrix is not square: it has {n} rows, and this one {len(found)} values",
            )
    width = max(map(len, cells))
    if width < n - (not cells[0]):
        raise FormatError(body[-1].line, f"the matrix is not square: {n} rows and {width} columns")
    if n > _SMALL and n * n > _CELLS_PER_CHARACTER * characters:
        k = min(range(n), key=lambda k: len(cells[k]))
        cause = f"the matrix is not square: it has {n} rows, and this one {len(cells[k])} values"
        raise FormatError(body[k].line, cause)


def _size_line(rows: list[Row]) -> Row | None:
    """The row `n` or `n n` above a matrix, unless it is the first row of a triangle."""
    k = next((k for k, row in enumerate(rows[:4]) if is_number(row.cells[0])), None)
    if k is None or k + 1 == len(rows) or any(is_number(row.cells[-1]) for row in rows[1:k]):
        return None
    size, below = rows[k].cells, rows[k + 1 :]
    if size[1:] not in ([], size[:1]) or not re.fullmatch("[1-9][0-9]{0,8}", size[0]):
        return None
    n = int(size[0])
    widths = [len(cells) - _is_text(cells[0]) for _, cells in below]
    fits = len(below) == n == max(widths)
    full = widths[_is_text(below[0].cells[-1]) :]  # Without the names of the columns.
    is_full = n > 2 and set(full) in ({n}, {n + 1})
    return rows[k] if fits or is_full else None


def _counts(cells: list[str], first: int) -> bool:
    return all(cell == str(k) for k, cell in enumerate(cells, first))


def _numbered_layout(rows: list[Row]) -> tuple[Row | None, list[Row], bool, Row] | None:
    """As `_layout`, and the top row, if that numbers the columns and the rows are not numbered."""
    k = next((k for k, row in enumerate(rows[:4]) if is_number(row.cells[-1])), 0)
    top, body = rows[k], rows[k + 1 :]
    n = len(body)
    has_corner = not is_number(top.cells[0])
    numbers = top.cells[has_corner:]
    if n < 2 or len(numbers) != n or not (_counts(numbers, 0) or _counts(numbers, 1)):
        return None
    if not top.cells[0] and all(_is_text(row.cells[0]) for row in body):
        return None, body, True, top
    if not has_corner and max(len(row.cells) for row in body) == n:
        return top, body, False, top
    return None


def _has_index(body: list[Row]) -> bool:
    """Whether the rows are numbered from 0, and this is no symmetric matrix less its last row."""
    left = [row.cells[0] for row in body]
    is_wider = all(len(row.cells) == len(body) + 1 for row in body)
    return len(body) > 2 and is_wider and _counts(left, 0) and body[0].cells[:-1] != left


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
