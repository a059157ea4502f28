"""The Boolean quadratic problem that stands for a statement, and the way between their points.

docs/integers.md defines it. Certificates, proofs and checkpoints speak of it, so it cannot change.
"""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spherebound._model.arrays import Indices, Reals
from spherebound._model.constraints import RELATION_CODES, ConstraintTable
from spherebound._model.digits import Digits
from spherebound._model.products import (
    product_equations,
    product_rows,
    with_products,
    without_powers,
)
from spherebound._model.ranges import TOLERANCE, implied_bounds, is_wide, whole_bounds
from spherebound._model.statement import Polynomials, Statement
from spherebound._model.terms import Terms


class Encoding(NamedTuple):
    """The Boolean variables are the digits and then the products, but for those of `fixed`."""

    statement: Statement  # With no bound missing.
    digits: Digits
    products: Indices
    fixed: Mapping[int, int] = {}

    @property
    def free(self) -> Indices:
        """The user's variables that are not fixed."""
        return np.delete(np.arange(len(self.statement.lower), dtype=np.int32), list(self.fixed))

    @property
    def is_kept(self) -> NDArray[np.bool_]:
        """For each digit and product, whether it is not fixed."""
        is_fixed = np.isin(self.digits.owners, list(self.fixed))
        return np.append(~is_fixed, np.ones(len(self.products), bool))

    def check(self, values: Reals, variables: Indices) -> tuple[int, str] | None:
        """The first of the values that its variable cannot have, and what that one can."""
        statement = self.statement
        lower, upper = statement.lower[variables], statement.upper[variables]
        spins = statement.spins[variables]
        is_outside = (values < lower) | (values > upper) | (values != np.floor(values))
        for k in np.flatnonzero(is_outside | (spins & (values == 0)))[:1].tolist():
            if spins[k] or upper[k] == lower[k] + 1:
                return k, f"{lower[k]:.0f} or {upper[k]:.0f}"
            return k, f"an integer from {lower[k]:.0f} to {upper[k]:.0f}"
        return None

    def whole(self, x: Reals) -> Reals:
        """With the fixed variables and the hidden ones."""
        statement = self.statement
        point = np.zeros(len(statement.lower))
        point[self.free], point[list(self.fixed)] = x, list(self.fixed.values())
        if statement.indicators is None:
            return point
        return np.append(point, statement.indicators.at(point, statement.hidden_count) > 0)

    def all_digits(self, x: Reals) -> Reals:
        point, digits = self.whole(x), self.digits
        if self.statement.has_cases:
            return np.equal(point[digits.owners], digits.weights).astype(np.float64)
        return point if self.statement.domain == "spin" else digits.write(point)

    def fixings(self) -> list[tuple[int, int]]:
        """The digits of the fixed variables, with their values."""
        digits = self.all_digits(self.statement.lower[self.free])
        return [(k, int(digits[k])) for k in np.flatnonzero(~self.is_kept).tolist()]

    def encode(self, x: Reals) -> Reals:
        bits = self.all_digits(x).tolist()
        for a, b in self.products.tolist():
            bits.append(bits[a] * bits[b])
        return np.array(bits, np.float64)[self.is_kept]

    def decode(self, points: Reals) -> Reals:
        """A row for each row."""
        bits = np.zeros((len(points), len(self.is_kept)))
        bits[:, self.is_kept] = points
        return self.digits.read(bits[:, : len(self.digits.owners)])[:, self.free]

    def rows_for_one_image(self) -> ConstraintTable | None:
        """Constraints that leave each of the user's points one Boolean point, if it has more."""
        if self.statement.has_cases:
            return None
        is_kept = self.is_kept[: len(self.digits.owners)]
        offsets, owners, weights = self.digits
        table = Digits(offsets, owners[is_kept], weights[is_kept]).rows_for_one_writing()
        return table if len(table.rhs) else None

    def labels(self) -> list[Hashable]:
        """A variable that is its own digit keeps its label."""
        statement, (offsets, owners, _) = self.statement, self.digits
        names = [*(range(len(statement.lower)) if statement.labels is None else statement.labels)]
        taken = {name[0] for name in names if isinstance(name, tuple) and name}
        mark = next(m for k in range(len(taken) + 1) if not taken & {*_marks(m := "_" * k)})
        digit, product, soft = _marks(mark)
        names += [(soft, k) for k in range(len(offsets) - len(names))]
        is_own = (self.digits.counts == 1) & (offsets == 0) & (not statement.has_cases)
        places = np.arange(len(owners)) - np.searchsorted(owners, owners)
        labels: list[Hashable] = [
            names[i] if is_own[i] else (digit, names[i], k)
            for i, k in zip(owners.tolist(), places.tolist(), strict=True)
        ]
        labels += [(product, k) for k in range(len(self.products))]
        return [label for label, is_kept in zip(labels, self.is_kept, strict=True) if is_kept]


