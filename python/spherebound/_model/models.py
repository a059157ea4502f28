"""The objectives and constraints of graph problems. Edges are as `as_edges` gives them."""

import operator

import numpy as np

from spherebound._model.arrays import Entries, Reals
from spherebound._model.constraints import RELATION_CODES, ConstraintTable
from spherebound._model.terms import ONE, Terms, linear_terms

# A clique has a term for nearly every pair of vertices, and the proof for a bisection is dense.
MAX_PAIRWISE_VERTICES = 10_000


def edge_terms(edges: Reals | Entries) -> tuple[int, Terms]:
    """The number of vertices, and the sum of w x_i x_j over the edges."""
    if isinstance(edges, Entries):
        return edges.n, Terms(edges.rows, edges.cols, edges.values)
    rows, cols = np.nonzero(edges)
    return len(edges), Terms(rows.astype(np.int32), cols.astype(np.int32), edges[rows, cols])


def count_terms(n: int) -> Terms:
    """The sum of the variables."""
    return linear_terms(np.ones(n), n)[1]


def clique_constraints(n: int, edges: Terms) -> ConstraintTable:
    """x_i x_j = 0 for each pair that is not an edge."""
    check_pairwise(n, "clique")
    joined = np.tri(n, dtype=bool)
    used = edges.values != 0
    joined[edges.rows[used], edges.cols[used]] = joined[edges.cols[used], edges.rows[used]] = True
    rows, cols = (index.astype(np.int32) for index in np.nonzero(~joined))
    m = len(rows)
    return ConstraintTable(
        np.arange(m + 1, dtype=np.int64), rows, cols, np.ones(m), np.zeros(m, np.int8), np.zeros(m)
    )


def size_constraint(n: int, k: int) -> ConstraintTable:
    """Exactly k of the binary variables are 1."""
    try:
        k = operator.index(k)
    except TypeError:
        raise TypeError(f"k must be an integer, not {type(k).__name__}") from None
    if not 0 <= k <= n:
        raise ValueError(f"k must be from 0 to the number of vertices, {n}, not {k}")
    terms = Terms(np.arange(n, dtype=np.int32), np.full(n, ONE, np.int32), np.ones(n))
    return _equality(terms, k)


def _equality(terms: Terms, rhs: float) -> ConstraintTable:
    owners = np.zeros(len(terms.values))
    return ConstraintTable.from_terms(owners, terms, [RELATION_CODES["=="]], [rhs])


def check_pairwise(n: int, model: str) -> None:
    if n > MAX_PAIRWISE_VERTICES:
        raise ValueError(
            f"a {model} problem may have {MAX_PAIRWISE_VERTICES} vertices, and this graph has {n}"
        )
