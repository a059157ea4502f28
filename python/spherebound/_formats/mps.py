"""The MPS format, free and fixed, with the quadratic sections that docs/lp.md lists."""

import re
from array import array
from collections.abc import Callable, Iterator
from math import inf, isfinite, isnan, nan
from typing import Literal, NoReturn

import numpy as np

from spherebound._formats.mixed_integer import Program, Variables, discrete_model
from spherebound._formats.parsed import Model
from spherebound._formats.text import FormatError, quote
from spherebound._model.terms import ONE, Terms

# What an entry on the diagonal, and one off it, is multiplied by.
_QUADRATIC = {
    "QUADOBJ": (0.5, 1.0),
    "QSECTION": (0.5, 1.0),
    "QMATRIX": (0.5, 0.5),
    "QCMATRIX": (1.0, 1.0),
}
_UNSUPPORTED = {
    "SOS": "write special ordered sets as constraints",
    "SETS": "write special ordered sets as constraints",
    "INDICATORS": "write indicator constraints as plain ones",
    "GENCONS": "general constraints are not supported: write them as plain ones",
    "PWLOBJ": "piecewise-linear functions are not supported",
    "PWLNAM": "piecewise-linear functions are not supported",
    "CSECTION": "cones are not supported",
    "SCENARIOS": "several scenarios are not supported",
}
_SENSES: dict[str, Literal["max", "min"]] = {
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), "max"),
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), "min"),
}
_NO_LIMIT = 1e30  # A right side or a range of this size stands for none.
_PIECE = 1 << 16  # Characters that are split into lines at a time.
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_GAPS = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, 72))
_CONTROL = re.compile(r"^(?!\*)[\t\x0b\x0c -~\xa0-\U0010ffff]*+(.)", re.MULTILINE)
_FIRST_WORD = re.compile(r"^[ \t]*+([^\s*]\S*+)", re.MULTILINE)
_FIRST_ROW = re.compile(r"^[ \t]*+ROWS\s*+(?:\*.*+\s*+)*+(?<=\s)[NLGE][ \t]++\S", re.I | re.M)


def looks_like_mps(head: str) -> bool:
    """Whether a section comes first, and ROWS with a row follows."""
    first = _FIRST_WORD.search(head)
    starts = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ROWS")
    return first is not None and first[1].upper() in starts and bool(_FIRST_ROW.search(head))


def parse_mps(text: str) -> Model:
    """Fields are split at blanks. If that fails, at the fixed columns, where names hold blanks."""
    try:
        program = _Reader(str.split).read(text)
    except FormatError as free:
        try:
            program = _Reader(_fixed_fields).read(text)
        except FormatError as fixed:
            raise (fixed if fixed.line > free.line else free) from None
    return discrete_model(program)


def _fixed_fields(line: str) -> list[str]:
    if any(line[start:end].strip() for start, end in _FIXED_GAPS) or line[80:].strip():
        return []
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


def _lines(text: str) -> Iterator[str]:
    start = 0
    while (end := text.find("\n", start + _PIECE)) >= 0:
        yield from text[start:end].split("\n")
        start = end + 1
    yield from text[start:].split("\n")


