"""Seeded random graphs, and the instances that the environment names."""

import csv
import hashlib
import os
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from bench.options import UnavailableError
from spherebound._io.files import read_bytes

Matrix = NDArray[np.float64]


def random_graph(n: int, density: float, seed: int = 0) -> Matrix:
    """An adjacency matrix of zeros and ones."""
    upper = np.triu(np.random.default_rng(seed).random((n, n)) < density, 1)
    return (upper + upper.T).astype(np.float64)


def sparse_graph(n: int, degree: float) -> "scipy.sparse.csr_array[np.float64]":
    return scipy.sparse.csr_array(random_graph(n, degree / (n - 1)))


def paper_matrix(n: int = 500) -> Matrix:
    """Q = -W for a new draw of the graph of the paper's Table 1."""
    return -random_graph(n, 0.7)


def maxcut_matrix(weights: Matrix) -> Matrix:
    """Q = L/4."""
    return np.asarray((np.diag(weights.sum(axis=1)) - weights) / 4)


@cache
def _listed() -> dict[str, dict[str, str]]:
    """Each public instance, with its source, the SHA-256 of its unpacked bytes, and its values."""
    with Path(__file__).with_suffix(".csv").open(newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def _named_by(variable: str, name: str) -> Path:
    if not os.environ.get(variable):
        raise UnavailableError(f"{variable} is not set")
    path = Path(os.environ[variable], name)
    if not path.is_file():
        raise UnavailableError(f"{path} is missing")
    if hashlib.sha256(read_bytes(str(path))).hexdigest() != _listed()[name]["sha256"]:
        warnings.warn(f"{path} is not the copy that bench/instances.csv lists", stacklevel=3)
    return path


def data_path(name: str) -> Path:
    return _named_by("SPHEREBOUND_DATA", name)


def field_path(name: str) -> Path:
    return _named_by("SPHEREBOUND_FIELD", name)


def field_values(*folders: str) -> list[tuple[Path, str, float, bool]]:
    """For each instance in these folders: its sense, its best value, and whether that is proven."""
    rows = [row for name, row in _listed().items() if name.startswith(folders)]
    return [
        (field_path(row["file"]), row["sense"], float(row["best_value"]), row["proven"] == "yes")
        for row in rows
    ]


def model_source(make: str, *arguments: object, **settings: object) -> dict[str, object]:
    """For `job.load`: a call of a function in generators.py."""
    path = str(Path(__file__).with_name("generators.py"))
    return {"models": path, "make": make, "arguments": arguments, "settings": settings}


def read_weights(path: Path) -> Matrix:
    """The adjacency matrix of an edge list, read without spherebound, to hand to a peer."""
    with path.open() as file:
        n = int(file.readline().split()[0])
        edges = np.loadtxt(file, ndmin=2)
    weights = np.zeros((n, n))
    np.add.at(weights, (edges[:, 0].astype(int) - 1, edges[:, 1].astype(int) - 1), edges[:, 2])
    return weights + weights.T


def known_sdp_value(name: str) -> float:
    return float(_listed()[name]["sdp_value"])


def published_optima(*folders: str) -> dict[str, float]:
    """The optimal or best known value of each instance in these folders."""
    rows = _listed().items()
    return {name: float(row["best_value"]) for name, row in rows if name.startswith(folders)}
