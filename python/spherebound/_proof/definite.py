"""How far a matrix is from positive semidefinite, by a factor that need not be trusted."""

import math
from typing import Any

import numpy as np

from spherebound._model.arrays import Reals

EPSILON = 2.0**-52  # Twice the roundoff, so every allowance is about twice what is needed.
LEAST = 2.0**-1074
# Covers every underflow, since the data are scaled below 1 and no multiplier is huge.
TINY = 2.0**-600
# Shifts of the diagonal, in units of its rounding error. The last is 1e-6 of its size.
SHIFTS = [16.0**k for k in range(9)]
# A matrix of larger order is factorised sparsely, unless more than this share of it is nonzero.
_DENSE_ORDER = 1000
_DENSE_SHARE = 0.01
# Nor is it factorised if its diagonal lacks only this share of dominating it.
_NEARLY_DOMINANT = 1e-12


def symmetric(order: int, rows: Any, cols: Any, values: Reals, is_sparse: bool = False) -> Any:
    """These entries plus their mirror images: sparse if asked, or if few in a large matrix."""
    from scipy.sparse import coo_array

    half = coo_array((values, (rows, cols)), shape=(order, order))
    if not is_sparse and (order <= _DENSE_ORDER or 2 * len(values) > _DENSE_SHARE * order**2):
        dense = half.toarray()
        return dense + dense.T
    return (half + half.T).tocsc()


def factorize(matrix: Any, diagonal: Reals) -> tuple[float, Any]:
    """A d with <S, X> >= <LL', X> - d for each correlation matrix X, where S = matrix + diagonal.

    For any L, <S - LL', X> >= -sum |S - LL'|. Also returns L, or None for 0. d is not finite if no
    L is found.
    """
    from scipy.sparse import diags_array

    try:
        if isinstance(matrix, np.ndarray):
            s = matrix + np.diag(diagonal)
            root = np.linalg.cholesky(s)
        else:
            if (deficit := by_dominance(matrix, diagonal)) < math.inf:
                return deficit, None
            s = (matrix + diags_array(diagonal)).tocsc()
            lower, signs, places = signed_root(s)
            if not (signs > 0).all():
                return math.inf, None
            root = lower[places]
    except (np.linalg.LinAlgError, RuntimeError):
        return math.inf, None
    return residual(s, root), root


def signed_root(s: Any) -> tuple[Any, Reals, Any]:
    """A lower triangular L, signs D and places p, such that S is about L[p] D L[p]'."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import splu

    # Without pivoting, LU is LDL' with D on the diagonal of U.
    lu: Any = splu(s, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    pivots = lu.U.diagonal()
    lower = (lu.L @ diags_array(np.sqrt(abs(pivots)))).tocsr()
    return lower, np.where(pivots > 0, 1.0, -1.0), lu.perm_r


def residual(s: Any, root: Any, signs: Reals | None = None) -> float:
    """The sum of the sizes of the entries of S - LDL', from above. Without signs, D is I."""
    from scipy.sparse import diags_array

    longest = len(root) if isinstance(root, np.ndarray) else np.diff(root.indptr).max()
    signed = root if signs is None else root @ diags_array(signs)
    return float(2 * abs(s - signed @ root.T).sum() + EPSILON * (longest + 1) * spread(root))


def by_dominance(matrix: Any, diagonal: Reals) -> float:
    """The d of `factorize` for L = 0, if the diagonal dominates the matrix, and else infinity."""
    # <S, X> >= trace(S) - sum |S_ik|.
    lengths = len(matrix) if isinstance(matrix, np.ndarray) else np.diff(matrix.indptr)
    sizes = abs(matrix).sum(axis=0) * (1 + EPSILON * (lengths + 4))
    lack = float(np.maximum(sizes - diagonal, 0).sum())
    return 2 * lack if lack <= _NEARLY_DOMINANT * sizes.sum() else math.inf


def spread(factor: Any) -> float:
    """The sum of the entries of |F||F|'. The rounding in FF' is relative to it."""
    return float((np.asarray(abs(factor).sum(axis=0)) ** 2).sum())
