"""A correlation matrix, its weights and its mask, in and out of spreadsheet files."""

import csv
import io
import re
import warnings

import numpy as np

from spherebound._formats.matrices.layout import Sheet, parse_sheet
from spherebound._formats.parse_numbers import decimal_mark, to_number
from spherebound._formats.split_cells import split_cells
from spherebound._formats.text import FormatError, as_cell, encoding_doubt, naming, quote, read_text
from spherebound._model.arrays import Reals


def read_correlations(path: str, encoding: str | None = None) -> Sheet:
    """An empty cell takes the value of its mirror image, or 1 on the diagonal; or else is NaN."""
    with naming(path):
        text = read_text(path, encoding)
        sheet = parse_sheet(text)
        values = _mirrored(sheet.values)
        diagonal = values.diagonal()
        if (diagonal == 100).all():
            raise ValueError("the diagonal is 100: write percentages with a % sign")
    if doubt := encoding_doubt(text, sheet.names):
        warnings.warn(doubt, UnicodeWarning, stacklevel=2)
    np.fill_diagonal(values, np.where(np.isnan(diagonal), 1, diagonal))
    # Where no number has decimals, semicolons tell of a spreadsheet that expects commas.
    has_commas = sheet.delimiter == ";" and not re.search(r"\.[0-9]", text)
    return sheet._replace(values=values, decimal="," if has_commas else sheet.decimal)


def read_weights(path: str, like: Sheet, encoding: str | None) -> Reals:
    """A vector, from one row or column of numbers, or a matrix."""
    with naming(path):
        text = read_text(path, encoding)
        rows, _ = split_cells(enumerate(text.split("\n"), 1))
        cells = [(row.line, cell) for row in rows for cell in row.cells]
        if len(rows) in (1, len(cells)):
            decimal_mark(cells)
            if len(cells) != len(like.values):
                raise ValueError(f"expected {len(like.values)} weights, not {len(cells)}")
            return np.array([to_number(line, cell, "a weight") for line, cell in cells])
        sheet = parse_sheet(text)
        values = _mirrored(sheet.values)
        missing = np.isnan(values) & ~np.eye(len(values), dtype=bool)
        if missing.any():
            i, j = np.argwhere(missing)[0]
            raise FormatError(sheet.lines[i], f"weight {j + 1} of the row is missing")
        return _ordered(np.nan_to_num(values), sheet.names, like)


def read_mask(path: str, like: Sheet, encoding: str | None) -> Reals:
    with naming(path):
        sheet = parse_sheet(read_text(path, encoding))
        values = np.nan_to_num(sheet.values)
        for i, j in np.argwhere(~np.isin(values, (0, 1)))[:1]:
            raise FormatError(sheet.lines[i], f"value {j + 1} of the row must be 1 (keep) or 0")
        return _ordered(values, sheet.names, like)


def format_correlations(values: Reals, like: Sheet) -> str:
    """The full matrix, in numbers that read back exactly."""
    rows = [[repr(v).replace(".", like.decimal) for v in row] for row in values.tolist()]
    if like.names is not None:
        names = [as_cell(name) for name in like.names]
        rows = [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    text = io.StringIO()
    csv.writer(text, delimiter=like.delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _mirrored(values: Reals) -> Reals:
    return np.where(np.isnan(values), values.T, values)


def _ordered(values: Reals, names: list[str] | None, like: Sheet) -> Reals:
    """In the order of `like`: by name, if both have names."""
    if len(values) != len(like.values):
        raise ValueError(f"expected {len(like.values)} rows, not {len(values)}")
    if names is None or like.names is None or names == like.names:
        return values
    places = {as_cell(name): k for k, name in enumerate(names)}
    order = []
    for name in like.names:
        if as_cell(name) not in places:
            raise ValueError(f"the name {quote(name)} is missing or repeated")
        order.append(places.pop(as_cell(name)))
    return values[np.ix_(order, order)]
