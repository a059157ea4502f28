"""Coefficients that name their variables: dicts, and pandas frames and series.

A pandas axis that is just 0, 1, 2, ... counts by position, unless those numbers are the labels.
"""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from spherebound._model.arrays import (
    Entries,
    Indices,
    Reals,
    as_matrix,
    as_number,
    as_reals,
    as_vector,
    is_pandas,
    is_sparse,
    refuse_foreign_model,
)

Names = tuple[Hashable, ...]
Coefficients = Mapping[Any, float]


def is_labelled(value: object) -> bool:
    return is_dict(value) or is_pandas(value)


def check_labels(labels: Iterable[Hashable], n: int | None = None) -> Names:
    if isinstance(labels, str | bytes | set | frozenset):
        raise TypeError(f"labels must be a sequence of names, not a {type(labels).__name__}")
    names = tuple(labels.tolist() if isinstance(labels, np.ndarray) else labels)
    if n is not None and len(names) != n:
        raise ValueError(f"there are {len(names)} labels for {n} variables")
    seen: set[Hashable] = set()
    for name in names:
        if name in seen:
            raise ValueError(f"the label {name!r} is used twice")
        seen.add(name)
    return names


def place(
    quadratic: Any, linear: Any, labels: Iterable[Hashable] | None, name: str, linear_name: str
) -> tuple[Reals | Entries, Any, Names | None]:
    """The matrix and the vector by position, and the labels: those given, or else their own."""
    names = None if labels is None else check_labels(labels)
    if type(quadratic) is np.ndarray and linear is None:
        return as_matrix(quadratic, name), None, names
    if is_dict(quadratic) and is_sparse(linear):
        linear = linear.toarray().ravel()
    names = find_names(quadratic, linear) if names is None else names
    matrix = place_matrix(quadratic, names, name)
    n = matrix.n if isinstance(matrix, Entries) else len(matrix)
    if names is not None and len(names) != n:
        raise ValueError(f"there are {len(names)} labels for {n} variables")
    if linear is not None and labels is None and is_dict(quadratic):
        # Beside a dict, a list names 0, 1, 2, ... and may leave variables out.
        linear = dict(linear.items() if is_labelled(linear) else enumerate(linear))
    return matrix, place_vector(linear, names, n, linear_name), names


def find_names(quadratic: Any, linear: Any) -> Names | None:
    """The variables that the coefficients name, if any."""
    if not (is_dict(quadratic) or (quadratic is None and is_dict(linear))):
        return _axis_names(quadratic) or _axis_names(linear)
    first: Iterable[Hashable] = ()
    if linear is not None:
        first = linear.keys() if is_labelled(linear) else range(as_reals(linear, "linear").size)
    pairs = _pairs(quadratic or {}, "the quadratic part")
    return ordered_names([*first, *(name for pair in pairs for name in pair)])


def ordered_names(mentions: Iterable[Hashable]) -> Names:
    """Integers are sorted, and other names stay in the order in which they first come."""
    names: list[Any] = list(dict.fromkeys(mentions))
    return tuple(sorted(names) if all(isinstance(name, Integral) for name in names) else names)


def place_matrix(value: Any, names: Names | None, name: str) -> Reals | Entries:
    """A square matrix whose rows and columns are in the order of the names."""
    if not is_labelled(value):
        return as_matrix(value, name)
    if isinstance(value, Mapping):
        assert names is not None
        ends = positions(
            [end for pair in _pairs(value, name) for end in pair], index_of(names), name
        )
        return Entries(len(names), ends[0::2].copy(), ends[1::2].copy(), dict_values(value, name))
    matrix = as_matrix(value.to_numpy(), name)
    if names is None or isinstance(matrix, Entries):
        return matrix
    own = _axis_names(value) or names
    if len(own) != len(matrix):
        return matrix
    rows, cols = (_keys(axis, own) for axis in value.axes)
    if set(rows) != set(cols):
        odd = next(label for label in rows if label not in cols)
        raise ValueError(f"{name} has a row {odd!r} and no such column")
    placed = np.zeros((len(names), len(names)))
    index = index_of(names)
    placed[np.ix_(positions(rows, index, name), positions(cols, index, name))] = matrix
    return placed


def place_vector(value: Any, names: Names | None, n: int, name: str) -> Any:
    """A vector in the order of the names. A variable that a labelled one leaves out gets 0."""
    if not is_labelled(value):
        return value
    if isinstance(value, Mapping):
        keys, values = tuple(value), dict_values(value, name)
    elif value.ndim == 1 and (len(value) == n or not is_default_axis(value.index)):
        keys = _keys(value.index, names or tuple(range(n)))
        values = as_vector(value.to_numpy(), len(keys), name)
    else:
        return value.to_numpy()
    vector = np.zeros(n)
    vector[positions(keys, index_of(names or range(n)), name)] = values
    return vector


def beside_rows(value: Any, frame: Any, name: str) -> Any:
    """A Series in the order of a DataFrame's rows. Anything else counts by position."""
    if not (is_pandas(value) and is_pandas(frame)) or value.index.equals(frame.index):
        return value
    if set(value.index) == set(frame.index):
        return value.iloc[positions(frame.index, index_of(check_labels(value.index)), name)]
    if is_default_axis(value.index) or is_default_axis(frame.index):
        return value
    raise ValueError(f"{name} must have the same index as the rows of the matrix")


def positions(keys: Iterable[Hashable], index: Mapping[Hashable, int], name: str) -> Indices:
    try:
        return np.array([index[key] for key in keys], np.int32)
    except KeyError as error:
        raise ValueError(f"{name} names {error.args[0]!r}, which is not a variable") from None


def index_of(names: Iterable[Hashable]) -> dict[Hashable, int]:
    return {label: k for k, label in enumerate(names)}


def is_dict(value: object) -> bool:
    return isinstance(value, Mapping) and not is_sparse(value)  # Not SciPy's dok matrices.


def _pairs(entries: Mapping[Any, Any], name: str) -> Iterable[tuple[Hashable, Hashable]]:
    refuse_foreign_model(entries)
    for key in entries:
        if not isinstance(key, tuple) or len(key) != 2:
            hint = ": for terms of other orders, use Problem.polynomial" * isinstance(key, tuple)
            raise ValueError(f"each key of {name} must be a pair of labels, not {key!r}{hint}")
    return entries.keys()


def dict_values(entries: Mapping[Any, Any], name: str) -> Reals:
    try:
        return as_vector(list(entries.values()), len(entries), name)
    except (TypeError, ValueError):  # Again, slowly, to name the key.
        return np.array([as_number(item, f"{name}[{key!r}]") for key, item in entries.items()])


def is_default_axis(axis: Any) -> bool:
    return list(axis) == list(range(len(axis)))


def _keys(axis: Any, names: Names) -> Names:
    by_position = is_default_axis(axis) and set(axis) != set(names)
    return names if by_position else check_labels(axis)


def _axis_names(value: Any) -> Names | None:
    axes = value.axes if is_pandas(value) else ()
    return next((check_labels(axis) for axis in reversed(axes) if not is_default_axis(axis)), None)
