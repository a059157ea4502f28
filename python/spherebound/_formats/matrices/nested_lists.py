"""A matrix in brackets, as JSON, Python and NumPy write it. Nothing in it is executed."""

import re

from spherebound._formats.split_cells import Row
from spherebound._formats.text import FormatError, quote

_START = re.compile(r"\s*+(?:#.*\n\s*+)*+(?:\w++[ \t]*+=\s*+)?([\w.]++\(\s*+)?\[(?=\s*+\[)")
_ROW = re.compile(r"\s*+\[([^\[\]]*+)\]\s*+,?")
_END = re.compile(r"\s*+\]\s*+")
_END_OF_CALL = re.compile(r"\s*+\]\s*+(?:,\s*+dtype=[\w.]++)?\)\s*+")
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.\w++\(([^()]*+)\)")


def is_nested_list(text: str) -> bool:
    return _START.match(text) is not None


def nested_rows(text: str) -> list[Row]:
    start = _START.match(text)
    assert start is not None
    if (gap := text.find("...", start.end())) >= 0:
        cause = "'...' stands for entries that were not printed: save the matrix with numpy.save"
        raise FormatError(text.count("\n", 0, gap) + 1, cause)
    rows, line, counted, at = [], 1, 0, start.end()
    while row := _ROW.match(text, at):
        line, counted = line + text.count("\n", counted, row.start(1)), row.start(1)
        cells = _NUMPY_SCALAR.sub(r"\1", row[1]).strip().removesuffix(",")
        rows.append(Row(line, [*map(str.strip, cells.split("," if "," in cells else None))]))
        at = row.end()
    if not (_END_OF_CALL if start[1] else _END).fullmatch(text, at):
        rest = text[at:].lstrip()
        line = text.count("\n", 0, len(text) - len(rest)) + 1
        if "]" not in rest:
            raise FormatError(line, "the brackets are not closed: the file is probably truncated")
        raise FormatError(line, f"expected a row in brackets or the end, not {quote(rest)}")
    return rows
