"""The problem at a node, where some spins equal others, or their opposites."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from spherebound._model.arrays import Reals
from spherebound._model.functions import Functions, Integers
from spherebound._proof.tree.spins import SpinForm

# Two literals that are equal, and the path to the parent. A literal l is spin |l| - 1 times the
# sign of l.
Path = tuple[int, int, "Path"] | None


class Node:
    """Spin i of the problem is `signs[i]` times spin `places[i]` of the node.

    Row k is `constants[k]` plus its terms in `rows`, which are of two different spins.
    """

    def __init__(self, form: SpinForm, plus: Integers, minus: Integers) -> None:
        self.form = form
        self.places = np.unique(np.minimum(plus, minus), return_inverse=True)[1]
        self.signs = np.where(plus < minus, 1, -1)
        self.order = order = int(self.places.max()) + 1
        k, i, j, values = self.contract(form.rows)
        count, pairs = len(form.sizes), i != j
        self.constants = np.bincount(k[~pairs], values[~pairs], count).astype(float)
        keys = np.minimum(i, j) * order + np.maximum(i, j)
        table = coo_array((values[pairs], (k[pairs], keys[pairs])), (count, order * order))
        table.sum_duplicates()
        i, j = np.divmod(table.col.astype(np.int64), order)
        self.rows = Functions(table.row.astype(np.int64), i, j, table.data)
        self.reaches = np.bincount(table.row, abs(table.data), count).astype(float)

    @classmethod
    def merged(cls, form: SpinForm, equal: Integers) -> Node | None:
        """Where the two literals of each row are equal. None if they cannot be."""
        both = np.concatenate([equal, -equal])
        ends = 2 * _spins_of(form, both) + (both < 0)  # A graph with a vertex for each literal.
        graph = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), (2 * form.order,) * 2)
        labels = connected_components(graph, directed=False)[1].astype(np.int64)
        return None if (labels[::2] == labels[1::2]).any() else cls(form, labels[::2], labels[1::2])

    @classmethod
    def of(cls, form: SpinForm, path: Path) -> Node | None:
        """With all that the constraints then force. None if no point is left."""
        pairs: list[tuple[int, int]] = []
        while path is not None:
            if len(pairs) == form.order:
                raise ValueError("the proof proves nothing: it branches more often than it can")
            pairs.append(path[:2])
            path = path[2]
        equal = np.array(pairs, np.int64).reshape(-1, 2)
        while (node := cls.merged(form, equal)) and (forced := node._forced()) is not None:
            if len(forced) == 0:
                return node
            equal = np.concatenate([equal, forced])
        return None

    def widened(self, equal: Integers) -> Node:
        """The node with only these merges, if all hold here. A claim fits that one exactly."""
        places, signs = self.resolve(equal)
        if (
            np.diff(places).any()
            or np.diff(signs).any()
            or self.order + len(equal) == len(self.places)
        ):
            return self
        return self.merged(self.form, equal) or self

    def contract(self, functions: Functions) -> Functions:
        owners, i, j, values = functions
        signed = self.signs[i] * self.signs[j] * values
        return Functions(owners, self.places[i], self.places[j], signed)

    def resolve(self, literals: Integers) -> tuple[Integers, Reals]:
        """The node's spin of each literal, and its sign."""
        spins = _spins_of(self.form, literals)
        return self.places[spins], 1.0 * self.signs[spins] * np.sign(literals)

    def _forced(self) -> Integers | None:
        """A term is forced if its other sign costs more than its row has to spare."""
        form, (k, i, j, values) = self.form, self.rows
        literals = np.empty(self.order, np.int64)
        literals[self.places] = self.signs * np.arange(1, form.order + 1)
        found = []
        for side in (1, -1):
            spare = side * self.constants + self.reaches + form.tolerances
            spare[(side < 0) & ~form.is_equality] = np.inf
            if (spare < 0).any():
                return None
            pairs = np.column_stack([literals[i], np.where(values > 0, side, -side) * literals[j]])
            found.append(pairs[2 * abs(values) > spare[k]])
        return np.concatenate(found)


def _spins_of(form: SpinForm, literals: Integers) -> Integers:
    spins: Integers = abs(literals) - 1
    if ((spins < 0) | (spins >= form.order)).any():
        raise ValueError("the proof proves nothing: it has a literal of no variable")
    return spins
