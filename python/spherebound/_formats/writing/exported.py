"""A problem in the terms that both formats have: integers, products of two, and plain names."""

import math
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spherebound._formats.lp_syntax import KEYWORD
from spherebound._model.constraints import RELATION_CODES
from spherebound._model.digits import Digits
from spherebound._model.functions import Functions, constraint_table, merged
from spherebound._model.problem import Problem
from spherebound._model.statement import Polynomials, Statement
from spherebound._model.stating import quadratic_statement
from spherebound._model.terms import ONE, Terms

_ODD = re.compile(r"^[^A-Za-z_]|[^A-Za-z0-9_.,@#()]")
# What a reader might take for a number, a keyword of MPS, or the constant.
_MISLEADING = re.compile(
    r"e(?:[\d.e].*)?|inf.*|nan.*|free|ints?|sos.*|s[12]|marker|rhs|bnd|ranges?|name|rows|columns"
    r"|endata|obj.*|constant|q(?:uadobj.*|c?matrix|section)",
    re.IGNORECASE,
)
_LONGEST_NAME = 200
# Other solvers let a row be missed by 1e-6, and take 1e20 for infinite. So a row is scaled unless
# the power of two of its largest coefficient is in this range.
_LEAST_POWER, _MOST_POWER = -10, 50


class Row(NamedTuple):
    """The sum of the terms, compared with `rhs`. The objective's constant is -rhs."""

    linear: list[tuple[int, float]]
    products: list[tuple[int, int, float]]
    relation: int
    rhs: float


class Exported(NamedTuple):
    notes: list[str]
    names: list[str]
    bounds: list[tuple[float, float]]
    is_maximised: bool
    objective: Row
    rows: list[Row]


def export(problem: Problem) -> Exported:
    notes, encoding = [], problem._encoding
    # The last rows are the equations of the products, which only slow other solvers down.
    needless = 3 * len(encoding.products) if encoding else 0
    stated = encoding and encoding.statement
    if stated and (
        stated.functions.factors.shape[1] > 2 or stated.has_cases or stated.hidden_count
    ):
        notes.append("This is problem.boolean, which is quadratic in Boolean variables.")
        problem, encoding = problem.boolean, None
    if encoding is None:
        labels, n = problem.labels, problem.n
        lower, upper, spins = np.zeros(n), np.ones(n), np.full(n, problem.domain == "spin")
        functions, relations = _boolean_functions(problem)
    else:
        stated = encoding.statement
        labels, spins = (problem._fixed or [problem])[0].labels, stated.spins
        lower, upper = stated.lower.copy(), stated.upper.copy()
        lower[list(encoding.fixed)] = upper[list(encoding.fixed)] = list(encoding.fixed.values())
        lower, upper = np.where(spins, (np.array([lower, upper]) + 1) / 2, [lower, upper])
        functions, relations = _less_right_sides(stated), stated.relations.tolist()
    if spins.any():
        notes.append("Each spin s is written as the binary variable (1 + s) / 2.")
        functions = Digits(0.0 - spins, np.arange(len(spins)), 1.0 + spins).substitute(functions)
    names = _names(labels)
    if any("%" in name for name in names):
        notes.append("In a name, %XX stands for the byte XX of the label's UTF-8.")
    notes += [
        f"{name} stands for the label {label!a:.400}"
        for name, label in zip(names, labels, strict=True)
        if "~" in name
    ]
    objective, *rows = _rows(functions, [0, *relations], len(names))
    rows = rows[: len(rows) - needless]
    if (scaled := [*map(_scaled, rows)]) != rows:
        notes.append("A row with tiny or huge coefficients is multiplied by a power of two.")
    bounds = list(zip(lower.tolist(), upper.tolist(), strict=True))
    is_maximised = problem.sense == "max"
    return Exported(notes, names, bounds, is_maximised, objective, _without_curves(scaled))


def _less_right_sides(stated: Statement) -> Polynomials:
    sides = [(k + 1, (), -rhs) for k, rhs in enumerate(stated.rhs.tolist())]
    return Polynomials.join(stated.functions, Polynomials.from_lists(sides))


