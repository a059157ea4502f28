"""BiqCrunch's `.bc` format: a binary problem as the matrices of its lifting, in SDPA's layout."""

import re

from spherebound._formats.line_reader import LineReader
from spherebound._formats.parsed import Model
from spherebound._formats.text import first_records, quote
from spherebound._model.arrays import MAX_VARIABLES
from spherebound._model.constraints import RELATION_CODES, ConstraintTable
from spherebound._model.terms import ONE, as_terms

_PUNCTUATION = str.maketrans("{}(),", "     ")
_TOP = re.compile(r"[+-]?1( *=.*)?\n[0-9]+( *=.*)?\n[12]( *=.*)?\n")
_ENTRY = re.compile(r"\n[ \t]*+([0-9]++[ \t]++){4}[-+.0-9]|\n[ \t{(]*+[0-9]++(,|[ \t]*=)")


def looks_like_biqcrunch(text: str) -> bool:
    return bool(_TOP.match(first_records(text, 4)) and _ENTRY.search(text))


def parse_biqcrunch(text: str) -> Model:
    lines = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    reader = LineReader((number, line) for number, line in lines if line and line[0] not in ";*#\\")
    sense = _leading_integer(reader, "the sense (1 or -1)", -1, 1)
    if sense == 0:
        raise reader.error("the sense must be 1 (max) or -1 (min), not 0")
    m = _leading_integer(reader, "the number of constraints", 0, len(text))
    blocks = _leading_integer(reader, "the number of blocks", 1, 2)
    order, slacks = _block_sizes(reader, blocks, m)
    rhs: list[float] = []
    while len(rhs) < m:
        fields = reader.text("the right sides").replace(", ", " ").strip("{}(),").split()
        rhs += [reader.real(field, "a right side") for field in fields]
    if len(rhs) > m:
        raise reader.error(f"there are {len(rhs)} right sides for {m} constraints")

    objective: list[tuple[int, int, float]] = []
    terms: list[tuple[int, int, float]] = []
    owners = []
    relations = [RELATION_CODES["=="]] * m
    while reader:
        fields = reader.fields(5, "an entry 'k block i j v'")
        k = reader.integer(fields[0], "the constraint", 0, m)
        block = reader.integer(fields[1], "the block", 1, blocks)
        size = order if block == 1 else slacks
        i, j = sorted(reader.integer(field, "an index", 1, size) for field in fields[2:4])
        value = reader.real(fields[4], "the value")
        if block == 2:
            if k == 0 or abs(value) != 1 or relations[k - 1]:
                raise reader.error("block 2 may hold one entry, 1 or -1, for each constraint")
            relations[k - 1] = RELATION_CODES["<=" if value > 0 else ">="]
            continue
        row, col = (ONE if index == order else index - 1 for index in (i, j))
        (terms if k else objective).append((row, col, value if i == j else 2 * value))
        if k:
            owners.append(k - 1)

    found = sum(map(abs, relations))
    if found != slacks:
        raise reader.error(
            f"the header announces {slacks} inequalities and the file has {found}, "
            "so it is probably truncated"
        )
    table = ConstraintTable.from_terms(owners, as_terms(terms), relations, rhs)
    return Model(
        order - 1,
        None,
        as_terms(objective),
        "max" if sense > 0 else "min",
        "binary",
        table,
        first=1,
    )


def _leading_integer(reader: LineReader, what: str, least: int, most: int) -> int:
    return reader.integer(re.split(r"[\s=]", reader.text(what))[0], what, least, most)


def _block_sizes(reader: LineReader, blocks: int, m: int) -> tuple[int, int]:
    text = reader.text("the block sizes")
    fields = text.partition("=")[0].translate(_PUNCTUATION).split()
    if len(fields) != blocks:
        raise reader.error(f"expected the sizes of {blocks} blocks, not {quote(text)}")
    order = reader.integer(fields[0], "the size of block 1", 1, MAX_VARIABLES + 1)
    slacks = -reader.integer(fields[1], "the size of block 2", -m, 0) if blocks == 2 else 0
    return order, slacks
