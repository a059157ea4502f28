"""The one reader of square matrices, however a spreadsheet, NumPy, pandas or R saved them."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spherebound._formats.matrices.layout import Layout, NotSquareError, find_layout
from spherebound._formats.matrices.nested_lists import is_nested_list, nested_rows
from spherebound._formats.matrices.numpy_files import load_array
from spherebound._formats.parse_numbers import MISSING, decimal_mark, plain_numbers, to_number
from spherebound._formats.parsed import Bare
from spherebound._formats.source import Source
from spherebound._formats.split_cells import Row, split_cells
from spherebound._formats.text import FormatError, quote
from spherebound._model.arrays import Reals, as_matrix

# Past this order, a file must have a character for every few cells, as one triangle has.
_SMALL = 1000
_CELLS_PER_CHARACTER = 4
_ONLY_DELIMITERS = re.compile(r'[ "]*+[,;\t][,;\t "]*+')
_NUMBER_BY_R = re.compile(r"\[,([0-9]+)\]|\[([0-9]+),\]")


class Table(NamedTuple):
    """`values` is NaN for an empty cell, and `lines` has the line of each row."""

    values: Reals
    names: list[str] | None
    lines: list[int]
    delimiter: str = ","
    decimal: str = "."
    heading: Row | None = None  # Numbers above the matrix: its size, or those of its columns.
    has_index: bool = False


def parse_matrix(source: Source) -> Bare:
    """The cells of an empty triangle or an empty diagonal are 0."""
    if source.content:
        return Bare(as_matrix(load_array(source.content), "the matrix"), is_edges=False)
    return as_bare(parse_table(source))


def as_bare(table: Table) -> Bare:
    seen = set()
    for line, name in zip(table.lines, table.names or (), strict=False):
        if name in seen:
            raise FormatError(line, f"the name {quote(name)} is used twice")
        seen.add(name)
    missing = np.isnan(table.values)
    expected = np.eye(len(missing), dtype=bool) & missing.diagonal().all()
    if empty_triangle(table.values):
        upper = np.triu(np.ones_like(missing), 1)
        expected |= upper if missing[upper].all() else upper.T
    if (missing & ~expected).any():
        i, j = np.argwhere(missing & ~expected)[0]
        raise FormatError(table.lines[i], f"value {j + 1} of the row is missing: write 0 for none")
    return Bare(np.where(missing, 0, table.values), is_edges=False, labels=table.names)


def empty_triangle(values: Reals) -> bool:
    """Whether all above the diagonal is empty, or all below."""
    upper = np.triu_indices(len(values), 1)
    return bool(np.isnan(values[upper]).all() or np.isnan(values.T[upper]).all())


def parse_table(source: Source) -> Table:
    text = source.text
    if is_nested_list(text):
        layout, delimiter = Layout(nested_rows(text), None), ","
    else:
        if "[,1]" in text:
            text = _NUMBER_BY_R.sub(r"\1\2", text)
        lines = [row for row in enumerate(text.split("\n"), 1) if not row[1].startswith("# ")]
        rows, delimiter = split_cells(lines)
        if not rows:
            raise FormatError(1, "the file is empty")
        empty = [number for number, line in lines if _ONLY_DELIMITERS.fullmatch(line)]
        layout = find_layout(rows, empty, source)
    body = layout.body
    _check_square(body, len(text))
    values, decimal = _values(_placed_by_blanks(body, source) if delimiter == " " else body)
    numbers = [row.line for row in body]
    return Table(values, layout.names, numbers, delimiter, decimal, *layout[2:])


def _check_square(body: list[Row], characters: int) -> None:
    """Runs before the matrix is made, whose size is the square of the number of rows."""
    n = len(body)
    for line, cells in body:
        if len(cells) > n:
            cause = f"the matrix is not square: it has {n} rows, and this one {len(cells)} values"
            raise NotSquareError(line, cause)
    width = max(len(row.cells) for row in body)
    # The last columns may be empty if their rows are, or if the first row is, as in a triangle.
    empty = next((k for k, row in enumerate(reversed(body)) if row.cells), 0)
    if width < n - max(empty, not body[0].cells):
        raise NotSquareError(
            body[-1].line, f"the matrix is not square: {n} rows and {width} columns"
        )
    if n > _SMALL and n * n > _CELLS_PER_CHARACTER * characters:
        line, cells = min(body, key=lambda row: len(row.cells))
        cause = f"the matrix is not square: it has {n} rows, and this one {len(cells)} values"
        raise NotSquareError(line, cause)


def _placed_by_blanks(body: list[Row], source: Source) -> list[Row]:
    """Blanks do not show which cells are empty, so only the shape of a triangle can."""
    n = len(body)
    if any("" in row.cells[1:] for row in body):
        return body  # Quotes mark the empty cells.
    body = [Row(line, [*filter(None, cells)]) for line, cells in body]
    widths = [len(row.cells) for row in body]
    if all(a - b == 1 for a, b in pairwise(widths)):
        return [Row(line, [""] * (n - len(cells)) + cells) for line, cells in body]
    if min(widths) < n and not all(b - a == 1 for a, b in pairwise(widths)):
        source.guess(
            next(row.line for row in body if len(row.cells) < n),
            "the values that this row lacks were taken to be its last",
            "write NA for each empty cell",
        )
    return body


def _values(body: list[Row]) -> tuple[Reals, str]:
    """The matrix and its decimal mark."""
    starts = [next((j for j, cell in enumerate(cells) if cell), 0) for _, cells in body]
    plain = [plain_numbers(row.cells[start:]) for row, start in zip(body, starts, strict=True)]
    decimal = "."
    if any(found is None for found in plain):
        decimal = decimal_mark((line, cell) for line, cells in body for cell in cells)
    values = np.full((len(body), len(body)), np.nan)
    for i, ((line, cells), start, fast) in enumerate(zip(body, starts, plain, strict=True)):
        if fast is None:
            fast = plain_numbers([cell.replace(",", ".") for cell in cells[start:]])
        if fast is not None:
            values[i, start : len(cells)] = fast
            continue
        for j, cell in enumerate(cells):
            if cell.lower() not in MISSING:
                values[i, j] = to_number(line, cell, f"value {j + 1} of the row")
    return values, decimal
