"""The paper's method in SciPy: L-BFGS-B on the dual, with only the positive eigenpairs computed."""

import time

import numpy as np
import scipy.linalg
import scipy.optimize

from bench.instances import Matrix


class _ReachedError(Exception):
    """Leaves the optimiser at once, even from inside a line search."""


def time_to_value(q: Matrix, alpha: float, goal: float) -> tuple[float, int]:
    """Seconds and eigendecompositions up to the first dual value that is at most `goal`."""
    n = len(q)
    evaluations = 0

    def dual(y: Matrix) -> tuple[float, Matrix]:
        nonlocal evaluations
        evaluations += 1
        values, vectors = scipy.linalg.eigh(
            q - np.diag(y),
            subset_by_value=(0, np.inf),
            driver="evr",
            overwrite_a=True,
            check_finite=False,
        )
        value = float(alpha * n**2 / 2 + y.sum() + values @ values / (2 * alpha))
        if value <= goal:
            raise _ReachedError
        return value, 1 - vectors**2 @ values / alpha

    start = time.perf_counter()
    try:
        ended = scipy.optimize.minimize(
            dual, np.diag(q) - alpha, jac=True, method="L-BFGS-B", options={"ftol": 0, "gtol": 0}
        )
    except _ReachedError:
        return time.perf_counter() - start, evaluations
    raise RuntimeError(f"the SciPy baseline ended at {ended.fun}, above {goal}")
