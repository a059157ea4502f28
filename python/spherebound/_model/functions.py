"""A problem's functions in one canonical form, and the hash that ties a file to them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spherebound._model.arrays import Reals
from spherebound._model.constraints import RELATION_CODES, ConstraintTable
from spherebound._model.terms import NO_TERMS, ONE

if TYPE_CHECKING:
    from spherebound._model.problem import Problem

Integers = NDArray[np.int64]

# Rows of a dense matrix that the hash reads at a time, which keeps them in the cache.
_BLOCK_ROWS = 32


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


def constraint_table(problem: Problem, *, pairs: bool = True) -> ConstraintTable:
    """The constraints. Without `pairs`, a bisection's lacks its terms, 2 x_i x_k for i < k."""
    if pairs or not problem._native.is_bisection:
        return problem._constraint_table()
    return ConstraintTable.from_terms(
        [], NO_TERMS, [RELATION_CODES["=="]], [problem.n % 2 - problem.n]
    )


def canonical_functions(problem: Problem, *, pairs: bool = True) -> Functions:
    """Function 0 is the objective, and j + 1 the left side of constraint j minus its right side.

    Terms have rows < cols, but for the constant, which is at (n, n). `pairs` is as in
    `constraint_table`.
    """
    return merged(stated_functions(problem, pairs))


def cancelled_sizes(problem: Problem) -> Functions:
    """For each term that is stated more than once, how much of its parts' sizes cancels."""
    stated = stated_functions(problem, pairs=False)
    sums = merged(stated)
    owners, rows, cols = map(np.append, stated[:3], sums[:3])
    sizes = np.append(abs(stated.values), -abs(sums.values))
    cancelled = merged(Functions(owners, rows, cols, sizes))
    return cancelled._replace(values=abs(cancelled.values))


def stated_functions(problem: Problem, pairs: bool, dense_pairs: bool = True) -> Functions:
    """As `canonical_functions`, with each term as it was given.

    Without `dense_pairs`, a dense matrix gives only its diagonal.
    """
    n = problem.n
    dense, rows, cols, values = problem._native.objective()
    table = constraint_table(problem, pairs=pairs)
    numbers = np.arange(1, len(table.rhs) + 1)
    ones = np.full(len(numbers), ONE)
    parts: list[tuple[Any, ...]] = [
        (np.zeros_like(rows), rows, cols, values),
        (np.repeat(numbers, np.diff(table.starts)), table.rows, table.cols, table.values),
        (numbers, ones, ones, -table.rhs),
    ]
    if dense is not None:
        i, j = np.nonzero(dense) if dense_pairs else np.diag_indices(n)
        parts.append((np.zeros_like(i), i, j, dense[i, j]))
    owners, i, j, coefficients = map(np.concatenate, zip(*parts, strict=True))
    i, j = np.where(i == ONE, n, i), np.where(j == ONE, n, j)
    # The square of a spin is 1, and a binary variable is its own square.
    low = np.where((i == j) & (problem.domain == "spin"), n, np.minimum(i, j))
    high = np.where(i == j, n, np.maximum(i, j))
    return Functions(owners, low, high, coefficients)


def problem_hash(problem: Problem, functions: Functions | None = None) -> str:
    """The SHA-256 that docs/certificates.md defines.

    It takes `canonical_functions(problem)` if they are at hand, with or without the pairs of a
    bisection.
    """
    import hashlib

    dense = problem._native.objective()[0] if functions is None else None
    if functions is None:
        functions = merged(stated_functions(problem, pairs=False, dense_pairs=False))
        if dense is not None and (functions.cols[functions.owners == 0] < problem.n).any():
            functions, dense = canonical_functions(problem, pairs=False), None
    relations = constraint_table(problem, pairs=False).relations
    header = f"{problem.sense} {problem.domain} {problem.n} {len(relations)}\n"
    digest = hashlib.sha256(header.encode())
    digest.update(relations.astype("<i8").tobytes())
    for field, kind in enumerate(("<i8", "<i8", "<i8", "<f8")):
        for block in _blocks(problem, functions, dense, field):
            digest.update(np.ascontiguousarray(block, kind).data)
    return digest.hexdigest()


def _blocks(
    problem: Problem, functions: Functions, dense: Reals | None, field: int
) -> Iterator[NDArray[Any]]:
    """One field of the terms, with the pairs of `dense` and of a bisection made row by row."""
    n, column = problem.n, functions[field]
    is_left = np.ones(len(column), bool)
    if dense is not None:
        is_left = (functions.owners > 0) | (functions.rows == n)
        linear = np.zeros(n)
        linear[functions.rows[~is_left]] = functions.values[~is_left]
        for first in range(0, n, _BLOCK_ROWS):
            own = slice(first, first + _BLOCK_ROWS)
            block = np.column_stack([dense[first:, own].T, linear[own]])
            block[:, :-1] += dense[own, first:]
            i, k = np.ogrid[first : first + len(block), first : n + 1]
            yield np.broadcast_to((0, i, k, block)[field], block.shape)[(block != 0) & (k > i)]
    if not problem._native.is_bisection:
        yield column[is_left]
        return
    yield column[is_left & (functions.owners == 0)]
    for row in range(n):
        later = np.arange(row + 1, n)
        yield np.broadcast_to((1, row, later, 2)[field], later.shape)
    yield column[(functions.owners == 1) & (functions.rows == n)]
