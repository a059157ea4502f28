"""SCS, the splitting conic solver of O'Donoghue, Chu, Parikh and Boyd, called directly."""

import importlib

import numpy as np
import scipy.sparse

from bench.instances import Matrix
from bench.options import UnavailableError


def solve(q: Matrix, tol: float) -> tuple[float, float]:
    """Seconds by SCS's own clock and its value of min e'y with Diag(y) - Q psd, which is v(0)."""
    try:
        scs = importlib.import_module("scs")
    except ImportError as error:
        raise UnavailableError("scs is not installed") from error
    n = len(q)
    rows, cols = np.triu_indices(n)
    on_diagonal = rows == cols
    constraints = scipy.sparse.csc_matrix(
        (-np.ones(n), (np.flatnonzero(on_diagonal), np.arange(n))), shape=(len(rows), n)
    )
    packed = q[rows, cols] * np.where(on_diagonal, 1, np.sqrt(2))
    data = {"A": constraints, "b": -packed, "c": np.ones(n)}
    info = scs.solve(data, {"s": [n]}, eps_abs=tol, eps_rel=tol, verbose=False)["info"]
    if info["status"] != "solved":
        raise RuntimeError(f"SCS ended as {info['status']}")
    return (info["setup_time"] + info["solve_time"]) / 1000, info["pobj"]
