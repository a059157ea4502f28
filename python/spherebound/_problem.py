"""A Boolean quadratic program."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from spherebound import _core
from spherebound._arrays import Entries, MatrixLike, Reals, as_matrix, as_number, as_vector
from spherebound._graphs import as_edges, cut_objective

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Sense = Literal["max", "min"]
Domain = Literal["spin", "binary"]

# The index that stands for the number 1 in a term of the core.
_ONE = -1
_NO_TERMS = (np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))


class Problem:
    """Optimise x'(quadratic)x + linear'x + constant over Boolean x. Immutable.

    Args:
        quadratic: A square array-like or SciPy sparse matrix, which is copied. Each entry counts
            once, so it need not be symmetric.
        linear: One number for each variable.
        constant: Added to the objective.
        sense: "max" or "min".
        domain: "spin" for x in {-1, 1}, "binary" for x in {0, 1}.
    """

    __slots__ = ("_domain", "_native", "_sense")
    _domain: Domain
    _native: _core.Problem
    _sense: Sense

    def __init__(
        self,
        quadratic: MatrixLike,
        linear: ArrayLike | None = None,
        constant: float = 0.0,
        *,
        sense: Sense = "max",
        domain: Domain = "spin",
    ) -> None:
        matrix = as_matrix(quadratic, "quadratic")
        vector = None if linear is None else as_vector(linear, _size(matrix), "linear")
        if type(constant) is not float or constant:
            constant = as_number(constant, "constant")
        self._build(matrix, vector, constant, sense, domain)

    @classmethod
    def maxcut(cls, graph: Any) -> Self:
        """Maximise the weight of the edges whose ends have different spins.

        `graph` is an undirected NetworkX graph, or an adjacency matrix, dense or sparse, that is
        symmetric or holds each edge once in one triangle. Loops are never cut.
        """
        return cls._from_edges(as_edges(graph), "max")

    @classmethod
    def qubo(cls, Q: MatrixLike, sense: Sense = "min") -> Self:
        """Optimise x'Qx over x in {0, 1}."""
        return cls._from_checked(as_matrix(Q, "Q"), None, 0.0, sense, "binary")

    @classmethod
    def ising(cls, h: ArrayLike | None, J: MatrixLike) -> Self:
        """Minimise h's + s'Js over s in {-1, 1}. A symmetric J counts each pair twice."""
        couplings = as_matrix(J, "J")
        field = None if h is None else as_vector(h, _size(couplings), "h")
        return cls._from_checked(couplings, field, 0.0, "min", "spin")

    @property
    def n(self) -> int:
        """The number of variables."""
        return self._native.n

    @property
    def sense(self) -> Sense:
        """Either "max" or "min"."""
        return self._sense

    @property
    def domain(self) -> Domain:
        """Either "spin" or "binary"."""
        return self._domain

    def evaluate(self, x: ArrayLike) -> float:
        """The objective at a point of the domain."""
        point = as_vector(x, self.n, "x")
        low = -1 if self._domain == "spin" else 0
        outside = np.flatnonzero((point != low) & (point != 1))
        if outside.size:
            k = outside[0]
            raise ValueError(
                f"x[{k}] must be {low} or 1 in a {self._domain} problem, not {point[k]}"
            )
        return self._native.evaluate(point)

    def __repr__(self) -> str:
        return f"Problem(n={self.n}, sense={self._sense!r}, domain={self._domain!r})"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Problem is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Problem is immutable")

    def __getstate__(self) -> tuple[Any, ...]:
        return self.n, self._native.objective(), self._sense, self._domain

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        n, (dense, rows, cols, values), sense, domain = state
        native = _core.Problem(n, dense, rows, cols, values, sense == "max", domain == "binary")
        self._adopt(native, sense, domain)

    @classmethod
    def _from_edges(cls, edges: Reals | Entries, sense: Sense) -> Self:
        quadratic, constant = cut_objective(edges)
        return cls._from_checked(quadratic, None, constant, sense, "spin")

    @classmethod
    def _from_checked(
        cls,
        matrix: Reals | Entries,
        linear: Reals | None,
        constant: float,
        sense: Sense,
        domain: Domain,
    ) -> Self:
        problem = cls.__new__(cls)
        problem._build(matrix, linear, constant, sense, domain)
        return problem

    def _build(
        self,
        matrix: Reals | Entries,
        linear: Reals | None,
        constant: float,
        sense: Sense,
        domain: Domain,
    ) -> None:
        if sense not in ("max", "min"):
            raise ValueError(f"sense must be 'max' or 'min', not {sense!r}")
        if domain not in ("spin", "binary"):
            raise ValueError(f"domain must be 'spin' or 'binary', not {domain!r}")
        dense = None if isinstance(matrix, Entries) else matrix
        parts = [matrix[1:] if isinstance(matrix, Entries) else _NO_TERMS]
        if linear is not None:
            used = np.flatnonzero(linear).astype(np.int32)
            parts.append((used, np.full_like(used, _ONE), linear[used]))
        if constant:
            one = np.array([_ONE], np.int32)
            parts.append((one, one, np.array([constant])))
        terms: Any = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        rows, cols, values = terms
        native = _core.Problem(
            _size(matrix), dense, rows, cols, values, sense == "max", domain == "binary"
        )
        self._adopt(native, sense, domain)

    def _adopt(self, native: _core.Problem, sense: Sense, domain: Domain) -> None:
        object.__setattr__(self, "_native", native)
        object.__setattr__(self, "_sense", sense)
        object.__setattr__(self, "_domain", domain)

    def _coefficients(self) -> tuple[Reals | csr_array[np.float64], Reals, float]:
        """Copies of the quadratic, linear and constant parts."""
        n = self.n
        dense, rows, cols, values = self._native.objective()
        in_linear = (rows != _ONE) & (cols == _ONE)
        linear = np.zeros(n)
        np.add.at(linear, rows[in_linear], values[in_linear])
        constant = float(values[rows == _ONE].sum())
        if dense is not None or n == 0:
            return np.zeros((0, 0)) if dense is None else dense, linear, constant

        from scipy.sparse import coo_array

        pairs = cols != _ONE
        quadratic = coo_array((values[pairs], (rows[pairs], cols[pairs])), shape=(n, n))
        return quadratic.tocsr(), linear, constant


def _size(matrix: Reals | Entries) -> int:
    return matrix.n if isinstance(matrix, Entries) else len(matrix)
