"""v(alpha) in plain NumPy, to read beside Malick's paper and to check the compiled engines.

Equation numbers are the paper's. Every iteration costs a full eigendecomposition, and nothing
here allows for rounding: use `spherebound.bound` for speed and for a proven value.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherebound import Problem

__all__ = ["Result", "bound"]

_Matrix = NDArray[np.float64]

# Iterations between two looks at the gap. A look costs about as much as an iteration.
_CHECK_PERIOD = 10
# The penalty moves when one residual is this many times the other. Less makes it oscillate.
_IMBALANCE = 3.0


@dataclass(frozen=True, eq=False)
class Result:
    """The result of `reference.bound`. It makes no allowance for rounding.

    Attributes:
        value: v(alpha) from above for a maximisation, and from below for a minimisation.
        derivative: The slope v'(alpha) by Theorem 3.
        gap: The accuracy: v(alpha) lies within this distance of `value`.
        X: The correlation matrix X(alpha) that solves (15).
        iterations: How many iterations were taken.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> result = sb.reference.bound(triangle)
        >>> print(round(result.value, 3), result.gap < 1e-6, result.X[0].round(2))
        2.25 True [ 1.  -0.5 -0.5]
    """

    value: float
    derivative: float
    gap: float
    X: _Matrix
    iterations: int


class _Constraints(NamedTuple):
    """<Q_j, X> + constant_j >= 0, or = 0. Row j of `matrices` is Q_j, flattened, of norm 1 or 0."""

    matrices: Any
    constants: _Matrix
    equality: NDArray[np.bool_]


def bound(
    problem: Problem | ArrayLike, alpha: float = 0.0, *, tol: float = 1e-8, max_iter: int = 100_000
) -> Result:
    """Compute v(alpha) of (15), its derivative and X(alpha), slowly and in plain NumPy.

    Args:
        problem: A `Problem`, or a matrix that stands for `Problem(matrix)`.
        alpha: The multiplier of the spherical constraint, finite and at least 0.
        tol: The relative accuracy, as in `spherebound.bound`.
        max_iter: The most iterations to take.

    Returns:
        A `Result`. Its value is not proven, since nothing here allows for rounding.

    Raises:
        ValueError: The matrix is not valid, or `alpha` or `tol` is out of range.
        RuntimeError: `max_iter` iterations did not reach `tol`, as happens if the constraints
            cannot be met.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> result = sb.reference.bound(triangle, alpha=0.2)
        >>> print(f"{result.value:.2f} {result.derivative:.2f}")
        2.70 2.25
    """
    if not 0 <= alpha < math.inf:
        raise ValueError(
            f"alpha must be finite and at least 0, not {alpha}: below 0, v(alpha) is NP-hard"
        )
    if not tol > 0:
        raise ValueError(f"tol must be positive, not {tol}")
    problem = problem.boolean if isinstance(problem, Problem) else Problem(problem)
    sign = 1.0 if problem.sense == "max" else -1.0
    q, offset = _homogenize(problem)
    upper, lower, x, iterations = _maximize(
        sign * q, sign * offset, _lift_constraints(problem, len(q)), alpha, tol, max_iter
    )
    derivative = (len(q) ** 2 - float(np.vdot(x, x))) / 2  # Theorem 3
    return Result(sign * upper, sign * derivative, abs(upper - lower), x, iterations)


def _homogenize(problem: Problem) -> tuple[_Matrix, float]:
    """The form (2): Q with a zero diagonal and an offset, whose x'Qx + offset is the objective."""
    quadratic, linear, constant = problem._coefficients()
    q = quadratic if isinstance(quadratic, np.ndarray) else quadratic.toarray()
    q = (q + q.T) / 2
    if problem.domain == "binary":  # b = (1 + x) / 2
        constant = constant + linear.sum() / 2 + q.sum() / 4
        linear = (linear + q.sum(axis=1)) / 2
        q = q / 4
    if problem._order > problem.n:
        q = np.pad(q, (0, 1))
        q[-1, :-1] = q[:-1, -1] = linear / 2
    return q - np.diag(np.diag(q)), float(constant + np.trace(q))


def _lift_constraints(problem: Problem, order: int) -> _Constraints:
    """The constraints of (12)."""
    from scipy.sparse import coo_array

    table, n = problem._constraint_table(), problem.n
    signs = np.where(table.relations < 0, -1.0, 1.0)
    owners = np.repeat(np.arange(len(signs)), np.diff(table.starts))
    i, j = table.rows % (n + 1), table.cols % (n + 1)  # The number 1 is the last spin.
    values = signs[owners] * table.values
    if problem.domain == "binary":  # b = (x + x_last) / 2
        last = np.full_like(i, n)
        i, j = np.concatenate([i, i, last, last]), np.concatenate([j, last, j, last])
        owners, values = np.tile(owners, 4), np.tile(values / 4, 4)
    constants = -signs * table.rhs + np.bincount(owners, values * (i == j), len(signs))
    kept = (i != j) & (np.maximum(i, j) < order)
    i, j, owners, values = i[kept], j[kept], np.tile(owners[kept], 2), np.tile(values[kept] / 2, 2)
    places = (owners, np.append(i * order + j, j * order + i))
    matrices: Any = coo_array((values, places), shape=(len(signs), order**2)).tocsr()
    norms = np.sqrt((matrices * matrices).sum(axis=1))
    norms[norms == 0] = 1
    return _Constraints(
        (matrices / norms[:, None]).tocsr(), constants / norms, table.relations == 0
    )


