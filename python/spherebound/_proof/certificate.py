"""The multipliers that prove a bound, and their file."""

from __future__ import annotations

import math
import os
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from spherebound._io.documents import load_document, save_document
from spherebound._model.arrays import Reals
from spherebound._model.functions import problem_hash

if TYPE_CHECKING:
    from spherebound._model.problem import Problem


_KIND = "certificate"
# Only a certificate with cycles needs the second, so earlier releases can read all others.
_VERSION = 2


class Certificate:
    """The multipliers from which `verify` recomputes one bound.

    Get one from `Bound.certificate` or `Certificate.load`. It is immutable, and can be pickled.
    The bound of a whole search has a `Proof` instead.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> certificate = sb.bound(triangle).certificate
        >>> print(certificate.alpha, round(certificate.value, 3))
        0.0 2.25
        >>> round(sb.verify(triangle, certificate), 3)
        2.25
    """

    __slots__ = (
        "_alpha",
        "_cuts",
        "_cycles",
        "_factor",
        "_hash",
        "_infeasible",
        "_value",
        "_y",
        "_z",
    )
    _alpha: float
    _cuts: list[list[int]]  # A constraint or -1, then literals. Their multipliers follow in z.
    _cycles: list[list[int]]  # Literals. Their multipliers end z.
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
        """The alpha at which the bound was computed."""
        return self._alpha

    @property
    def value(self) -> float:
        """The bound that is claimed. Only `verify` says whether the claim holds."""
        return self._value

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate to a JSON file, whole or not at all.

        Args:
            path: The file to write. A file of that name is replaced.

        Raises:
            ValueError: The file would exceed 1 GiB, or the multipliers overflow float64, as when
                the objective and a constraint differ in scale by 1e308.
            OSError: The file cannot be written.

        Examples:
            >>> import spherebound as sb
            >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
            >>> sb.bound(triangle, 0.1).certificate.save("certificate.json")
            >>> sb.Certificate.load("certificate.json").alpha
            0.1
        """
        if not all(np.isfinite(array).all() for array in (self._y, self._z, self._factor)):
            raise ValueError("the multipliers overflow float64: rescale the problem")
        fields = {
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
        if self._cycles:
            fields["cycles"] = self._cycles
        save_document(path, _KIND, _VERSION if self._cycles else 1, fields)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file that `save` wrote. This checks its form, and `verify` checks its claim.

        Args:
            path: The file to read.

        Returns:
            The `Certificate` in the file.

        Raises:
            ValueError: The file is malformed, exceeds 1 GiB, or has a newer format.
            OSError: The file cannot be read.

        Examples:
            >>> import spherebound as sb
            >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
            >>> sb.bound(triangle).certificate.save("certificate.json")
            >>> round(sb.verify(triangle, sb.Certificate.load("certificate.json")), 3)
            2.25
        """
        return load_document(path, _KIND, _VERSION, cls._from_json)

    def __repr__(self) -> str:
        return f"Certificate(alpha={self._alpha!r}, value={self._value!r})"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Certificate is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Certificate is immutable")

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__slots__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = {"_cycles": [], **state}  # Older pickles have none.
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
        cycles: tuple[NDArray[np.int32], NDArray[np.int32], Reals],
    ) -> Self:
        """From the multipliers of the core. An empty z stands for zeros."""
        members, ends = cycles[0].tolist(), cycles[1].tolist()
        return cls._from_fields(
            hash=problem_hash(problem),
            alpha=float(alpha),
            value=float(value),
            infeasible=bool(infeasible),
            y=y,
            cuts=[[k, *filter(None, literals)] for k, *literals in cuts.tolist()],
            cycles=[members[start:end] for start, end in pairwise([0, *ends])],
            z=np.append(z if len(z) else np.zeros(problem._native.constraint_count), cycles[2]),
            factor=factor if factor.size else np.zeros((len(y), 0)),
        )

    @classmethod
    def _from_json(cls, fields: dict[str, Any]) -> Self:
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
        if fields["version"] == 1 and "cycles" in fields:
            raise ValueError('version 1 has no "cycles"')
        return cls._from_fields(
            cuts=_lists(fields, "cuts"),
            cycles=_lists(fields, "cycles"),
            hash=fields["problem_sha256"],
            alpha=alpha,
            value=float(value) if value in ("inf", "-inf") else _numbers([value], "value").item(),
            infeasible=fields["infeasible"],
            y=y,
            z=_numbers(fields.get("z"), "z"),
            factor=np.array(rows) if rows else np.zeros((len(y), 0)),
        )


def _lists(fields: dict[str, Any], name: str) -> list[list[int]]:
    lists = fields.get(name, [])
    if not isinstance(lists, list) or not all(
        isinstance(item, list) and len(item) > 1 and set(map(type, item)) == {int} for item in lists
    ):
        raise ValueError(f'"{name}" must hold lists of two or more integers')
    return lists


def _numbers(items: object, name: str) -> Reals:
    if not isinstance(items, list) or not set(map(type, items)) <= {int, float}:
        raise ValueError(f'"{name}" is missing, or holds something other than numbers')
    numbers = np.array(items, np.float64)
    if not np.isfinite(numbers).all():
        raise ValueError(f'"{name}" holds a number that is not finite')
    return numbers
