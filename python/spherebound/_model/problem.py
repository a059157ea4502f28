"""A Boolean quadratic program."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from spherebound._model import models as _models
from spherebound._model.arrays import Entries, MatrixLike, Reals, as_number, as_vector
from spherebound._model.constraints import Constraint, ConstraintTable
from spherebound._model.graphs import as_edges, cut_objective, node_labels
from spherebound._model.labelled import (
    Coefficients,
    check_labels,
    is_dict,
    is_labelled,
    place,
    place_vector,
)
from spherebound._model.terms import NO_TERMS, ONE, Terms, constant_term, join_terms, linear_terms
from spherebound._native import core

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from spherebound._model.encoding import Encoding
    from spherebound._model.statement import Statement

Sense = Literal["max", "min"]
Domain = Literal["spin", "binary", "integer"]
Constraints = Iterable[Constraint | Sequence[Constraint]]
Labels = Iterable[Hashable] | None

_VALUES = {
    "spin": "spins in {-1, 1}",
    "binary": "binary variables in {0, 1}",
    "integer": "integers",
}


class Problem:
    """Optimise x'(quadratic)x + linear'x + constant over Boolean or integer x. Immutable.

    Args:
        quadratic: A square array-like or SciPy sparse matrix, which is copied. Each entry counts
            once, so it need not be symmetric. A DataFrame, or a dict with pairs of labels as keys,
            also names the variables.
        linear: One number for each variable, or a Series or a dict by label.
        constant: Added to the objective.
        sense: "max" or "min".
        domain: "spin" for x in {-1, 1}, "binary" for x in {0, 1}, or "integer".
        constraints: Any number of `Constraint` and `Constraint.rows`.
        labels: A distinct, hashable name for each variable. By default, 0 to n - 1.
        lower: The least value of an integer: one number, one for each, or by label. By default, 0.
        upper: Likewise the largest. One that is missing or infinite is taken from the constraints.
    """

    __slots__ = ("_encoding", "_fixed", "_labels", "_native", "_order")
    _encoding: Encoding | None  # If there is one, `_native` is that of `boolean`.
    _fixed: tuple[Problem, dict[int, int]] | None  # The original, and what is fixed in it.
    _labels: tuple[Hashable, ...] | None
    _native: core.Problem
    _order: int  # N

    def __init__(
        self,
        quadratic: MatrixLike | Coefficients,
        linear: ArrayLike | Coefficients | None = None,
        constant: float = 0.0,
        *,
        sense: Sense = "max",
        domain: Domain = "spin",
        constraints: Constraints = (),
        labels: Labels = None,
        lower: ArrayLike | Coefficients | None = None,
        upper: ArrayLike | Coefficients | None = None,
    ) -> None:
        matrix, vector, labels = place(quadratic, linear, labels, "quadratic", "linear")
        n, dense, terms = objective_parts(matrix, vector, constant)
        unconstrained = isinstance(constraints, tuple) and not constraints
        table = None if unconstrained else ConstraintTable.from_constraints(constraints, n, labels)
        if domain != "integer" and lower is None and upper is None:
            self._build(n, dense, terms, sense, domain, table, labels)
        else:
            from spherebound._model.stating import bounded, quadratic_statement

            statement = quadratic_statement(n, dense, terms, sense, domain, table, labels)
            self._encode(bounded(statement, lower, upper))

    @classmethod
    def polynomial(
        cls,
        terms: Coefficients,
        domain: Domain = "binary",
        sense: Sense = "min",
        constraints: Constraints = (),
        *,
        labels: Labels = None,
        lower: ArrayLike | Coefficients | None = None,
        upper: ArrayLike | Coefficients | None = None,
    ) -> Self:
        """Optimise a polynomial, such as {("a", "b", "c"): 2, ("a",): -1, (): 4}.

        Each key is a tuple of labels, in which a repeated label is a power. The other arguments are
        those of `Problem`.
        """
        from spherebound._model.stating import bounded, polynomial_statement

        statement = polynomial_statement(terms, sense, domain, constraints, labels)
        return cls._from_statement(bounded(statement, lower, upper))

    @classmethod
    def maxcut(cls, graph: Any) -> Self:
        """Maximise the weight of the edges whose ends have different spins.

        `graph` is an undirected NetworkX graph, or an adjacency matrix, dense or sparse, that is
        symmetric or holds each edge once in one triangle. Loops are never cut.
        """
        return cls._from_edges(as_edges(graph), "max", node_labels(graph))

    @classmethod
    def qubo(cls, Q: MatrixLike | Coefficients, sense: Sense = "min") -> Self:
        """Optimise x'Qx over x in {0, 1}. Q may be a dict, in which (a, b) and (b, a) add up."""
        matrix, _, labels = place(Q, None, None, "Q", "")
        return cls._from_matrix(matrix, sense, "binary", labels)

    @classmethod
    def ising(cls, h: ArrayLike | Coefficients | None, J: MatrixLike | Coefficients) -> Self:
        """Minimise h's + s'Js over s in {-1, 1}. A symmetric J counts each pair twice."""
        matrix, fields, labels = place(J, h, None, "J", "h")
        return cls._from_terms(
            *objective_parts(matrix, fields, linear_name="h"), "min", "spin", None, labels
        )

    @classmethod
    def from_dimod(cls, model: Any) -> Self:
        """Minimise a binary, constrained or discrete quadratic model, or a BinaryPolynomial."""
        from spherebound._model.dimod import dimod_statement

        return cls._from_statement(dimod_statement(model))

    @classmethod
    def clique(cls, graph: Any) -> Self:
        """Maximise the number of chosen vertices (x = 1), every two of which share an edge.

        `graph` is as in `maxcut`. An edge of weight 0 is no edge; other weights are ignored.
        """
        return cls._clique_from_edges(as_edges(graph), "max", node_labels(graph))

    @classmethod
    def k_cluster(cls, graph: Any, k: int) -> Self:
        """Maximise the weight of the edges among exactly k chosen vertices (x = 1)."""
        n, terms = _models.edge_terms(as_edges(graph))
        table = _models.size_constraint(n, k)
        return cls._from_terms(n, None, terms, "max", "binary", table, node_labels(graph))

    @classmethod
    def bisection(cls, graph: Any) -> Self:
        """Minimise the weight of a cut whose sides differ in size by at most 1."""
        quadratic, constant = cut_objective(as_edges(graph))
        n, dense, terms = objective_parts(quadratic, None, constant)
        return cls._bisection_from_terms(n, dense, terms, node_labels(graph))

    @property
    def n(self) -> int:
        """The number of variables."""
        return self._native.n if self._encoding is None else len(self._encoding.free)

    @property
    def boolean(self) -> Problem:
        """The Boolean quadratic problem that stands for this one, or this one if it is one."""
        if self._encoding is None:
            return self
        return from_native(self._native, tuple(self._encoding.labels()))

    @property
    def sense(self) -> Sense:
        """Either "max" or "min"."""
        return "max" if self._native.maximize else "min"

    @property
    def domain(self) -> Domain:
        """One of "spin", "binary" and "integer"."""
        if self._encoding is not None:
            return self._encoding.statement.domain
        return "binary" if self._native.binary else "spin"

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """The name of each variable."""
        if self._fixed is not None:
            original, values = self._fixed
            return tuple(name for k, name in enumerate(original.labels) if k not in values)
        return tuple(range(self.n)) if self._labels is None else self._labels

    def evaluate(self, x: ArrayLike | Coefficients) -> float:
        """The objective at a point of the domain, feasible or not."""
        return self._native.evaluate(self._to_boolean(self._as_point(x)))

    def is_feasible(self, x: ArrayLike | Coefficients) -> bool:
        """Whether a point of the domain meets every constraint, up to rounding."""
        return self._native.is_feasible(self._to_boolean(self._as_point(x)))

    def fix(self, values: Mapping[Any, int]) -> Problem:
        """The smaller problem that is left when some variables have these values.

        Keys are labels if the original problem was given labels, and positions in this problem
        otherwise. The result's `labels` tell which variables of the original remain.
        """
        if not isinstance(values, Mapping):
            raise TypeError(f"values must map variables to values, not be {type(values).__name__}")
        original, fixed = self._fixed or (self, {})
        left = [k for k in range(original.n) if k not in fixed]
        names = original._labels
        variables: Mapping[Any, int] = (
            dict(enumerate(left)) if names is None else {names[k]: k for k in left}
        )
        fixed = fixed.copy()
        low = -1 if self.domain == "spin" else 0
        for key, value in values.items():
            if key not in variables:
                known = f"positions run from 0 to {self.n - 1}" if names is None else "use a label"
                raise ValueError(f"the problem has no variable {key!r}: {known}")
            if self._encoding is not None:
                number = np.array([as_number(value, f"the value of variable {key!r}")])
                if outside := self._encoding.check(number, np.array([variables[key]])):
                    raise ValueError(f"variable {key!r} must be {outside[1]}, not {value!r}")
            elif np.ndim(value) or value not in (low, 1):
                raise ValueError(f"variable {key!r} must be {low} or 1, not {value!r}")
            fixed[variables[key]] = int(value)
        return _fixed_problem(original, fixed)

    def expand(self, x: ArrayLike | Coefficients) -> Reals:
        """The point of the original problem that x stands for, with every `fix` undone."""
        point = self._as_point(x)
        original, fixed = self._fixed or (self, {})
        whole = np.full(original.n, np.nan)
        whole[list(fixed)] = list(fixed.values())
        whole[np.isnan(whole)] = point
        return whole

    def __repr__(self) -> str:
        count = self._constraint_count
        constraints = f", constraints={count}" if count else ""
        return f"Problem(n={self.n}, sense={self.sense!r}, domain={self.domain!r}{constraints})"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Problem is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Problem is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        if self._fixed is not None:
            return _fixed_problem, self._fixed
        if self._encoding is not None:
            return self._from_statement, (self._encoding.statement,)
        dense, *terms = self._native.objective()
        if self._native.is_bisection:
            return self._bisection_from_terms, (self.n, dense, terms, self._labels)
        table = self._native.constraints()
        return self._from_terms, (
            self.n,
            dense,
            terms,
            self.sense,
            self.domain,
            table,
            self._labels,
        )

    @classmethod
    def _from_matrix(
        cls, matrix: Reals | Entries, sense: Sense, domain: Domain, labels: Labels = None
    ) -> Self:
        return cls._from_terms(*objective_parts(matrix), sense, domain, None, labels)

    @classmethod
    def _from_edges(cls, edges: Reals | Entries, sense: Sense, labels: Labels = None) -> Self:
        quadratic, constant = cut_objective(edges)
        return cls._from_terms(
            *objective_parts(quadratic, None, constant), sense, "spin", None, labels
        )

    @classmethod
    def _clique_from_edges(
        cls, edges: Reals | Entries, sense: Sense, labels: Labels = None
    ) -> Self:
        n, terms = _models.edge_terms(edges)
        table = _models.clique_constraints(n, terms)
        return cls._from_terms(n, None, _models.count_terms(n), sense, "binary", table, labels)

    @classmethod
    def _bisection_from_terms(
        cls, n: int, dense: Reals | None, terms: Terms, labels: Labels
    ) -> Self:
        _models.check_pairwise(n, "bisection")
        problem = cls._from_terms(n, dense, terms, "min", "spin", None, labels)
        problem._adopt(problem._native.bisection(), problem._labels, None)
        return problem

    @classmethod
    def _from_terms(
        cls,
        n: int,
        dense: Reals | None,
        terms: Terms,
        sense: Sense,
        domain: Domain,
        constraints: ConstraintTable | None = None,
        labels: Labels = None,
    ) -> Self:
        """The objective is x'(dense)x plus the terms."""
        problem = cls.__new__(cls)
        problem._build(n, dense, terms, sense, domain, constraints, labels)
        return problem

    @classmethod
    def _from_statement(cls, statement: Statement) -> Self:
        problem = cls.__new__(cls)
        problem._encode(statement)
        return problem

    def _encode(self, statement: Statement) -> None:
        from spherebound._model.encoding import encode_statement

        sense, domain, labels = statement.sense, statement.domain, statement.labels
        check_kind(sense, domain)
        if statement.is_boolean_quadratic:
            objective, table = statement.quadratic_parts(statement.functions)
            self._build(len(statement.lower), None, objective, sense, domain, table, labels)
            return
        encoding, objective, table = encode_statement(statement)
        own: Domain = "spin" if domain == "spin" else "binary"
        self._build(len(encoding.is_kept), None, objective, sense, own, table, None)
        names = None if labels is None else check_labels(labels, len(statement.lower))
        self._adopt(self._native, names, None, encoding)

    def _build(
        self,
        n: int,
        dense: Reals | None,
        terms: Terms,
        sense: Sense,
        domain: Domain,
        constraints: ConstraintTable | None,
        labels: Labels,
    ) -> None:
        check_kind(sense, domain)
        native = core.Problem(n, dense, *terms, sense == "max", domain == "binary", constraints)
        self._adopt(native, None if labels is None else check_labels(labels, n), None)

    def _adopt(
        self, native: core.Problem, labels: Labels, fixed: object, encoding: Encoding | None = None
    ) -> None:
        object.__setattr__(self, "_encoding", encoding)
        object.__setattr__(self, "_native", native)
        object.__setattr__(self, "_order", native.order)
        object.__setattr__(self, "_labels", labels)
        object.__setattr__(self, "_fixed", fixed)

    def _goal(self) -> str:
        """The sense and the domain, for a printed result."""
        return f"{'maximise' if self.sense == 'max' else 'minimise'} over {_VALUES[self.domain]}"

    @property
    def _constraint_count(self) -> int:
        """Without those that only define a Boolean variable."""
        if self._encoding is None:
            return self._native.constraint_count
        return self._encoding.statement.constraint_count

    def _to_boolean(self, point: Reals) -> Reals:
        return point if self._encoding is None else self._encoding.encode(point)

    def _from_boolean(self, points: Reals) -> Reals:
        """A row for each row."""
        return points if self._encoding is None else self._encoding.decode(points)

    def _as_point(self, x: ArrayLike | Coefficients, name: str = "x") -> Reals:
        if is_labelled(x):
            if len(x) != self.n:  # type: ignore[arg-type]
                raise ValueError(f"{name} must give a value to each of the {self.n} variables")
            x = place_vector(x, self.labels, self.n, name)
        point = as_vector(x, self.n, name)
        if self._encoding is not None:
            if found := self._encoding.check(point, self._encoding.free):
                raise ValueError(f"{name}[{found[0]}] must be {found[1]}, not {point[found[0]]}")
            return point
        low = -1 if self.domain == "spin" else 0
        outside = np.flatnonzero((point != low) & (point != 1))
        if outside.size:
            k = outside[0]
            raise ValueError(
                f"{name}[{k}] must be {low} or 1 in a {self.domain} problem, not {point[k]}"
            )
        return point

    def _constraint_table(self) -> ConstraintTable:
        """A copy of the constraints."""
        return ConstraintTable(*self._native.constraints())

    def _coefficients(self) -> tuple[Reals | csr_array[np.float64], Reals, float]:
        """Copies of the quadratic, linear and constant parts."""
        n = self.n
        dense, rows, cols, values = self._native.objective()
        in_linear = (rows != ONE) & (cols == ONE)
        linear = np.zeros(n)
        np.add.at(linear, rows[in_linear], values[in_linear])
        constant = float(values[rows == ONE].sum())
        if dense is not None or n == 0:
            return np.zeros((0, 0)) if dense is None else dense.copy(), linear, constant

        from scipy.sparse import coo_array

        pairs = cols != ONE
        quadratic = coo_array((values[pairs], (rows[pairs], cols[pairs])), shape=(n, n))
        return quadratic.tocsr(), linear, constant


