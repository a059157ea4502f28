"""Makes statements of the caller's arrays and dicts."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from spherebound._model.arrays import Reals, as_reals, is_pandas, refuse_foreign_model
from spherebound._model.constraints import RELATION_CODES, Constraint, ConstraintTable
from spherebound._model.labelled import (
    check_labels,
    dict_values,
    index_of,
    is_default_axis,
    is_dict,
    ordered_names,
    positions,
)
from spherebound._model.statement import MOST_FACTORS, Polynomials, Statement
from spherebound._model.terms import Terms, join_terms, quadratic_terms

# The factors and the value of each term.
Sum = list[tuple[tuple[int, ...], float]]
# A term in such a list takes the memory of 20 factors in an array.
_MOST_LISTED = MOST_FACTORS // 20


def listed_statement(
    objective: Sum,
    rows: Sequence[tuple[Sum, str, float]],
    sense: Literal["max", "min"],
    labels: Sequence[Hashable],
    bounds: Sequence[tuple[float, float] | None],
) -> Statement:
    """Each row is a sum, a relation and a right side. A spin has no bounds."""
    spins = np.array([own is None for own in bounds], bool)
    lower, upper = np.array([own or (-1, 1) for own in bounds], np.float64).reshape(-1, 2).T
    rows = [_with_finite_side(*row) for row in rows]
    is_binary = (lower == 0).all() and (upper == 1).all()
    return Statement(
        polynomials_of([objective, *(row[0] for row in rows)]),
        np.array([RELATION_CODES[row[1]] for row in rows], np.int8),
        np.array([row[2] for row in rows], np.float64),
        sense,
        "binary" if is_binary else "spin" if spins.all() else "integer",
        labels,
        lower,
        upper,
        spins,
    )


def _with_finite_side(left: Sum, relation: str, rhs: float) -> tuple[Sum, str, float]:
    """Every point meets a row with an infinite right side, or none does."""
    return ([], relation, math.copysign(1, rhs)) if math.isinf(rhs) else (left, relation, rhs)


def polynomials_of(sums: Sequence[Sum], first: int = 0) -> Polynomials:
    return Polynomials.from_lists(
        [(k, *term) for k, own in enumerate(sums, first) for term in own if term[1] != 0]
    )


def product_of(left: Sum, right: Sum) -> Sum:
    check_listed(len(left) * len(right))
    return [(a + b, u * v) for a, u in left for b, v in right]


def check_listed(terms: float) -> None:
    """Refuses sums with so many terms in all, before they are made."""
    if terms > _MOST_LISTED:
        raise ValueError(
            f"the model is too large to encode in Boolean variables: it would have {terms:.4g} "
            f"terms once its products are expanded, and the limit is {_MOST_LISTED:.4g}"
        )


def quadratic_statement(
    n: int,
    dense: Reals | None,
    terms: Terms,
    sense: Literal["max", "min"],
    domain: Literal["spin", "binary", "integer"],
    table: ConstraintTable | None,
    labels: Sequence[Hashable] | None,
) -> Statement:
    terms = terms if dense is None else join_terms([quadratic_terms(dense)[1], terms])
    objective = Polynomials.join(Polynomials.from_terms(0, terms))  # A copy.
    return Statement.of(n, objective, sense, domain, labels, table)


def polynomial_statement(
    terms: Mapping[Any, float],
    sense: Literal["max", "min"],
    domain: Literal["spin", "binary", "integer"],
    constraints: Iterable[Constraint | Sequence[Constraint]],
    labels: Iterable[Hashable] | None,
) -> Statement:
    refuse_foreign_model(terms)  # A BinaryPolynomial is a mapping, but has its own domain.
    if not is_dict(terms):
        raise TypeError(
            f"terms must map tuples of labels to numbers, not be {type(terms).__name__}"
        )
    for key in terms:
        if not isinstance(key, tuple | frozenset):
            raise ValueError(f"each key of terms must be a tuple of labels, not {key!r}")
    # The order of a set differs from one process to the next.
    keys = [key if isinstance(key, tuple) else sorted(key, key=repr) for key in terms]
    mentions = (name for key in keys for name in key)
    names = ordered_names(mentions) if labels is None else check_labels(labels)
    index = index_of(names)
    factors = (positions(key, index, "terms").tolist() for key in keys)
    pairs = zip(factors, dict_values(terms, "terms").tolist(), strict=True)
    functions = Polynomials.from_lists([(0, *pair) for pair in pairs])
    table = ConstraintTable.from_constraints(constraints, len(names), names)
    return Statement.of(len(names), functions, sense, domain, names, table)


def bounded(statement: Statement, lower: Any, upper: Any) -> Statement:
    """With the caller's bounds."""
    if statement.domain != "integer":
        if lower is not None or upper is not None:
            raise ValueError(f"lower and upper need domain='integer', not {statement.domain!r}")
        return statement
    return statement._replace(
        lower=_as_bounds(lower, 0, statement, "lower"),
        upper=_as_bounds(upper, np.inf, statement, "upper"),
    )


def _as_bounds(given: Any, usual: float, statement: Statement, name: str) -> Reals:
    bounds = np.full(len(statement.lower), usual, np.float64)
    names = range(len(bounds)) if statement.labels is None else statement.labels
    if is_pandas(given) and not (is_default_axis(given.index) and set(given.index) != set(names)):
        given = dict(zip(check_labels(given.index), given.to_numpy(), strict=True))
    if is_dict(given):
        values = as_reals([*given.values()], name)
        if values.ndim != 1:
            raise ValueError(f"{name} must map each label to one number")
        bounds[positions(given, index_of(names), name)] = values
    elif given is not None:
        values = as_reals(given, name)
        if values.shape not in ((), bounds.shape):
            raise ValueError(
                f"{name} must be one number, or one for each of {len(bounds)} variables"
            )
        bounds[:] = values
    for k in np.flatnonzero(np.isnan(bounds))[:1].tolist():
        raise ValueError(f"{name} is not a number for the variable {statement.name(k)}")
    return bounds
