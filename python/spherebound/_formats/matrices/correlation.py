"""A correlation matrix, its weights and its mask, in and out of spreadsheet files."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from spherebound._formats.foreign import refuse_text
from spherebound._formats.matrices import matrix_market, numpy_files
from spherebound._formats.matrices.nested_lists import is_nested_list
from spherebound._formats.matrices.reader import Table, empty_triangle, parse_table
from spherebound._formats.parse_numbers import decimal_mark, is_number, to_number
from spherebound._formats.source import Source, open_source
from spherebound._formats.split_cells import split_cells
from spherebound._formats.text import FormatError, as_cell, doubts_about, naming, quote
from spherebound._io.files import check_size
from spherebound._model.arrays import Entries, Reals

# No estimate of a correlation is this large, but a percentage or a slip of the hand may be.
_FAR_OUTSIDE = 1.5
_NEAR_ONE = 0.005
_TRUTH = re.compile(r"(?<![^\s,;\[])(?:(true)|false)(?![^\s,;\]])", re.IGNORECASE)


def read_correlations(path: str, encoding: str | None = None) -> Table:
    """An empty cell takes the value of its mirror image, or 1 on the diagonal; or else is NaN."""
    with _reading(path, encoding) as source:
        table = _with_diagonal(_table(source), source)
        values = _mirrored(table.values)
        diagonal = values.diagonal()
        if (diagonal == 100).all():
            raise ValueError("the diagonal is 100: write percentages with a % sign")
        np.fill_diagonal(values, np.where(np.isnan(diagonal), 1, diagonal))
        for i, j in np.argwhere(abs(table.values) > _FAR_OUTSIDE)[:1]:
            source.guess(
                table.lines[i],
                f"entries far outside -1 to 1, such as {values[i, j]:g}, were taken as they are",
                "if they are percentages, write them with a % sign, or divide them by 100",
            )
    for doubt in doubts_about(source.text, table.names, []):
        warnings.warn(doubt, stacklevel=2)
    # Where no number has decimals, semicolons tell of a spreadsheet that expects commas.
    has_commas = table.delimiter == ";" and not re.search(r"\.[0-9]", source.text)
    return table._replace(values=values, decimal="," if has_commas else table.decimal)


def read_weights(path: str, like: Table, encoding: str | None) -> Reals:
    """A vector, from one row or column of numbers, or a matrix."""
    with _reading(path, encoding) as source:
        if (vector := _vector(source)) is not None:
            if len(vector) != len(like.values):
                raise ValueError(f"expected {len(like.values)} weights, not {len(vector)}")
            return vector
        table = _table(source)
        values = _mirrored(table.values)
        missing = np.isnan(values) & ~np.eye(len(values), dtype=bool)
        if missing.any():
            i, j = np.argwhere(missing)[0]
            raise FormatError(table.lines[i], f"weight {j + 1} of the row is missing")
        return _ordered(np.where(np.isnan(values), 0, values), table.names, like)


def read_mask(path: str, like: Table, encoding: str | None) -> Reals:
    with _reading(path, encoding) as source:
        text = _TRUTH.sub(lambda found: "1" if found[1] else "0", source.text)
        table = _table(replace(source, text=text))
        values = np.nan_to_num(table.values)
        for i, j in np.argwhere(~np.isin(values, (0, 1)))[:1]:
            raise FormatError(table.lines[i], f"value {j + 1} of the row must be 1 (keep) or 0")
        return _ordered(values, table.names, like)


def format_correlations(values: Reals, like: Table) -> str:
    """The full matrix, in numbers that read back exactly."""
    rows = [[repr(v).replace(".", like.decimal) for v in row] for row in values.tolist()]
    if like.names is not None:
        names = [as_cell(name) for name in like.names]
        rows = [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    text = io.StringIO()
    csv.writer(text, delimiter=like.delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


@contextmanager
def _reading(path: str, encoding: str | None) -> Iterator[Source]:
    """Errors and warnings get the name of the file."""
    with naming(path):
        source = open_source(path, encoding, numpy_files.MAGICS)
        yield source
    for guess in source.guesses:
        warnings.warn(f"{path!r}: {guess}", stacklevel=4)


def _table(source: Source) -> Table:
    if source.content:
        values = numpy_files.load_dense(source.content)
    elif matrix_market.BANNER.match(source.text):
        values = _dense(matrix_market.parse_matrix_market(source).matrix)
    else:
        try:
            return parse_table(source)
        except FormatError:
            refuse_text(source.text, source.suffix)
            _refuse_pairs(source.text)
            raise
    if values.ndim != 2 or not len(values) == values.shape[1] > 0:
        raise ValueError(f"expected a square matrix, not an array of the shape {values.shape}")
    return Table(values, None, [*range(1, len(values) + 1)])


def _dense(matrix: Reals | Entries) -> Reals:
    if not isinstance(matrix, Entries):
        return matrix
    check_size(8 * matrix.n**2)
    values = np.zeros((matrix.n, matrix.n))
    values[matrix.rows, matrix.cols] = matrix.values
    return values


def _vector(source: Source) -> Reals | None:
    if source.content:
        array = numpy_files.load_dense(source.content)
        return array.ravel() if array.size in array.shape else None
    rows, _ = split_cells(enumerate(source.text.split("\n"), 1))
    cells = [(row.line, cell) for row in rows for cell in row.cells]
    if len(rows) not in (1, len(cells)) or is_nested_list(source.text):
        return None
    decimal_mark(cells)
    return np.array([to_number(line, cell, "a weight") for line, cell in cells])


def _refuse_pairs(text: str) -> None:
    rows = split_cells(enumerate(text.split("\n"), 1))[0][1:]
    ends = [cell for row in rows for cell in row.cells[-3:-1]]
    are_names = not any(map(is_number, ends)) or (len(rows) > 4 and all(map(str.isdigit, ends)))
    if are_names and {len(row.cells) for row in rows} in ({3}, {4}) and len(set(ends)) < len(ends):
        raise FormatError(
            rows[0].line,
            "this seems to be a list of pairs, one on each line: pivot it into a square table",
        )


def _with_diagonal(table: Table, source: Source) -> Table:
    """A triangle whose longest diagonal is not 1 may be a larger one that lacks its diagonal."""
    values, n = table.values, len(table.values)
    is_odd = abs(values.diagonal() - 1) > _NEAR_ONE
    if n < 2 or not is_odd.any() or not empty_triangle(values):
        return table
    if table.names is not None or 2 * is_odd.sum() <= n or np.nanmax(abs(values)) > 1:
        source.guess(
            table.lines[0],
            f"this triangle was taken for {n} variables with their diagonal, which is not 1",
            f"if it is one of {n + 1} variables without its diagonal, add a diagonal of ones",
        )
        return table
    source.guess(
        table.lines[0],
        f"this was taken for a triangle of {n + 1} variables without its diagonal, and may be "
        f"one of {n} with a diagonal that is not 1",
        "write the diagonal of ones, or the whole matrix",
    )
    larger = np.full((n + 1, n + 1), np.nan)
    larger[1:, :-1] = values if np.isnan(values[np.triu_indices(n, 1)]).all() else values.T
    return table._replace(values=larger, lines=table.lines[:1] + table.lines)


def _mirrored(values: Reals) -> Reals:
    return np.where(np.isnan(values), values.T, values)


def _ordered(values: Reals, names: list[str] | None, like: Table) -> Reals:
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
