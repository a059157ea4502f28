"""The nearest correlation matrix."""

import sys
import time
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherebound._bounds.options import check_options
from spherebound._bounds.results import STATUSES, ConvergenceWarning, Status
from spherebound._io.display import FEW, Displayed, Rows, first_few
from spherebound._model.arrays import Reals, as_number, as_reals, is_pandas
from spherebound._model.labelled import is_default_axis
from spherebound._native import core
from spherebound._native.scipy_lapack import with_lapack

# Input gets a warning beyond these, which are more than rounding to a few decimals explains.
_ASYMMETRY = 0.015
_DIAGONAL_ERROR = 0.1


@dataclass(frozen=True, slots=True, eq=False)
class Nearest(Displayed):
    """The result of `nearest_correlation`.

    For a stack of matrices, each attribute but `seconds` has an entry for each matrix.

    Attributes:
        X: The correlation matrix, as an array, or as a DataFrame with the labels of the input.
            Whatever the status, it is exactly symmetric, has exactly 1 on its diagonal, and is
            positive semidefinite but for rounding.
        distance: The Frobenius norm of X - A, with the weights if there are any.
        status: A `Status`. It is "converged" if `tol` was reached, and "infeasible" if no
            correlation matrix has the fixed entries and the least eigenvalue. After
            "iteration_limit", "time_limit" or "stalled", X may be neither the nearest matrix nor
            true to the fixed entries.
        iterations: How many iterates the method went through. It is 0 for a valid input.
        seconds: The wall time of the call.

    Examples:
        >>> import spherebound as sb
        >>> result = sb.nearest_correlation([[1, 1.2], [1.2, 1]])
        >>> print(result.status, round(result.distance, 3))
        converged 0.283
        >>> result.X.round(3).tolist()
        [[1.0, 1.0], [1.0, 1.0]]
    """

    X: Any
    distance: Any
    status: Any
    iterations: Any
    seconds: float

    def _rows(self) -> Rows:
        statuses = self.status if isinstance(self.status, list) else [self.status]
        distances = np.atleast_1d(self.distance)
        return [
            ("status", ", ".join(dict.fromkeys(statuses))),
            ("distance", first_few([f"{d:.6g}" for d in distances[FEW]], len(distances))),
            ("X", " by ".join(map(str, self.X.shape))),
            ("seconds", f"{self.seconds:.3g}"),
        ]


def nearest_correlation(
    A: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    fixed: ArrayLike | None = None,
    min_eigenvalue: float = 0.0,
    tol: float = 1e-8,
    max_iter: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
) -> Nearest:
    """Find the correlation matrix that is nearest to A in the Frobenius norm.

    A correlation matrix is symmetric, has 1 on its diagonal, and has no negative eigenvalue. If A
    is one already, it comes back unchanged.

    Args:
        A: A square matrix, a DataFrame, or a stack of shape (k, n, n) whose matrices share the
            other arguments. An unknown entry may be NaN if its weight is 0.
        weights: How much each change counts. A positive vector w multiplies the change of entry
            (i, j) by `sqrt(w[i] * w[j])`. A symmetric matrix H without negative entries multiplies
            it by `H[i, j]`, which is slower. Pandas objects are matched to A by their labels.
        fixed: A boolean matrix that marks the entries to keep. Marking (i, j) marks (j, i) too. If
            they cannot be kept, the status is "infeasible".
        min_eigenvalue: The least eigenvalue that the result may have, from 0 to 1. Set it to a
            small number such as 1e-8 if you need a Cholesky factor of the result.
        tol: The accuracy: the error left in the optimality conditions or, with a matrix of weights,
            the relative duality gap. At convergence, no fixed entry has moved by more.
        max_iter: The most iterations for each matrix.
        time_limit: The most seconds for each matrix.
        memory_limit: The most bytes of workspace for each matrix, by default 4e9.
        threads: The most threads to use, by default the cores available.

    Returns:
        A `Nearest`, with the matrix `X`, its `distance` from A, and a status.

    Raises:
        TypeError: An argument has the wrong type.
        ValueError: A shape or the labels do not fit, an entry is not finite, a weight is not valid,
            or an option is out of range.
        MemoryError: More workspace is needed than `memory_limit`.

    Warns:
        UserWarning: A is far from symmetric, or its diagonal is far from 1. In any case
            `(A + A.T) / 2` is used, and it is not scaled.
        ConvergenceWarning: The method stalled before it reached `tol`.

    Examples:
        If the second variable moves with both others, those two cannot be uncorrelated.

        >>> import spherebound as sb
        >>> result = sb.nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
        >>> print(result.X.round(2))
        [[1.   0.76 0.16]
         [0.76 1.   0.76]
         [0.16 0.76 1.  ]]
        >>> round(result.distance, 4)
        0.5278
    """
    started = time.perf_counter()
    options = check_options(tol, "auto", max_iter, time_limit, memory_limit, threads, 0, None)
    floor = as_number(min_eigenvalue, "min_eigenvalue")
    frame: Any = A if is_pandas(A) else None
    given = as_reals(_aligned(A, frame, "A"), "A")
    if given.ndim not in (2, 3) or given.shape[-1] != given.shape[-2]:
        raise ValueError(f"A must be a square matrix or a (k, n, n) stack, not shape {given.shape}")
    n = given.shape[-1]
    weighting = _as_weights(_aligned(weights, frame, "weights"), n)
    mask = _as_mask(_aligned(fixed, frame, "fixed"), n)
    known = _without_unknowns(given, weighting, mask, frame)
    stack = known if given.ndim == 3 else known[None]
    _warn_of_odd_input(stack, weighting)

    matrices, codes, iterations = with_lapack(
        n, lambda lapack: core.nearest(stack, weighting, mask, floor, options, lapack)
    )
    statuses = [STATUSES[code] for code in codes]
    if Status.STALLED in statuses:
        item = f" for item {statuses.index(Status.STALLED)}" if given.ndim == 3 else ""
        message = f"tol={tol} was not reached{item}; X is still a correlation matrix"
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    distances = _norms(matrices - stack, weighting)
    seconds = time.perf_counter() - started
    if given.ndim == 3:
        return Nearest(matrices, distances, statuses, iterations, seconds)
    x: Any = matrices[0]
    if frame is not None:
        x = x[frame.columns.get_indexer(frame.index)] if _has_same_labels(frame) else x
        x = sys.modules["pandas"].DataFrame(x, index=frame.index, columns=frame.columns)
    return Nearest(x, float(distances[0]), statuses[0], int(iterations[0]), seconds)


