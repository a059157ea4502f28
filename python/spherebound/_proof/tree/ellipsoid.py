"""Enumerates the points of a node that its multipliers do not show to be below a level."""

import math
from functools import cache

import numpy as np

from spherebound._model.arrays import Reals
from spherebound._model.functions import Integers
from spherebound._proof.definite import EPSILON, spread
from spherebound._proof.tree.multipliers import Dual
from spherebound._proof.tree.node import Node

# It gives up after so many partial points, of which a whole one counts for many.
_MOST_POINTS = 2e8
_WHOLE_POINT = 1000
# Partial points go in batches, which hold about so many numbers over all depths.
_STACK_SIZE = 2**24
_LARGEST_BATCH = 2**11


def bound_by_enumeration(node: Node, dual: Dual, level: float) -> float:
    """The level, or the best value above it. Infinite if there are too many points."""
    if not isinstance(dual.root, np.ndarray):
        return math.inf
    form, n, count = node.form, node.order, len(node.constants)
    # Entry d of L'x needs the first d + 1 spins, and its square is lost against the bound.
    factor = dual.root.T[::-1, ::-1].copy()
    depths = np.argsort(dual.order[::-1])
    # The rounding of the squares, and then that of their sum and of the level.
    above = dual.bound + EPSILON * (n + 2) * spread(dual.root)
    scaled = np.ldexp(level, -form.exponents[0])
    room = (above - scaled + EPSILON * abs(dual.bound)) * (1 + EPSILON * (n + count + 8))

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
    best, seen = level, 0
    while stack:
        x, losses, sums = stack.pop()
        depth = x.shape[1]
        if (seen := seen + len(x) * (_WHOLE_POINT if depth == n else 1)) > _MOST_POINTS:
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
