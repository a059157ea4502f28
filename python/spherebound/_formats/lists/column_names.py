"""Finds the ends and the weights of a list by the names of its columns."""

import re
from collections.abc import Hashable
from itertools import islice
from typing import NamedTuple

from spherebound._formats.lists.column_store import Grid, read_edges, split_grid, without_comments
from spherebound._formats.lists.weighted_pairs import Triples, after_line
from spherebound._formats.parse_numbers import is_number
from spherebound._formats.split_cells import each_row
from spherebound._formats.text import FormatError, quote

MOST_TITLES = 3

_NOUN = "(?:node|vertex|variable|var)"
# The names of the two ends. An earlier pair wins, since start and end may also be dates.
_ENDS = [
    [re.compile(f"{_NOUN}?(?:{word}){_NOUN}?(?:id|name)?") for word in pair]
    for pair in (
        ("source|src", "target|tgt|dst|dest|destination|sink"),
        ("from", "to"),
        ("origin", "dest|destination"),
        (f"(?:{_NOUN}|id|name|[uvx])(?:1|a)", f"(?:{_NOUN}|id|name|[uvx])(?:2|b)"),
        ("u", "v"),
        ("i", "j"),
        ("row", "col|column"),
        ("tail", "head"),
        ("start", "end"),
    )
]
_WEIGHTS = [
    re.compile(words)
    for words in ("(?:edge)?weights?", "w|wt|value|val|cost|bias|coef|coeff|coefficient|q|qij")
]
_NO_WEIGHT = re.compile(
    "|unnamed[0-9]+|(?:edge)?(?:id|index|key|label|name|type)|year|date|timestamp|colou?r"
)
_FILLED = re.compile(r"^[^\S\n]*\S.*", re.MULTILINE)
_COMMENT = re.compile(r"^[ \t]*#.*|[ \t]#[ \t].*", re.MULTILINE)
_RULE = re.compile(r"[-=\s,;|]+")
_HEAD = 100  # Lines, comments included, among which the names are looked for.


class Header(NamedTuple):
    line: int
    cells: list[str]
    delimiter: str
    ends: tuple[int, int]
    weights: list[int]  # The columns with the best name for a weight.

    @property
    def is_usual(self) -> bool:
        """Whether the columns are in the places of `u v w`."""
        return self.ends == (0, 1) and len(self.cells) == 3

    @property
    def is_certain(self) -> bool:
        """Whether these cannot be the names of the variables of a matrix."""
        return bool(self.weights) and len(self.cells[self.ends[0]]) > 1


def find_ends(cells: list[str]) -> tuple[int, int] | None:
    """The places of the first two cells that name the ends of an edge."""
    names = [_word(cell) for cell in cells]
    for pair in _ENDS:
        u, v = ([k for k, name in enumerate(names) if end.fullmatch(name)] for end in pair)
        if u and v:
            return min(u[0], v[0]), max(u[0], v[0])
    return None


def find_header(text: str) -> Header | None:
    """The row that names three columns or more, below titles or in the last comment."""
    comment, rows = None, []
    number, start = 1, 0
    for match in islice(_FILLED.finditer(text), _HEAD):
        number, start = number + text.count("\n", start, match.start()), match.start()
        if not match[0].lstrip().startswith("#"):
            rows.append((number, match[0]))
        elif not rows:
            comment = number, match[0].lstrip().lstrip("#")
    for k, (number, line) in enumerate(rows[: min(MOST_TITLES + 1, len(rows) - 1)]):
        if header := _header(number, _COMMENT.sub("", line), rows[k + 1][1], len(rows) - k - 1):
            return header
        words = re.findall(r'[^\s,;"]+', line.partition("#")[0])
        if words and (is_number(words[0]) or (len(words) == 3 and is_number(words[2]))):
            break
    if comment and rows and (header := _header(*comment, rows[0][1], 0)):
        fits = len(header.cells) == len(_cells(rows[0][1], header.delimiter))
        return header if header.weights and fits and not header.is_usual else None
    return None


def read_columns(
    text: str, header: Header, *, may_be_named: bool = True
) -> tuple[Triples, list[Hashable] | None]:
    names = [_word(cell) for cell in header.cells]
    for k in (*header.ends, *header.weights):
        if names.count(names[k]) > 1:
            raise FormatError(header.line, f"two columns are called {quote(header.cells[k])}")
    grid = _body(after_line(text, header.line), header)
    if not grid.lines:
        raise FormatError(header.line, "there are no edges below the names of the columns")
    weight = _weight(grid, header)
    width = len(header.cells)
    least = width if header.delimiter == " " else max(*header.ends, weight or 0) + 1
    if header.is_usual:
        least = 2 if weight is None else 3
    grid.check_widths(least, width, f"the {width} columns that line {header.line} names")
    triples, labels = read_edges(grid, header.ends, weight, may_be_named=may_be_named)
    if not header.weights and labels and any(header.cells[k] in labels for k in header.ends):
        raise FormatError(
            header.line,
            "this may be an edge or the names of the columns: call a column 'weight', "
            "or keep only the two columns of the vertices",
        )
    return triples, labels