def _norms(change: Reals, weights: Reals) -> Reals:
    largest = weights.max(initial=0) or 1.0  # Taken out, so that no square overflows.
    if weights.size:
        shares = weights / largest
        change *= shares if shares.ndim == 2 else np.outer(*[np.sqrt(shares)] * 2)
    return np.asarray(largest * np.sqrt(np.einsum("kij,kij->k", change, change)))


def _has_same_labels(frame: Any) -> bool:
    return frame.ndim == 2 and frame.columns.is_unique and set(frame.index) == set(frame.columns)


def _aligned(value: Any, frame: Any, name: str) -> Any:
    """An array in the order of the columns of A: by its labels, or else laid out as A is."""
    if not is_pandas(value):
        if frame is None or value is None or not _has_same_labels(frame):
            return value
        array = as_reals(value, name)
        is_matrix = array.shape == frame.shape and frame.index.is_unique
        return array[frame.index.get_indexer(frame.columns)] if is_matrix else array
    if frame is not None and frame.ndim == 2 and frame.columns.is_unique:
        for axis, labels in enumerate(value.axes):
            if set(labels) == set(frame.columns):
                value = value.reindex(frame.columns, axis=axis)
            elif not (value is frame or labels.equals(frame.index) or is_default_axis(labels)):
                raise ValueError(f"the labels of {name} are not those of A")
    return value.to_numpy(na_value=np.nan) if value.isna().to_numpy().any() else value.to_numpy()


def _as_weights(weights: ArrayLike | None, n: int) -> Reals:
    if weights is None:
        return np.empty(0)
    array = as_reals(weights, "weights")
    if array.shape not in ((n,), (n, n)):
        raise ValueError(f"weights must have the shape ({n},) or ({n}, {n}), not {array.shape}")
    bad = ~np.isfinite(array) | (array <= 0 if array.ndim == 1 else array < 0)
    if bad.any():
        index = _first(bad)
        rule = "positive (for zeros, pass a matrix)" if array.ndim == 1 else "at least 0"
        raise ValueError(f"weights{list(index)} must be finite and {rule}, not {array[index]}")
    uneven = np.abs(array - array.T) > 1e-12 * array
    if uneven.any():
        i, j = _first(uneven)
        raise ValueError(f"weights must be symmetric, but [{i}, {j}] and [{j}, {i}] differ")
    return np.maximum(array, array.T)


def _as_mask(fixed: ArrayLike | None, n: int) -> NDArray[np.bool_]:
    if fixed is None:
        return np.empty(0, bool)
    array = as_reals(fixed, "fixed")
    if array.shape != (n, n) or not np.isin(array, (0, 1)).all():
        raise ValueError(f"fixed must be a ({n}, {n}) matrix of True and False")
    return np.asarray(array + array.T > 0)


def _without_unknowns(given: Reals, weights: Reals, mask: NDArray[np.bool_], frame: Any) -> Reals:
    bad = ~np.isfinite(given)
    if not bad.any():
        return given
    ignored = weights == 0 if weights.ndim == 2 else np.False_
    unknown = np.isnan(given) & ignored & ~(mask if mask.size else np.False_)
    if (bad & ~unknown).any():
        index = _first(bad & ~unknown)
        names = "" if frame is None else f" ({', '.join(repr(frame.columns[k]) for k in index)})"
        raise ValueError(
            f"A{list(index)}{names} is {given[index]}; entries must be finite. To mark one as "
            "unknown, leave it NaN and not fixed, and give it 0 in a matrix of weights, such as "
            "weights=~np.isnan(A)"
        )
    return np.where(unknown, np.eye(given.shape[-1]), given)


def _warn_of_odd_input(stack: Reals, weights: Reals) -> None:
    skew = stack - stack.transpose(0, 2, 1)  # Its largest entry is also its largest in size.
    if weights.ndim == 2:
        skew *= weights > 0
    if skew.max(initial=0) > _ASYMMETRY:
        warnings.warn(
            f"A is not symmetric (by up to {skew.max():.3g}), so (A + A.T) / 2 was used",
            stacklevel=3,
        )
    error = np.abs(np.einsum("kii->ki", stack) - 1).max(initial=0)
    if error > _DIAGONAL_ERROR:
        warnings.warn(
            f"the diagonal of A is not 1 (by up to {error:.3g}), and A was projected as it is, "
            "with no scaling; if it is a covariance, divide by the standard deviations first",
            stacklevel=3,
        )


def _first(flags: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple(np.argwhere(flags)[0].tolist())
