"""Finds the ends and the weights of a list by the names of its columns."""

import re
from collections.abc import Hashable
from itertools import islice, pairwise
from typing import NamedTuple

from spherebound._formats.lists.column_store import Grid, read_edges, split_grid, without_comments
from spherebound._formats.lists.weighted_pairs import Triples, after_line
from spherebound._formats.parse_numbers import is_number, is_text
from spherebound._formats.source import Source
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
COMMENT = re.compile(r"^[ \t]*#.*|[ \t]#[ \t].*", re.MULTILINE)
_RULE = re.compile(r"[-=\s,;|]+")
_INDEX = re.compile("|unnamed0")
# R's write.table quotes the names, and gives the column of the rows' numbers none.
_TOP_BY_R = re.compile(r'((?:"[^"\n]*+" )++"[^"\n]*+")\n("[0-9]++" .*)')
# So does pandas in print.
_TOP_BY_PANDAS = re.compile(r"( ++[^\n,;]++)\n(0 .*)")
_CHOOSE = "choose the columns with --columns, the two ends and then any weight"
_HEAD = 100  # Lines, comments included, among which the names are looked for.

Line = tuple[int, str]


class Header(NamedTuple):
    line: int
    cells: list[str]
    delimiter: str
    ends: tuple[int, int]
    weights: list[int]  # The columns with the best name for a weight.
    is_chosen: bool = False  # By the user. Then `line` is 0 if the columns have no names.

    @property
    def is_usual(self) -> bool:
        """Whether the columns are in the places of `u v w`."""
        return self.ends == (0, 1) and len(self.cells) == 3 and not self.is_chosen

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


def with_corner(text: str) -> str:
    """Gives an index the empty name that it has in R's and pandas' CSV files."""
    top = _TOP_BY_PANDAS.match(text)
    if not (top and find_ends([word for word in top[1].split() if len(word) > 1])):
        top = _TOP_BY_R.match(text)
    lacks_one = top and len(cells_of(top[1], " ")) + 1 == len(cells_of(top[2], " "))
    return '"" ' + text if lacks_one else text


def find_header(text: str) -> Header | None:
    """The row that names the two ends and more, below titles or in a comment."""
    comment, rows = top_lines(text)
    for k, (number, line) in enumerate(rows[: min(MOST_TITLES + 1, len(rows) - 1)]):
        if header := _header(number, COMMENT.sub("", line), rows[k + 1][1]):
            return header
        words = re.findall(r'[^\s,;"]+', line.partition("#")[0])
        if words and (is_number(words[0]) or (len(words) == 3 and is_number(words[2]))):
            break
    if comment and rows and (header := _header(*comment, rows[0][1])):
        fits = len(header.cells) == len(cells_of(rows[0][1], header.delimiter))
        # Any other comment may be prose, or agrees with the positions.
        matters = (
            _NO_WEIGHT.fullmatch(_word(header.cells[2])) if header.is_usual else header.weights
        )
        return header if fits and matters else None
    return None


def indexed_header(text: str) -> Header | None:
    """Two or three unknown names beside the nameless index that pandas and R write."""
    for (number, line), (_, following) in pairwise(top_lines(text)[1][: MOST_TITLES + 2]):
        delimiter, cells = _split(line)
        row = cells_of(following, delimiter) if cells else []
        has_index = len(row) == len(cells) and row[:1] and row[0].isdigit()
        if has_index and len(cells) < 5 and _INDEX.fullmatch(_word(cells[0])) and all(cells[1:]):
            # Columns that pandas numbered have only their positions.
            weights = [3] if cells[1:] == ["0", "1", "2"] else _weights(cells, (0,))
            weights = weights if len(weights) == 1 < len(cells) - 2 else []
            u, v, *_ = (k for k in range(1, len(cells)) if k not in weights)
            return Header(number, cells, delimiter, (u, v), weights)
        if any(map(is_number, re.split(r"[\s,;]", line)[:1] + cells[1:])):
            break  # This is no title.
    return None


def by_position(
    number: int, line: str, source: Source, *, is_header: bool
) -> tuple[tuple[int, int], int | None]:
    """The ends and the weight of three columns, below a line that does not name the ends.

    Unless it `is_header` and has delimiters, the line may be prose, and only gives a warning.
    """
    delimiter, cells = _split(COMMENT.sub("", line))
    weights = _weights(cells, ())
    # The letter q names a weight only beside ends that are known.
    is_named = weights[-1:] == [2] and (_word(cells[2]) != "q" or find_ends(cells))
    if len(cells) != 3 or not all(map(is_text, cells)) or is_named:
        return (0, 1), 2
    weight: int | None = 2
    if is_header and delimiter != " ":
        if len(weights) == 1 and len(cells[weights[0]]) > 1:
            weight = weights[0]
        elif _NO_WEIGHT.fullmatch(_word(cells[2])):
            weight = None
    u, v, *_ = (k for k in range(3) if k != weight)
    if weight is None or not _WEIGHTS[0].fullmatch(_word(cells[weight])):
        _warn_of_guess(Header(number, cells, delimiter, (u, v), []), weight, source)
    return (u, v), weight


def check_last_comment(text: str, source: Source) -> None:
    """Warns if the comment above three columns seems to name them, and the weight is not last."""
    comment, rows = top_lines(text)
    if comment and rows and len(_split(rows[0][1].partition("#")[0])[1]) == 3:
        cells = _split(comment[1])[1]
        is_never = cells and _NO_WEIGHT.fullmatch(_word(cells[-1]))
        if is_never or find_ends(cells) or _weights(cells, ()):
            by_position(*comment, source, is_header=False)