def _maximize(
    q: _Matrix, offset: float, constraints: _Constraints, alpha: float, tol: float, max_iter: int
) -> tuple[float, float, _Matrix, int]:
    """Solve (15) by ADMM, with one copy of X on diag X = e and another in the psd cone.

    The values g of the constraints have a copy too, which is kept admissible.
    """
    n = len(q)
    x = np.eye(n)
    a, constants, equality = constraints
    if not q.any() and not len(constants):
        value = offset + _lagrangian(q, x, alpha)
        return value, value, x, 0
    size = float(np.linalg.norm(q)) or 1.0
    penalty = size / n + alpha
    z, g = np.zeros(len(constants)), np.zeros(len(constants))
    squares, axes = np.linalg.eigh((a @ a.T).toarray())
    slack = np.zeros((n, n))  # The multiplier of the psd constraint.
    for iteration in range(1, max_iter + 1):
        affine = (q + slack + penalty * x) / (alpha + penalty)
        if len(z):  # Solves (alpha + penalty) I + penalty A'A by Woodbury's formula.
            share = penalty / (alpha + penalty)
            affine += share * (a.T @ (g - constants + z / penalty)).reshape(n, n)
            back = axes @ (axes.T @ (a @ affine.ravel()) / (1 / share + squares))
            affine -= (a.T @ back).reshape(n, n)
            moved = a @ affine.ravel() + constants - z / penalty
            g = np.where(equality, 0, np.maximum(moved, 0))
            z = penalty * (g - moved)
        np.fill_diagonal(affine, 1.0)
        previous, x = x, _psd_part(affine - slack / penalty)
        slack += penalty * (x - affine)
        if iteration % _CHECK_PERIOD:
            continue

        feasible = _unit_diagonal(x)
        lower = offset + _lagrangian(q, feasible, alpha)
        relaxed = q + (a.T @ z).reshape(n, n)
        upper = offset + float(z @ constants)
        upper += _dual_bound(relaxed, x, np.diag(slack) - alpha, alpha)
        values = a @ feasible.ravel() + constants
        violation = np.where(equality, abs(values), -values).max(initial=0)
        if abs(upper - lower) <= tol * max(abs(upper), size) and violation <= tol:
            return upper, lower, feasible, iteration

        # Each change is smaller than the last, so that the penalty settles.
        change = 1 + 1 / (1 + iteration / (10 * _CHECK_PERIOD)) ** 2
        primal = (np.linalg.norm(x - affine) + violation) / np.linalg.norm(x)
        dual = penalty * np.linalg.norm(x - previous) / (size + np.linalg.norm(slack))
        if primal > _IMBALANCE * dual:
            penalty *= change
        elif dual > _IMBALANCE * primal:
            penalty /= change
    raise RuntimeError(f"the gap is still above tol={tol} after {max_iter} iterations")


def _lagrangian(q: _Matrix, x: _Matrix, alpha: float) -> float:
    """L(X, alpha) of (14), which is at most v(alpha) for any correlation matrix X."""
    return float(np.vdot(q, x) - alpha / 2 * (np.vdot(x, x) - len(q) ** 2))


def _dual_bound(q: _Matrix, x: _Matrix, y: _Matrix, alpha: float) -> float:
    """At least v(alpha), for any symmetric X and any multipliers y of diag X = e."""
    n = len(q)
    largest = np.linalg.eigvalsh(q - np.diag(y) - alpha * x)[-1]
    return float(alpha / 2 * (n**2 + np.vdot(x, x)) + y.sum() + n * largest)


def _psd_part(matrix: _Matrix) -> _Matrix:
    values, vectors = np.linalg.eigh(matrix)
    factor = vectors[:, values > 0] * np.sqrt(values[values > 0])
    return np.asarray(factor @ factor.T)


def _unit_diagonal(x: _Matrix) -> _Matrix:
    """A correlation matrix (10) near a psd matrix."""
    lengths = np.sqrt(np.maximum(np.diag(x), np.finfo(float).eps))
    scaled = x / np.outer(lengths, lengths)
    np.fill_diagonal(scaled, 1.0)
    return np.asarray(scaled)
