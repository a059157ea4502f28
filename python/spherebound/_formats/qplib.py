"""QPLIB's format, for instances whose variables are all binary."""

import re

import numpy as np

from spherebound._formats.model import Model
from spherebound._formats.records import Records
from spherebound._formats.text import content_lines, quote
from spherebound._model.arrays import MAX_VARIABLES, Reals
from spherebound._model.constraints import RELATION_CODES, ConstraintTable
from spherebound._model.terms import ONE, as_terms, constant_term, join_terms, linear_terms

_Triple = tuple[int, int, float]

# The kinds of objective, variables and constraints.
_TYPE = re.compile(r"[LDCQ][CBMIG][NBLDCQ]")
_SENSES = {"minimize": "min", "minimise": "min", "maximize": "max", "maximise": "max"}


def parse_qplib(text: str) -> Model:
    records = Records(line for line in content_lines(text) if line[1][0] not in "!%")
    records.text("the name")
    kind = records.text("the type").upper()
    if not _TYPE.fullmatch(kind):
        raise records.error(f"expected a type of three letters, such as QBL, not {quote(kind)}")
    if kind[1] == "C":
        raise records.error(f"the type {kind} has continuous variables, which are not binary")
    word = records.text("the sense")
    if word.lower() not in _SENSES:
        raise records.error(f"expected 'minimize' or 'maximize', not {quote(word)}")
    n = _count(records, "the number of variables", MAX_VARIABLES)
    has_constraints = kind[2] not in "NB"
    m = _count(records, "the number of constraints", len(text)) if has_constraints else 0

    quadratic = _entries(records, "quadratic objective", [n, n]) if kind[0] != "L" else []
    objective = join_terms(
        [
            as_terms([(i, j, value / 2) for (i, j), value in quadratic]),
            linear_terms(_vector(records, "linear objective", n, finite=True), n)[1],
            constant_term(_number(records, "the constant", finite=True)),
        ]
    )
    terms: list[list[_Triple]] = [[] for _ in range(m)]
    if kind[2] in "DCQ":
        for (k, i, j), value in _entries(records, "quadratic constraint", [m, n, n]):
            terms[k].append((i, j, value / 2))
    if has_constraints:
        for (k, i), value in _entries(records, "linear constraint", [m, n]):
            terms[k].append((i, ONE, value))
    infinity = _number(records, "the value of infinity")
    table = _constraints(records, terms, infinity) if has_constraints else None
    if kind[1] != "B":
        _check_binary(records, n, has_types=kind[1] != "I")

    _vector(records, "starting point", n)
    if has_constraints:
        _vector(records, "starting multiplier", m)
    _vector(records, "starting bound multiplier", n)
    names = _names(records, "variable", n)
    _names(records, "constraint", m)
    if records:
        raise records.error(f"text after the last section: {quote(records.text(''))}")
    labels = [names.get(k, k) for k in range(n)] if names else None
    sense = _SENSES[word.lower()]
    return Model(n, None, objective, "max" if sense == "max" else "min", "binary", table, labels)


def _count(records: Records, what: str, most: int) -> int:
    return records.integer(records.fields(1, what)[0], what, 0, most)


def _number(records: Records, what: str, *, finite: bool = False) -> float:
    return records.real(records.fields(1, what)[0], what, finite=finite)


def _entries(
    records: Records, section: str, sizes: list[int], *, finite: bool = True
) -> list[tuple[list[int], float]]:
    """A count, then that many lines of indices and a value. The indices come back from 0."""
    count = _count(records, f"the number of {section} entries", 10**18)
    entries = []
    for k in range(count):
        *indices, value = records.fields(len(sizes) + 1, f"{section} entry {k + 1} of {count}")
        place = [
            records.integer(index, "an index", 1, size) - 1
            for index, size in zip(indices, sizes, strict=True)
        ]
        entries.append((place, records.real(value, "the value", finite=finite)))
    return entries


def _vector(records: Records, section: str, size: int, *, finite: bool = False) -> Reals:
    """A default, then the exceptions."""
    default = _number(records, f"the default {section} value", finite=finite)
    vector = np.full(size, default) if default else np.zeros(size)
    for (k,), value in _entries(records, section, [size], finite=finite):
        vector[k] = value
    return vector


def _constraints(records: Records, terms: list[list[_Triple]], infinity: float) -> ConstraintTable:
    lower = _vector(records, "left side", len(terms))
    upper = _vector(records, "right side", len(terms))
    rows: list[tuple[int, str, float]] = []
    for k, (left, right) in enumerate(zip(lower, upper, strict=True)):
        if left >= infinity or right <= -infinity:
            raise records.error(f"constraint {k + 1} has an infinite side that nothing can meet")
        sides = [("==", left)] if left == right else [(">=", left), ("<=", right)]
        rows += [(k, relation, side) for relation, side in sides if abs(side) < infinity]
    return ConstraintTable.from_terms(
        np.repeat(np.arange(len(rows)), [len(terms[k]) for k, _, _ in rows]),
        as_terms([term for k, _, _ in rows for term in terms[k]]),
        [RELATION_CODES[relation] for _, relation, _ in rows],
        [side for _, _, side in rows],
    )


def _check_binary(records: Records, n: int, *, has_types: bool) -> None:
    """Integer variables from 0 to 1 are binary too."""
    lower = _vector(records, "lower bound", n)
    upper = _vector(records, "upper bound", n)
    types = _vector(records, "variable type", n) if has_types else np.ones(n)
    other = np.flatnonzero((lower != 0) | (upper != 1) | (types == 0))
    if other.size:
        raise records.error(f"variable {other[0] + 1} is not binary")


def _names(records: Records, what: str, size: int) -> dict[int, str]:
    names = {}
    for _ in range(_count(records, f"the number of {what} names", size)):
        index, name = records.fields(2, f"an index and a {what} name")
        names[records.integer(index, "an index", 1, size) - 1] = name
    return names
