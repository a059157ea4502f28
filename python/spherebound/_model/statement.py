"""A problem as its user states it, with integers or with terms of any order."""

from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherebound._model.arrays import Indices, Reals
from spherebound._model.constraints import ConstraintTable
from spherebound._model.terms import ONE, Terms

# An encoding may have so many factors in all its terms. Making it takes about 50 bytes for each.
MOST_FACTORS = 60_000_000


class Polynomials(NamedTuple):
    """Function k is the sum of values[t] times the product of x[factors[t]], where owners[t] is k.

    `factors` has two columns or more, and is filled up with ONE.
    """

    owners: Indices
    factors: Indices
    values: Reals

    @classmethod
    def from_terms(cls, owners: ArrayLike, terms: Terms) -> Self:
        own = np.broadcast_to(np.asarray(owners, np.int32), terms.values.shape)
        return cls(own, np.column_stack(terms[:2]).astype(np.int32), terms.values)

    @classmethod
    def from_lists(cls, terms: Sequence[tuple[int, Sequence[int], float]]) -> Self:
        """Each term is its owner, its factors and its value."""
        lengths = np.array([len(term[1]) for term in terms], np.int64)
        width = int(lengths.max(initial=2))
        check_size(len(terms), width)
        factors = np.full((len(terms), width), ONE, np.int32)
        factors[np.arange(width) < lengths[:, None]] = [i for term in terms for i in term[1]]
        owners = np.array([term[0] for term in terms], np.int32)
        return cls(owners, factors, np.array([term[2] for term in terms], np.float64))

    @classmethod
    def join(cls, *parts: "Polynomials") -> Self:
        width = max(part.factors.shape[1] for part in parts)
        check_size(sum(len(part.values) for part in parts), width)
        factors = [
            np.pad(part.factors, ((0, 0), (0, width - part.factors.shape[1])), constant_values=ONE)
            for part in parts
        ]
        owners, _, values = zip(*parts, strict=True)
        return cls(np.concatenate(owners), np.concatenate(factors), np.concatenate(values))

    def only(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Polynomials":
        return Polynomials(self.owners[chosen], self.factors[chosen], self.values[chosen])

    def terms(self) -> Terms:
        """Of two columns."""
        return Terms(self.factors[:, 0].copy(), self.factors[:, 1].copy(), self.values)

    def at(self, x: Reals, count: int) -> Reals:
        """The first `count` functions at a point, rounded."""
        terms = self.values * np.append(x, 1)[self.factors].prod(axis=1)
        return np.bincount(self.owners, terms, count).astype(np.float64)


class Statement(NamedTuple):
    """Function 0 is the objective, and function k + 1 the left side of constraint k.

    Pickles hold these fields.
    """

    functions: Polynomials
    relations: NDArray[np.int8]
    rhs: Reals
    sense: Literal["max", "min"]
    domain: Literal["spin", "binary", "integer"]
    labels: Sequence[Hashable] | None
    # For each of the user's variables. A bound may be missing, which is to say infinite.
    lower: Reals
    upper: Reals
    spins: NDArray[np.bool_]  # Those that are -1 or 1.
    # Hidden binary variables follow the user's. Number k is 1 where this function k is positive.
    indicators: Polynomials | None = None
    # If so, each value of each variable has a binary one, and the functions speak of those.
    has_cases: bool = False

    @classmethod
    def of(
        cls,
        n: int,
        functions: Polynomials,
        sense: Literal["max", "min"],
        domain: Literal["spin", "binary", "integer"],
        labels: Sequence[Hashable] | None,
        table: ConstraintTable | None = None,
    ) -> Self:
        """With Boolean bounds, and the constraints of the table."""
        relations, rhs = np.empty(0, np.int8), np.empty(0)
        if table is not None:
            relations, rhs = table.relations, table.rhs
            owners = np.repeat(np.arange(len(rhs)) + 1, np.diff(table.starts))
            rows = Polynomials.from_terms(owners, Terms(table.rows, table.cols, table.values))
            functions = Polynomials.join(functions, rows)
        spins = np.full(n, domain == "spin")
        return cls(functions, relations, rhs, sense, domain, labels, 0.0 - spins, np.ones(n), spins)

    @property
    def is_boolean_quadratic(self) -> bool:
        is_plain = self.domain != "integer" and self.indicators is None
        return is_plain and self.functions.factors.shape[1] == 2

    @property
    def hidden_count(self) -> int:
        return 0 if self.indicators is None else int(self.indicators.owners.max()) + 1

    @property
    def constraint_count(self) -> int:
        """Of the user's, which come first. The others define hidden variables or cases."""
        return 0 if self.has_cases else len(self.rhs) - 2 * self.hidden_count

    def quadratic_parts(self, functions: Polynomials) -> tuple[Terms, ConstraintTable]:
        """The objective and the constraints, with functions of two columns in place of its own."""
        objective, left = (
            functions.only(functions.owners == 0),
            functions.only(functions.owners > 0),
        )
        table = ConstraintTable.from_terms(left.owners - 1, left.terms(), self.relations, self.rhs)
        return objective.terms(), table

    def name(self, k: int) -> str:
        return repr(int(k) if self.labels is None else self.labels[k])


def check_size(terms: float, width: int) -> None:
    if terms * width > MOST_FACTORS:
        raise ValueError(
            f"the model is too large to encode in Boolean variables: it would have {terms:.4g} "
            f"terms of up to {width} factors, and the limit is {MOST_FACTORS:.4g} factors in all"
        )
