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


def stated_functions(problem: Problem, pairs: bool) -> Functions:
    """As `canonical_functions`, with each term as it was given."""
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
        i, j = np.nonzero(dense)
        parts.append((np.zeros_like(i), i, j, dense[i, j]))
    owners, i, j, coefficients = map(np.concatenate, zip(*parts, strict=True))
    i, j = np.where(i == ONE, n, i), np.where(j == ONE, n, j)
    # The square of a spin is 1, and a binary variable is its own square.
    low = np.where((i == j) & (problem.domain == "spin"), n, np.minimum(i, j))
    high = np.where(i == j, n, np.maximum(i, j))
    return Functions(owners, low, high, coefficients)


def problem_hash(problem: Problem, functions: Functions) -> str:
    """The SHA-256 that docs/certificates.md defines, from `canonical_functions(problem)`.

    Those may lack the pairs of a bisection.
    """
    import hashlib

    relations = constraint_table(problem, pairs=False).relations
    header = f"{problem.sense} {problem.domain} {problem.n} {len(relations)}\n"
    digest = hashlib.sha256(header.encode())
    digest.update(relations.astype("<i8").tobytes())
    for field, kind in enumerate(("<i8", "<i8", "<i8", "<f8")):
        for block in _blocks(problem, functions, field):
            digest.update(block.astype(kind).tobytes())
    return digest.hexdigest()


def _blocks(problem: Problem, functions: Functions, field: int) -> Iterator[NDArray[Any]]:
    """One field of the functions, with the pairs of a bisection made a row at a time."""
    n, column = problem.n, functions[field]
    if not problem._native.is_bisection:
        yield column
        return
    yield column[functions.owners == 0]
    for i in range(n):
        later = np.arange(i + 1, n)
        yield np.broadcast_to((1, i, later, 2)[field], later.shape)
    yield column[(functions.owners == 1) & (functions.rows == n)]
