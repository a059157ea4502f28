"""Cuts that let at most so many of some literals be true, which means equal to the last spin.

Each side of a row is a knapsack. A literal against the sign of its term costs twice that term, and
a feasible point cannot pay more than the row has to spare.
"""

import numpy as np
from scipy.sparse import csr_array

from spherebound._model.functions import Integers
from spherebound._proof.definite import EPSILON
from spherebound._proof.tree.spins import SpinForm


class Knapsacks:
    """Knapsack k is the lower side of row k, and k plus the number of rows its upper side."""

    def __init__(self, form: SpinForm) -> None:
        k, i, j, values = form.rows
        count, self._last = len(form.sizes), form.order - 1
        constants = np.bincount(k[i == j], values[i == j], count)
        reaches = np.bincount(k[i != j], abs(values[i != j]), count) + form.tolerances
        self._spares = np.r_[
            reaches + constants, np.where(form.is_equality, reaches - constants, np.inf)
        ]
        own = (i != j) & (j == self._last)
        k, costly = k[own], 2 * i[own] + (values[own] > 0)
        places = np.r_[costly, costly ^ 1], np.r_[k, k + count]
        self._costs = csr_array(
            (np.tile(2 * abs(values[own]), 2), places), (2 * form.order, 2 * count)
        )
        self._checked: set[bytes] = set()

    def check(self, cut: Integers) -> None:
        """The cut is the most that may be true, a row counted from 1, and the literals."""
        if cut.tobytes() not in self._checked and not self._holds(cut):
            raise ValueError("the proof proves nothing: the rows do not imply one of its counts")
        self._checked.add(cut.tobytes())

    def _holds(self, cut: Integers) -> bool:
        spins, count = abs(cut[2:]) - 1, len(self._spares) // 2
        if len(cut) < 4 or spins.max() >= self._last or len(np.unique(spins)) < len(spins):
            return False
        most, row = cut[0], cut[1] - 1
        costs = self._costs[2 * spins + (cut[2:] < 0)]
        if most != 1:  # A cover: even the cheapest of its literals overfill one knapsack.
            if not (1 < most < len(spins) and 0 <= row < count):
                return False
            least = np.sort(costs[:, [row, row + count]].toarray(), axis=0)[: most + 1].sum(axis=0)
            return bool((least * (1 - EPSILON * len(cut)) > self._spares[[row, row + count]]).any())
        # A clique: each two of its literals overfill some knapsack.
        sacks = costs.tocsc()
        is_parted = np.eye(len(spins), dtype=bool)
        for k in np.flatnonzero(np.diff(sacks.indptr) > 1):
            own = slice(sacks.indptr[k], sacks.indptr[k + 1])
            members, paid = sacks.indices[own], sacks.data[own] * (1 - 2 * EPSILON)
            is_parted[np.ix_(members, members)] |= paid[:, None] + paid > self._spares[k]
        return bool(is_parted.all())
