"""Finds the columns of a list that the user has chosen, by name or by position."""

from spherebound._formats.lists.column_names import (
    COMMENT,
    MOST_TITLES,
    Header,
    Line,
    cells_of,
    find_ends,
    top_lines,
)
from spherebound._formats.parse_numbers import is_number, is_text
from spherebound._formats.source import Columns
from spherebound._formats.split_cells import split_cells
from spherebound._formats.text import FormatError, quote


def chosen_header(text: str, columns: Columns) -> Header:
    """The row that has the names among `columns`; for positions alone, any row of names."""
    comment, rows = top_lines(text)
    if not rows:
        raise FormatError(1, "the file is empty")
    rows = [(number, COMMENT.sub("", line)) for number, line in rows]
    if names := [column for column in columns if isinstance(column, str)]:
        number, cells, delimiter = _row_with(names, rows[: MOST_TITLES + 1], comment)
    else:
        number, cells, delimiter = _row_above(rows, [*map(int, columns)])
    places = [c if isinstance(c, int) else _place(c, cells, number) for c in columns]
    if max(places) >= len(cells):
        cause = f"there is no column {max(places)}: they run from 0 to {len(cells) - 1}"
        raise FormatError(number or rows[0][0], cause)
    if len(set(places)) < len(places):
        raise ValueError(f"columns names one column twice: {columns!r}")
    return Header(number, cells, delimiter, (places[0], places[1]), places[2:], is_chosen=True)


def _row_with(
    names: list[str], rows: list[Line], comment: Line | None
) -> tuple[int, list[str], str]:
    """The line, the cells and the delimiter of the row that has these names."""
    wanted = {name.casefold() for name in names}
    splits = [
        (number, cells_of(line, delimiter), delimiter)
        for number, line in [*rows, *filter(None, [comment])]
        for delimiter in ";\t, "
    ]
    best = max(splits, key=lambda split: len(wanted & {cell.casefold() for cell in split[1]}))
    for name in names:
        if name.casefold() not in map(str.casefold, best[1]):
            found = quote(" ".join(best[1]))
            raise FormatError(best[0], f"no column is called {quote(name)} in {found}")
    return best


def _row_above(lines: list[Line], places: list[int]) -> tuple[int, list[str], str]:
    """As `_row_with`, for the last row above the edges. The line is 0 if there is none."""
    rows, delimiter = split_cells(lines)
    width, number = max((len(row.cells) for row in rows[-1:]), default=0), 0
    for k, (line, cells) in enumerate(rows[: min(MOST_TITLES + 1, len(rows) - 1)]):
        chosen = [cells[place] for place in places if place < len(cells)]
        last = [rows[-1].cells[place] for place in places if place < len(rows[-1].cells)]
        is_unlike = find_ends(cells) or any(map(is_number, last)) or len(chosen) < len(last)
        is_above_index = not cells[0] and rows[k + 1].cells[0].isdigit() and 0 not in places
        ends = {c for row in rows[k + 1 :] for j, c in enumerate(row.cells) if j in places[:2]}
        is_names = all(map(is_text, chosen)) and not (ends & {*chosen[:2]} and len(places) == 2)
        if not ((is_names and is_unlike) or (is_above_index and k == 0)):
            width = max(len(row.cells) for row in rows[k:])
            break
        number = line
    return number, [""] * width, delimiter


def _place(name: str, cells: list[str], line: int) -> int:
    places = [k for k, cell in enumerate(cells) if cell == name]
    places = places or [k for k, cell in enumerate(cells) if cell.casefold() == name.casefold()]
    if len(places) > 1:
        raise FormatError(line, f"two columns are called {quote(name)}: give their positions")
    return places[0]
