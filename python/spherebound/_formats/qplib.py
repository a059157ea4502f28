"""QPLIB's format, for instances whose variables are all binary or integer."""

import re

import numpy as np

from spherebound._formats.line_reader import LineReader
from spherebound._formats.parsed import Model
from spherebound._formats.text import content_lines, first_records, quote
from spherebound._model.arrays import MAX_VARIABLES, Reals
from spherebound._model.constraints import RELATION_CODES, ConstraintTable
from spherebound._model.encoding import with_bounds
from spherebound._model.problem import Sense
from spherebound._model.terms import ONE, as_terms, constant_term, join_terms, linear_terms

_Triple = tuple[int, int, float]

# The kinds of objective, variables and constraints.
_TYPE = re.compile(r"[LDCQ][CBMIG][NBLDCQ]")
_TOP = re.compile(rf".*\n{_TYPE.pattern}\n(min|max)imi[sz]e", re.IGNORECASE)
_SENSES: dict[str, Sense] = {
    "minimize": "min",
    "minimise": "min",
    "maximize": "max",
    "maximise": "max",
}


def looks_like_qplib(head: str) -> bool:
    return _TOP.fullmatch(first_records(head, 3)) is not None


def parse_qplib(text: str) -> Model:
    reader = LineReader(line for line in content_lines(text) if line[1][0] not in "!%")
    reader.text("the name")
    kind = reader.text("the type").upper()
    if not _TYPE.fullmatch(kind):
        raise reader.error(f"expected a type of three letters, such as QBL, not {quote(kind)}")
    if kind[1] == "C":
        raise reader.error(f"the type {kind} has continuous variables, which are not discrete")
    word = reader.text("the sense")
    if word.lower() not in _SENSES:
        raise reader.error(f"expected 'minimize' or 'maximize', not {quote(word)}")
    n = _count(reader, "the number of variables", MAX_VARIABLES)
    has_constraints = kind[2] not in "NB"
    m = _count(reader, "the number of constraints", len(text)) if has_constraints else 0

    quadratic = _entries(reader, "quadratic objective", [n, n]) if kind[0] != "L" else []
    objective = join_terms(
        [
            as_terms([(i, j, value / 2) for (i, j), value in quadratic]),
            linear_terms(_vector(reader, "linear objective", n, finite=True), n)[1],
            constant_term(_number(reader, "the constant", finite=True)),
        ]
    )
    terms: list[list[_Triple]] = [[] for _ in range(m)]
    if kind[2] in "DCQ":
        for (k, i, j), value in _entries(reader, "quadratic constraint", [m, n, n]):
            terms[k].append((i, j, value / 2))
    if has_constraints:
        for (k, i), value in _entries(reader, "linear constraint", [m, n]):
            terms[k].append((i, ONE, value))
    infinity = _number(reader, "the value of infinity")
    table = _constraints(reader, terms, infinity) if has_constraints else None
    bounds = None if kind[1] == "B" else _bounds(reader, n, infinity, has_types=kind[1] != "I")

    _vector(reader, "starting point", n)
    if has_constraints:
        _vector(reader, "starting multiplier", m)
    _vector(reader, "starting bound multiplier", n)
    names = _names(reader, "variable", n)
    _names(reader, "constraint", m)
    if reader:
        raise reader.error(f"text after the last section: {quote(reader.text(''))}")
    labels = [names.get(k, k) for k in range(n)] if names else None
    model = Model(n, None, objective, _SENSES[word.lower()], "binary", table, labels, first=1)
    if bounds is None:
        return model
    model = model.with_integers(*bounds)
    assert model.statement is not None
    # An error is to name a variable as the file does.
    numbered = model.statement._replace(labels=[names.get(k, k + 1) for k in range(n)])
    return model._replace(statement=with_bounds(numbered)._replace(labels=labels))


def _count(reader: LineReader, what: str, most: int) -> int:
    return reader.integer(reader.fields(1, what)[0], what, 0, most)


def _number(reader: LineReader, what: str, *, finite: bool = False) -> float:
    return reader.real(reader.fields(1, what)[0], what, finite=finite)


def _entries(
    reader: LineReader, section: str, sizes: list[int], *, finite: bool = True
) -> list[tuple[list[int], float]]:
    """A count, then that many lines of indices and a value. The indices come back from 0."""
    count = _count(reader, f"the number of {section} entries", 10**18)
    entries = []
    for k in range(count):
        *indices, value = reader.fields(len(sizes) + 1, f"{section} entry {k + 1} of {count}")
        place = [
            reader.integer(index, "an index", 1, size) - 1
            for index, size in zip(indices, sizes, strict=True)
        ]
        entries.append((place, reader.real(value, "the value", finite=finite)))
    return entries


def _vector(reader: LineReader, section: str, size: int, *, finite: bool = False) -> Reals:
    """A default, then the exceptions."""
    default = _number(reader, f"the default {section} value", finite=finite)
    vector = np.full(size, default) if default else np.zeros(size)
    for (k,), value in _entries(reader, section, [size], finite=finite):
        vector[k] = value
    return vector


def _constraints(
    reader: LineReader, terms: list[list[_Triple]], infinity: float
) -> ConstraintTable:
    lower = _vector(reader, "left side", len(terms))
    upper = _vector(reader, "right side", len(terms))
    rows: list[tuple[int, str, float]] = []
    for k, (left, right) in enumerate(zip(lower, upper, strict=True)):
        if left >= infinity or right <= -infinity:
            raise reader.error(f"constraint {k + 1} has an infinite side that nothing can meet")
        sides = [("==", left)] if left == right else [(">=", left), ("<=", right)]
        rows += [(k, relation, side) for relation, side in sides if abs(side) < infinity]
    return ConstraintTable.from_terms(
        np.repeat(np.arange(len(rows)), [len(terms[k]) for k, _, _ in rows]),
        as_terms([term for k, _, _ in rows for term in terms[k]]),
        [RELATION_CODES[relation] for _, relation, _ in rows],
        [side for _, _, side in rows],
    )


def _bounds(
    reader: LineReader, n: int, infinity: float, *, has_types: bool
) -> tuple[Reals, Reals] | None:
    """None if all are integers from 0 to 1, and so binary. The type 2 is binary too."""
    lower = _vector(reader, "lower bound", n)
    upper = _vector(reader, "upper bound", n)
    types = _vector(reader, "variable type", n) if has_types else np.ones(n)
    for k in np.flatnonzero(types == 0)[:1]:
        raise reader.error(f"variable {k + 1} is not discrete: it is continuous")
    lower = np.where(types == 2, lower.clip(0), np.where(lower <= -infinity, -np.inf, lower))
    upper = np.where(types == 2, upper.clip(max=1), np.where(upper >= infinity, np.inf, upper))
    return None if (lower == 0).all() and (upper == 1).all() else (lower, upper)


def _names(reader: LineReader, what: str, size: int) -> dict[int, str]:
    names = {}
    for _ in range(_count(reader, f"the number of {what} names", size)):
        index, name = reader.fields(2, f"an index and a {what} name")
        names[reader.integer(index, "an index", 1, size) - 1] = name
    return names
