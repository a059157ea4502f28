"""Proven bounds on Boolean quadratic programs, by Malick's spherical dual v(alpha)."""

from spherebound._batch import Bounds, bound_many
from spherebound._bound import bound, bound_path
from spherebound._certificate import Certificate
from spherebound._constraints import Constraint
from spherebound._formats import read
from spherebound._nearest import Nearest, nearest_correlation
from spherebound._penalty import PenaltyPath, penalty_path
from spherebound._problem import Problem
from spherebound._results import Bound, ConvergenceWarning, Progress, Status
from spherebound._solution import SearchProgress, Solution
from spherebound._solve import solve
from spherebound._verify import verify

__version__ = "0.1.0"

__all__ = [
    "Bound",
    "Bounds",
    "Certificate",
    "Constraint",
    "ConvergenceWarning",
    "Nearest",
    "PenaltyPath",
    "Problem",
    "Progress",
    "SearchProgress",
    "Solution",
    "Status",
    "bound",
    "bound_many",
    "bound_path",
    "nearest_correlation",
    "penalty_path",
    "read",
    "solve",
    "verify",
]


def __getattr__(name: str) -> object:
    if name in ("plot", "reference"):
        from importlib import import_module

        return import_module(f"spherebound.{name}")
    raise AttributeError(f"module 'spherebound' has no attribute {name!r}")
