"""Constraints. Most of them hold at a given point, or miss it by about their tolerance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

import spherebound as sb
from bench.hunt import objectives
from bench.hunt.draws import Rng, between, chance, decades, nudge, pick
from bench.hunt.functions import Floats, Function

# The share of a row's size by which `is_feasible` lets a point miss it.
TOLERANCE = 2.0**-50
_MOST_DENSE = 128


@dataclass(frozen=True)
class Row:
    """Compares a function with 0."""

    function: Function
    relation: Any

    def miss(self, value: Any) -> Any:
        return abs(value) if self.relation == "==" else value if self.relation == "<=" else -value

    def constraint(self) -> sb.Constraint:
        # A model may have thousands of rows with one product, and a sparse matrix is slow to make.
        products = int((self.function.cols < self.function.n).sum())
        is_dense = products <= 1 and self.function.n <= _MOST_DENSE
        quadratic, linear, constant = self.function.parts(is_dense=is_dense)
        quadratic = quadratic if products else None
        return sb.Constraint(quadratic=quadratic, linear=linear, sense=self.relation, rhs=-constant)


Kind = Callable[[Rng, Floats], list[Row]]


def through(rng: Rng, side: Function, point: Floats, room: float = 0) -> Row:
    """The row whose right side is the left one at the point, plus the room."""
    return Row(side + -(float(side.at(point)) + room), pick(rng, "<=", ">=", "=="))


def one_hot(rng: Rng, point: Floats) -> list[Row]:
    """Each group has a single 1, where the point has enough of them."""
    n, ones = len(point), np.flatnonzero(point == 1)
    count = min(max(len(ones), 1), n // 2 + 1, 40)
    groups = np.where(point == 1, -1, rng.integers(count, size=n))
    groups[ones[:count]] = np.arange(len(ones[:count]))
    return [through(rng, Function.of_vector(groups == k), point) for k in range(count)]


def exactly_one(rng: Rng, point: Floats) -> list[Row]:
    """One-hot equalities, at any scale. Two such sets overlap, as those of an assignment do."""
    scale = pick(rng, 1, 1, -1, 3, 0.1)
    return [Row(row.function * scale, "==") for row in one_hot(rng, point)]


def dense_conflicts(rng: Rng, point: Floats) -> list[Row]:
    """Most pairs of variables may not both be 1, as in a clique problem of a sparse graph."""
    n, low = len(point), -min(point.min(), 0)
    allowed = np.outer(point > 0, point > 0) | (rng.random((n, n)) < 0.1)
    relation = pick(rng, "==", "==", "<=")
    return [
        Row(Function.of_terms(n, [i, i, j, n], [j, n, n, n], [1, low, low, low]), relation)
        for i, j in np.argwhere(np.triu(~allowed, 1))
    ]


def knapsack(rng: Rng, point: Floats) -> list[Row]:
    most = pick(rng, 1, 1, 9, 1000)
    side = Function.of_vector(rng.integers(pick(rng, 1, -most), most + 1, len(point)))
    return [through(rng, side, point, pick(rng, 0, 0, 0, 1, -2))]


def packing(rng: Rng, point: Floats) -> list[Row]:
    """Short rows that overlap, each of which lets one of its literals be true."""
    n, low, found = len(point), min(point.min(), 0), []
    for _ in range(between(rng, 1, 3 * n)):
        members = rng.permutation(n)[: pick(rng, 2, 2, 2, 3, 4)]
        signs = np.where((point[members] > 0) & (np.arange(len(members)) > 0), -1, 1)
        side = Function.of_terms(n, members, n, signs)
        least = np.minimum(signs, signs * low).sum()
        found.append(Row(side + -float(least + 1 - low), "<="))
    return found


def chain(rng: Rng, point: Floats) -> list[Row]:
    """Each variable forces the next one, and the first may be forced too."""
    n = len(point)
    path = pick(rng, np.arange(n), np.arange(n)[::-1], rng.permutation(n))
    path = path[: pick(rng, n, n // 2 + 1)]
    sides = [Function.of_terms(n, path[:1], n, np.where(point[path[:1]] > 0, -1, 1))]
    for pair in pairwise(path):
        sides.append(
            Function.of_terms(n, pair, n, np.where(point[list(pair)] > 0, 1, -1) * [1, -1])
        )
    relation = pick(rng, "<=", "<=", "==")
    return [Row(side + -float(side.at(point)), relation) for side in sides[pick(rng, 0, 0, 1) :]]


def conflicts(rng: Rng, point: Floats) -> list[Row]:
    """Products of two variables, as in a clique problem."""
    n = len(point)
    pairs = rng.integers(n, size=(between(rng, 1, min(2 * n, 60)), 2))
    return [through(rng, Function.of_terms(n, [i], j, 1), point) for i, j in pairs]


def star(rng: Rng, point: Floats) -> list[Row]:
    """A linear function times one variable: among spins, a linear row in disguise."""
    n = len(point)
    hub = pick(rng, n - 1, n - 1, 0, between(rng, 0, n - 1))
    weights = rng.integers(1, pick(rng, 2, 5), n - 1)
    return [through(rng, Function.of_terms(n, np.delete(np.arange(n), hub), hub, weights), point)]


def quadratic(rng: Rng, point: Floats) -> list[Row]:
    shape = pick(rng, objectives.noise, objectives.sparse, objectives.rank_one)
    side = shape(rng, point, "spin")
    return [through(rng, side, point, pick(rng, 0, 0, int(side.size * rng.normal(0, 0.1))))]


def balance(n: int) -> Row:
    """The square of the sum of the spins is n mod 2, as in a bisection."""
    return Row(Function.of_terms(n, *np.triu_indices(n, 1), 2) + float(n - n % 2), "==")


def shares(rng: Rng, point: Floats) -> list[Row]:
    """Fractions typed to about 15 digits, which meet their right side or miss it by a hair."""
    n, parts, digits = len(point), between(rng, 3, 13), pick(rng, 14, 15, 15, 15, 16)
    counts = rng.integers(1, pick(rng, 2, 2, 4), n) * (rng.random(n) < pick(rng, 0.5, 1))
    if chance(rng, 0.6):  # Only the point itself, and those like it, can then miss the row.
        counts *= point.astype(int)
    side = Function.of_vector([float(f"{count / parts:.{digits}g}") for count in counts])
    total = pick(rng, counts @ point, counts @ point, counts.sum(), parts)
    return [Row(side + -total / parts, pick(rng, "<=", ">=", "=="))]


def lopsided(rng: Rng, point: Floats) -> list[Row]:
    """One coefficient so large that the others are about the size of the tolerance."""
    n = len(point)
    weights = rng.integers(-4, 5, n) * (rng.random(n) < 4 / n) * 1.0
    weights[rng.integers(n)] = pick(rng, -1, 1) * round(decades(rng, 13.5, 16))
    return [through(rng, Function.of_vector(weights), point, between(rng, -3, 3))]


def extreme(rng: Rng, point: Floats) -> list[Row]:
    """A plain row at a scale that is subnormal, nearly so, or huge."""
    scale = decades(rng, *pick(rng, (-322, -308), (-322, -308), (-308, -290), (100, 280)))
    rows = pick(rng, knapsack, knapsack, star)(rng, point)
    return [replace(row, function=row.function * scale) for row in rows]


def real(rng: Rng, point: Floats) -> list[Row]:
    """Real coefficients of any size, perhaps with a second row that is nearly the same."""
    shape = pick(rng, knapsack, knapsack, quadratic)(rng, point)[0].function
    side = objectives.dress(rng, shape)[0]
    room = side.size * rng.standard_normal() * pick(rng, 0, 0, nudge(rng), 0.3)
    row = through(rng, side, point, room)
    values = row.function.values * (1 + nudge(rng) * rng.standard_normal(len(row.function.values)))
    twin = Row(replace(row.function, values=values), pick(rng, "<=", ">=", "=="))
    return [row, twin] if chance(rng, 0.3) else [row]


# These have small whole coefficients, which a MILP solver or the reference can take.
PLAIN: tuple[Kind, ...] = (one_hot, knapsack, knapsack, chain, conflicts, star)
DELICATE: tuple[Kind, ...] = (shares, shares, lopsided, lopsided, extreme, real)
KINDS: tuple[Kind, ...] = (*PLAIN, *DELICATE, quadratic)