def as_problem(given: Problem | MatrixLike, call: str, stacklevel: int = 3) -> Problem:
    """The problem that an argument stands for. `call` shows the call, with {} in its place."""
    if isinstance(given, Problem):
        return given
    problem = Problem(given)
    if is_dict(given):
        warnings.warn(
            "a bare dict stands for Problem(Q), which maximises over spins in {-1, 1}. For a QUBO, "
            f"which minimises over {{0, 1}}, call {call.format('Problem.qubo(Q)')}. To keep this "
            f"result without the warning, call {call.format('Problem(Q)')}",
            stacklevel=stacklevel,
        )
    return problem


def from_native(native: core.Problem, labels: Labels = None) -> Problem:
    problem = Problem.__new__(Problem)
    problem._adopt(native, labels, None)
    return problem


def _fixed_problem(original: Problem, values: dict[int, int]) -> Problem:
    encoding = original._encoding and original._encoding._replace(fixed=values)
    fixings = list(values.items()) if encoding is None else encoding.fixings()
    problem = Problem.__new__(Problem)
    problem._adopt(original._native.fix(fixings), None, (original, values), encoding)
    return problem


def check_kind(sense: Sense, domain: Domain) -> None:
    if sense not in ("max", "min"):
        raise ValueError(f"sense must be 'max' or 'min', not {sense!r}")
    if domain not in ("spin", "binary", "integer"):
        raise ValueError(f"domain must be 'spin', 'binary' or 'integer', not {domain!r}")


def objective_parts(
    matrix: Reals | Entries,
    linear: ArrayLike | None = None,
    constant: float = 0.0,
    linear_name: str = "linear",
) -> tuple[int, Reals | None, Terms]:
    """The number of variables, the dense part and the other terms."""
    if isinstance(matrix, Entries):
        n, dense, parts = matrix.n, None, [Terms(*matrix[1:])]
    else:
        n, dense, parts = len(matrix), matrix, []
    if linear is not None:
        parts.append(linear_terms(linear, n, linear_name)[1])
    if type(constant) is not float or constant:
        constant = as_number(constant, "constant")
    if constant:
        parts.append(constant_term(constant))
    return n, dense, join_terms(parts) if parts else NO_TERMS
