"""v(alpha) in plain NumPy, to read beside Malick's paper and to check the compiled engines.

Equation numbers are the paper's. Every iteration costs a full eigendecomposition, and nothing
here allows for rounding: use `spherebound.bound` for speed and for a proven value.
"""

import math
from dataclasses import dataclass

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
    """v(alpha) lies within `gap` of `value`: below it for "max", above it for "min"."""

    value: float
    derivative: float
    gap: float
    X: _Matrix
    iterations: int


def bound(
    problem: Problem | ArrayLike, alpha: float = 0.0, *, tol: float = 1e-8, max_iter: int = 100_000
) -> Result:
    """Compute v(alpha) of (15), its derivative and X(alpha), for alpha >= 0.

    `tol` means what it does in `spherebound.bound`. Raises RuntimeError if `max_iter` iterations
    do not reach it.
    """
    if not 0 <= alpha < math.inf:
        raise ValueError(
            f"alpha must be finite and at least 0, not {alpha}: below 0, v(alpha) is NP-hard"
        )
    if not tol > 0:
        raise ValueError(f"tol must be positive, not {tol}")
    if not isinstance(problem, Problem):
        problem = Problem(problem)
    sign = 1.0 if problem.sense == "max" else -1.0
    q, offset = _homogenize(problem)
    upper, lower, x, iterations = _maximize(sign * q, sign * offset, alpha, tol, max_iter)
    derivative = (len(q) ** 2 - float(np.vdot(x, x))) / 2  # Theorem 3
    return Result(sign * upper, sign * derivative, max(upper - lower, 0.0), x, iterations)


def _homogenize(problem: Problem) -> tuple[_Matrix, float]:
    """The form (2): Q with a zero diagonal and an offset, whose x'Qx + offset is the objective."""
    quadratic, linear, constant = problem._coefficients()
    q = quadratic if isinstance(quadratic, np.ndarray) else quadratic.toarray()
    q = (q + q.T) / 2
    if problem.domain == "binary":  # b = (1 + x) / 2
        constant = constant + linear.sum() / 2 + q.sum() / 4
        linear = (linear + q.sum(axis=1)) / 2
        q = q / 4
    if problem.domain == "binary" or linear.any():
        q = np.pad(q, (0, 1))
        q[-1, :-1] = q[:-1, -1] = linear / 2
    return q - np.diag(np.diag(q)), float(constant + np.trace(q))


def _maximize(
    q: _Matrix, offset: float, alpha: float, tol: float, max_iter: int
) -> tuple[float, float, _Matrix, int]:
    """Solve (15) by ADMM, with one copy of X on diag X = e and another in the psd cone."""
    n = len(q)
    x = np.eye(n)
    if not q.any():
        value = offset + _lagrangian(q, x, alpha)
        return value, value, x, 0
    size = float(np.linalg.norm(q))
    penalty = size / n + alpha
    slack = np.zeros((n, n))  # The multiplier of the psd constraint.
    for iteration in range(1, max_iter + 1):
        affine = (q + slack + penalty * x) / (alpha + penalty)
        np.fill_diagonal(affine, 1.0)
        previous, x = x, _psd_part(affine - slack / penalty)
        slack += penalty * (x - affine)
        if iteration % _CHECK_PERIOD:
            continue

        feasible = _unit_diagonal(x)
        lower = offset + _lagrangian(q, feasible, alpha)
        upper = offset + _dual_bound(q, x, np.diag(slack) - alpha, alpha)
        if upper - lower <= tol * max(abs(upper), size):
            return upper, lower, feasible, iteration

        # Each change is smaller than the last, so that the penalty settles.
        change = 1 + 1 / (1 + iteration / (10 * _CHECK_PERIOD)) ** 2
        primal = np.linalg.norm(x - affine) / np.linalg.norm(x)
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
