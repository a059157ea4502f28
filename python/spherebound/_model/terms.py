"""Quadratic functions as lists of terms, the form in which the core takes them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from spherebound._model.arrays import Entries, Indices, Reals, as_sparse_vector

# The index that stands for the number 1, so that a term can be linear or constant.
ONE = -1


class Terms(NamedTuple):
    """The sum of values[k] * x[rows[k]] * x[cols[k]]. A linear term has ONE in `cols`."""

    rows: Indices
    cols: Indices
    values: Reals


NO_TERMS = Terms(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))


def join_terms(parts: Sequence[Terms]) -> Terms:
    if len(parts) < 2:
        return parts[0] if parts else NO_TERMS
    return Terms(*map(np.concatenate, zip(*parts, strict=True)))


def as_terms(triples: list[tuple[int, int, float]]) -> Terms:
    rows, cols, values = np.array(triples, dtype=np.float64).reshape(-1, 3).T
    return Terms(rows.astype(np.int32), cols.astype(np.int32), values)


def quadratic_terms(matrix: Reals | Entries) -> tuple[int, Terms]:
    """The size of a square matrix, and a copy of its nonzero entries."""
    if isinstance(matrix, Entries):
        return matrix.n, Terms(matrix.rows, matrix.cols, matrix.values.copy())
    rows, cols = np.nonzero(matrix)
    return len(matrix), Terms(rows.astype(np.int32), cols.astype(np.int32), matrix[rows, cols])


def linear_terms(linear: Any, n: int | None, name: str = "linear") -> tuple[int, Terms]:
    """The size of a vector, which must be n if that is given, and a copy of its nonzero entries."""
    size, used, values = as_sparse_vector(linear, n, name)
    return size, Terms(used, np.full_like(used, ONE), values)


def constant_term(constant: float) -> Terms:
    one = np.array([ONE], np.int32)
    return Terms(one, one, np.array([constant]))
