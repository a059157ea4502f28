"""Constraints: one at a time for users, and as one sparse table for the core."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, NoReturn, Self, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherebound._model.arrays import (
    Indices,
    MatrixLike,
    Reals,
    as_number,
    as_reals,
    as_rows,
    is_pandas,
)
from spherebound._model.labelled import (
    Coefficients,
    Names,
    beside_rows,
    check_labels,
    find_names,
    index_of,
    is_default_axis,
    place,
    place_vector,
    positions,
)
from spherebound._model.terms import ONE, Terms, join_terms, linear_terms, quadratic_terms

Relation = Literal["<=", ">=", "=="]

RELATION_CODES = {"<=": -1, "==": 0, ">=": 1}
RELATIONS = {code: text for text, code in RELATION_CODES.items()}


class Constraint:
    """A linear or quadratic constraint, which compares `x'(quadratic)x + linear'x` with `rhs`.

    Either part may be dense, sparse or missing. Dicts and pandas objects are matched to the
    problem's variables by label. A constraint is immutable. For many linear ones, `rows` is faster.

    A point may miss a constraint by 2⁻⁵⁰ of the sum of the sizes of its coefficients and its right
    side, so that 0.1 + 0.2 equals 0.3. Bounds hold for every such point. With integer variables,
    the coefficients that count are those of `Problem.boolean`.

    `bound` lifts each constraint as it stands to one linear constraint on the matrix X. That gives
    the set C' of equation (12) in Malick's paper. A linear constraint touches only X's last column.
    Duplicate, redundant and empty constraints are fine. If no X is strictly feasible, `bound`
    converges more slowly and may end as `stalled`, but its value is still a bound. If no X is
    feasible at all, its status is `infeasible`, with a certificate, and its value is -∞ for `"max"`
    and +∞ for `"min"`. A problem with no feasible point can still have a feasible X.

    Args:
        quadratic: A square matrix, a DataFrame, or a dict with pairs of labels as keys. Each entry
            counts once.
        linear: One number for each variable, dense or as a SciPy sparse row or column. It may also
            be a Series or a dict by label.
        sense: `"<="`, `">="` or `"=="`.
        rhs: The right side.

    Raises:
        TypeError: A coefficient is a complex number or text.
        ValueError: A number is not finite, a shape is wrong, or `sense` is none of the three.

    Examples:
        Choose at most two of three items, and not both a and b.

        >>> import spherebound as sb
        >>> budget = sb.Constraint(linear={"a": 1, "b": 1, "c": 1}, sense="<=", rhs=2)
        >>> clash = sb.Constraint(quadratic={("a", "b"): 1}, sense="==", rhs=0)
        >>> gains = {"a": 3, "b": 2, "c": 1}
        >>> problem = sb.Problem({}, gains, domain="binary", constraints=[budget, clash])
        >>> sb.solve(problem).assignment
        {'a': 1, 'b': 0, 'c': 1}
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
        _code_of(sense)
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

    @staticmethod
    def rows(
        A: MatrixLike, sense: Relation | Sequence[Relation], rhs: ArrayLike
    ) -> "Sequence[Constraint]":
        """Build many linear constraints at once, which compare `Ax` with `rhs`.

        They are held as one sparse matrix, which is far faster than a `Constraint` for each.

        Args:
            A: A dense or sparse matrix, with a row for each constraint and a column for each
                variable. The columns of a DataFrame name the variables, and a Series for `sense`
                or `rhs` is matched to its rows by label.
            sense: `"<="`, `">="` or `"=="`. Give one for all rows, or one for each.
            rhs: The right side. Give one for all rows, or one for each.

        Returns:
            A sequence of constraints. Pass it as a problem's `constraints`, or as one item of them.

        Raises:
            TypeError: A coefficient is a complex number or text.
            ValueError: A number is not finite, a shape is wrong, or a sense is none of the three.

        Examples:
            No two neighbours on a path may both be chosen.

            >>> import spherebound as sb
            >>> rows = sb.Constraint.rows([[1, 1, 0], [0, 1, 1]], "<=", 1)
            >>> len(rows)
            2
            >>> problem = sb.Problem({}, [2, 3, 2], domain="binary", constraints=rows)
            >>> sb.solve(problem).x.tolist()
            [1.0, 0.0, 1.0]
        """
        (count, n), owners, columns, values = as_rows(A, "A")
        sense, rhs = beside_rows(sense, A, "sense"), beside_rows(rhs, A, "rhs")
        codes = _code_of(sense) if np.ndim(sense) == 0 else [*map(_code_of, sense)]
        right = as_reals(rhs, "rhs")
        for name, given in (("sense", codes), ("rhs", right)):
            if np.shape(given) not in ((), (count,)):
                raise ValueError(f"{name} must be one for all rows, or one for each of the {count}")
        if not np.isfinite(right).all():
            raise ValueError("rhs must be finite")
        terms = Terms(columns, np.full_like(columns, ONE), values)
        table = ConstraintTable.from_terms(
            owners, terms, np.full(count, codes), np.full(count, right)
        )
        axis: Any = getattr(A, "columns", ()) if is_pandas(A) else ()
        return _Rows(None if is_default_axis(axis) else check_labels(axis), n, is_pandas(A), table)

    @property
    def sense(self) -> Relation:
        """How the left side compares with the right: `"<="`, `">="` or `"=="`.

        Examples:
            >>> import spherebound as sb
            >>> sb.Constraint(linear=[1, 1], rhs=1).sense
            '<='
        """
        return self._sense

    @property
    def rhs(self) -> float:
        """The right side, as a float.

        Examples:
            >>> import spherebound as sb
            >>> sb.Constraint(linear=[1, 1], rhs=1).rhs
            1.0
        """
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


