"""Turns a certificate's cuts into constraints, and refuses any that is not valid by its form.

A literal l is the spin of variable |l| - 1 times the sign of l. The spin of a binary b is 2b - 1,
and that of variable n is 1.
"""

from typing import NamedTuple

import numpy as np

from spherebound._arrays import Reals
from spherebound._functions import Functions, Integers

_SUM = -1
_MOST_LITERALS = 7

# A linear function, as pairs of a variable and a coefficient. Variable n is the number 1.
_Linear = list[tuple[int, float]]


class Inequalities(NamedTuple):
    """Function k + 1 has the relation k with 0, up to a share of size k."""

    functions: Functions
    relations: Integers
    sizes: Reals


def with_cuts(known: Inequalities, cuts: list[list[int]], n: int, binary: bool) -> Inequalities:
    """Appends the cuts. Every product below is by a small power of two, and so exact."""

    def spin(literal: int) -> _Linear:
        if not 1 <= abs(literal) <= n + 1:
            raise ValueError(f"the certificate proves nothing: a cut has the literal {literal}")
        k, sign = abs(literal) - 1, (1.0 if literal > 0 else -1.0)
        return [(k, 2 * sign), (n, -sign)] if binary and k < n else [(k, sign)]

    owners, rows, cols, values = known.functions
    terms: list[tuple[int, int, int, float]] = []
    relations, sizes = known.relations.tolist(), known.sizes.tolist()
    for k, *literals in cuts:
        spins = [term for literal in literals for term in spin(literal)]
        if k == _SUM and len(literals) % 2 == 1 and len(literals) <= _MOST_LITERALS:
            # An odd number of spins cannot add up to 0, so (sum - 1) (sum + 1) >= 0.
            left, right, relation, size = [*spins, (n, -1.0)], [*spins, (n, 1.0)], 1, 0.0
        elif 0 <= k < len(known.relations) and len(literals) == 1:
            own = slice(*np.searchsorted(owners, [k + 1, k + 2]))
            if (cols[own] != n).any():
                raise ValueError(f"the certificate proves nothing: constraint {k} is not linear")
            # 1 + spin is 0 or 2, so it keeps an inequality. An equality takes any factor.
            relation, size = abs(relations[k]), 2 * sizes[k]
            sign = relations[k] or 1
            left = list(zip(rows[own].tolist(), (sign * values[own]).tolist(), strict=True))
            right = [*spins, (n, 1.0)] if relation else spins
        else:
            raise ValueError(f"the certificate proves nothing: {[k, *literals]} is not a valid cut")
        relations.append(relation)
        sizes.append(size)
        for i, a in left:
            for j, b in right:
                # The square of a spin is 1, and a binary variable is its own square.
                low, high = (min(i, j), max(i, j)) if i != j else (i if binary else n, n)
                terms.append((len(relations), low, high, a * b))
    added = np.array(terms).reshape(-1, 4).T
    parts = zip(known.functions, added, strict=True)
    functions = Functions(*(np.append(old, new.astype(old.dtype)) for old, new in parts))
    return Inequalities(functions, np.array(relations, np.int64), np.array(sizes))