def _boolean_functions(problem: Problem) -> tuple[Polynomials, list[int]]:
    """A bisection gets its balance as linear rows."""
    n = problem.n
    dense, rows, cols, values = problem._native.objective()
    table = constraint_table(problem, pairs=False)
    terms = Terms(rows, cols, values)
    stated = quadratic_statement(n, dense, terms, problem.sense, problem.domain, table, None)
    functions = _less_right_sides(stated)
    if not problem._native.is_bisection:
        return functions, table.relations.tolist()
    sums = [(k, (i,), 1.0) for k in (1, 2) for i in range(n)]
    balance = Polynomials.from_lists([*sums, (1, (), -(n % 2)), (2, (), n % 2)])
    relations = [RELATION_CODES["<="], RELATION_CODES[">="]]
    return Polynomials.join(functions.only(functions.owners == 0), balance), relations


def _rows(functions: Polynomials, relations: list[int], n: int) -> Iterator[Row]:
    """Squares of binary variables stay, since a solver may see by them that a model is convex."""
    low, high = np.sort(np.where(functions.factors == ONE, n, functions.factors), axis=1).T
    owners, *terms = merged(
        Functions(functions.owners.astype(np.int64), low, high, functions.values)
    )
    constants = functions.only(low == n)
    counts, sizes = (
        np.bincount(constants.owners, w, len(relations)) for w in (None, abs(constants.values))
    )
    starts = np.searchsorted(owners, np.arange(len(relations) + 1)).tolist()
    triples = list(zip(*(part.tolist() for part in terms), strict=True))
    for k, relation in enumerate(relations):
        own = triples[starts[k] : starts[k + 1]]
        linear = [(i, value) for i, j, value in own if i < j == n]
        rhs = 0.0 - sum(value for i, _, value in own if i == n)
        # What is left of several constants keeps the tolerance that they had, as 0.1 + 0.2 - 0.3.
        if k > 0 and counts[k] > 1:
            roundings = (round(rhs, digits) + 0.0 for digits in range(17))
            rhs = next((near for near in roundings if abs(near - rhs) <= 2.0**-50 * sizes[k]), rhs)
        yield Row(linear, [term for term in own if term[1] < n], relation, rhs)


def _scaled(row: Row) -> Row:
    """The same constraint, in numbers that the tolerances of other solvers suit."""
    sizes = [abs(term[-1]) for term in (*row.linear, *row.products)] or [row.rhs]
    least, most, right = (math.frexp(size)[1] for size in (min(sizes), max(sizes), row.rhs))
    if most > _MOST_POWER:
        shift = min(1 - least, _MOST_POWER - most)
    elif most < _LEAST_POWER:
        shift = min(1 - most, max(_MOST_POWER - right, 0)) if row.rhs else 1 - most
    else:
        return row
    return row._replace(
        linear=[(i, math.ldexp(value, shift)) for i, value in row.linear],
        products=[(i, j, math.ldexp(value, shift)) for i, j, value in row.products],
        rhs=math.ldexp(row.rhs, shift),
    )


def _without_curves(rows: list[Row]) -> list[Row]:
    """CPLEX takes no equation with products, so one becomes two inequalities."""
    return [
        row._replace(relation=relation)
        for row in rows
        for relation in ((-1, 1) if row.products and row.relation == 0 else (row.relation,))
    ]


def _names(labels: Sequence[Hashable]) -> list[str]:
    """Distinct. A label that is no text gets an x in front."""
    names: dict[str, None] = {}
    for k, label in enumerate(labels):
        text = label if isinstance(label, str) else f"x{label}".replace(", ", ",")
        name = _ODD.sub(lambda odd: _escaped(odd[0]), text)
        if KEYWORD.fullmatch(name) or _MISLEADING.fullmatch(name):
            name = _escaped(name[0]) + name[1:]
        if not name or name in names or len(name) > _LONGEST_NAME:
            name = f"{name[:_LONGEST_NAME] or 'x'}~{k}"
        names[name] = None
    return list(names)


def _escaped(letter: str) -> str:
    return "".join(f"%{byte:02X}" for byte in letter.encode("utf-8", "surrogatepass"))
