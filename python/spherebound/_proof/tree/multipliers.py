"""From the multipliers of a claim to a bound on its node.

The objective, plus each row and each cut times its multiplier, is x'Cx + c. That is no less than
the objective at a feasible point, but for a margin. If Diag(y) - C = LL', it is c + e'y - |L'x|^2.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array

from spherebound._model.arrays import Reals
from spherebound._model.functions import Integers
from spherebound._proof.definite import EPSILON, SHIFTS, TINY, factorize, symmetric
from spherebound._proof.tree.counts import Knapsacks
from spherebound._proof.tree.node import Node
from spherebound._proof.tree.records import SUM_LITERALS, Claim

# Below this, no sum overflows, and TINY covers all that underflows.
_LARGEST = 2.0**200


class Dual(NamedTuple):
    """A feasible point has at most the value bound - |root' x[order]|^2 - sum z_k max(g_k, 0)."""

    bound: float
    root: Any
    order: Integers  # The spin that an enumeration sets first comes last.
    z: Reals
    level: float  # That of the claim, in the same scale.


class _Part(NamedTuple):
    """The sum of values * x[i] * x[j], which is off by at most the margin at a feasible point."""

    i: Integers
    j: Integers
    values: Reals
    margin: float


def dualize(node: Node, claim: Claim, knapsacks: Knapsacks) -> Dual | None:
    """In the scale of the form. None if the multipliers are too large, or far from right."""
    form = node.form
    z = claim.z if len(claim.z) else np.zeros(len(form.sizes))
    owners = claim.products[::2]
    is_known = len(z) == len(claim.exponents) - 1 == len(form.sizes)
    if not is_known or ((owners < 0) | (owners >= len(z))).any():
        raise ValueError("the proof proves nothing: it counts the constraints otherwise")
    # From the powers of two that the search has divided the functions by, to those of the form.
    powers = np.clip(claim.exponents - form.exponents, -2000, 2000).astype(np.int32)
    own = 0 if claim.refutes else powers[0]
    z = np.ldexp(form.signs[1:] * z, own - powers[1:])
    product_z = np.ldexp(claim.product_z, own - powers[1:][owners])
    y, *cut_z = (np.ldexp(v, own) for v in (claim.y, claim.sum_z, claim.cycle_z, claim.count_z))
    sum_z, cycle_z, count_z = cut_z
    is_inequality = ~form.is_equality
    if (np.r_[z[is_inequality], product_z[is_inequality[owners]], *cut_z] < 0).any():
        raise ValueError("the proof proves nothing: a multiplier has the wrong sign")
    if not (abs(np.r_[y, z, product_z, *cut_z]) < _LARGEST).all():
        return None

    parts = [_rows(node, z)]
    if not claim.refutes:
        parts.append(_Part(*node.contract(form.objective)[1:], 0.0))
    if len(sum_z):
        parts.append(_sums(node, claim.sums.reshape(-1, SUM_LITERALS), sum_z))
    if len(cycle_z):
        parts.append(_cycles(node, claim.cycles, cycle_z))
    if len(count_z):
        parts.append(_counts(node, claim.counts, count_z, knapsacks))
    if len(product_z):
        parts += _products(node, owners, claim.products[1::2], claim.one, product_z)
    i, j, values = (np.concatenate([part[field] for part in parts]) for field in range(3))
    size = abs(values).sum()
    longest = 2 * np.bincount(i[i != j]).max(initial=0)
    margin = sum(part.margin for part in parts) + EPSILON * (longest + 8) * size + TINY

    # Spins that the claim does not list are set last.
    listed = node.resolve(claim.variables)[0]
    turns = np.full(node.order, len(listed))
    turns[listed] = np.arange(len(listed))
    order = np.argsort(-turns, kind="stable")
    ranks = np.argsort(order)
    entries = node.order, ranks[i[i != j]], ranks[j[i != j]], -values[i != j] / 2
    # A linear relaxation of cycles has a dominant diagonal, which needs no dense factor.
    matrix = symmetric(*entries, is_sparse=len(cycle_z) > 0 and claim.level == math.inf)
    y = np.bincount(ranks[listed], y, node.order) if len(y) else abs(matrix).sum(axis=0)

    unit = EPSILON * (size + abs(y).sum()) / node.order + TINY
    for shift in _shifts(matrix, y, unit):
        shifted = y + shift
        deficit, root = factorize(matrix, shifted)
        if deficit < math.inf:
            rounding = (margin + deficit + EPSILON * abs(shifted).sum()) * (1 + 2.0**-20)
            bound = math.fsum([*values[i == j].tolist(), *shifted.tolist(), rounding])
            level = float(np.ldexp(claim.level, own)) + form.middle
            return Dual(math.nextafter(bound, math.inf), root, order, z * is_inequality, level)
    return None


