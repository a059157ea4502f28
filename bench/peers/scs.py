"""SCS, the conic solver of O'Donoghue, Chu, Parikh and Boyd, through CVXPY as its users call it."""

import importlib

from bench.instances import Matrix
from bench.options import UnavailableError


def solve(q: Matrix, tol: float) -> tuple[float, float]:
    """Seconds by SCS's own clock, and its v(0)."""
    try:
        cvxpy = importlib.import_module("cvxpy")
    except ImportError as error:
        raise UnavailableError("cvxpy is not installed") from error
    x = cvxpy.Variable(q.shape, PSD=True)
    model = cvxpy.Problem(cvxpy.Maximize(cvxpy.trace(q @ x)), [cvxpy.diag(x) == 1])
    model.solve(solver="SCS", eps_abs=tol, eps_rel=tol)
    if model.status != "optimal":
        raise RuntimeError(f"SCS ended as {model.status}")
    return model.solver_stats.setup_time + model.solver_stats.solve_time, model.value
