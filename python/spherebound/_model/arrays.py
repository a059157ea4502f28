"""Checks the caller's numbers, vectors and matrices, and converts them to float64.

A result may share memory with the caller's array, so nothing may write to it.
"""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix

MatrixLike: TypeAlias = "ArrayLike | sparray[Any, Any] | spmatrix[Any]"
Reals: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]

# A larger size is taken for a mistake: it would fill memory before any solve could refuse it.
MAX_VARIABLES = 10**8
_RIGHT_CALLS = {
    "dimod": "for a model, use Problem.from_dimod(model)",
    "pyomo": "import spherebound.interop.pyomo, and call SolverFactory('spherebound').solve(model)",
    "cvxpy": "call problem.solve(solver=spherebound.interop.cvxpy.SPHEREBOUND())",
    "qiskit_addon_opt_mapper": "call spherebound.interop.qiskit.SphereboundSolver().solve(problem)",
}


class Entries(NamedTuple):
    """A sparse square matrix. Repeated entries add up."""

    n: int
    rows: Indices
    cols: Indices
    values: Reals


def as_number(value: Any, name: str) -> float:
    """A finite real number."""
    array = as_reals(value, name)
    if array.ndim:
        raise ValueError(f"{name} must be a single number, not an array of shape {array.shape}")
    _check_finite(array, name)
    return float(array)


def as_vector(value: Any, n: int, name: str) -> Reals:
    """A finite vector of length n."""
    array = as_reals(value.toarray() if is_sparse(value) else value, name)
    if array.shape != (n,):
        raise ValueError(
            f"{name} must have shape ({n},), one entry for each variable, not {array.shape}"
        )
    _check_finite(array, name)
    return array


def as_sparse_vector(value: Any, n: int | None, name: str) -> tuple[int, Indices, Reals]:
    """The length of a finite vector, which must be n if given, and its nonzero entries."""
    array = as_reals(value.toarray() if is_sparse(value) else value, name)
    if is_sparse(value) and 1 in array.shape:
        array = array.ravel()
    array = as_vector(array, array.size if n is None else n, name)
    used = np.flatnonzero(array)
    return len(array), used.astype(np.int32), array[used]


def as_matrix(value: Any, name: str) -> Reals | Entries:
    """A finite square matrix. Sparse stays sparse."""
    if is_sparse(value):
        return _as_entries(value, name)
    array = as_reals(value, name)
    if array.shape == (0,):
        array = array.reshape(0, 0)
    _check_square(array.shape, name)
    _check_finite(array, name)
    return array


def read_only(array: Reals) -> Reals:
    array.flags.writeable = False
    return array


def is_networkx(value: object) -> bool:
    networkx = sys.modules.get("networkx")
    return networkx is not None and isinstance(value, networkx.Graph)


def refuse_foreign_model(value: object) -> None:
    """Names the right call for a model of another package."""
    for kind in type(value).__mro__:
        if (package := kind.__module__.partition(".")[0]) in _RIGHT_CALLS:
            raise TypeError(f"this is a {kind.__name__} of {package}: {_RIGHT_CALLS[package]}")


def is_pandas(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.DataFrame, pandas.Series))


def is_sparse(value: object) -> bool:
    # Nobody holds a sparse matrix unless SciPy has been imported.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(value)


def _as_entries(matrix: Any, name: str) -> Entries:
    _check_square(matrix.shape, name)
    return Entries(matrix.shape[0], *as_rows(matrix, name)[1:])


def as_rows(value: Any, name: str) -> tuple[tuple[int, int], Indices, Indices, Reals]:
    """The shape of a finite matrix, and the rows, columns and values of its entries."""
    matrix = value.tocoo() if is_sparse(value) else as_reals(value, name)
    if matrix.ndim != 2:
        raise ValueError(f"{name} must be a matrix, not an array of shape {matrix.shape}")
    if isinstance(matrix, np.ndarray):
        rows, cols = np.nonzero(matrix)
        values = matrix[rows, cols]
    else:
        rows, cols, values = matrix.row, matrix.col, as_reals(matrix.data, name)
    for k in np.flatnonzero(~np.isfinite(values))[:1]:
        raise ValueError(f"{name}[{rows[k]}, {cols[k]}] must be finite, not {values[k]}")
    return (matrix.shape[0], matrix.shape[1]), rows.astype(np.int32), cols.astype(np.int32), values


def as_reals(value: Any, name: str) -> Reals:
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    refuse_foreign_model(value)
    if is_networkx(value):
        raise TypeError(f"{name} must hold numbers: for a graph, use Problem.maxcut")
    if value is None or isinstance(value, Mapping | str | bytes):
        raise TypeError(f"{name} must hold real numbers, not {type(value).__name__}")
    masked = sys.modules.get("numpy.ma")
    if masked is not None and isinstance(value, masked.MaskedArray) and value.mask.any():
        raise ValueError(f"{name} has masked entries: fill them first")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must have rows of equal length") from error
    if array.dtype.kind == "O":
        return _objects_as_reals(array, name)
    if array.dtype.kind not in "biuf":
        found = "text" if array.dtype.kind in "SUT" else array.dtype.name
        raise TypeError(f"{name} must hold real numbers, not {found}")
    with np.errstate(over="ignore"):
        return array.astype(np.float64, copy=False)


def _objects_as_reals(array: NDArray[Any], name: str) -> Reals:
    """Fractions, decimals, huge integers, and data frames of mixed types."""
    for kind in set(map(type, array.flat)):
        text_or_complex = issubclass(kind, str | bytes | complex | np.complexfloating)
        if text_or_complex or not hasattr(kind, "__float__"):
            raise TypeError(f"{name} must hold real numbers, not {kind.__name__}")
    try:
        return array.astype(np.float64)
    except OverflowError as error:
        raise ValueError(f"{name} has a number that is too large for float64") from error


def _check_square(shape: tuple[int, ...], name: str) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must be a square matrix, not an array of shape {shape}")
    if shape[0] > MAX_VARIABLES:
        raise ValueError(f"{name} has {shape[0]} rows, and the limit is {MAX_VARIABLES}")


def _check_finite(array: Reals, name: str) -> None:
    finite = np.isfinite(array)
    if not finite.all():
        index = tuple(np.argwhere(~finite)[0]) if array.ndim else ()
        place = f"[{', '.join(map(str, index))}]" if index else ""
        raise ValueError(f"{name}{place} must be finite, not {array[index]}")
