"""Quadratic functions of Boolean points, evaluated without the package."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array

Floats = NDArray[np.float64]


@cache
def all_points(n: int, domain: str) -> Floats:
    """Row k holds the bits of k, the lowest first."""
    bits = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    return np.array(bits if domain == "binary" else 2 * bits - 1, float)


@dataclass(frozen=True)
class Function:
    """The sum of values[k] x[rows[k]] x[cols[k]], where x[n] is 1. No pair occurs twice."""

    n: int
    rows: NDArray[np.int64]
    cols: NDArray[np.int64]
    values: Floats

    @classmethod
    def of_terms(cls, n: int, rows: Any, cols: Any, values: Any) -> Self:
        """Repeated pairs add up. A linear term has the column n."""
        rows, cols, values = np.broadcast_arrays(rows, cols, values)
        keys, places = np.unique(rows.astype(np.int64) * (n + 1) + cols, return_inverse=True)
        sums = np.bincount(places.ravel(), values.ravel(), len(keys)).astype(float)
        return cls(n, *np.divmod(keys[sums != 0].astype(np.int64), n + 1), sums[sums != 0])

    @classmethod
    def of_matrix(cls, matrix: Any) -> Self:
        rows, cols = np.nonzero(matrix)
        return cls(len(matrix), rows, cols, np.asarray(matrix, float)[rows, cols])

    @classmethod
    def of_vector(cls, vector: Any) -> Self:
        return cls.of_terms(len(vector), np.arange(len(vector)), len(vector), vector)

    def __add__(self, other: "Function | float") -> Self:
        if not isinstance(other, Function):
            other = Function.of_terms(self.n, [self.n], self.n, other)
        pairs = zip(self.terms, other.terms, strict=True)
        return self.of_terms(self.n, *map(np.concatenate, pairs))

    def __mul__(self, factor: float) -> Self:
        return replace(self, values=self.values * factor)

    def __truediv__(self, divisor: float) -> Self:
        return replace(self, values=self.values / divisor)

    @property
    def terms(self) -> tuple[Any, Any, Floats]:
        return self.rows, self.cols, self.values

    @property
    def size(self) -> float:
        """The sum of the sizes of the coefficients."""
        return float(abs(self.values).sum())

    def parts(self, *, is_dense: bool = False) -> tuple[Any, Floats | None, float]:
        """The quadratic part as a matrix, the linear part if any, and the constant."""
        n, (rows, cols, values) = self.n, self.terms
        pairs, singles = cols < n, (cols == n) & (rows < n)
        linear = np.bincount(rows[singles], values[singles], n) if singles.any() else None
        if is_dense:
            quadratic = np.zeros((n, n))
            quadratic[rows[pairs], cols[pairs]] = values[pairs]
        else:
            quadratic = coo_array((values[pairs], (rows[pairs], cols[pairs])), shape=(n, n))
        return quadratic, linear, float(values[rows == n].sum())

    def substituted(self, scale: float, shift: float) -> Self:
        """As a function of y, where x = scale * y + shift. The new coefficients are rounded."""
        n, (i, j, values) = self.n, self.terms
        one = np.full_like(i, n)
        (a, b), (c, d) = ((np.where(k < n, scale, 0), np.where(k < n, shift, 1)) for k in (i, j))
        factors = np.concatenate([a * c, a * d, b * c, b * d])
        i, j = np.concatenate([i, i, j, one]), np.concatenate([j, one, one, one])
        return self.of_terms(n, i, j, factors * np.tile(values, 4))

    def at(self, point: Floats) -> Fraction:
        """The exact value."""
        x = np.append(point, 1)
        terms, total = (self.values * x[self.rows] * x[self.cols]).tolist(), Fraction(0)
        while rest := math.fsum(terms):
            total += Fraction(rest)
            terms.append(-rest)
        return total

    def everywhere(self, domain: str) -> tuple[Floats, Any]:
        """The values at `all_points` as shares of `size`'s power of two: exact heads, and tails."""
        values = np.ldexp(self.values, -math.frexp(self.size)[1])
        heads = np.ldexp(np.rint(np.ldexp(values, 52)), -52)
        tails = values - heads
        return self._table(heads, domain), self._table(tails, domain) if tails.any() else 0.0

    def _table(self, values: Floats, domain: str) -> Floats:
        """Splits the variables in two halves, so that one product gives all the cross terms."""
        half = self.n // 2
        matrix = np.zeros((self.n + 1, self.n + 1))
        matrix[self.rows, self.cols] = values
        low, high = all_points(half, domain), all_points(self.n - half, domain)
        high = np.column_stack([high, np.ones(len(high))])
        table = high @ (matrix[half:, :half] + matrix[:half, half:].T) @ low.T
        table += ((low @ matrix[:half, :half]) * low).sum(axis=1)
        table += ((high @ matrix[half:, half:]) * high).sum(axis=1)[:, None]
        return table.ravel()