def _code_of(sense: object) -> int:
    if not isinstance(sense, str) or sense not in RELATION_CODES:
        raise ValueError(f"sense must be '<=', '>=' or '==', not {sense!r}")
    return RELATION_CODES[sense]


class _Rows(Sequence[Constraint]):
    """What `Constraint.rows` returns. The fields are as in `Constraint`."""

    def __init__(
        self, labels: Names | None, n: int, numbered: bool, table: "ConstraintTable"
    ) -> None:
        self._labels, self._n, self._numbered, self._table = labels, n, numbered, table
        self._terms = Terms(table.rows, table.cols, table.values)

    def __len__(self) -> int:
        return len(self._table.rhs)

    @overload
    def __getitem__(self, index: int) -> Constraint: ...
    @overload
    def __getitem__(self, index: slice) -> list[Constraint]: ...
    def __getitem__(self, index: int | slice) -> Constraint | list[Constraint]:
        k, table = range(len(self))[index], self._table
        if isinstance(k, range):
            return [self[each] for each in k]
        own = slice(table.starts[k], table.starts[k + 1])
        terms = Terms(table.rows[own], table.cols[own], table.values[own])
        row, sense = Constraint.__new__(Constraint), RELATIONS[int(table.relations[k])]
        row.__setstate__((self._labels, self._n, self._numbered, float(table.rhs[k]), sense, terms))
        return row

    def __add__(self, others: Iterable[Constraint]) -> list[Constraint]:
        return [*self, *others]

    def __radd__(self, others: Iterable[Constraint]) -> list[Constraint]:
        return [*others, *self]

    def __repr__(self) -> str:
        return f"Constraint.rows({len(self)} rows, {len(self._terms.values)} terms)"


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

    def joined(self, other: "ConstraintTable") -> "ConstraintTable":
        starts = np.append(self.starts, other.starts[1:] + self.starts[-1])
        pairs: Any = zip(self[1:], other[1:], strict=True)
        return ConstraintTable(starts, *map(np.concatenate, pairs))

    @classmethod
    def from_constraints(
        cls, constraints: Iterable[Constraint | Sequence[Constraint]], n: int, labels: Names | None
    ) -> Self:
        if isinstance(constraints, Constraint):
            raise TypeError("constraints must be a sequence: put the Constraint in a list")
        items: list[Any] = [constraints] if isinstance(constraints, _Rows) else list(constraints)
        for k, item in enumerate(items):
            if not isinstance(item, Constraint | _Rows):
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
        counts, relations, rhs = list[int](), list[int](), list[float]()
        for item in items:
            if isinstance(item, _Rows):
                counts += np.diff(item._table.starts).tolist()
                relations += item._table.relations.tolist()
                rhs += item._table.rhs.tolist()
            else:
                counts.append(len(item._terms.values))
                relations.append(RELATION_CODES[item._sense])
                rhs.append(item._rhs)
        owners = np.repeat(np.arange(len(rhs)), counts)
        return cls.from_terms(owners, join_terms(parts), relations, rhs)
