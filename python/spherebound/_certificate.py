"""The multipliers that prove a bound, their file, and the hash that ties them to a problem."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from spherebound._arrays import Reals
from spherebound._atomic import write_atomically
from spherebound._terms import ONE

if TYPE_CHECKING:
    from spherebound._problem import Problem

Integers = NDArray[np.int64]

_FORMAT = "spherebound-certificate"
_VERSION = 1


class Functions(NamedTuple):
    """Function k is the sum of values * x[rows] * x[cols] where owners is k, with x[n] = 1."""

    owners: Integers
    rows: Integers
    cols: Integers
    values: Reals


def merged(terms: Functions) -> Functions:
    """Sorted, without zeros, and with repeated terms summed exactly and then rounded once."""
    order = np.lexsort((terms.cols, terms.rows, terms.owners))
    owners, rows, cols = (index[order] for index in terms[:3])
    values = terms.values[order]
    is_first = np.ones(len(values), bool)
    is_first[1:] = (np.diff(owners) != 0) | (np.diff(rows) != 0) | (np.diff(cols) != 0)
    starts = np.flatnonzero(is_first)
    ends = np.append(starts[1:], len(values))
    sums = np.add.reduceat(values, starts)
    for k in np.flatnonzero(ends - starts > 2):
        sums[k] = math.fsum(values[starts[k] : ends[k]].tolist())
    kept = starts[sums != 0]
    return Functions(owners[kept], rows[kept], cols[kept], sums[sums != 0])


def canonical_functions(problem: Problem) -> Functions:
    """Function 0 is the objective, and j + 1 the left side of constraint j minus its right side.

    Terms have rows < cols, but for the constant, which is at (n, n).
    """
    n = problem.n
    dense, rows, cols, values = problem._native.objective()
    table = problem._constraint_table()
    numbers = np.arange(1, len(table.rhs) + 1)
    ones = np.full(len(numbers), ONE)
    parts: list[tuple[Any, ...]] = [
        (np.zeros_like(rows), rows, cols, values),
        (np.repeat(numbers, np.diff(table.starts)), table.rows, table.cols, table.values),
        (numbers, ones, ones, -table.rhs),
    ]
    if dense is not None:
        i, j = np.nonzero(dense)
        parts.append((np.zeros_like(i), i, j, dense[i, j]))
    owners, i, j, coefficients = map(np.concatenate, zip(*parts, strict=True))
    i, j = np.where(i == ONE, n, i), np.where(j == ONE, n, j)
    # The square of a spin is 1, and a binary variable is its own square.
    low = np.where((i == j) & (problem.domain == "spin"), n, np.minimum(i, j))
    high = np.where(i == j, n, np.maximum(i, j))
    return merged(Functions(owners, low, high, coefficients))


def problem_hash(problem: Problem, functions: Functions) -> str:
    """The SHA-256 that docs/certificates.md defines, from `canonical_functions(problem)`."""
    import hashlib

    relations = problem._constraint_table().relations
    header = f"{problem.sense} {problem.domain} {problem.n} {len(relations)}\n"
    digest = hashlib.sha256(header.encode())
    for integers in (relations, *functions[:3]):
        digest.update(integers.astype("<i8").tobytes())
    digest.update(functions.values.astype("<f8").tobytes())
    return digest.hexdigest()


class Certificate:
    """What proves a bound, for `verify`. Immutable. Get one from `Bound.certificate` or `load`."""

    __slots__ = ("_alpha", "_cuts", "_factor", "_hash", "_infeasible", "_value", "_y", "_z")
    _alpha: float
    _cuts: list[list[int]]  # A constraint or -1, then literals. Their multipliers end z.
    _factor: Reals
    _hash: str
    _infeasible: bool
    _value: float
    _y: Reals
    _z: Reals

    def __init__(self) -> None:
        raise TypeError("a Certificate comes from Bound.certificate or Certificate.load")

    @property
    def alpha(self) -> float:
        """The alpha of the bound."""
        return self._alpha

    @property
    def value(self) -> float:
        """The bound that is claimed. Only `verify` says what is proven."""
        return self._value

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a JSON file, whole or not at all."""
        import json

        if not all(np.isfinite(array).all() for array in (self._y, self._z, self._factor)):
            raise ValueError("the multipliers overflow float64: rescale the problem")
        fields = {
            "format": _FORMAT,
            "version": _VERSION,
            "problem_sha256": self._hash,
            "alpha": self._alpha,
            "value": self._value if math.isfinite(self._value) else str(self._value),
            "infeasible": self._infeasible,
            "y": self._y.tolist(),
            "z": self._z.tolist(),
            "factor": self._factor.tolist() if self._factor.size else [],
        }
        if self._cuts:
            fields["cuts"] = self._cuts
        lines = ",\n".join(f'  "{name}": {json.dumps(item)}' for name, item in fields.items())
        write_atomically(path, f"{{\n{lines}\n}}\n".encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file that `save` wrote. This checks its form, and `verify` its claim."""
        import json

        with open(os.fspath(path), "rb") as file:
            content = file.read()
        try:
            return cls._from_json(json.loads(content, object_pairs_hook=_unique_fields))
        except (ValueError, OverflowError, RecursionError) as error:
            raise ValueError(f"cannot read {os.fspath(path)!r} as a certificate: {error}") from None

    def __repr__(self) -> str:
        return f"Certificate(alpha={self._alpha!r}, value={self._value!r})"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Certificate is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Certificate is immutable")

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__slots__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name in self.__slots__:
            object.__setattr__(self, name, state[name])

    @classmethod
    def _from_fields(cls, **fields: Any) -> Self:
        certificate = cls.__new__(cls)
        certificate.__setstate__({f"_{name}": item for name, item in fields.items()})
        return certificate

    @classmethod
    def _from_proof(
        cls,
        problem: Problem,
        alpha: float,
        value: float,
        infeasible: bool,
        y: Reals,
        z: Reals,
        factor: Reals,
        cuts: NDArray[np.int32],
    ) -> Self:
        """From the multipliers of the core. An empty z stands for zeros."""
        return cls._from_fields(
            hash=problem_hash(problem, canonical_functions(problem)),
            alpha=float(alpha),
            value=float(value),
            infeasible=bool(infeasible),
            y=y,
            cuts=[[k, *filter(None, literals)] for k, *literals in cuts.tolist()],
            z=z if len(z) else np.zeros(problem._native.constraint_count),
            factor=factor if factor.size else np.zeros((len(y), 0)),
        )

    @classmethod
    def _from_json(cls, fields: object) -> Self:
        if not isinstance(fields, dict) or fields.get("format") != _FORMAT:
            raise ValueError(f'its "format" is not "{_FORMAT}"')
        version = fields.get("version")
        if type(version) is not int or version != _VERSION:
            raise ValueError(f"its version is {version!r:.20}, and this release reads {_VERSION}")
        for name, kind in (("problem_sha256", str), ("infeasible", bool), ("factor", list)):
            if not isinstance(fields.get(name), kind):
                raise ValueError(f'"{name}" is missing, or is not a {kind.__name__}')
        alpha = _numbers([fields.get("alpha")], "alpha").item()
        if alpha < 0:
            raise ValueError('"alpha" is negative')
        value = fields.get("value")
        y = _numbers(fields.get("y"), "y")
        rows = [_numbers(row, "factor") for row in fields["factor"]]
        if rows and (len(rows) != len(y) or len({len(row) for row in rows}) > 1):
            raise ValueError('"factor" must have one row for each y, all of the same length')
        cuts = fields.get("cuts", [])
        if not isinstance(cuts, list) or not all(
            isinstance(cut, list) and len(cut) > 1 and set(map(type, cut)) == {int} for cut in cuts
        ):
            raise ValueError('"cuts" must hold lists of two or more integers')
        return cls._from_fields(
            cuts=cuts,
            hash=fields["problem_sha256"],
            alpha=alpha,
            value=float(value) if value in ("inf", "-inf") else _numbers([value], "value").item(),
            infeasible=fields["infeasible"],
            y=y,
            z=_numbers(fields.get("z"), "z"),
            factor=np.array(rows) if rows else np.zeros((len(y), 0)),
        )


def _unique_fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a field is given twice")
    return fields


def _numbers(items: object, name: str) -> Reals:
    if not isinstance(items, list) or not set(map(type, items)) <= {int, float}:
        raise ValueError(f'"{name}" is missing, or holds something other than numbers')
    numbers = np.array(items, np.float64)
    if not np.isfinite(numbers).all():
        raise ValueError(f'"{name}" holds a number that is not finite')
    return numbers
