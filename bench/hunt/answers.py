"""The best feasible point that can be found without the package's solvers.

Each answer is a point that `is_feasible` accepts, and is valued in exact arithmetic. So a fault in
this file can hide a false claim, and cannot accuse a true one.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, vstack

from bench.hunt.claims import require
from bench.hunt.functions import Floats, Function
from bench.hunt.models import Model
from bench.hunt.rows import TOLERANCE

LARGEST_ENUMERATED = 22
# Points on the very edge of the tolerance that are tried before the planted one stands in.
_MOST_TRIED = 200
_MILP_NODES = 300


def best_point(model: Model) -> Floats | None:
    """The optimum up to LARGEST_ENUMERATED variables, and the planted point from there on."""
    return by_enumeration(model) if model.n <= LARGEST_ENUMERATED else by_planting(model)


def is_feasible(model: Model, point: Floats) -> bool:
    """What the problem says, held to exact arithmetic but for the edge of the tolerance."""
    accepted, spare = model.problem.is_feasible(point), Fraction(math.ulp(0.0))
    misses = [
        (row.miss(row.function.at(point)), Fraction(row.function.size) * Fraction(TOLERANCE))
        for row in model.rows
    ]
    if accepted:
        require(
            all(miss <= most * 101 / 100 + spare for miss, most in misses), "is_feasible is lax"
        )
    else:
        require(any(miss > most * 99 / 100 for miss, most in misses), "is_feasible is too strict")
    return accepted


def by_planting(model: Model) -> Floats | None:
    return model.planted if is_feasible(model, model.planted) else None


def by_enumeration(model: Model) -> Floats | None:
    possible = np.ones(2**model.n, bool)
    for row in model.rows:
        heads, tails = row.function.everywhere(model.domain)
        possible &= row.miss(heads + tails) <= 1.001 * TOLERANCE * math.frexp(row.function.size)[0]
    heads, tails = (model.units or model.objective).everywhere(model.domain)
    values = np.where(possible, heads - heads.max(where=possible, initial=-2) + tails, -np.inf)
    for _ in range(_MOST_TRIED):
        k = values.argmax()
        if values[k] == -np.inf:
            break
        point = np.where((k >> np.arange(model.n)) & 1, 1.0, -1.0 * (model.domain == "spin"))
        if is_feasible(model, point):
            return point
        values[k] = -np.inf
    return by_planting(model)


def by_milp(model: Model) -> Floats | None:
    """HiGHS on McCormick's linearisation, with a variable for each product of two bits."""
    n = model.n
    functions = [model.objective, *(row.function for row in model.rows)]
    functions = [_in_bits(function, model.domain) for function in functions]
    keys = [function.rows * (n + 1) + function.cols for function in functions]
    singles = np.arange(n + 1) * (n + 1) + n  # The last of these stands for 1.
    columns = np.unique(np.concatenate([singles, *keys]))
    table = np.zeros((len(functions), len(columns)))
    for line, function, key in zip(table, functions, keys, strict=True):
        line[np.searchsorted(columns, key)] = function.values

    def select(wanted: Floats) -> coo_array:
        places = np.arange(len(wanted)), np.searchsorted(columns, wanted)
        return coo_array((np.ones(len(wanted)), places), shape=(len(wanted), len(columns)))

    pairs = np.setdiff1d(columns, singles)
    product, (left, right) = select(pairs), (select(singles[k]) for k in np.divmod(pairs, n + 1))
    envelope = vstack([product - left, product - right, left + right - product])
    relations = np.array([row.relation for row in model.rows], str)
    found = milp(
        -table[0],
        integrality=np.isin(columns, singles),
        bounds=Bounds(columns == singles[n], 1),
        constraints=LinearConstraint(
            vstack([envelope, coo_array(table[1:])]),
            np.append(np.full(3 * len(pairs), -np.inf), np.where(relations == "<=", -np.inf, 0)),
            np.append(np.repeat([0, 0, 1], len(pairs)), np.where(relations == ">=", np.inf, 0)),
        ),
        options={"node_limit": _MILP_NODES, "mip_rel_gap": 0},
    )
    if found.x is None:
        return by_planting(model)
    bits = found.x[np.searchsorted(columns, singles[:n])] > 0.5
    point = np.where(bits, 1.0, -1.0 * (model.domain == "spin"))
    return point if is_feasible(model, point) else by_planting(model)


def _in_bits(function: Function, domain: str) -> Function:
    """In variables of 0 and 1, with rows < cols and no squares."""
    n = function.n
    i, j, values = (function.substituted(2, -1) if domain == "spin" else function).terms
    return Function.of_terms(n, np.minimum(i, j), np.where(i == j, n, np.maximum(i, j)), values)
