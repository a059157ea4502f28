"""How far a sparse matrix plus UU' is from positive semidefinite, with no N-by-N matrix.

The sparse part is about PP' - MM', where M has the few columns of the negative pivots. If
M = [P U] W for a W of norm at most 1, then PP' + UU' covers MM'. docs/certificates.md has the rule.
None of P, M and W has to be trusted.
"""

import math
from typing import Any

import numpy as np

from spherebound._model.arrays import Reals
from spherebound._proof.definite import EPSILON, factorize, residual, signed_root, spread


def deficit_beside(matrix: Any, diagonal: Reals, added: Reals) -> float:
    """A d with <S + UU', X> >= -d for each correlation matrix X, or infinity.

    S is the sparse matrix plus the diagonal, and U is `added`.
    """
    from scipy.sparse import diags_array

    s = (matrix + diags_array(diagonal)).tocsc()
    try:
        root, signs, places = signed_root(s)
        if not 0 < (signs < 0).sum() <= added.shape[1]:
            return math.inf if (signs < 0).any() else residual(s, root[places])
        lower = root.tocsc()
        plus, minus = lower[:, signs > 0], lower[:, signs < 0].toarray()
        added = added[np.argsort(places)]
        by_plus, by_added = _least_weights(root, signs, added)
    except (np.linalg.LinAlgError, RuntimeError):
        return math.inf

    # F = M - [P U] W, from above.
    sizes = abs(plus).sum(axis=0) @ abs(by_plus) + abs(added).sum(axis=0) @ abs(by_added)
    longest = np.diff(root.indptr).max() + added.shape[1] + 4
    missed = abs(minus - plus @ by_plus - added @ by_added).sum(axis=0)
    missed = 2 * missed + EPSILON * longest * (sizes + abs(minus).sum(axis=0))
    whole = 2 * spread(minus)  # Bounds <MM', X>.
    excess = _square_norm(np.vstack([by_plus, by_added])) - 1
    uncovered = 2 * math.sqrt(whole * (missed**2).sum()) + max(excess, 0) * whole
    deficit = residual(s, root[places], signs) + uncovered
    # Otherwise the sum is plainly indefinite, and a shift of the diagonal does better.
    return deficit if excess < 2.0**-30 and deficit < math.inf else math.inf


def _least_weights(root: Any, signs: Reals, added: Reals) -> tuple[Reals, Reals]:
    """The W of least norm, as its rows for P and those for U. `root` is lower triangular."""
    from scipy.sparse.linalg import spsolve_triangular

    solved = spsolve_triangular(root, added)
    positive, negative = solved[signs > 0], solved[signs < 0]
    half = np.linalg.solve(np.eye(added.shape[1]) + positive.T @ positive, negative.T)
    by_added = np.linalg.solve((negative @ half).T, half.T).T
    # One step of refinement, since these systems can be ill-conditioned.
    by_added = by_added @ (2 * np.eye(len(negative)) - negative @ by_added)
    return -positive @ by_added, by_added


def _square_norm(weights: Reals) -> float:
    """The square of the spectral norm, from above."""
    gram = weights.T @ weights
    gram = np.triu(gram) + np.triu(gram, 1).T
    if not np.isfinite(gram).all():
        return math.inf
    trace = float(np.trace(gram))
    top = float(np.linalg.eigvalsh(gram)[-1]) + 16 * EPSILON * len(gram) * trace
    rounding = 2 * EPSILON * (len(weights) + 2) * trace
    return top + factorize(-gram, np.full(len(gram), top))[0] + rounding