def _marks(prefix: str) -> tuple[str, str, str]:
    return prefix + "digit", prefix + "product", prefix + "soft"


def encode_statement(statement: Statement) -> tuple[Encoding, Terms, ConstraintTable]:
    """With the objective and the constraints of the Boolean problem. The user's come first."""
    statement = with_bounds(statement)
    is_spin = statement.domain == "spin"
    functions = statement.functions.only(statement.functions.values != 0)
    if statement.has_cases:
        digits = Digits.of_cases(statement.upper)
    elif is_spin:
        n = len(statement.lower)
        digits = Digits(np.zeros(n), np.arange(n), np.ones(n))
    else:
        hidden = statement.hidden_count
        digits = Digits.of(
            np.pad(statement.lower, (0, hidden)),
            np.pad(statement.upper, (0, hidden), constant_values=1),
            np.pad(statement.spins, (0, hidden)),
        )
        functions = digits.substitute(functions)
        _check_tolerances(statement, functions)
    count = len(digits.owners)
    pairs, products = with_products(without_powers(functions.factors, is_spin), count)
    objective, table = statement.quadratic_parts(functions._replace(factors=pairs))
    for make in (product_rows, product_equations):
        table = table.joined(make(products, count, is_spin))
    return Encoding(statement, digits, products), objective, table


def with_bounds(statement: Statement) -> Statement:
    """Makes the bounds whole, and takes those that are missing from the constraints."""
    lower, upper = whole_bounds(statement.lower, statement.upper)
    for k in np.flatnonzero((lower > upper) | np.isposinf(lower) | np.isneginf(upper))[:1].tolist():
        raise ValueError(f"the bounds of the variable {statement.name(k)} leave it no value")
    if is_wide(lower, upper).any():
        relations, rhs = statement.relations, statement.rhs
        least = np.append(-np.inf, np.where(relations == RELATION_CODES["<="], -np.inf, rhs))
        most = np.append(np.inf, np.where(relations == RELATION_CODES[">="], np.inf, rhs))
        lower, upper = implied_bounds(statement.functions, least, most, lower, upper)
        lower = np.ceil(lower) + 0.0
        upper = np.maximum(np.floor(upper), lower)
    for k in np.flatnonzero(is_wide(lower, upper))[:1].tolist():
        raise ValueError(f"the variable {statement.name(k)} {unbounded(lower[k], upper[k])}")
    return statement._replace(lower=lower, upper=upper)


def unbounded(lower: float, upper: float) -> str:
    """What is wrong with such an integer."""
    side, bound = ("upper", upper) if upper >= -lower else ("lower", lower)
    if np.isinf(bound):
        return (
            f"is an integer with no {side} bound, and none was found in the constraints: give one"
        )
    return f"has the {side} bound {bound:g}, and an integer may be at most 2**40 in size"


def _check_tolerances(statement: Statement, encoded: Polynomials) -> None:
    """A miss may be a quarter between whole numbers. Otherwise it has to be far below each
    coefficient, or not far above what Boolean variables would allow."""
    stated, count = statement.functions, len(statement.rhs) + 1
    sizes, grown = (np.bincount(f.owners, abs(f.values), count)[1:] for f in (stated, encoded))
    is_whole = np.bincount(stated.owners, stated.values % 1, count)[1:] + statement.rhs % 1 == 0
    least = np.full(count, np.inf)
    np.minimum.at(least, stated.owners, np.where(stated.values == 0, np.inf, abs(stated.values)))
    allowed = np.maximum(
        np.where(is_whole, 0.25, 2.0**-20 * least[1:]),
        np.where(is_whole, 1, 2**10) * TOLERANCE * sizes,
    )
    for k in np.flatnonzero(TOLERANCE * grown > allowed)[:1].tolist():
        raise ValueError(
            f"constraint {k} (counted from 0) is too large to encode: within the bounds its terms "
            f"reach {grown[k]:.3g}, which float64 cannot hold beside its coefficients. Narrow the "
            "bounds"
        )
