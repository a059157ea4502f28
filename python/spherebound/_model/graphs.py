"""Turns adjacency matrices and NetworkX graphs into edges, and edges into the cut objective."""

import math
from typing import Any

import numpy as np

from spherebound._model.arrays import Entries, Reals, as_vector, is_networkx
from spherebound._model.labelled import Names, find_names, is_dict, place_matrix

# W and W' may differ by this share of the largest weight, as they do after a matrix product.
_SYMMETRY_TOLERANCE = 1e-12


def as_edges(graph: Any) -> Reals | Entries:
    """A matrix in which each edge's weight stands once, or in two halves, and no loop stands."""
    if is_dict(graph):
        raise TypeError("graph must be a matrix or a NetworkX graph, not a mapping")
    if is_networkx(graph):
        return _networkx_edges(graph)
    names = node_labels(graph)
    return adjacency_edges(place_matrix(graph, names, "graph"))


def adjacency_edges(matrix: Reals | Entries) -> Reals | Entries:
    return _sparse_edges(matrix) if isinstance(matrix, Entries) else _dense_edges(matrix)


def node_labels(graph: Any) -> Names | None:
    return tuple(graph) if is_networkx(graph) else find_names(graph, None)


def without_loops(edges: Entries) -> Entries:
    """No cut holds a loop."""
    keep = edges.rows != edges.cols
    return Entries(edges.n, edges.rows[keep], edges.cols[keep], edges.values[keep])


def cut_objective(edges: Reals | Entries) -> tuple[Reals | Entries, float]:
    """The quadratic part and the constant of the sum of w (1 - x_i x_j) / 2: x'Lx/4."""
    if isinstance(edges, Entries):
        return edges._replace(values=edges.values / -2), _total(edges.values) / 2
    return edges / -2, _total(edges[edges != 0]) / 2


def _total(weights: Reals) -> float:
    try:
        return math.fsum(weights.data)
    except OverflowError as error:
        raise ValueError("the total weight of the graph is too large for float64") from error


def _dense_edges(matrix: Reals) -> Reals:
    upper, lower = np.triu(matrix, 1), np.tril(matrix, -1)
    both = upper + lower
    if not upper.any() or not lower.any():
        return both
    both /= 2
    difference = np.abs(both - both.T)
    if difference.max() > _SYMMETRY_TOLERANCE * np.abs(both).max():
        i, j = divmod(int(difference.argmax()), len(matrix))
        raise _asymmetry(i, j, matrix[i, j], matrix[j, i])
    return both


def _sparse_edges(matrix: Entries) -> Entries:
    from scipy.sparse import coo_array

    n, rows, cols, values = edges = without_loops(matrix)
    below = (rows > cols)[values != 0]
    if below.all() or not below.any():
        return edges
    halves = coo_array((values / 2, (rows, cols)), shape=(n, n)).tocsr()
    difference = abs(halves - halves.T).tocoo()
    if difference.nnz and difference.data.max() > _SYMMETRY_TOLERANCE * abs(halves.data).max():
        k = difference.data.argmax()
        i, j = int(difference.row[k]), int(difference.col[k])
        raise _asymmetry(i, j, 2 * halves[i, j], 2 * halves[j, i])
    return edges._replace(values=values / 2)


def _networkx_edges(graph: Any) -> Entries:
    if graph.is_directed():
        raise ValueError("graph must be undirected: convert it with to_undirected()")
    index = {node: k for k, node in enumerate(graph)}
    edges = list(graph.edges(data="weight", default=1.0))
    rows = np.array([index[u] for u, _, _ in edges], dtype=np.int32)
    cols = np.array([index[v] for _, v, _ in edges], dtype=np.int32)
    weights = as_vector([weight for _, _, weight in edges], len(edges), "edge weights")
    return without_loops(Entries(len(index), rows, cols, weights))


def _asymmetry(i: int, j: int, forward: float, backward: float) -> ValueError:
    return ValueError(
        f"graph must be a symmetric or a triangular matrix, but [{i}, {j}] is {forward} and "
        f"[{j}, {i}] is {backward}: pass W + W.T to add the two directions, or (W + W.T) / 2 "
        "to average them"
    )
