"""Enumerates the points of a node that its multipliers do not show to be below a level."""

import math
from functools import cache

import numpy as np

from spherebound._model.arrays import Reals
from spherebound._model.functions import Integers
from spherebound._proof.definite import EPSILON, spread
from spherebound._proof.tree.multipliers import Dual
from spherebound._proof.tree.node import Node

# It gives up after so much work, about a minute's. A unit is one number of a partial point.
_MOST_WORK = 3e10
_POINT_WORK = 20
_TERM_WORK = 40
# Partial points go in batches, which hold about so many numbers over all depths.
_STACK_SIZE = 2**24
_LARGEST_BATCH = 2**11


def bound_by_enumeration(node: Node, dual: Dual) -> float:
    """The level, which may be any, or the best value above it. Infinite after too much work."""
    if not isinstance(dual.root, np.ndarray):
        return math.inf
    form, n, count = node.form, node.order, len(node.constants)
    # Entry d of L'x needs the first d + 1 spins, and its square is lost against the bound.
    factor = dual.root.T[::-1, ::-1].copy()
    depths = np.argsort(dual.order[::-1])
    # The rounding of the squares, and then that of their sum.
    above = dual.bound + EPSILON * ((n + 2) * spread(dual.root) + abs(dual.bound))
    stretch = 1 + EPSILON * (n + count + 8)

    k, i, j, values = node.rows
    first, second = np.minimum(depths[i], depths[j]), np.maximum(depths[i], depths[j])

    @cache
    def rows_at(depth: int) -> tuple[Integers, Reals, Reals]:
        """The rows that this spin is in, its coefficients there, and what later spins can add."""
        now = second == depth
        touched, columns = np.unique(k[now], return_inverse=True)
        coefficients = np.zeros((depth, len(touched)))
        coefficients[first[now], columns] = values[now]
        later = np.bincount(k[second > depth], abs(values[second > depth]), count)
        return touched, coefficients, later + form.tolerances

    batch = min(max(_STACK_SIZE // (n * (n + count)), 16), _LARGEST_BATCH)
    # No function changes when all spins flip, so the first may be 1.
    stack = [(np.ones((1, 1)), factor[0, :1] ** 2, node.constants[None])]
    best, work = dual.level, 0
    while stack:
        x, losses, sums = stack.pop()
        depth, room = x.shape[1], (above - best) * stretch
        whole = _TERM_WORK * (len(form.stated.values) + 100 * count + 100) if depth == n else 0
        if (work := work + len(x) * (_POINT_WORK + depth + count + whole)) > _MOST_WORK:
            return math.inf
        if depth == n:
            for point in x:
                best = form.value_at(node.signs * point[depths[node.places]], best)
            continue
        centres = x @ factor[depth, :depth]
        trials = (
            losses[:, None]
            + (centres[:, None] + [factor[depth, depth], -factor[depth, depth]]) ** 2
        )
        parents, sides = np.nonzero(~(trials > room))
        x, losses, sums = x[parents], trials[parents, sides], sums[parents]
        spins = 1.0 - 2 * sides[:, None]
        if count:
            touched, coefficients, reach = rows_at(depth)
            sums[:, touched] += spins * (x @ coefficients)
            missed = (sums < -reach) | (form.is_equality & (sums > reach))
            kept = ~(missed.any(axis=1) | (losses + np.maximum(sums - reach, 0) @ dual.z > room))
            x, losses, sums, spins = x[kept], losses[kept], sums[kept], spins[kept]
        x = np.hstack([x, spins])
        for start in range(0, len(x), batch):
            part = slice(start, start + batch)
            stack.append((x[part], losses[part], sums[part]))
    return best
