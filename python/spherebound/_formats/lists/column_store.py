"""The cells of a long list, kept flat so that whole columns are read at once."""

import itertools
import re
import unicodedata
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spherebound._formats.lists.weighted_pairs import Triples, is_integer, to_integer
from spherebound._formats.parse_numbers import is_number, to_numbers
from spherebound._formats.source import Source
from spherebound._formats.split_cells import each_row, find_delimiter
from spherebound._formats.text import FormatError, quote

_CONTROL = re.compile(r"[\x00-\x1f]")
_SHORT_NAME = 2
# What is left of a key, an arrow or an assignment that was split into cells.
_SYNTAX = re.compile(
    r"^[^\s(\[{]*+[(\[{][^)\]}]*+$|:(\s++[-+]?[0-9.]++)?$|^(<?--?>|--|=|\[[0-9]++,\])$"
)
_FAILED_FIRST_CELL = re.compile(r"\n(#N/A|#[^\W\da-z][^\sa-z,;]*[!?])[,;\t ]")
# At the start of a line, between blanks, or after a number, which is the group.
_CLEAR_COMMENT = re.compile(
    r"(?:^[ \t]*+#|[ \t]#(?!\S)|(?<![^\s,;])([-+.0-9][-+.0-9eE]*+[ \t,;]*+)#).*", re.MULTILINE
)
_PERCENT_COMMENTS = re.compile(r"(?:\s*+%(?:[% \t].*)?\n)++")


class Grid(NamedTuple):
    """Row k is on `lines[k]`, and has `widths[k]` cells from `cells[starts[k]]` on."""

    lines: list[int]
    widths: NDArray[np.int64]
    starts: NDArray[np.int64]
    cells: NDArray[np.object_]  # The last is empty, and belongs to no row.

    def row(self, k: int) -> list[str]:
        return list(self.cells[self.starts[k] : self.starts[k] + self.widths[k]])

    def column(self, k: int) -> list[str]:
        """A row that is too short gives an empty cell."""
        return list(self.cells[np.where(self.widths > k, self.starts + k, -1)].tolist())

    def below(self, k: int) -> "Grid":
        return Grid(self.lines[k:], self.widths[k:], self.starts[k:], self.cells)

    def check_widths(self, least: int, most: int, expected: str, remedy: str = "") -> None:
        if (bad := (self.widths < least) | (self.widths > most)).any():
            k = int(bad.argmax())
            found = quote(" ".join(self.row(k)))
            raise FormatError(self.lines[k], f"expected {expected}, not {found}{remedy}")


def split_grid(lines: list[str], delimiter: str | None = None) -> Grid:
    """The lines count from 1, and empty ones are skipped."""
    numbers, widths = [], []
    cells: list[str] = []
    used = [k for k, line in enumerate(lines, 1) if line]
    for number, row in each_row(used, list(filter(None, lines)), delimiter)[0]:
        numbers.append(number)
        widths.append(len(row))
        cells += row
    cells.append("")
    counts = np.array(widths, np.int64)
    return Grid(numbers, counts, counts.cumsum() - counts, np.array(cells, object))


def with_hash_comments(text: str) -> str:
    """KONECT and others begin a list with `%` comments."""
    top = _PERCENT_COMMENTS.match(text)
    return top[0].replace("%", "#") + text[top.end() :] if top else text


def check_comments(text: str) -> None:
    """Raises FormatError for a row that a spreadsheet's error would turn into a comment."""
    if "#" in text and (found := _FAILED_FIRST_CELL.search("\n" + text)):
        raise FormatError(
            text.count("\n", 0, found.start()) + 1,
            f"{quote(found[1])} stands for a formula that failed, so this may be a comment or a "
            "row: mend the cell, or put a blank after its '#'",
        )


def without_comments(text: str) -> list[str]:
    """The lines. Between delimiters a `#` may be part of a name, as in C# or Room #1."""
    if "#" in text:
        text = _CLEAR_COMMENT.sub(r"\1", text)
        if find_delimiter(text.rstrip().rsplit("\n", 20)[-20:]) == " ":
            text = re.sub("#.*", "", text)
    return list(map(str.strip, text.split("\n")))


def check_hashes(text: str, labels: list[Hashable], source: Source) -> None:
    """Warns if a `#` beside a name may be part of it as well as the start of a comment."""
    if "#" not in text:
        return
    text = _CLEAR_COMMENT.sub(r"\1", text)
    is_kept = any("#" in str(label) for label in labels)
    if found := re.search(
        r" #[^\W\d]" if is_kept else r'(?m)^[^#\n]*\w#|^[^#\n]*"[^\s,;][^"\n]*#', text
    ):
        taken = "part of a name" if is_kept else "the start of a comment"
        remedy = (
            "put blanks around the '#' of a comment, or choose the columns, as in --columns 0,1"
        )
        source.guess(text.count("\n", 0, found.end()) + 1, f"'#' was taken for {taken}", remedy)


def factorize(cells: list[str]) -> tuple[list[str], NDArray[np.int64], NDArray[np.int64]]:
    """The distinct cells in their order, where each comes first, and which one each cell is."""
    seen: dict[str, int] = {}
    earliest = np.fromiter(map(seen.setdefault, cells, itertools.count()), np.int64, len(cells))
    firsts = np.fromiter(seen.values(), np.int64, len(seen))
    codes = np.empty(len(cells), np.int64)
    codes[firsts] = np.arange(len(firsts))
    return [*seen], firsts, codes[earliest]


def read_edges(
    grid: Grid, ends: tuple[int, int], weight: int | None, *, may_be_named: bool = True
) -> tuple[Triples, list[Hashable] | None]:
    """The edges, and the names of the vertices unless those are integers."""
    count = len(grid.lines)
    cells = [""] * (2 * count)
    cells[::2], cells[1::2] = map(grid.column, ends)
    found, firsts, codes = factorize(cells)
    distinct = zip([grid.lines[k] for k in (firsts // 2).tolist()], found, strict=True)
    whole = np.array([*map(is_integer, found)], bool)[codes]
    labels = None
    if may_be_named and 2 * (whole[::2] & whole[1::2]).sum() < count:
        numbers, labels = _number_names(distinct)
    else:
        numbers = [to_integer(line, cell, "a vertex") for line, cell in distinct]
    vertices = np.array(numbers, np.int64)[codes]
    weights = (
        np.ones(count)
        if weight is None
        else to_numbers(grid.lines, grid.column(weight), "a weight")
    )
    return Triples(vertices[::2], vertices[1::2], weights, grid.lines.__getitem__), labels


def _number_names(cells: Iterable[tuple[int, str]]) -> tuple[list[int], list[Hashable]]:
    numbers = []
    index: dict[str, int] = {}
    spellings: dict[str, str] = {}
    for line, cell in cells:
        name = unicodedata.normalize("NFC", cell)
        if not name:
            raise FormatError(line, "a vertex has no name")
        if _CONTROL.search(name) or (is_number(name) and not is_integer(name)):
            raise FormatError(line, f"{quote(name)} cannot be the name of a vertex")
        if _SYNTAX.search(name):
            cause = f"{quote(name)} seems to be no name, but a piece of a key or of brackets"
            raise FormatError(line, f"{cause}: write each line as 'u v w'")
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        first = spellings.setdefault(key, name)
        # Short names, such as a and A, differ on purpose.
        if first != name and len(key) > _SHORT_NAME:
            cause = f"{quote(name)} and {quote(first)} may be one vertex: rename one"
            raise FormatError(line, cause)
        numbers.append(index.setdefault(name, len(index)))
    return numbers, [*index]