class _Reader:
    """One pass over the lines, with a method for the entries of each section."""

    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.split = split
        self.line = 1
        self.section = ""
        self.sense: Literal["max", "min"] = "min"
        self.objective: str | None = None
        self.row_index: dict[str, int] = {}
        self.kinds, self.row_names = ["N"], [""]
        self.sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.sets: dict[str, str] = {}
        self.index: dict[str, int] = {}
        self.first_lines = array("q")
        self.in_markers = False
        self.marked = array("b")
        self.integer: set[int] = set()
        self.binary: set[int] = set()
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.owners, self.rows, self.cols = array("i"), array("i"), array("i")
        self.values = array("d")
        self.owner, self.factors = 0, (1.0, 1.0)  # Of the quadratic section that is open.
        self.with_products: set[int] = set()
        self.triangle_start: int | None = None
        self.triangle_lines = array("q")

    def read(self, text: str) -> Program:
        entries: dict[str, Callable[[list[str]], None]] = {
            "NAME": self.stray,
            "ENDATA": self.stray,
            **dict.fromkeys(("OBJSENSE", "OBJSENS"), self.goal),
            "OBJNAME": self.objective_name,
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self.row),
            "COLUMNS": self.column,
            **dict.fromkeys(self.sides, self.side),
            "BOUNDS": self.bound,
            **dict.fromkeys(_QUADRATIC, self.product),
            **dict.fromkeys(_UNSUPPORTED, self.unsupported),
        }
        if control := _CONTROL.search(text):
            self.line = text.count("\n", 0, control.start()) + 1
            self.fail(f"there is a control character, {quote(control[1])}")
        entry: Callable[[list[str]], None] = self.stray
        for number, line in enumerate(_lines(text), 1):
            fields = line.split(None, 7)
            if not fields:
                continue
            if fields[0][0] == "*" and (line[0] == "*" or not self.row_index):
                self.comment(line)
                continue
            self.line = number
            if len(fields) < 3 or not self.row_index or line[0] != " ":
                word = fields[0].upper()
                if word in entries and self.is_header(word, line, fields):
                    self.open(word, line)
                    entry = entries[word]
                    continue
                if len(fields) == 1 and not self.section.startswith("OBJ"):
                    self.fail(f"expected a section or an entry, not {quote(fields[0])}")
            entry(fields if self.split is str.split or len(fields) == 1 else self.split(line))
        if self.section != "ENDATA":
            self.fail("the file does not close with 'ENDATA', so it is probably truncated")
        return self.program()

    def comment(self, line: str) -> None:
        """PuLP gives the sense in a comment above the first section."""
        key, _, sense = line.upper().partition(":")
        if not self.section and key.strip("* \t") == "SENSE":
            self.sense = _SENSES.get(sense.strip(), self.sense)

    def is_header(self, word: str, line: str, fields: list[str]) -> bool:
        """A variable or a set may be named like a section, as RHS usually is."""
        if len(fields) == 1 or not (self.row_index or self.section == "ROWS"):
            return True
        if word in _QUADRATIC and len(fields) == 2:
            return True
        if line[0].isspace():
            return False
        if word in ("OBJSENSE", "OBJSENS", "OBJNAME", "LAZYCONS"):
            return len(fields) == 2
        return word in _QUADRATIC or word == "CSECTION"

    def open(self, word: str, line: str) -> None:
        if self.section == "ENDATA":
            self.stray([word])
        self.check_triangle()
        self.section = word
        rest = line.strip()[len(word) :].strip()
        if rest and word.startswith("OBJSENS"):
            self.goal([rest])
        elif rest and word == "OBJNAME":
            self.objective_name([rest])
        elif word in _QUADRATIC:
            self.owner = self.row_number(rest) if rest else 0
            if word == "QCMATRIX" and self.owner == 0:
                self.fail("QCMATRIX must name a constraint")
            if self.owner in self.with_products:
                self.fail("this row has a quadratic section already")
            self.with_products.add(self.owner)
            self.factors = _QUADRATIC[word]
            if word in ("QUADOBJ", "QSECTION"):
                self.triangle_start = len(self.values)

    def stray(self, fields: list[str]) -> None:
        if self.section == "ENDATA":
            self.fail("there is more text after 'ENDATA'")
        self.expected("a section such as 'ROWS'", fields)

    def unsupported(self, fields: list[str]) -> None:
        self.fail(_UNSUPPORTED[self.section])

    def goal(self, fields: list[str]) -> None:
        if len(fields) != 1 or fields[0].upper() not in _SENSES:
            self.expected("'MAX' or 'MIN'", fields)
        self.sense = _SENSES[fields[0].upper()]

    def objective_name(self, fields: list[str]) -> None:
        if len(fields) != 1 or self.objective is not None or self.row_index:
            self.fail("OBJNAME must give one name, before ROWS")
        self.objective = fields[0]

    def row(self, fields: list[str]) -> None:
        kind = fields[0].upper() if fields else ""
        if kind == "N" and len(fields) == 6:
            self.fail("several objectives are not supported")
        if len(fields) != 2 or kind not in ("N", "L", "G", "E"):
            self.expected("N, L, G or E and the name of a row", fields)
        name = fields[1]
        if name in self.row_index:
            self.fail(f"there are two rows named {quote(name)}")
        if kind == "N" and self.objective in (None, name):
            self.objective, self.row_index[name] = name, 0
        else:
            self.row_index[name] = len(self.kinds)
            self.kinds.append(kind)
            self.row_names.append(name)

    def column(self, fields: list[str]) -> None:
        if len(fields) not in (3, 5):
            if any(field.upper() == "'MARKER'" for field in fields):
                self.fail(_UNSUPPORTED["SOS"])
            self.expected("a variable, and one or two rows with their values", fields)
        if fields[1] not in self.row_index and fields[1].strip("'").upper() == "MARKER":
            marker = fields[2].strip("'").upper()
            if marker not in ("INTORG", "INTEND"):
                self.expected("the marker 'INTORG' or 'INTEND'", fields)
            self.in_markers = marker == "INTORG"
            return
        k = self.index.get(fields[0])
        if k is None:
            k = self.declare(fields[0], self.in_markers)
        elif self.marked[k] != self.in_markers:
            self.fail(f"{quote(fields[0])} stands both inside and outside the integer markers")
        self.add(self.row_number(fields[1]), k, ONE, self.coefficient(fields[2]))
        if len(fields) == 5:
            self.add(self.row_number(fields[3]), k, ONE, self.coefficient(fields[4]))

    def declare(self, name: str, marked: bool) -> int:
        self.index[name] = len(self.index)
        self.first_lines.append(self.line)
        self.marked.append(marked)
        return len(self.index) - 1

    def side(self, fields: list[str]) -> None:
        if not 2 <= len(fields) <= 5:
            self.expected("one or two rows with their values", fields)
        if len(fields) % 2:
            self.check_set(fields.pop(0))
        given = self.sides[self.section]
        for name, text in zip(fields[::2], fields[1::2], strict=True):
            row = self.row_number(name)
            value = self.number(text) if row else self.coefficient(text)
            if row and abs(value) >= _NO_LIMIT:
                value *= inf
            if given.setdefault(row, value) != value:
                self.fail(f"the row {quote(name)} has two values in {self.section}")
            open_side = {"L": inf, "G": -inf, "N": value}.get(self.kinds[row])
            if self.section == "RHS" and not isfinite(value) and value != open_side:
                self.fail("no value can meet an infinite right side")

    def bound(self, fields: list[str]) -> None:
        kind = fields[0].upper() if fields else ""
        if kind in ("SC", "SI"):
            self.fail("semi-continuous variables are not supported")
        has_value = kind in ("LO", "UP", "FX", "LI", "UI")
        rest = fields[1:]
        if not (has_value or kind in ("BV", "FR", "MI", "PL")) or not has_value < len(rest) <= 3:
            self.expected("a kind of bound, a variable and its bound", fields)
        # The name of the set is optional, and so is a value that the kind does not need.
        if len(rest) == 3 or (
            len(rest) == 2
            and not has_value
            and (rest[1] in self.index or rest[0] not in self.index)
        ):
            self.check_set(rest.pop(0))
        k = self.variable(rest[0])
        value = self.number(rest[1]) if len(rest) > 1 else nan
        if kind in ("LO", "LI", "FX", "FR", "MI"):
            self.lower[k] = value if has_value else -inf
        if kind in ("UP", "UI", "FX", "FR", "PL"):
            self.upper[k] = value if has_value else inf
        if kind in ("LI", "UI"):
            self.integer.add(k)
        if kind == "BV":
            self.binary.add(k)

    def product(self, fields: list[str]) -> None:
        if len(fields) != 3:
            self.expected("two variables and a value", fields)
        i, j = self.variable(fields[0]), self.variable(fields[1])
        self.add(self.owner, i, j, self.coefficient(fields[2]) * self.factors[i != j])
        self.triangle_lines.append(self.line)

    def check_triangle(self) -> None:
        """Tools differ on a pair that a section for one triangle lists both ways."""
        start, lines = self.triangle_start, self.triangle_lines
        self.triangle_start, self.triangle_lines = None, array("q")
        if start is None:
            return
        i, j = (np.array(part[start:], np.int64) for part in (self.rows, self.cols))
        n, below = len(self.index), np.flatnonzero(i > j)
        mirrored = below[np.isin((j * n + i)[below], (i * n + j)[i < j])]
        if len(mirrored):
            self.line = lines[mirrored[0]]
            self.fail(f"{self.section} lists this pair both ways: list it once, or use QMATRIX")

    def check_set(self, name: str) -> None:
        if self.sets.setdefault(self.section, name) != name:
            self.fail(f"{self.section} has a second set, {quote(name)}: keep one")

    def add(self, owner: int, i: int, j: int, value: float) -> None:
        self.owners.append(owner)
        self.rows.append(i)
        self.cols.append(j)
        self.values.append(value)

    def row_number(self, name: str) -> int:
        row = self.row_index.get(name)
        if row is None:
            self.fail(f"the row {quote(name)} is not in ROWS")
        return row

    def variable(self, name: str) -> int:
        k = self.index.get(name)
        if k is None:
            self.fail(f"the variable {quote(name)} is not in COLUMNS")
        return k

    def number(self, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            try:
                value = float(text.upper().replace("D", "E"))  # Fortran's exponent.
            except ValueError:
                value = nan
        if isnan(value) or "_" in text:
            self.expected("a number", [text])
        return value

    def coefficient(self, text: str) -> float:
        value = self.number(text)
        if not isfinite(value):
            self.expected("a finite number", [text])
        return value

    def program(self) -> Program:
        if self.objective is not None and self.row_index.get(self.objective) != 0:
            self.fail(f"the objective {quote(self.objective)} is not an N row")
        n = len(self.index)
        integer, binary = np.array(self.marked, bool), np.zeros(n, bool)
        # Between the markers, a variable is binary unless it is given a bound.
        lower, upper = np.zeros(n), np.where(integer, 1.0, inf)
        upper[list(self.lower)] = inf
        lower[list(self.lower)] = list(self.lower.values())
        upper[list(self.upper)] = list(self.upper.values())
        integer[list(self.integer)] = binary[list(self.binary)] = True
        names = list(self.index)
        variables = Variables(names, lower, upper, integer, binary, self.first_lines.__getitem__)

        rhs, ranges = self.sides["RHS"], self.sides["RANGES"]
        self.add(0, ONE, ONE, -rhs.get(0, 0.0))
        limits = np.array(
            [_limits(kind, rhs.get(k, 0.0), ranges.get(k)) for k, kind in enumerate(self.kinds)]
        )
        terms = Terms(np.asarray(self.rows), np.asarray(self.cols), np.asarray(self.values))
        owners = np.asarray(self.owners)
        return Program(
            self.sense, variables, owners, terms, limits[:, 0], limits[:, 1], self.row_names
        )

    def fail(self, cause: str) -> NoReturn:
        raise FormatError(self.line, cause)

    def expected(self, wanted: str, fields: list[str]) -> NoReturn:
        found = quote(" ".join(fields)) if fields else "text outside the fixed columns"
        self.fail(f"expected {wanted}, not {found}")


def _limits(kind: str, rhs: float, width: float | None) -> tuple[float, float]:
    if kind == "N" or not isfinite(rhs):
        return -inf, inf
    if width is None:
        width = 0.0 if kind == "E" else inf
    if kind == "L" or (kind == "E" and width < 0):
        return rhs - abs(width), rhs
    return rhs, rhs + abs(width)
