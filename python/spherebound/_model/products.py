"""Makes polynomials in Boolean variables quadratic, with new variables for products of two."""

import heapq
from collections import Counter, defaultdict, deque
from itertools import combinations

import numpy as np

from spherebound._model.arrays import Indices
from spherebound._model.constraints import RELATION_CODES, ConstraintTable
from spherebound._model.terms import ONE, Terms

# Choosing the products takes some microseconds for each pair of factors in a long term.
_MOST_PAIRS = 5_000_000
# The rows that say y = ab, as the coefficients of a, b and y, and what their sum is at most.
_ROWS = {
    False: [(-1, 0, 1, 0), (0, -1, 1, 0), (1, 1, -1, 1)],
    True: [(-1, -1, -1, 1), (-1, 1, 1, 1), (1, -1, 1, 1), (1, 1, -1, 1)],
}


def without_powers(factors: Indices, is_spin: bool) -> Indices:
    """Each term's factors in falling order. A spin squared is 1, and a bit is itself."""
    factors = -np.sort(-factors, axis=1)
    for k in range(1, factors.shape[1]):
        is_repeated = factors[:, k] == factors[:, k - 1]
        factors[is_repeated, k - 1 : k + is_spin] = ONE
    return -np.sort(-factors, axis=1)


def with_products(factors: Indices, n: int) -> tuple[Indices, Indices]:
    """Two factors for each term; and the two that each new variable, from n on, stands for.

    `factors` is as `without_powers` returns it. The pair that the most long terms share goes first,
    and of those the least. Stored files rest on this order.
    """
    if factors.shape[1] == 2:
        return factors, np.empty((0, 2), np.int32)
    is_long = factors[:, 2] != ONE
    distinct, places = np.unique(factors[is_long], axis=0, return_inverse=True)
    lengths = (distinct != ONE).sum(axis=1)
    if (pairs := (lengths * (lengths - 1) // 2).sum()) > _MOST_PAIRS:
        raise ValueError(
            f"the model is too large to encode in Boolean variables: its {len(distinct)} products "
            f"of three or more would have {pairs} pairs of factors, and the limit is {_MOST_PAIRS}"
        )
    terms = [set(row) - {ONE} for row in distinct.tolist()]
    products: list[tuple[int, int]] = []
    _replace_shared_pairs(terms, products, n)
    short = factors[:, :2].copy()
    short[is_long] = _without_lone_pairs(terms, products, n)[places.ravel()]
    return short, np.array(products, np.int32).reshape(-1, 2)


def _replace_shared_pairs(terms: list[set[int]], products: list[tuple[int, int]], n: int) -> None:
    """Until no two long terms share a pair. Each pair that is replaced joins the products."""
    uses = Counter(factor for term in terms for factor in term)
    users: defaultdict[tuple[int, int], set[int]] = defaultdict(set)
    for t, term in enumerate(terms):
        for pair in combinations(sorted(factor for factor in term if uses[factor] > 1), 2):
            users[pair].add(t)
    queue = [(-len(own), pair) for pair, own in users.items() if len(own) > 1]
    heapq.heapify(queue)
    while queue:
        count, pair = heapq.heappop(queue)
        if len(users[pair]) != -count:
            if len(users[pair]) > 1:
                heapq.heappush(queue, (-len(users[pair]), pair))
            continue
        new, fresh = n + len(products), set()
        products.append(pair)
        for t in users.pop(pair):
            terms[t] -= set(pair)
            for other in terms[t]:
                for end in pair:
                    users[min(other, end), max(other, end)].discard(t)
                if len(terms[t]) > 1:
                    users[other, new].add(t)
                    fresh.add((other, new))
            terms[t].add(new)
        for pair in fresh:
            if len(users[pair]) > 1:
                heapq.heappush(queue, (-len(users[pair]), pair))


def _without_lone_pairs(terms: list[set[int]], products: list[tuple[int, int]], n: int) -> Indices:
    """Two factors for each of terms that share no pair. The least pair joins the products first."""
    rests = [deque(sorted(term)) for term in terms]
    queue = [(rest[0], rest[1], t) for t, rest in enumerate(rests) if len(rest) > 2]
    heapq.heapify(queue)
    while queue:
        rest = rests[t := heapq.heappop(queue)[2]]
        rest.append(n + len(products))
        products.append((rest.popleft(), rest.popleft()))
        if len(rest) > 2:
            heapq.heappush(queue, (rest[0], rest[1], t))
    return np.array([[*rest] for rest in rests], np.int32).reshape(-1, 2)


def product_rows(products: Indices, n: int, is_spin: bool) -> ConstraintTable:
    """The linear constraints that define the new variables."""
    rows = np.tile(np.array(_ROWS[is_spin], np.float64), (len(products), 1))
    ends = np.column_stack([products, n + np.arange(len(products))]).repeat(len(_ROWS[is_spin]), 0)
    owners, places = np.nonzero(rows[:, :3])
    terms = Terms(ends[owners, places], np.full(len(owners), ONE), rows[owners, places])
    return ConstraintTable.from_terms(owners, terms, [RELATION_CODES["<="]] * len(rows), rows[:, 3])


def product_equations(products: Indices, n: int, is_spin: bool) -> ConstraintTable:
    """Three equations u - vw = 0 for each. They follow from the rows, and tighten the bounds.

    By the first, y - ab = 0, the search sees which variables the others settle.
    """
    (a, b), y = products.T, n + np.arange(len(products))
    ends = [[y, a, b], [a, y, b], [b, y, a]] if is_spin else [[y, a, b], [y, y, a], [y, y, b]]
    u, v, w = np.array(ends).transpose(1, 2, 0).reshape(3, -1)
    ones, zeros = np.ones(len(u)), np.zeros(len(u))
    terms = Terms(np.append(u, v), np.append(np.full_like(u, ONE), w), np.append(ones, -ones))
    return ConstraintTable.from_terms(np.tile(np.arange(len(u)), 2), terms, zeros, zeros)
