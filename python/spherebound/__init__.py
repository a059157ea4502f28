"""Proven bounds on Boolean quadratic programs, by Malick's spherical dual v(alpha)."""

from spherebound import _moved
from spherebound._bounds.batch import Bounds, bound_many
from spherebound._bounds.bound import bound, bound_path
from spherebound._bounds.results import Bound, ConvergenceWarning, Progress, Status
from spherebound._correlation.nearest import Nearest, nearest_correlation
from spherebound._formats import read, write
from spherebound._model.constraints import Constraint
from spherebound._model.problem import Problem
from spherebound._proof.certificate import Certificate
from spherebound._proof.tree.records import Proof
from spherebound._proof.verify import verify
from spherebound._search.penalty import PenaltyPath, penalty_path
from spherebound._search.solution import SearchProgress, Solution
from spherebound._search.solve import solve

__version__ = "0.3.0"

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
    "Proof",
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
    "write",
]

_moved.register_old_names()


def __getattr__(name: str) -> object:
    if name in ("plot", "reference"):
        from importlib import import_module

        return import_module(f"spherebound.{name}")
    raise AttributeError(f"module 'spherebound' has no attribute {name!r}")
