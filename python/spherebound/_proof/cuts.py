"""Turns a certificate's cuts into constraints, and refuses any that is not valid by its form.

A literal l is the spin of variable |l| - 1 times the sign of l. The spin of a binary b is 2b - 1,
and that of variable n is 1.
"""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from spherebound._model.arrays import Reals
from spherebound._model.functions import Functions, Integers

SUM = -1
_MOST_LITERALS = 7
# The most that the core's rounding can hide of a constraint, which has under 2^28 terms: a share
# of its size, and what underflows.
_HIDDEN_SHARE = 2.0**-24
_HIDDEN_SIZE = 2.0**-1044

# A linear function, as pairs of a variable and a coefficient. Variable n is the number 1.
_Linear = list[tuple[int, float]]


class Inequalities(NamedTuple):
    """Function k + 1 has the relation k with 0, up to slack k plus a share of size k."""

    functions: Functions
    relations: Integers
    sizes: Reals
    slacks: Reals


def with_cuts(
    known: Inequalities, cuts: list[list[int]], n: int, binary: bool, last: int
) -> Inequalities:
    """Appends the cuts. Every product below is by a small power of two, and so exact.

    `last` is the variable that products take for the number 1: n, or else the last spin.
    """

    def spin(literal: int) -> _Linear:
        if not 1 <= abs(literal) <= n + 1:
            raise ValueError(f"the certificate proves nothing: a cut has the literal {literal}")
        k, sign = abs(literal) - 1, (1.0 if literal > 0 else -1.0)
        return [(k, 2 * sign), (n, -sign)] if binary and k < n else [(k, sign)]

    terms: list[tuple[int, int, int, float]] = []
    relations, sizes, slacks = known.relations.tolist(), known.sizes.tolist(), known.slacks.tolist()
    for k, *literals in cuts:
        owner = len(relations) + 1
        spins = [term for literal in literals for term in spin(literal)]
        if k == SUM and len(literals) % 2 == 1 and len(literals) <= _MOST_LITERALS:
            # An odd number of spins cannot add up to 0, so sum^2 - 1 >= 0.
            left, right, relation, size, slack = spins, spins, 1, 0.0, 0.0
            terms.append((owner, n, n, -1.0))
        elif 0 <= k < len(known.relations) and len(literals) == 1:
            left, rest = _linear_factor(known, k, n, last)
            # With p for the last spin, left = h p, and p (p + spin) is 0 or 2. So the product
            # keeps an inequality. An equality takes any factor.
            relation, size, slack = abs(relations[k]), 2 * sizes[k], 2 * rest
            right = [*spins, (last, 1.0)] if relation else spins
        else:
            raise ValueError(f"the certificate proves nothing: {[k, *literals]} is not a valid cut")
        relations.append(relation)
        sizes.append(size)
        slacks.append(slack)
        for i, a in left:
            for j, b in right:
                # The square of a spin is 1, and a binary variable is its own square.
                low, high = (min(i, j), max(i, j)) if i != j else (i if binary else n, n)
                terms.append((owner, low, high, a * b))
    added = np.array(terms).reshape(-1, 4).T
    parts = zip(known.functions, added, strict=True)
    functions = Functions(*(np.append(old, new.astype(old.dtype)) for old, new in parts))
    return Inequalities(functions, np.array(relations, np.int64), np.array(sizes), np.array(slacks))


def with_cycles(known: Inequalities, cycles: list[list[int]], n: int, binary: bool) -> Inequalities:
    """Appends k - 2 - (l1 l2 + ... + l(k-1) lk - lk l1) >= 0 for the k literals of each cycle.

    The k terms multiply to -1 whatever the literals are, so one of them is -1.
    """
    flat = list(chain.from_iterable(cycles))
    if not flat:
        return known
    if not all(1 <= abs(literal) <= n + 1 for literal in flat):
        raise ValueError("the certificate proves nothing: a cycle has a literal of no variable")
    literals, lengths = np.array(flat), np.array([len(cycle) for cycle in cycles])
    numbers, ends = len(known.relations) + 1 + np.arange(len(cycles)), lengths.cumsum()
    following = np.roll(literals, -1)
    following[ends - 1] = -literals[ends - lengths]
    owners, i, j = np.repeat(numbers, lengths), abs(literals) - 1, abs(following) - 1
    values = -1.0 * np.sign(literals) * np.sign(following)
    if binary:  # A spin is 2b - 1, which holds for the number 1 too.
        one = np.full_like(i, n)
        owners, i, j = np.tile(owners, 4), np.r_[i, i, j, one], np.r_[j, one, one, one]
        values = np.r_[4 * values, -2 * values, -2 * values, values]
    # The square of a spin is 1, and a binary variable is its own square.
    low = np.where((i == j) & (not binary), n, np.minimum(i, j))
    high = np.where(i == j, n, np.maximum(i, j))
    constants = (numbers, np.full_like(numbers, n), np.full_like(numbers, n), lengths - 2.0)
    parts = zip(known.functions, (owners, low, high, values), constants, strict=True)
    zeros = np.zeros(len(cycles))
    return Inequalities(
        Functions(*map(np.concatenate, parts)),
        np.append(known.relations, np.ones_like(numbers)),
        np.append(known.sizes, zeros),
        np.append(known.slacks, zeros),
    )


def _linear_factor(known: Inequalities, k: int, n: int, last: int) -> tuple[_Linear, float]:
    """Constraint k, as h >= 0 or h = 0, times the last spin; and the size of what is left out.

    A term without that spin has no linear product. The core overlooks one if it is what remains of
    terms that cancel in rounding.
    """
    own = slice(*np.searchsorted(known.functions.owners, [k + 1, k + 2]))
    rows, cols, values = (part[own] for part in known.functions[1:])
    is_constant = rows == n
    kept = is_constant | (cols == last)
    rest = math.fsum(abs(values[~kept]).tolist())
    if rest > _HIDDEN_SHARE * known.sizes[k] + _HIDDEN_SIZE:
        raise ValueError(f"the certificate proves nothing: constraint {k} is not linear")
    variables = np.where(is_constant, last, rows)[kept]
    coefficients = (known.relations[k] or 1) * values[kept]
    return list(zip(variables.tolist(), coefficients.tolist(), strict=True)), rest
