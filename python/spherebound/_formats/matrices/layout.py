"""Finds the matrix among the cells of a table: its titles, its names, its index and its notes."""

import re
from itertools import pairwise
from typing import NamedTuple

from spherebound._formats.parse_numbers import FAILED_FORMULA, MISSING, is_number, is_text
from spherebound._formats.source import Source
from spherebound._formats.split_cells import Row
from spherebound._formats.text import FormatError, quote

_OWN_NUMBER = re.compile(r"\(?([0-9]{1,9})(?:[.):]? +\D.*|[.)]\D*)")  # As in "2. oil" and "(2)".
_TOP = 4  # Rows among which the matrix or its names must begin.


class NotSquareError(FormatError):
    """The rows and the columns differ in number."""


class Layout(NamedTuple):
    """Row i of the matrix has the cells of `body[i]`, from its first column on."""

    body: list[Row]
    names: list[str] | None
    heading: Row | None = None  # Numbers above the matrix: its size, or those of its columns.
    has_index: bool = False


def find_layout(rows: list[Row], empty_lines: list[int], source: Source) -> Layout:
    """`empty_lines` hold only delimiters, and so may be rows without a value."""
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    if margin:
        rows = [Row(line, cells[margin:]) for line, cells in rows]
    rows = _without_notes(rows, source)
    size = _size_line(rows)
    if size is not None:
        rows = [row for row in rows if row.line > size.line]
    layout = _numbered_columns(rows) or _named_twice(rows, source) or _named_once(rows, empty_lines)
    if size is not None and size.cells[0] != str(len(layout.body)):
        cause = f"this line announces {size.cells[0]} rows, and the matrix has {len(layout.body)}"
        raise FormatError(size.line, cause)
    return layout._replace(heading=size or layout.heading)


def _counts(cells: list[str], firsts: tuple[int, ...] = (0, 1)) -> bool:
    return any(all(cell == str(k) for k, cell in enumerate(cells, first)) for first in firsts)


def _key(name: str) -> str | float:
    """The same for the spellings of a name, such as Oil and oil, or 5 and 5.0."""
    if is_number(name) and not name.endswith("%"):
        return float(name.replace(",", "."))
    return name.casefold()


def _own_number(name: str) -> str:
    match = _OWN_NUMBER.fullmatch(name)
    return match[1] if match else name


def _without_notes(rows: list[Row], source: Source) -> list[Row]:
    """A note is text below the last number that is not the name of a row."""
    names = {_key(cell) for row in rows[: min(_TOP, len(rows) - 1)] for cell in row.cells}
    first = next((k for k, row in enumerate(rows) if any(map(is_number, row.cells))), None)
    if first is None:
        raise FormatError(rows[0].line, f"expected a matrix, not {quote(' '.join(rows[0].cells))}")
    # A named row calls for as many rows as it has values.
    least = first + (len(rows[first].cells) - 1 if is_text(rows[first].cells[0]) else 0)
    end = len(rows)
    while end > least and all(is_text(cell) for cell in rows[end - 1].cells if cell):
        if _key(_own_number(rows[end - 1].cells[0])) in names and rows[end - 1].cells[0]:
            break
        end -= 1
    if end < len(rows):
        line, cells = rows[end]
        taken = f"{quote(' '.join(cells).strip())} was taken for a note below the matrix"
        source.guess(line, taken, "remove it, or give it values if it is a row")
    return rows[:end]


def _size_line(rows: list[Row]) -> Row | None:
    """The row `n` or `n n` above a matrix, unless it is the first row of a triangle."""
    k = next((k for k, row in enumerate(rows[:_TOP]) if is_number(row.cells[0])), None)
    if k is None or k + 1 == len(rows) or any(is_number(row.cells[-1]) for row in rows[1:k]):
        return None
    size, below = rows[k].cells, rows[k + 1 :]
    if size[1:] not in ([], size[:1]) or not re.fullmatch("[1-9][0-9]{0,8}", size[0]):
        return None
    n = int(size[0])
    widths = [len(cells) - is_text(cells[0]) for _, cells in below]
    full = widths[is_text(below[0].cells[-1]) :]  # Without the names of the columns.
    fits = len(below) == n == max(widths) or len(full) == n == max(full)
    is_full = n > 2 and set(full) in ({n}, {n + 1})
    return rows[k] if fits or is_full else None


def _without_first_column(rows: list[Row]) -> list[Row]:
    return [Row(line, cells[1:]) for line, cells in rows]


def _numbered_columns(rows: list[Row]) -> Layout | None:
    """The top row numbers the columns, and the rows are named or bare."""
    k = next((k for k, row in enumerate(rows[:_TOP]) if is_number(row.cells[-1])), 0)
    top, body = rows[k], rows[k + 1 :]
    has_corner = not is_number(top.cells[0])
    numbers, left = top.cells[has_corner:], [row.cells[0] for row in body]
    if len(body) < 2 or len(numbers) != len(body) or not _counts(numbers):
        return None
    if not top.cells[0] and all(map(is_text, left)):
        return Layout(_without_first_column(body), left, top)
    if not has_corner and max(len(row.cells) for row in body) == len(body):
        return Layout(body, numbers, top)
    return None


