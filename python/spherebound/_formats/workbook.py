"""The one filled sheet of an `.xlsx` workbook as CSV, in which line k is the sheet's row k."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

from spherebound._formats import zip_archives
from spherebound._formats.text import FormatError, quote
from spherebound._io.extras import require
from spherebound._io.files import check_expansion

_MOST_ROWS = 2**20  # Of a sheet, as in Excel.
_BREAK = re.compile(r"\r\n?|\n")


def is_workbook(content: bytes) -> bool:
    return content.startswith(zip_archives.MAGIC) and b"xl/workbook.xml" in content


def as_csv(content: bytes) -> str:
    def check(size: int) -> None:
        check_expansion(size, len(content), "workbook's")

    archive = zip_archives.open_archive(content)
    check(zip_archives.unpacked_size(archive))
    zip_archives.check_members(archive)
    openpyxl = require("openpyxl", "xlsx")

    def load(*, data_only: bool) -> Any:
        file = io.BytesIO(content)
        return closing(openpyxl.load_workbook(file, True, data_only=data_only, keep_links=False))

    try:
        # openpyxl warns of styles and extensions that it does not know.
        with warnings.catch_warnings(action="ignore"), load(data_only=False) as book:
            name = _filled_sheet(book, check)
            rows, has_formulas = _cells(book[name], check)
            if has_formulas:
                with load(data_only=True) as results:
                    rows = _cells(results[name], check, rows)[0]
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # openpyxl has a dozen kinds for a damaged file.
        raise ValueError(f"not a usable workbook: {error}") from None
    width = max(map(len, rows))
    check(width * len(rows) + sum(len(cell) for row in rows for cell in row))
    return "".join(",".join(row) + "," * (width - max(len(row), 1)) + "\n" for row in rows)


def _rows(sheet: Any, check: Callable[[int], None]) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs state a size that leaves cells out.
    count = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _MOST_ROWS:
            raise ValueError(f"the sheet {quote(sheet.title)} has more than {_MOST_ROWS} rows")
        count += len(row)
        check(count)
        yield row


def _filled_sheet(book: Any, check: Callable[[int], None]) -> str:
    names: list[str] = [
        sheet.title
        for sheet in book.worksheets
        if any(cell.value is not None for row in _rows(sheet, check) for cell in row)
    ]
    if not names:
        raise ValueError("the workbook has no filled sheet")
    if len(names) > 1:
        raise ValueError(
            f"the workbook has {len(names)} filled sheets, {', '.join(map(quote, names))}: "
            "keep one, or save it as CSV"
        )
    return names[0]


def _cells(
    sheet: Any, check: Callable[[int], None], formulas: list[list[str]] | None = None
) -> tuple[list[list[str]], bool]:
    """The rows, and whether a cell is a formula. A sheet of results comes with its `formulas`."""
    rows, has_formulas, size = [], False, 0
    for k, row in enumerate(_rows(sheet, check)):
        cells = [_as_text(cell.value) for cell in row]
        size += sum(map(len, cells))  # Many cells may share one long text.
        check(size)
        has_formulas = has_formulas or any(cell.data_type == "f" for cell in row)
        for cell, formula in zip(row, formulas[k] if formulas else (), strict=False):
            if formula and cell.value is None and cell.data_type == "n":
                raise FormatError(
                    k + 1,
                    f"the formula in {cell.coordinate} has no stored result: open the workbook "
                    "in a spreadsheet program, and save it",
                )
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
    return rows, has_formulas


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if type(value) in (int, float):
        return repr(value)
    text = _BREAK.sub(" ", str(value))
    return text if text.startswith("# ") else '"' + text.replace('"', '""') + '"'