def _shifts(matrix: Any, y: Any, unit: float) -> Any:
    """Of y, to make the matrix definite. Any shift is valid."""
    yield from (shift * unit for shift in SHIFTS)
    if isinstance(matrix, np.ndarray):
        yield SHIFTS[-1] * unit - 1.001 * np.linalg.eigvalsh(matrix + np.diag(y))[0]


def _constant(value: float) -> tuple[Integers, Integers, Reals]:
    return np.zeros(1, np.int64), np.zeros(1, np.int64), np.array([value])


def _joined(*terms: tuple[Any, Any, Any], margin: float) -> _Part:
    i, j, values = map(np.concatenate, zip(*terms, strict=True))
    return _Part(i, j, values, margin)


def _rows(node: Node, z: Reals) -> _Part:
    """The tolerances also cover the rounding of the products."""
    k, i, j, values = node.rows
    constant = _constant(math.fsum((z * node.constants).tolist()))
    return _joined((i, j, z[k] * values), constant, margin=float(abs(z) @ node.form.tolerances))


def _sums(node: Node, literals: Integers, z: Reals) -> _Part:
    """An odd number of spins cannot add up to 0, so the square of their sum is at least 1."""
    owners, columns = np.nonzero(literals)
    if (np.bincount(owners, minlength=len(z)) % 2 == 0).any():
        raise ValueError("the proof proves nothing: a sum has an even number of literals")
    spins, signs = node.resolve(literals[owners, columns])
    sums = csr_array((signs, (owners, spins)), (len(z), node.order))
    squares = (sums.T @ (diags_array(z) @ sums)).tocoo()
    total = math.fsum(z.tolist())
    margin = EPSILON * (np.bincount(spins).max() + 4) * (SUM_LITERALS**2 + 1) * total
    return _joined((squares.row, squares.col, squares.data), _constant(-total), margin=margin)


def _cycles(node: Node, literals: Integers, z: Reals) -> _Part:
    """l1 l2 + ... + l(k-1) lk - lk l1 <= k - 2, since the k terms multiply to -1."""
    lengths = np.diff(np.flatnonzero(literals == 0), prepend=-1) - 1
    if (lengths < 3).any():
        raise ValueError("the proof proves nothing: a cycle has fewer than three literals")
    literals, ends = literals[literals != 0], lengths.cumsum()
    following = np.roll(literals, -1)
    following[ends - 1] = -literals[ends - lengths]
    (i, left), (j, right) = node.resolve(literals), node.resolve(following)
    constant = _constant(math.fsum((z * (lengths - 2)).tolist()))
    return _joined((i, j, -np.repeat(z, lengths) * left * right), constant, margin=0.0)


def _counts(node: Node, cuts: Integers, z: Reals, knapsacks: Knapsacks) -> _Part:
    """If at most m of k literals equal the last spin p, then 2m - k - (their sum) p >= 0."""
    lists = [cut[:-1] for cut in np.split(cuts, np.flatnonzero(cuts == 0)[:-1] + 1)]
    for cut in lists:
        knapsacks.check(cut)
    mosts, lengths = np.array([(cut[0], len(cut) - 2) for cut in lists]).T
    i, signs = node.resolve(np.concatenate([cut[2:] for cut in lists]))
    last, sign = node.resolve(np.full_like(i, node.form.order))
    constant = _constant(math.fsum((z * (2 * mosts - lengths)).tolist()))
    margin = EPSILON * float(z @ lengths)
    return _joined((i, last, -np.repeat(z, lengths) * signs * sign), constant, margin=margin)


def _products(node: Node, owners: Integers, literals: Integers, one: int, z: Reals) -> list[_Part]:
    """For literals l and p: g l p = 0 for an equality, and g (1 + l p) >= 0 for an inequality.

    p is `one`. A term of g without its spin has no product of degree 2, and joins the margin.
    """
    form, count, (k, i, j, values) = node.form, len(node.constants), node.rows
    (last,), (sign,) = node.resolve(np.array([one]))
    kept = (i == last) | (j == last)
    rests = np.bincount(k[~kept], abs(values[~kept]), count)
    places = np.r_[k[kept], np.arange(count)], np.r_[(i + j - last)[kept], np.full(count, last)]
    linear = coo_array((np.r_[values[kept], node.constants], places), (count, node.order))
    spins, signs = node.resolve(literals)
    weights = coo_array((sign * signs * z, (spins, owners)), (node.order, count))
    pairs = (weights.tocsr() @ linear.tocsr()).tocoo()
    rounding = EPSILON * (np.bincount(spins).max() + np.bincount(owners).max() + 4) * form.sizes
    margin = float(abs(z) @ (form.tolerances + rests + rounding)[owners])
    plain = np.bincount(owners, z, count) * ~form.is_equality
    return [_joined((pairs.row, pairs.col, pairs.data), margin=margin), _rows(node, plain)]
