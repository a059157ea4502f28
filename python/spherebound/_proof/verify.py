"""Recomputes a bound from its certificate, with NumPy and SciPy alone.

docs/certificates.md derives each step. Nothing here trusts the certificate, the hash or the
factorisation: any multipliers and any factor L give a true bound.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from spherebound._model.arrays import MatrixLike, Reals
from spherebound._model.functions import (
    Functions,
    cancelled_sizes,
    canonical_functions,
    constraint_table,
    merged,
    problem_hash,
)
from spherebound._model.problem import Problem, as_problem
from spherebound._proof.certificate import Certificate
from spherebound._proof.cuts import SUM, Inequalities, with_cuts, with_cycles
from spherebound._proof.definite import (
    EPSILON,
    LEAST,
    SHIFTS,
    TINY,
    by_dominance,
    factorize,
    spread,
    symmetric,
)
from spherebound._proof.low_rank import deficit_beside
from spherebound._proof.tree.records import Proof

# With V below this, TINY covers every underflow.
_LARGEST_FACTOR = 2.0**100
# Twice the share of its terms by which `is_feasible` lets a point miss a constraint.
_FEASIBILITY = 2.0**-49
_ORDINARY_SHIFT = SHIFTS[2]
# Further shifts, as shares of the sizes that cancel in each row. Those are capped, to stay finite.
_CANCELLED_SHARES = [2.0**k for k in range(-260, -31)]
_MOST_CANCELLED = 2.0**200
# A sparse check at alpha > 0 may lose this share of the sizes of the data. If it loses more, a
# dense one follows, up to the order at which the core's default memory limit allows one.
_SPARSE_SHARE = 1e-9
_LARGEST_DENSE_ORDER = 22400


def verify(problem: Problem | MatrixLike, certificate: Certificate | Proof) -> float:
    """Recompute a bound from a certificate or a proof, without trusting the solver.

    The check is written in NumPy and SciPy, and allows for its own rounding. A wrong certificate
    or proof gives a weaker bound or an error, and never a false bound.

    Args:
        problem: The `Problem` that was bounded or solved, or a matrix that stands for
            `Problem(matrix)`.
        certificate: The `Certificate` of a bound, or the `Proof` of a search.

    Returns:
        A number that no feasible solution beats. It differs from a true `certificate.value` only by
        rounding, unless a proof is too costly to check in full. From a `Certificate`, it bounds
        v(alpha) too. If the problem is shown to be infeasible, it is -inf for a maximisation and
        inf for a minimisation.

    Raises:
        TypeError: `certificate` is neither a `Certificate` nor a `Proof`.
        ValueError: It belongs to another problem, or shows no bound at all.
        OSError: The file of a proof can no longer be read.

    Examples:
        A cut of a triangle has at most two edges. The certificate shows 2.25, and the proof 2.

        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> round(sb.verify(triangle, sb.bound(triangle).certificate), 3)
        2.25
        >>> solution = sb.solve(triangle, proof="triangle.proof")
        >>> sb.verify(triangle, sb.Proof.load("triangle.proof"))
        2.0
    """
    if not isinstance(certificate, Certificate | Proof):
        kind = type(certificate).__name__
        raise TypeError(
            f"certificate must be a Certificate or a Proof, not {kind}. "
            "Certificate.load and Proof.load read one from a file"
        )
    problem = as_problem(problem, "verify({}, ...)").boolean
    if isinstance(certificate, Proof):
        from spherebound._proof.tree.check import verify_tree

        return verify_tree(problem, certificate)
    # The pairs of a bisection go straight into the matrix, unless a cut may refer to them.
    implied = problem._native.is_bisection and problem.n > 1 and not certificate._cuts
    functions = canonical_functions(problem, pairs=not implied)
    if problem_hash(problem, functions) != certificate._hash:
        raise ValueError("the certificate is for another problem: the hashes differ")

    sign = 1.0 if problem.sense == "max" else -1.0
    y, z, factor = certificate._y, certificate._z, certificate._factor
    weight, alpha = (0.0, 0.0) if certificate._infeasible else (sign, certificate.alpha)
    table = constraint_table(problem, pairs=not implied)
    sizes = abs(table.rhs) + (problem.n * (problem.n - 1) if implied else 0)
    np.add.at(sizes, np.repeat(np.arange(len(sizes)), np.diff(table.starts)), abs(table.values))
    n, binary = problem.n, problem.domain == "binary"
    last = n - 1 if len(y) == n > 0 and not binary else n
    known = Inequalities(functions, table.relations.astype(np.int64), sizes, np.zeros_like(sizes))
    known = with_cuts(known, certificate._cuts, n, binary, last)
    known = with_cycles(known, certificate._cycles, n, binary)
    relations = known.relations
    if len(y) not in (n, n + 1) or len(z) != len(relations):
        raise ValueError("the certificate proves nothing: y or z has the wrong length")
    if not (np.isfinite(np.append(y, z)).all() and (abs(factor) < _LARGEST_FACTOR).all()):
        raise ValueError("the certificate proves nothing: a multiplier is too large")
    if (z * relations < 0).any():
        raise ValueError("the certificate proves nothing: a z has the wrong sign")

    if len(y) == n and (binary or _has_linear_part(problem, functions)):  # N cannot be lowered.
        y, factor = np.append(y, 0.0), np.pad(factor, ((0, 1), (0, 0)))

    weights = np.append(weight, z)

    def cancelled(exponent: int) -> Reals:
        uncycled = weights[: len(weights) - len(certificate._cycles)]
        return _cancelled_by_row(problem, certificate._cuts, last, uncycled, exponent)

    with np.errstate(all="ignore"):
        upper = _upper_bound(
            problem, known, weights, alpha, y, factor, cancelled, z[0] if implied else 0.0
        )
    if not (functions.owners == 0).any() and (alpha == 0 or len(y) == 0):
        upper = min(upper, 0.0)  # L is 0 at every X, and a margin would be all of the bound.
    if not upper < (0 if certificate._infeasible else math.inf):
        raise ValueError(f"the certificate proves nothing: its multipliers give {upper}")
    return sign * (-math.inf if certificate._infeasible else upper)


def _has_linear_part(problem: Problem, functions: Functions) -> bool:
    """Not counting what is left of terms that cancel, which 0.1.0 left out of its N."""
    n = problem.n
    size = abs(functions.values[(functions.rows < n) & (functions.cols == n)]).sum()
    if size == 0:
        return False
    _, rows, cols, cancelled = cancelled_sizes(problem)
    return bool(size > 1e-13 * cancelled[(rows < n) & (cols == n)].sum())


def _upper_bound(
    problem: Problem,
    known: Inequalities,
    weights: Reals,
    alpha: float,
    y: Reals,
    factor: Reals,
    cancelled: Callable[[int], Reals],
    balance: float,
) -> float:
    """A bound on v(alpha) for the sum of the functions times their weights.

    `balance` times x'(ee' - I)x is added. The sizes of the constraints must include its terms.
    """
    n = problem.n
    owners, rows, cols, values = known.functions
    order = len(y)

    # Divide everything by 2^exponent. Mantissas are multiplied apart, so nothing overflows.
    left, left_powers = np.frexp(np.concatenate([weights[owners], weights[1:], weights[1:]]))
    right, right_powers = np.frexp(np.concatenate([values, known.sizes, known.slacks]))
    products, powers = left * right, left_powers + right_powers
    largest = max(alpha, abs(y).max(initial=LEAST))
    exponent = int(powers[products != 0].max(initial=math.frexp(largest)[1]))
    ends = [len(values), len(values) + len(known.sizes)]
    values, sizes, slacks = np.split(np.ldexp(products, powers - exponent), ends)
    y = np.ldexp(y, -exponent)
    if alpha > 0:
        alpha = max(math.ldexp(alpha, -exponent), TINY)  # v does not decrease with alpha.
    else:
        factor = factor[:, :0]
    # The objective's constant is neither multiplied by z nor added to S.
    roundings = np.where((owners == 0) & (rows == n), 2, 4)
    margin = _FEASIBILITY * abs(sizes).sum() + EPSILON * (roundings * abs(values)).sum() + TINY
    margin += 2 * abs(slacks).sum()

    # The weighted sum as x'Cx + c. A binary variable, and the number 1 too, is (x[i] + x[n]) / 2.
    scale = abs(values[rows < n]).sum() + abs(y).sum()
    if problem.domain == "binary":
        last = np.full_like(rows, n)
        rows, cols = np.concatenate([rows, rows, cols, last]), np.concatenate([cols, *[last] * 3])
        values = np.tile(values / 4, 4)
    _, rows, cols, values = merged(Functions(np.zeros_like(rows), rows, cols, values))
    constant = values[rows == n].sum()
    in_c = (rows < n) & (cols < order)
    minus_c = symmetric(order, rows[in_c], cols[in_c], -values[in_c] / 2)
    if balance := math.ldexp(balance, -exponent):
        minus_c = minus_c if isinstance(minus_c, np.ndarray) else minus_c.toarray()
        minus_c[:n, :n] -= balance
        np.fill_diagonal(minus_c, 0.0)
        margin += 4 * EPSILON * abs(balance) * n * n
        scale += abs(balance) * n * n
    # If N = n, C has no place for a linear term, which counts at its largest.
    margin += (1 + 2 * EPSILON) * math.fsum(abs(values[(rows < n) & ~in_c]).tolist())

    # v(alpha) <= c + e'y + (alpha / 2) (N^2 + |V'V|^2) + d: "The bound" in docs/certificates.md.
    # The rounding in |V'V|^2 is relative to |V|^4.
    square = math.fsum(((factor.T @ factor) ** 2).flat)
    curvature = alpha / 2 * (order**2 + square)
    margin += EPSILON * (alpha * (order + 2) * (factor**2).sum() ** 2 + 2 * curvature)
    margin += EPSILON * (factor.shape[1] + 3) * alpha * spread(factor)
    deficit_at = _deficits(minus_c, alpha, factor, _SPARSE_SHARE * (scale + curvature))

    # The last term is the spacing of the stored y, where that is subnormal.
    unit = EPSILON * (scale / max(order, 1) + alpha) + TINY + math.ldexp(LEAST, -exponent)

    def total(shifts: float | Reals) -> float:
        shifted = y + shifts
        rounding = margin + deficit_at(shifted) + EPSILON * abs(shifted).sum()
        if not math.isfinite(rounding):
            return math.inf
        return math.fsum([constant, *shifted.tolist(), curvature, rounding])

    upper = _least_total(total, unit, lambda: cancelled(exponent)[:order])
    if upper == math.inf:
        raise ValueError("the certificate proves nothing: its matrix is not positive semidefinite")
    # One step up for the rounding of that sum, and one for the scaling where that underflows.
    return float(np.ldexp(math.nextafter(upper, math.inf), exponent)) + LEAST


def _deficits(minus_c: Any, alpha: float, factor: Reals, small: float) -> Callable[[Reals], float]:
    """For each y, a d with <S, X> >= -d at every X, or infinity.

    A sparse C is made dense only if its own d is not `small`, and the matrix fits.
    """

    @cache
    def whole() -> Any:
        return minus_c + alpha * (factor @ factor.T) if factor.size else minus_c

    def deficit_at(y: Reals) -> float:
        found = math.inf
        if factor.size and not isinstance(minus_c, np.ndarray):
            found = deficit_beside(minus_c, y, math.sqrt(alpha) * factor)
            if found <= small or len(y) > _LARGEST_DENSE_ORDER:
                return found
        return min(found, by_dominance(whole(), y), factorize(whole(), y)[0])

    return deficit_at


def _least_total(
    total: Callable[[float | Reals], float], unit: float, cancelled: Callable[[], Reals]
) -> float:
    """The bound at a small shift of y that makes S definite, or inf. Any shift is valid."""
    upper = math.inf
    for shift in SHIFTS:
        if (upper := total(shift * unit)) < math.inf:
            break
    if shift <= _ORDINARY_SHIFT or not (sizes := cancelled()).any():
        return upper

    # Where large terms cancel, the core's C is far from the exact one, but only in their rows.
    def repaired(share: float) -> float:
        return total(_ORDINARY_SHIFT * unit + share * sizes)

    if repaired(_CANCELLED_SHARES[-1]) == math.inf:
        return upper
    least = bisect_left(_CANCELLED_SHARES[:-1], True, key=lambda share: repaired(share) < math.inf)
    return min(upper, repaired(_CANCELLED_SHARES[least]))


def _cancelled_by_row(
    problem: Problem, cuts: list[list[int]], last: int, weights: Reals, exponent: int
) -> Reals:
    """The weighted sizes that cancel in each of n + 1 rows of C, divided by 2^exponent."""
    n = problem.n
    owners, rows, cols, sizes = cancelled_sizes(problem)
    first_cut = len(weights) - len(cuts)
    found = np.zeros(n + 1)

    def add(places: Any, factors: Any, amounts: Any) -> None:
        mantissas, powers = np.frexp(abs(factors))
        np.add.at(found, places, np.ldexp(mantissas * amounts, powers - exponent))

    uses = abs(weights[:first_cut])
    totals = np.bincount(owners, sizes, first_cut)
    for (k, literal, *_), weight in zip(cuts, weights[first_cut:], strict=True):
        if k != SUM:
            uses[k + 1] += 2 * abs(weight)
            add([abs(literal) - 1, last], weight, totals[k + 1])
    # A product of binary variables has linear terms as well, in spins.
    for places in (rows, cols, np.full_like(rows, n))[: 3 if problem.domain == "binary" else 2]:
        add(places, uses[owners], sizes * (rows < n))
    return np.fmin(found, _MOST_CANCELLED)
