"""A mixed-integer program as LP and MPS files state it, and the discrete problem that it is."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spherebound._formats.parsed import Model
from spherebound._formats.text import FormatError, quote
from spherebound._model.arrays import Indices, Reals
from spherebound._model.constraints import RELATION_CODES, ConstraintTable
from spherebound._model.encoding import unbounded
from spherebound._model.ranges import implied_bounds, is_wide, term_ranges
from spherebound._model.statement import Polynomials
from spherebound._model.terms import ONE, Terms, join_terms

Mask = NDArray[np.bool_]

# Modelling tools write a variable's missing bound as a number of at least this size.
_NO_BOUND = 1e20


class Variables(NamedTuple):
    """An integer variable is whole. A binary one is whole too, and within 0 and 1."""

    names: list[str]
    lower: Reals
    upper: Reals
    integer: Mask
    binary: Mask
    line: Callable[[int], int]  # Where variable k first stands.


class Program(NamedTuple):
    """Row k is the sum of the terms that it owns, and lies within lower[k] and upper[k].

    Row 0 is the objective, and has infinite limits.
    """

    sense: Literal["max", "min"]
    variables: Variables
    owners: Indices
    terms: Terms
    lower: Reals
    upper: Reals
    row_names: list[str]


def discrete_model(program: Program) -> Model:
    """The same problem without its helper variables. Any other continuous one is refused."""
    with np.errstate(all="ignore"):  # An overflow is found in the result.
        program = _with_tight_bounds(_only(program, program.terms.values != 0))
        names, lower, upper, integer, _, line = program.variables
        is_bit = (lower >= 0) & (upper <= 1)
        # Among binary variables, an integer that its bounds fix at another value is just a number.
        is_binary = (is_bit | (lower == upper))[integer].all()
        kept = integer & is_bit if is_binary else integer
        program, gone = _with_implied_bounds(program), np.zeros(len(names), bool)
        for remove in (_remove_constants, _remove_slacks, _remove_objective_variables):
            if not (kept | gone).all():
                program, removed = remove(program, ~(kept | gone))
                program, gone = _with_implied_bounds(program), gone | removed
    for k in np.flatnonzero(~(integer | gone))[:1].tolist():
        cause = f"it is continuous from {lower[k]:g} to {upper[k]:g}"
        raise FormatError(line(k), f"the variable {quote(names[k])} is not discrete: {cause}")
    if not np.isfinite(program.terms.values).all():
        raise ValueError("a coefficient overflows")
    if is_binary:
        return _model(program, kept, True)
    _, lower, upper, *_ = program.variables
    for k in np.flatnonzero(kept & is_wide(lower, upper))[:1].tolist():
        raise FormatError(
            line(k), f"the variable {quote(names[k])} {unbounded(lower[k], upper[k])}"
        )
    return _model(program, kept, False).with_integers(lower[kept], upper[kept])


def _with_implied_bounds(program: Program) -> Program:
    """Those of integers that the file leaves out."""
    _, lower, upper, integer, *_ = variables = program.variables
    if not is_wide(lower, upper)[integer].any():
        return program
    functions = Polynomials.from_terms(program.owners, program.terms)
    least, most = implied_bounds(functions, program.lower, program.upper, lower, upper)
    lower = np.where(integer, np.ceil(least) + 0.0, lower)
    upper = np.where(integer, np.maximum(np.floor(most), lower), upper)
    return program._replace(variables=variables._replace(lower=lower, upper=upper))


def _only(program: Program, chosen: Mask) -> Program:
    """The program with some of its terms."""
    if chosen.all():
        return program
    terms = Terms(*(part[chosen] for part in program.terms))  # type: ignore[arg-type]
    return program._replace(owners=program.owners[chosen], terms=terms)


def _with_tight_bounds(program: Program) -> Program:
    names, lower, upper, integer, binary, line = program.variables
    integer = integer | binary
    lower = np.where(binary, np.maximum(lower, 0), np.where(lower <= -_NO_BOUND, -np.inf, lower))
    upper = np.where(binary, np.minimum(upper, 1), np.where(upper >= _NO_BOUND, np.inf, upper))
    lower = np.where(integer, np.ceil(lower), lower)
    upper = np.where(integer, np.floor(upper), upper)
    for k in np.flatnonzero((lower > upper) | np.isposinf(lower) | np.isneginf(upper))[:1].tolist():
        raise FormatError(line(k), f"the bounds of {quote(names[k])} leave it no value")
    return program._replace(variables=Variables(names, lower, upper, integer, binary, line))


def _remove_constants(program: Program, candidates: Mask) -> tuple[Program, Mask]:
    """Puts in the value of each variable that its bounds fix, or a row such as `x = 1`."""
    variables, owners, (rows, cols, values) = program.variables, program.owners, program.terms
    count = len(program.lower)
    fixed = candidates & (variables.lower == variables.upper)
    value = np.where(fixed, variables.lower, 1.0)

    is_equation = (np.bincount(owners, minlength=count) == 1) & (program.lower == program.upper)
    free = np.append(candidates & ~fixed & ~variables.integer, False)
    alone = np.flatnonzero(is_equation[owners] & (cols == ONE) & free[rows] & (abs(values) == 1))
    which, stated = rows[alone], program.lower[owners[alone]] * values[alone]
    allowed = (variables.lower[which] <= stated) & (stated <= variables.upper[which])
    fixed[which[allowed]] = True
    value[which[allowed]] = stated[allowed]

    # ONE is -1, and so picks the last entry.
    is_fixed, value = np.append(fixed, False), np.append(value, 1.0)
    touched = np.bincount(owners[is_fixed[rows] | is_fixed[cols]], minlength=count) > 0
    values = values * value[rows] * value[cols]
    rows, cols = np.where(is_fixed[rows], ONE, rows), np.where(is_fixed[cols], ONE, cols)
    rows, cols = np.where(rows == ONE, cols, rows), np.where(rows == ONE, ONE, cols)

    # A row that only spoke of constants goes with them, unless it fails.
    sums = np.bincount(owners, values, count)
    idle = touched & (np.bincount(owners[rows != ONE], minlength=count) == 0)
    idle &= (program.lower <= sums) & (sums <= program.upper)
    program = _without_rows(program._replace(terms=Terms(rows, cols, values)), idle)
    return _only(program, values != 0), fixed


def _without_rows(program: Program, dropped: Mask) -> Program:
    return program._replace(
        lower=np.where(dropped, -np.inf, program.lower),
        upper=np.where(dropped, np.inf, program.upper),
    )


def _lone_terms(program: Program, candidates: Mask) -> NDArray[np.intp]:
    """The terms of continuous variables that the constraints hold once, linearly, one to a row."""
    rows, cols, _ = program.terms
    n = len(candidates)
    in_rows = np.flatnonzero((program.owners > 0) & (rows != ONE))
    lone = candidates & ~program.variables.integer & (np.bincount(rows[in_rows], minlength=n) == 1)
    lone[rows[cols != ONE]] = lone[cols[cols != ONE]] = False
    found = in_rows[lone[rows[in_rows]]]
    owners = program.owners[found]
    return np.compress(np.bincount(owners)[owners] == 1, found)


def _costs(program: Program) -> Reals:
    """The linear part of the objective."""
    rows, cols, values = program.terms
    linear = (program.owners == 0) & (rows != ONE) & (cols == ONE)
    costs = np.bincount(rows[linear], values[linear], len(program.variables.names))
    return costs.astype(np.float64)


def _with_rows_as_bounds(program: Program, candidates: Mask) -> Program:
    """Takes a row such as `s <= 1` for a bound, which is how COPT writes those of its slacks."""
    variables, owners, (rows, cols, values) = program.variables, program.owners, program.terms
    is_alone = np.bincount(owners, minlength=len(program.lower))[owners] == 1
    is_chosen = np.append(candidates & ~variables.integer, False)[rows]
    found = np.flatnonzero(is_alone & is_chosen & (owners > 0) & (cols == ONE) & (abs(values) == 1))
    limits = values[found] * np.array([program.lower, program.upper])[:, owners[found]]
    lower, upper = variables.lower.copy(), variables.upper.copy()
    np.maximum.at(lower, rows[found], limits.min(axis=0))
    np.minimum.at(upper, rows[found], limits.max(axis=0))
    if (lower > upper).any():
        return program
    is_bound = np.isin(np.arange(len(program.lower)), owners[found])
    program = program._replace(variables=variables._replace(lower=lower, upper=upper))
    return _only(_without_rows(program, is_bound), ~is_bound[owners])


def _remove_slacks(program: Program, candidates: Mask) -> tuple[Program, Mask]:
    """Turns f(x) + s = b, with s within bounds, back into the range that it was written for."""
    candidates = candidates & (_costs(program) == 0)
    program = _with_rows_as_bounds(program, candidates)
    names, low, high = program.variables[:3]
    # Without two bounds or the name that Gurobi and CPLEX give, it is rather a forgotten binary.
    marked = np.array([name.startswith("Rg") for name in names]) | np.isfinite(high - low)
    found = _lone_terms(program, candidates & marked)
    found = found[(program.lower == program.upper)[program.owners[found]]]
    owners, slacks = program.owners[found], program.terms.rows[found]
    ends = program.terms.values[found] * np.array([low[slacks], high[slacks]])
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[owners] -= ends.max(axis=0)
    upper[owners] -= ends.min(axis=0)
    return _without_variables(program._replace(lower=lower, upper=upper), slacks)


def _remove_objective_variables(program: Program, candidates: Mask) -> tuple[Program, Mask]:
    """Turns "minimise t with t >= f(x)", which is how SCIP states f, into "minimise f(x)".

    A bound on t that f(x) may pass stays as a constraint if t = f(x), and otherwise keeps t.
    """
    variables, owners, (rows, cols, values) = program.variables, program.owners, program.terms
    costs, count = _costs(program), len(program.lower)
    found = _lone_terms(program, candidates & (costs != 0))
    own, which = owners[found], rows[found]
    ratios = costs[which] / values[found]
    rises = (ratios > 0) == (program.sense == "max")
    limits = np.where(rises, program.upper[own], program.lower[own])

    # With a t + g(x) at its limit b, the bounds of t become limits on g(x).
    ends = limits - values[found] * np.array([variables.lower[which], variables.upper[which]])
    others = values.copy()
    others[found] = 0
    is_bit = (variables.lower >= 0) & (variables.upper <= 1)
    box = np.where(is_bit, 0, variables.lower), np.where(is_bit, 1, variables.upper)
    ranges = term_ranges(Polynomials.from_terms(owners, Terms(rows, cols, others)), *box)
    least, most = (np.bincount(owners, side, count)[own] for side in ranges)
    low = np.where(ends.min(axis=0) <= least, -np.inf, ends.min(axis=0))
    high = np.where(ends.max(axis=0) >= most, np.inf, ends.max(axis=0))
    is_equation = program.lower[own] == program.upper[own]
    held = np.isfinite(limits) & (is_equation | (np.isinf(low) & np.isinf(high)))
    own, which, ratios, limits = own[held], which[held], ratios[held], limits[held]
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[own], upper[own] = low[held], high[held]

    # The cost c t is then (c / a) (b - g(x)).
    factors = np.zeros(count)
    factors[own] = -ratios
    moved = factors[owners] != 0
    ones = np.full(len(own), ONE, np.int32)
    copies = Terms(rows[moved], cols[moved], factors[owners[moved]] * values[moved])
    added = join_terms([copies, Terms(ones, ones, ratios * limits)])
    program = program._replace(
        owners=np.append(owners, np.zeros_like(added.rows)),
        terms=join_terms([program.terms, added]),
        lower=lower,
        upper=upper,
    )
    return _without_variables(program, which)


def _without_variables(program: Program, which: Indices) -> tuple[Program, Mask]:
    removed = np.zeros(len(program.variables.names) + 1, bool)
    removed[which] = True
    return _only(program, ~removed[program.terms.rows]), removed[:-1]


def _model(program: Program, kept: Mask, is_binary: bool) -> Model:
    """Renumbers the variables that are kept. A fixed binary one gets a row after the others."""
    variables = program.variables
    fixed = np.flatnonzero(kept & (variables.lower == variables.upper) & is_binary)
    number = np.append(np.cumsum(kept) - 1, ONE).astype(np.int32)
    added = len(program.lower) + np.arange(len(fixed), dtype=np.int32)
    owners = np.concatenate([program.owners, added])
    rows = number[np.append(program.terms.rows, fixed)]
    cols = number[np.append(program.terms.cols, np.full(len(fixed), ONE))]
    values = np.append(program.terms.values, np.ones(len(fixed)))
    cols[(rows == cols) & is_binary] = ONE  # A binary variable is its own square.
    lower = np.append(program.lower, variables.lower[fixed])
    upper = np.append(program.upper, variables.lower[fixed])
    table, sources = _table(owners, Terms(rows, cols, values), lower, upper)
    names = program.row_names + [f"bounds of {variables.names[k]}" for k in fixed.tolist()]
    row_names = [names[k] for k in sources.tolist()]
    labels = [variables.names[k] for k in np.flatnonzero(kept).tolist()]
    objective = Terms(rows[owners == 0], cols[owners == 0], values[owners == 0])
    return Model(len(labels), None, objective, program.sense, "binary", table, labels, row_names)


def _table(
    owners: Indices, terms: Terms, lower: Reals, upper: Reals
) -> tuple[ConstraintTable, NDArray[np.intp]]:
    """A constraint for an equation, and one for each finite side of any other row; and its row."""
    equal = lower == upper
    sides = np.column_stack([lower != -np.inf, (upper != np.inf) & ~equal])
    numbers = (np.cumsum(sides) - 1).reshape(-1, 2)
    relations = np.full(sides.shape, RELATION_CODES["<="])
    relations[:, 0] = np.where(equal, RELATION_CODES["=="], RELATION_CODES[">="])
    picked, side = np.nonzero(sides[owners])
    table = ConstraintTable.from_terms(
        numbers[owners[picked], side],
        Terms(terms.rows[picked], terms.cols[picked], terms.values[picked]),
        relations[sides],
        np.column_stack([lower, upper])[sides],
    )
    return table, np.nonzero(sides)[0]
