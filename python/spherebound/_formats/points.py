"""A point of a problem, in and out of a CSV file."""

import csv
import io
import re
from collections.abc import Sequence

import numpy as np

from spherebound._formats.parse_numbers import is_number, to_number
from spherebound._formats.text import FormatError, as_cell, quote
from spherebound._model.arrays import Reals

_SEPARATORS = re.compile(r"[\s,;\[\]()]+")
# A name, which may hold separators itself, and then a value.
_NAMED = re.compile(r'[,;\t ]"?([^\s,;"]+)"?\Z')
# The header of several points, with the separator that a spreadsheet may have changed.
_SEVERAL = re.compile(r"variable([,;\t])value(?:\1value \d+)+")


def format_points(names: Sequence[object], points: Reals) -> str:
    """A column for each point."""
    text = io.StringIO()
    cells = (name if type(name) is int else as_cell(str(name)) for name in names)
    rows = (
        [cell, *values] for cell, values in zip(cells, points.T.astype(int).tolist(), strict=True)
    )
    others = "".join(f",value {k + 1}" for k in range(1, len(points)))
    text.write(f"variable,value{others}\n")
    # Quotes keep a name apart from a comment, and from the separators in it.
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return text.getvalue()


def parse_point(text: str, namings: Sequence[Sequence[object]], low: int | None) -> Reals:
    """Bare values, or rows of a name and a value. Each of `namings` names all the variables.

    `low` is the value beside 1 that a Boolean variable can have. Of several points as
    `format_points` writes them, the first is read.
    """
    n = len(namings[0])
    lines = enumerate(text.split("\n"), 1)
    data = [(k, line) for k, line in lines if line.strip(" \t,;") and not line.startswith("#")]
    if data and (header := _SEVERAL.fullmatch(data[0][1])):
        data = [(k, line.rsplit(header[1], data[0][1].count(header[1]) - 1)[0]) for k, line in data]
    cells = [(k, cell) for k, line in data for cell in _SEPARATORS.split(line) if cell]
    if len(cells) == 1 and len(cells[0][1]) == n > 1 and set(cells[0][1]) <= {"0", "1"}:
        cells = [(cells[0][0], bit) for bit in cells[0][1]]
    are_numbers = all(is_number(cell) for _, cell in cells)
    are_pairs = len(cells) == 2 * len(data) != n and (len(data) > 1 or len(data) == n > 0)
    if are_numbers and not are_pairs:
        if len(cells) != n:
            raise ValueError(f"there are {len(cells)} values for {n} variables")
        return np.array([_value(line, cell, low) for line, cell in cells], np.float64)
    rows = [_split(number, line) for number, line in data]
    if rows and not is_number(rows[0][2]):
        del rows[0]
    return _by_name(rows, namings, low)


def _split(number: int, line: str) -> tuple[int, str, str]:
    line = line.rstrip(" \t,;")
    match = _NAMED.search(line)
    if match is None:
        raise FormatError(number, f"expected a name and a value, not {quote(line)}")
    name = line[: match.start()].rstrip(" \t")
    name = name[:-1].rstrip() if name.endswith((",", ";")) else name.lstrip()
    is_quoted = len(name) > 1 and name[0] == name[-1] == '"'
    return number, name[1:-1].replace('""', '"') if is_quoted else name, match[1]


def _by_name(
    rows: list[tuple[int, str, str]], namings: Sequence[Sequence[object]], low: int | None
) -> Reals:
    values = [_value(line, cell, low) for line, _, cell in rows]
    given = [_key(name) for _, name, _ in rows]
    choices = [[_key(name) for name in names] for names in namings]
    keys = next((keys for keys in choices if set(keys) == set(given)), choices[0])
    if keys == given:
        return np.array(values, np.float64)
    places = {key: k for k, key in enumerate(keys)}
    if len(places) < len(keys):
        raise ValueError("two variables are written alike, so the rows must be in their order")
    x = np.full(len(keys), np.nan)
    for (line, name, _), key, value in zip(rows, given, values, strict=True):
        if key not in places:
            raise FormatError(line, f"the problem has no variable {quote(name)}")
        if not np.isnan(x[places[key]]):
            raise FormatError(line, f"the variable {quote(name)} has a value already")
        x[places[key]] = value
    for k in np.flatnonzero(np.isnan(x))[:1]:
        raise ValueError(f"the variable {quote(keys[k])} has no value")
    return x


def _key(name: object) -> str:
    """The same for a name and for the cell that it is written as."""
    return as_cell(str(name)).strip()


def _value(line: int, cell: str, low: int | None) -> float:
    value = to_number(line, cell, "a value")
    if low is not None and value not in (low, 1):
        raise FormatError(line, f"a value must be {low} or 1, not {quote(cell)}")
    return value