def _named_twice(rows: list[Row], source: Source) -> Layout | None:
    """The names of one row come again down the first column."""
    for k, top in enumerate(rows[: min(_TOP, len(rows) - 1)]):
        body = rows[k + 1 :]
        # pandas gives the name of its index a row of its own, above full rows.
        if len(body[0].cells) == 1 and len(body) > 2 and len(body[1].cells) == len(body):
            body = body[1:]
        left = [row.cells[0] for row in body]
        choices = [] if is_number(top.cells[0]) else [top.cells[1:]]
        if max(len(row.cells) for row in body) > len(body) > 1 or is_text(left[-1]):
            choices.append(top.cells)  # There is no cell in the corner.
        for names in choices:
            if not (layout := _matched(names, left, body)):
                continue
            is_cornered = len(names) < len(top.cells)
            may_be_values = is_cornered and not any(map(is_text, [*names, *left]))
            if not may_be_values or _are_names(top, body, rows[k - 1] if k else None, source):
                return layout
    return None


def _matched(top: list[str], left: list[str], body: list[Row]) -> Layout | None:
    """A triangle without its diagonal may leave out the row and the column that would be empty."""
    columns, rows = [*map(_key, top)], [*map(_key, left)]
    if columns == rows:
        return Layout(_without_first_column(body), top)
    if len(top) < 2 or not all(map(is_text, left)):
        return None
    if columns[1:] == rows[:-1]:
        return Layout([Row(body[0].line, []), *_without_first_column(body)], [*top, left[-1]])
    if columns[:-1] == rows[1:]:
        moved = [Row(line, ["", *cells[1:]]) for line, cells in body]
        return Layout([*moved, Row(body[-1].line, [])], [left[0], *top])
    numbers = [*map(_own_number, left)]
    if _counts(numbers) and [*map(_own_number, top)] in (numbers, numbers[:-1]):
        return Layout(_without_first_column(body), left)
    return None


def _are_names(top: Row, body: list[Row], above: Row | None, source: Source) -> bool:
    """Whether numbers name the variables, or are the first row and column of a symmetric matrix."""
    corner, *names = top.cells
    numbers = [key for key in map(_key, names) if isinstance(key, float)]
    if FAILED_FORMULA.fullmatch(corner) or len(set(numbers)) < len(names):
        return False
    has_header = above is not None and len({*above.cells} - {""}) == len(top.cells)
    is_blank = corner.lower() in MISSING
    if _counts(names) and not (has_header and is_blank):
        return True
    diagonal = (cell for k, row in enumerate(body, 1) for cell in row.cells[k : k + 1])
    is_small = all(abs(number) <= 1 for number in numbers)
    is_sorted = all(a < b for a, b in pairwise(numbers))
    is_like_diagonal = is_blank and not any(map(is_number, diagonal))
    if has_header or (is_small and (is_like_diagonal or not is_sorted)):
        return False
    are_names = is_sorted or not is_like_diagonal
    if is_small or is_like_diagonal or not is_sorted:
        taken, other = ("names", "values") if are_names else ("values", "names")
        source.guess(
            top.line,
            f"this row and the first column were taken for {taken}, and may be {other}",
            "fill in the diagonal, or give the variables names with letters",
        )
    return are_names


def _is_mostly_text(cells: list[str]) -> bool:
    return 2 * sum(map(is_text, cells)) > max(len(cells), 2)


def _named_once(rows: list[Row], empty_lines: list[int]) -> Layout:
    """Names stand above the columns, before the rows, or nowhere."""
    has_values = [
        any(map(is_number, cells[1:])) or not any(map(is_text, cells)) for _, cells in rows
    ]
    first = has_values.index(True) if any(has_values) else 0
    while first + 1 < len(rows) and _is_mostly_text(rows[first].cells):
        first += 1  # Names, of which a few are numbers.
    body = rows[first:]
    left = [row.cells[0] for row in body]
    top = rows[first - 1] if first else None
    if top is not None and sum(map(bool, top.cells)) == 1 < len(body):
        top = None  # A title.
    if 2 * sum(map(is_text, left)) > len(body):
        if top is not None:
            _refuse_other_names(top, body)
        return Layout(_without_first_column(body), left)
    if _has_index(top, body):
        names = top and _names(top, body, has_corner=len(top.cells) > len(body))
        return Layout(_without_first_column(body), names, has_index=True)
    if top is None:
        return Layout(body, None)
    empty = [Row(line, []) for line in empty_lines if 0 < line - top.line <= len(top.cells)]
    if len(body) + len(empty) == len(top.cells) and top.cells[0]:
        body = sorted(body + empty)
    return Layout(body, _names(top, body, has_corner=False))


def _has_index(top: Row | None, body: list[Row]) -> bool:
    """Whether the first column numbers the rows, as pandas and R do."""
    left = [row.cells[0] for row in body]
    if not _counts(left, (0, 1) if top else (0,)):
        return False
    if top is not None and not top.cells[0]:
        return True
    is_wider = all(len(row.cells) == len(body) + 1 for row in body)
    if top is not None and len(top.cells) == len(body):
        return is_wider
    # Else it may be a symmetric matrix that has lost its last row.
    return len(body) > 2 and is_wider and body[0].cells[:-1] != left


def _names(top: Row, body: list[Row], *, has_corner: bool) -> list[str]:
    names = top.cells[has_corner:]
    if len(names) != len(body):
        line = body[len(names)].line if len(body) > len(names) else top.line
        cause = f"there are {len(names)} names above the columns, and {len(body)} rows"
        raise NotSquareError(line, cause)
    return names


def _refuse_other_names(top: Row, body: list[Row]) -> None:
    has_corner = not top.cells[0] or len(top.cells) > len(body)
    has_corner = has_corner or _key(body[0].cells[0]) in map(_key, top.cells[1:2])
    for row, name in zip(body, _names(top, body, has_corner=has_corner), strict=True):
        if _key(row.cells[0]) != _key(name):
            raise FormatError(
                row.line,
                f"the row is called {quote(row.cells[0])} and its column {quote(name)}: "
                "rows and columns must have the same names in the same order",
            )
