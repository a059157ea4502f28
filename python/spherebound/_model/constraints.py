"""Constraints: one at a time for users, and as one sparse table for the core."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherebound._model.arrays import Indices, MatrixLike, Reals, as_number, is_pandas
from spherebound._model.labelled import (
    Coefficients,
    Names,
    find_names,
    index_of,
    place,
    place_vector,
    positions,
)
from spherebound._model.terms import ONE, Terms, join_terms, linear_terms, quadratic_terms

Relation = Literal["<=", ">=", "=="]

RELATION_CODES = {"<=": -1, "==": 0, ">=": 1}


class Constraint:
    """x'(quadratic)x + linear'x compared with `rhs`. Immutable, and stored sparsely.

    Args:
        quadratic: A square array-like or SciPy sparse matrix. Each entry counts once.
        linear: One number for each variable, dense or as a SciPy sparse row or column.
        sense: "<=", ">=" or "==".
        rhs: The right side.

    Dicts and pandas objects are matched to the problem's variables by label.
    """

    __slots__ = ("_labels", "_n", "_numbered", "_rhs", "_sense", "_terms")
    _labels: Names | None
    _n: int | None
    _numbered: bool  # Whether it comes from pandas objects with the axes 0, 1, 2, ...
    _rhs: float
    _sense: Relation
    _terms: Terms

    def __init__(
        self,
        *,
        quadratic: "MatrixLike | Coefficients | None" = None,
        linear: "ArrayLike | MatrixLike | Coefficients | None" = None,
        sense: Relation = "<=",
        rhs: float = 0.0,
    ) -> None:
        if not isinstance(sense, str) or sense not in RELATION_CODES:
            raise ValueError(f"sense must be '<=', '>=' or '==', not {sense!r}")
        n = None
        parts = []
        numbered = is_pandas(quadratic) or is_pandas(linear)
        if quadratic is not None:
            matrix, linear, labels = place(quadratic, linear, None, "quadratic", "linear")
            n, terms = quadratic_terms(matrix)
            parts.append(terms)
        elif (labels := find_names(None, linear)) is not None:
            linear = place_vector(linear, labels, len(labels), "linear")
        if linear is not None:
            n, terms = linear_terms(linear, n)
            parts.append(terms)
        self.__setstate__((labels, n, numbered, as_number(rhs, "rhs"), sense, join_terms(parts)))

    @property
    def sense(self) -> Relation:
        """One of "<=", ">=" and "=="."""
        return self._sense

    @property
    def rhs(self) -> float:
        """The right side."""
        return self._rhs

    def __repr__(self) -> str:
        return f"Constraint({len(self._terms.values)} terms {self._sense} {self._rhs!r})"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Constraint is immutable")

    def __getstate__(self) -> tuple[object, ...]:
        return tuple(getattr(self, name) for name in self.__slots__)

    def __setstate__(self, state: tuple[object, ...]) -> None:
        for name, value in zip(self.__slots__, state, strict=True):
            object.__setattr__(self, name, value)


class ConstraintTable(NamedTuple):
    """Constraint k compares the sum of its terms, starts[k] to starts[k + 1] - 1, with rhs[k].

    Terms are as in `Terms`, and relations are `RELATION_CODES`.
    """

    starts: NDArray[np.int64]
    rows: Indices
    cols: Indices
    values: Reals
    relations: NDArray[np.int8]
    rhs: Reals

    @classmethod
    def from_terms(
        cls, owners: ArrayLike, terms: Terms, relations: ArrayLike, rhs: ArrayLike
    ) -> Self:
        """From terms in any order, each with the number of its constraint."""
        right = np.asarray(rhs, dtype=np.float64)
        owner = np.asarray(owners, dtype=np.int64)
        order = np.argsort(owner, kind="stable")
        return cls(
            np.searchsorted(owner[order], np.arange(len(right) + 1)).astype(np.int64),
            np.asarray(terms.rows, dtype=np.int32)[order],
            np.asarray(terms.cols, dtype=np.int32)[order],
            np.asarray(terms.values, dtype=np.float64)[order],
            np.asarray(relations, dtype=np.int8),
            right,
        )

    @classmethod
    def from_constraints(
        cls, constraints: Iterable[Constraint], n: int, labels: Names | None
    ) -> Self:
        if isinstance(constraints, Constraint):
            raise TypeError("constraints must be a sequence: put the Constraint in a list")
        items = list(constraints)
        for k, item in enumerate(items):
            if not isinstance(item, Constraint):
                raise TypeError(f"constraints[{k}] must be a Constraint, not {type(item).__name__}")
            if item._labels is None and item._n not in (None, n):
                raise ValueError(f"constraints[{k}] has {item._n} variables, and the problem {n}")
        parts = [item._terms for item in items]
        numbers = tuple(range(n)) if labels and set(labels) == set(range(n)) else None
        own = (item._labels or (numbers if item._numbered else None) for item in items)
        named = [(k, names) for k, names in enumerate(own) if names is not None]
        index = index_of(labels or range(n)) if named else {}
        for k, names in named:
            # ONE is -1, and so picks the last entry.
            places = np.append(positions(names, index, f"constraints[{k}]"), ONE)
            parts[k] = Terms(places[parts[k].rows], places[parts[k].cols], parts[k].values)
        return cls.from_terms(
            np.repeat(np.arange(len(items)), [len(item._terms.values) for item in items]),
            join_terms(parts),
            [RELATION_CODES[item._sense] for item in items],
            [item._rhs for item in items],
        )