def read_columns(
    text: str, header: Header, source: Source, *, may_be_named: bool = True
) -> tuple[Triples, list[Hashable] | None]:
    names = [_word(cell) for cell in header.cells]
    for k in () if header.is_chosen or header.is_usual else (*header.ends, *header.weights):
        if names.count(names[k]) > 1:
            raise FormatError(header.line, f"two columns are called {quote(header.cells[k])}")
    grid = _body(after_line(text, header.line), header)
    if not grid.lines:
        raise FormatError(header.line, "there are no edges below the names of the columns")
    weight = next(iter(header.weights), None) if header.is_chosen else _weight(grid, header, source)
    width = len(header.cells)
    least = width if header.delimiter == " " else max(*header.ends, weight or 0) + 1
    if header.is_usual:
        least = 2 if weight is None else 3
    origin = f"line {header.line} names" if header.line else "the first rows have"
    grid.check_widths(least, width, f"the {width} columns that {origin}")
    triples, labels = read_edges(grid, header.ends, weight, may_be_named=may_be_named)
    may_be_edge = not (header.weights or header.is_chosen or _INDEX.fullmatch(names[0]))
    if may_be_edge and labels and any(header.cells[k] in labels for k in header.ends):
        raise FormatError(
            header.line,
            "this may be an edge or the names of the columns: call a column 'weight', "
            f"or {_CHOOSE}",
        )
    return triples, labels


def top_lines(text: str) -> tuple[Line | None, list[Line]]:
    """The comment that names three columns, or else the last above the rows; and the first rows."""
    comments: list[Line] = []
    rows: list[Line] = []
    number, start = 1, 0
    for match in islice(_FILLED.finditer(text), _HEAD):
        number, start = number + text.count("\n", start, match.start()), match.start()
        if not match[0].lstrip().startswith("#"):
            rows.append((number, match[0]))
        elif not rows:
            comments.append((number, match[0].lstrip().lstrip("#")))
    splits = ((comment, _split(comment[1])[1]) for comment in reversed(comments))
    named = (comment for comment, cells in splits if len(cells) == 3 and find_ends(cells))
    return next(named, comments[-1] if comments else None), rows


def _word(cell: str) -> str:
    """In lower case, without marks and without a unit in brackets."""
    return re.sub(r"[\W_]", "", re.split(r"[(\[]", cell, maxsplit=1)[0].casefold())


def cells_of(line: str, delimiter: str) -> list[str]:
    try:
        return next(each_row([1], [line], delimiter)[0], (1, []))[1]
    except FormatError:
        return []


def _split(line: str) -> tuple[str, list[str]]:
    """The first delimiter that gives three cells or more, and those cells."""
    splits = ((d, cells_of(line, d)) for d in ";\t, " if d in line)
    return next((split for split in splits if len(split[1]) >= 3), ("", []))


def _weights(cells: list[str], taken: tuple[int, ...]) -> list[int]:
    """The columns with the best name for a weight."""
    names = {k: _word(cell) for k, cell in enumerate(cells) if k not in taken}
    found = ([k for k in names if words.fullmatch(names[k])] for words in _WEIGHTS)
    return next(filter(None, found), [])


def _header(number: int, line: str, following: str) -> Header | None:
    """`following` is the next line."""
    delimiter, cells = _split(line)
    ends = find_ends(cells)
    if ends is None or (len(cells) == 3 and any(map(is_number, cells))):
        return None
    header = Header(number, cells, delimiter, ends, _weights(cells, ends))
    if header.is_usual:
        return header
    row = cells_of(COMMENT.sub("", following), delimiter)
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
        lines = (COMMENT.sub("", text) if "#" in text else text).split("\n")
        grid = split_grid(lines, header.delimiter)
    return grid.below(1) if grid.lines and _RULE.fullmatch("".join(grid.row(0))) else grid


def _warn_of_guess(header: Header, weight: int | None, source: Source) -> None:
    u, v = (quote(header.cells[k]) for k in header.ends)
    weights = "1" if weight is None else quote(header.cells[weight])
    taken = f"the columns {u} and {v} were taken for the ends, and {weights} for the weight"
    source.guess(header.line, taken, _CHOOSE)


def _weight(grid: Grid, header: Header, source: Source) -> int | None:
    """The column of the weights. A third column of numbers needs no known name."""
    cells = header.cells
    if header.is_usual and (grid.widths == 2).all():
        return None
    if len(header.weights) > 1:
        first, second = (quote(cells[k]) for k in header.weights[:2])
        cause = f"the weights may be in {first} or in {second}: {_CHOOSE}"
        raise FormatError(header.line, cause)
    if header.weights:
        return header.weights[0]
    others = {k for k, cell in enumerate(cells) if not _NO_WEIGHT.fullmatch(_word(cell))}
    others -= set(header.ends)
    for row in range(len(grid.lines) if others else 0):
        for k, cell in enumerate(grid.row(row)):
            if k in others and is_number(cell):
                if len(cells) <= 3 + bool(_INDEX.fullmatch(_word(cells[0]))):
                    _warn_of_guess(header, k, source)
                    return k
                raise FormatError(
                    header.line,
                    f"the column {quote(cells[k])} may hold the weights, or all may be 1: "
                    f"call it 'weight', or {_CHOOSE}",
                )
    return None
