"""Objectives to maximise. A shape gives whole numbers, and `dress` gives them a unit or noise."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bench.hunt.draws import Rng, between, chance, decades, nudge, pick
from bench.hunt.functions import Floats, Function

# Takes a point that the shape may plant its optimum at, and the domain.
Shape = Callable[[Rng, Floats, str], Function]


def noise(rng: Rng, point: Floats, domain: str) -> Function:
    n, most = len(point), pick(rng, 1, 5, 100, 10**6)
    kept = rng.random((n, n)) < pick(rng, 0.1, 0.3, 1)
    return Function.of_matrix(rng.integers(-most, most + 1, (n, n)) * kept)


def graph(rng: Rng, point: Floats, domain: str) -> Function:
    """A cut, of a graph that may be empty or complete."""
    n = len(point)
    edges = np.triu(rng.random((n, n)) < pick(rng, 0, 0.1, 0.2, 0.2, 0.5, 0.5, 1), 1)
    return Function.of_matrix(edges) * -1 + float(edges.sum())


def rank_one(rng: Rng, point: Floats, domain: str) -> Function:
    """Number partitioning, whose optimum is tiny beside its coefficients."""
    numbers = rng.integers(1, int(decades(rng, 0.5, 7)), len(point))
    return Function.of_matrix(np.outer(numbers, numbers)) * pick(rng, -1, -1, -1, 1)


def penalty(rng: Rng, point: Floats, domain: str) -> Function:
    """Small coefficients beside large ones that ask for some number of ones in each group."""
    n, weight = len(point), int(decades(rng, 1, 11))
    groups = rng.integers(pick(rng, 1, 1, n // 4 + 1), size=n)
    together = groups[:, None] == groups
    reward = 2 * weight * (together @ point) + pick(rng, 0, between(rng, 0, weight))
    small = np.triu(rng.integers(-3, 4, (n, n)))
    return Function.of_matrix(small - weight * together) + Function.of_vector(reward)


def twins(rng: Rng, point: Floats, domain: str) -> Function:
    like = rng.integers(max(len(point) // 2, 1), size=len(point))
    return Function.of_matrix(rng.integers(-9, 10, (len(like),) * 2)[np.ix_(like, like)])


def sparse(rng: Rng, point: Floats, domain: str) -> Function:
    rows, cols = draw_edges(rng, len(point))
    return Function.of_terms(len(point), rows, cols, rng.choice([-7, -2, -1, -1, 1, 3], len(rows)))


def lattice(rng: Rng, point: Floats, domain: str) -> Function:
    """A torus, perhaps with diagonals."""
    n, most = len(point), pick(rng, 1, 1, 9, 10**5)
    side = max(int(n**0.5), 2)
    steps = pick(rng, (1, side), (1, side, side + 1))
    rows = np.tile(np.arange(n), len(steps))
    weights = rng.choice([-1, 1], len(rows)) * rng.integers(1, most + 1, len(rows))
    return Function.of_terms(n, rows, (rows + np.repeat(steps, n)) % max(n, 1), weights)


def cliques(rng: Rng, point: Floats, domain: str) -> Function:
    """Each new clique shares up to three vertices with those before it."""
    n, most = len(point), pick(rng, 1, 5, 1000)
    weights, used = np.zeros((n, n)), 0
    while used < n:
        shared = rng.permutation(used)[: between(rng, 0, 3)]
        members = np.append(shared, np.arange(used, used := min(used + between(rng, 1, 5), n)))
        weights[np.ix_(members, members)] += rng.integers(-most, most + 1, (len(members),) * 2)
    moved = rng.permutation(n)
    return Function.of_matrix(np.triu(weights, 1)[np.ix_(moved, moved)])


def flat(rng: Rng, point: Floats, domain: str) -> Function:
    """No product at all."""
    most = pick(rng, 1, 9, 1000)
    return Function.of_vector(rng.integers(pick(rng, 1, -most), most + 1, len(point)))


def fields(rng: Rng, point: Floats, domain: str) -> Function:
    n = len(point)
    rows, cols = draw_edges(rng, n)
    weights = rng.integers(pick(rng, 1, -1, -4), 5, len(rows)) * np.sign(point - 0.5)[
        [rows, cols]
    ].prod(0)
    return Function.of_terms(n, rows, cols, weights) + Function.of_vector(rng.integers(-6, 7, n))


def exclusions(rng: Rng, point: Floats, domain: str) -> Function:
    """Pairs that cost about as much as their variables gain: in groups, or along a graph."""
    n, weight = len(point), pick(rng, 2, 3, 5, 10, 30)
    gains = Function.of_vector(weight + rng.integers(-1, 2, n))
    if chance(rng, 0.3):
        return gains + Function.of_terms(n, *draw_edges(rng, n), -weight - between(rng, 0, 2))
    groups = rng.permutation(n) // between(rng, 2, 4)
    small = rng.integers(-2, 3, (n, n)) * (rng.random((n, n)) < pick(rng, 0.1, 0.5))
    return gains + Function.of_matrix(np.triu(small - 2 * weight * (groups[:, None] == groups), 1))


def apart(rng: Rng, point: Floats, domain: str) -> Function:
    """Two or three dense groups with no term between them."""
    n = len(point)
    group = rng.permutation(n) % pick(rng, 2, 2, 3)
    weights = np.triu(rng.integers(-9, 10, (n, n)) * (group[:, None] == group), 1)
    return Function.of_matrix(1.0 * weights)


def tight(rng: Rng, point: Floats, domain: str) -> Function:
    """Every term is at its best at the point, so the relaxation has its optimum there too."""
    rows, cols = draw_edges(rng, len(point))
    return _planted(point, domain, rows, cols, rng.integers(1, 10, len(rows)))


def loops(rng: Rng, point: Floats, domain: str) -> Function:
    """A sum of cycles with one edge against the point. No point does better on any of them."""
    n, length = len(point), between(rng, 3, 6)
    if n < 12:
        return tight(rng, point, domain)
    steps = rng.integers(1, pick(rng, 3, 3, n // 6 + 1), (n * between(rng, 1, 3) // 3, length))
    rows = (rng.integers(n, size=(len(steps), 1)) + steps.cumsum(axis=1)) % n
    weights = np.tile([-1] + [1] * (length - 1), len(rows))
    return _planted(point, domain, rows.ravel(), np.roll(rows, 1, axis=1).ravel(), weights)


def woven(rng: Rng, point: Floats, domain: str) -> Function:
    """So many of those cycles that presolve leaves most of them."""
    total = loops(rng, point, domain)
    for _ in range(between(rng, 1, 3)):
        total += loops(rng, point, domain)
    return total


def pendants(rng: Rng, point: Floats, domain: str) -> Function:
    """Such triangles in a core too dense for presolve, and in small groups that hang on it."""
    n = len(point)
    groups, used = [np.arange(min(30, n))], min(30, n)
    while used + 5 <= n:
        shared = rng.permutation(used)[: between(rng, 1, 3)]
        groups.append(np.append(shared, np.arange(used, used := min(used + between(rng, 5, 8), n))))
    rows = np.array([rng.choice(g, 3, False) for g in groups for _ in range(len(g) ** 2 // 2)])
    weights = np.outer(rng.integers(1, 10, len(rows)), [-1, 1, 1]).ravel()
    return _planted(point, domain, rows.ravel(), np.roll(rows, 1, axis=1).ravel(), weights)


PLANTED: tuple[Shape, ...] = (tight, loops, loops)
SPARSE: tuple[Shape, ...] = (*PLANTED, sparse, sparse)
SHAPES: tuple[Shape, ...] = (noise, noise, graph, graph, rank_one, penalty, twins, *SPARSE[::2])


def draw_edges(rng: Rng, n: int) -> tuple[Floats, Floats]:
    """A random graph, a tree, a grid, small components or hubs, with a few edges a vertex."""
    each = np.arange(n)
    rows = np.tile(each, between(rng, 1, 3))
    shares = rng.random(len(rows))
    cols = pick(
        rng,
        shares * n,
        shares * n,
        shares * rows,
        rows + np.where(np.arange(len(rows)) < n, 1, int(n**0.5)),
        (rows // (size := between(rng, 2, 25)) + shares) * size,
        shares**8 * n,
    ).astype(np.int64)
    kept = (rows != cols) & (cols < n)
    return rows[kept], cols[kept]


def _planted(point: Floats, domain: str, rows: Floats, cols: Floats, weights: Floats) -> Function:
    """Couples spins as the point has them, where the weight is positive."""
    n, spins = len(point), np.where(point > 0, 1, -1)
    weights = weights * spins[rows] * spins[cols]
    if domain == "spin":
        return Function.of_terms(n, rows, cols, weights)
    linear = Function.of_terms(n, np.append(rows, cols), n, np.tile(-2 * weights, 2))
    return Function.of_terms(n, rows, cols, 4 * weights) + linear


def converted(rng: Rng, whole: Function, unit: float) -> Function:
    """Stated in that unit as an Ising model and turned into a QUBO, or the other way round."""
    there, back = rng.permutation([(2, -1), (0.5, 0.5)])
    return (whole.substituted(*there) * unit).substituted(*back)


def residues(rng: Rng, whole: Function, unit: float) -> Function:
    """A few terms are only what rounding has left of a sum that cancels."""
    rows, cols = np.sort(rng.integers(whole.n + 1, size=(2, between(rng, 1, 3))), axis=0)
    return whole * unit + Function.of_terms(whole.n, rows, cols, (0.1 + 0.2 - 0.3) * unit)


def halves(rng: Rng, whole: Function, unit: float) -> Function:
    """Each coupling is the sum of two real entries, one on either side of the diagonal."""
    n, (rows, cols, _) = whole.n, whole.terms
    pairs = (rows != cols) & (cols < n)
    moved = rng.standard_normal(pairs.sum()) * unit * pick(rng, 1, 40, 1e4)
    ends = np.append(rows[pairs], cols[pairs]), np.append(cols[pairs], rows[pairs])
    return whole * unit + Function.of_terms(n, *ends, np.append(moved, -moved))


# These keep the values near a lattice, and take the terms off it.
BLURS = (converted, converted, residues, halves)


def dress(rng: Rng, whole: Function) -> tuple[Function, Function | None]:
    """The coefficients that the package gets and, if they lie on a lattice, its whole numbers."""
    style = pick(rng, "whole", "whole", "cents", "unit", "nudged", "real", "wide", "blurred")
    if style == "blurred":
        return pick(rng, *BLURS)(rng, whole, pick(rng, 1, 0.1, 0.1, 0.01, 1 / 3)), None
    if style in ("whole", "cents", "unit"):
        whole += pick(rng, 0, 0, 0, between(rng, -(10**9), 10**9))
        unit = pick(rng, 0.1, 1 / 3, 2.0 ** between(rng, -60, 60), decades(rng, -12, 12))
        given = {"whole": whole, "cents": whole / 100, "unit": whole * unit}[style]
        # An odd unit can be told from rounding only if the multiples are small.
        is_odd = style == "unit" and unit != 0.1 and math.frexp(unit)[0] != 0.5
        is_hidden = is_odd and abs(whole.values).max(initial=0) > 1e10
        return given, whole if whole.size < 2**53 and not is_hidden else None
    count = len(whole.values)
    factors = {
        "nudged": 1 + nudge(rng) * rng.standard_normal(count),
        "real": abs(rng.standard_normal(count)),
        "wide": 10 ** rng.uniform(-pick(rng, 4, 8, 24), 0, count),
    }[style]
    scale = decades(rng, -12, 12) if chance(rng, 0.5) else 1
    constant = rng.standard_normal() * pick(rng, 0, 0, 0, scale, 1e12)
    return replace(whole, values=whole.values * factors * scale) + constant, None
