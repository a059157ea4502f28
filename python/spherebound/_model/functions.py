"""A problem's functions in one canonical form, and the hash that ties a file to them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spherebound._model.arrays import Reals
from spherebound._model.terms import ONE

if TYPE_CHECKING:
    from spherebound._model.problem import Problem

Integers = NDArray[np.int64]


class Functions(NamedTuple):
    """Function k is the sum of values * x[rows] * x[cols] where owners is k, with x[n] = 1."""

    owners: Integers
    rows: Integers
    cols: Integers
    values: Reals


def merged(terms: Functions) -> Functions:
    """Sorted, without zeros, and with repeated terms summed exactly and then rounded once."""
    order = np.lexsort((terms.cols, terms.rows, terms.owners))
    owners, rows, cols = (index[order] for index in terms[:3])
    values = terms.values[order]
    is_first = np.ones(len(values), bool)
    is_first[1:] = (np.diff(owners) != 0) | (np.diff(rows) != 0) | (np.diff(cols) != 0)
    starts = np.flatnonzero(is_first)
    ends = np.append(starts[1:], len(values))
    sums = np.add.reduceat(values, starts)
    for k in np.flatnonzero(ends - starts > 2):
        sums[k] = math.fsum(values[starts[k] : ends[k]].tolist())
    kept = starts[sums != 0]
    return Functions(owners[kept], rows[kept], cols[kept], sums[sums != 0])


def canonical_functions(problem: Problem) -> Functions:
    """Function 0 is the objective, and j + 1 the left side of constraint j minus its right side.

    Terms have rows < cols, but for the constant, which is at (n, n).
    """
    return merged(_stated_functions(problem))


def cancelled_sizes(problem: Problem) -> Functions:
    """For each term that is stated more than once, how much of its parts' sizes cancels."""
    stated = _stated_functions(problem)
    sums = merged(stated)
    owners, rows, cols = map(np.append, stated[:3], sums[:3])
    sizes = np.append(abs(stated.values), -abs(sums.values))
    cancelled = merged(Functions(owners, rows, cols, sizes))
    return cancelled._replace(values=abs(cancelled.values))


def _stated_functions(problem: Problem) -> Functions:
    n = problem.n
    dense, rows, cols, values = problem._native.objective()
    table = problem._constraint_table()
    numbers = np.arange(1, len(table.rhs) + 1)
    ones = np.full(len(numbers), ONE)
    parts: list[tuple[Any, ...]] = [
        (np.zeros_like(rows), rows, cols, values),
        (np.repeat(numbers, np.diff(table.starts)), table.rows, table.cols, table.values),
        (numbers, ones, ones, -table.rhs),
    ]
    if dense is not None:
        i, j = np.nonzero(dense)
        parts.append((np.zeros_like(i), i, j, dense[i, j]))
    owners, i, j, coefficients = map(np.concatenate, zip(*parts, strict=True))
    i, j = np.where(i == ONE, n, i), np.where(j == ONE, n, j)
    # The square of a spin is 1, and a binary variable is its own square.
    low = np.where((i == j) & (problem.domain == "spin"), n, np.minimum(i, j))
    high = np.where(i == j, n, np.maximum(i, j))
    return Functions(owners, low, high, coefficients)


def problem_hash(problem: Problem, functions: Functions) -> str:
    """The SHA-256 that docs/certificates.md defines, from `canonical_functions(problem)`."""
    import hashlib

    relations = problem._constraint_table().relations
    header = f"{problem.sense} {problem.domain} {problem.n} {len(relations)}\n"
    digest = hashlib.sha256(header.encode())
    for integers in (relations, *functions[:3]):
        digest.update(integers.astype("<i8").tobytes())
    digest.update(functions.values.astype("<f8").tobytes())
    return digest.hexdigest()