def _word(cell: str) -> str:
    """In lower case, without marks and without a unit in brackets."""
    return re.sub(r"[\W_]", "", re.split(r"[(\[]", cell, maxsplit=1)[0].casefold())


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(each_row([1], [line], delimiter)[0], (1, []))[1]
    except FormatError:
        return []


def _header(number: int, line: str, following: str, below: int) -> Header | None:
    """`following` is the next line, and `below` counts those after this one."""
    splits = ((d, _cells(line, d)) for d in ";\t, " if d in line)
    delimiter, cells = next((split for split in splits if len(split[1]) >= 3), ("", []))
    if cells in (["", "0", "1"], ["", "0", "1", "2"]) and below >= len(cells):
        return Header(number, cells, delimiter, (1, 2), [3] * (len(cells) - 3))  # By pandas.
    ends = find_ends(cells)
    if ends is None or (len(cells) == 3 and any(map(is_number, cells))):
        return None
    names = {k: _word(cell) for k, cell in enumerate(cells) if k not in ends}
    found = ([k for k in names if words.fullmatch(names[k])] for words in _WEIGHTS)
    header = Header(number, cells, delimiter, ends, next(filter(None, found), []))
    if header.is_usual:
        return header
    row = _cells(_COMMENT.sub("", following), delimiter)
    if header.is_certain and delimiter != " " and delimiter in following and row[:1] != cells[1:2]:
        return header
    if len(row) <= ends[1] or (delimiter == " " and len(row) != len(cells)):
        return None
    if ends[0] and row[0] == cells[1] and all(is_number(cell) for cell in row[1:] if cell):
        return None  # A matrix, with its names on both sides.
    # A title, too, may have the words "from" and "to".
    is_sentence = delimiter == " " and ends[1] - ends[0] > 1
    is_above_names = find_ends(row) or "weight" in map(_word, row)
    u, v = (row[k] for k in ends)
    are_vertices = is_number(u) == is_number(v) == u.isdigit() == v.isdigit()
    is_title = is_sentence or is_above_names or not are_vertices
    return header if header.weights or not is_title else None


def _body(text: str, header: Header) -> Grid:
    if header.is_usual and header.weights:
        grid = split_grid(without_comments(text))
    elif header.is_usual:
        is_split = header.delimiter in ",;" and header.delimiter in text
        grid = split_grid(without_comments(text), header.delimiter if is_split else None)
    else:
        # A cell may start with #, as a colour or a spreadsheet's error does.
        for odd in re.finditer(r"^#\S.*", text, re.MULTILINE) if header.delimiter != " " else ():
            if odd[0].count(header.delimiter) >= len(header.cells) - 1:
                line = text.count("\n", 0, odd.start()) + 1
                raise FormatError(line, "this may be a comment or a row: remove it, or its '#'")
        lines = (_COMMENT.sub("", text) if "#" in text else text).split("\n")
        grid = split_grid(lines, header.delimiter)
    return grid.below(1) if grid.lines and _RULE.fullmatch("".join(grid.row(0))) else grid


def _weight(grid: Grid, header: Header) -> int | None:
    """The column of the weights. A third column of numbers needs no known name."""
    cells = header.cells
    if header.is_usual and (grid.widths == 2).all():
        return None
    if len(header.weights) > 1:
        first, second = (quote(cells[k]) for k in header.weights[:2])
        cause = f"the weights may be in {first} or in {second}: call their column 'weight'"
        raise FormatError(header.line, cause)
    if header.weights:
        return header.weights[0]
    others = {k for k, cell in enumerate(cells) if not _NO_WEIGHT.fullmatch(_word(cell))}
    others -= set(header.ends)
    for row in range(len(grid.lines) if others else 0):
        for k, cell in enumerate(grid.row(row)):
            if k in others and is_number(cell):
                if len(cells) == 3:
                    return k
                raise FormatError(
                    header.line,
                    f"the column {quote(cells[k])} may hold the weights, or all may be 1: "
                    "call it 'weight', or remove it",
                )
    return None
