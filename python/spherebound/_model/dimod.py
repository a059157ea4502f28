"""Makes statements of dimod's models."""

from typing import Any

import numpy as np

from spherebound._io.extras import require
from spherebound._model.constraints import RELATION_CODES
from spherebound._model.encoding import with_bounds
from spherebound._model.ranges import term_ranges
from spherebound._model.statement import Polynomials, Statement
from spherebound._model.stating import (
    Sum,
    listed_statement,
    polynomial_statement,
    polynomials_of,
    product_of,
)
from spherebound._model.terms import ONE, Terms

# dimod gives an integer this bound if its user gives none.
_NO_BOUND = 2.0**53 - 1
# A soft constraint counts as met up to this share of the sizes of its terms.
_SOFT_ROOM = 2.0**-44


def dimod_statement(model: Any) -> Statement:
    dimod = require("dimod", "dimod")
    if isinstance(model, dimod.BinaryPolynomial):
        return polynomial_statement(dict(model), "min", model.vartype.name.lower(), (), None)
    if isinstance(model, dimod.DiscreteQuadraticModel):
        return _of_cases(model, dimod)
    if isinstance(model, dimod.QuadraticModel):
        model = dimod.ConstrainedQuadraticModel.from_quadratic_model(model)
    if not isinstance(model, dimod.BinaryQuadraticModel | dimod.ConstrainedQuadraticModel):
        raise TypeError(
            "model must be a BinaryQuadraticModel, a ConstrainedQuadraticModel, a QuadraticModel, "
            f"a DiscreteQuadraticModel or a BinaryPolynomial, not {type(model).__name__}"
        )
    names = tuple(model.variables)
    index = {name: k for k, name in enumerate(names)}
    if isinstance(model, dimod.BinaryQuadraticModel):
        objective = polynomials_of([_sum_of(model, index)])
        return Statement.of(len(names), objective, "min", model.vartype.name.lower(), names)
    kinds = [model.vartype(name).name for name in names]
    if "REAL" in kinds:
        raise ValueError(f"the variable {names[kinds.index('REAL')]!r} is REAL, and so continuous")
    bounds = [
        None
        if kind == "SPIN"
        else (_bound(model.lower_bound(name)), _bound(model.upper_bound(name)))
        for name, kind in zip(names, kinds, strict=True)
    ]
    hard = [row for row in model.constraints.values() if not row.lhs.is_soft()]
    rows = [(_sum_of(row.lhs, index), row.sense.value, row.rhs) for row in hard]
    statement = listed_statement(_sum_of(model.objective, index), rows, "min", names, bounds)
    soft = {label: row for label, row in model.constraints.items() if row.lhs.is_soft()}
    return _with_soft(with_bounds(statement), soft, index) if soft else statement


def _bound(bound: float) -> float:
    return bound if abs(bound) < _NO_BOUND else bound * np.inf


def _sum_of(function: Any, index: dict[Any, int]) -> Sum:
    return [
        *(((index[u], index[v]), bias) for u, v, bias in function.iter_quadratic()),
        *(((index[u],), bias) for u, bias in function.iter_linear()),
        ((), function.offset),
    ]


def _with_soft(statement: Statement, soft: dict[Any, Any], index: dict[Any, int]) -> Statement:
    """Each side g(x) <= 0 gets a hidden z that is 1 where it is missed, and costs z g or z g^2."""
    penalties: Sum = []
    excesses: list[Sum] = []
    rows: list[Sum] = []
    for label, row in soft.items():
        miss = [*_sum_of(row.lhs, index), ((), -row.rhs)]
        is_squared, weight = row.lhs.penalty() == "quadratic", row.lhs.weight()
        cost = product_of(miss, miss) if is_squared else miss
        if is_squared and row.sense.value == "==":
            penalties += [(factors, weight * value) for factors, value in cost]
            continue
        for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[row.sense.value]:
            z, side = len(index) + len(excesses), [(f, sign * value) for f, value in miss]
            least, most = term_ranges(polynomials_of([side]), statement.lower, statement.upper)
            size = 2 * np.maximum(-least, most).sum() or 1.0
            values = np.abs([value for _, value in side if value != 0])
            unit = values.min() / 256 if (values % 1).any() else 1
            if _SOFT_ROOM * size > unit / 4:
                raise ValueError(
                    f"the soft constraint {label!r} is too large to encode: within the bounds its "
                    f"terms reach {size / 2:.3g}. Narrow the bounds"
                )
            excesses.append([*side, ((), -_SOFT_ROOM * size)])
            # The excess is at most `size` times z, and at least `size` times z - 1.
            rows.append([*excesses[-1], ((z,), -size)])
            rows.append([*((f, -value) for f, value in excesses[-1]), ((z,), size), ((), -size)])
            factor = weight * (1 if is_squared else sign)
            penalties += [((*factors, z), factor * value) for factors, value in cost]
    added = polynomials_of([penalties]), polynomials_of(rows, len(statement.rhs) + 1)
    return statement._replace(
        functions=Polynomials.join(statement.functions, *added),
        relations=np.pad(statement.relations, (0, len(rows)), constant_values=RELATION_CODES["<="]),
        rhs=np.pad(statement.rhs, (0, len(rows))),
        domain="integer" if statement.domain == "spin" and rows else statement.domain,
        indicators=polynomials_of(excesses) if excesses else None,
    )


def _of_cases(model: Any, dimod: Any) -> Statement:
    vectors = dimod.DiscreteQuadraticModel.to_numpy_vectors(model, return_offset=True)
    starts, linear, (rows, cols, values), names, offset = vectors
    counts: Any = np.diff(np.append(starts, len(linear)).astype(np.int64))
    n, cases = len(counts), np.arange(len(linear), dtype=np.int32)
    ones = np.full_like(cases, ONE)
    functions = Polynomials.join(
        Polynomials.from_terms(0, Terms(rows, cols, values)),
        Polynomials.from_terms(0, Terms(cases, ones, linear)),
        polynomials_of([[((), offset)]]),
        Polynomials.from_terms(
            np.repeat(np.arange(n) + 1, counts), Terms(cases, ones, np.ones(len(cases)))
        ),
    )
    return Statement.of(n, functions, "min", "integer", tuple(names))._replace(
        relations=np.full(n, RELATION_CODES["=="], np.int8),
        rhs=np.ones(n),
        upper=counts - 1.0,
        has_cases=True,
    )
