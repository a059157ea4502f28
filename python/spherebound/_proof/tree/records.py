"""The file of a proof, read one record at a time."""

from __future__ import annotations

import gzip
import math
import os
import re
import struct
import zlib
from collections.abc import Iterator
from io import BufferedIOBase
from typing import Any, NamedTuple, Self

import numpy as np

from spherebound._io.files import check_expansion
from spherebound._model.arrays import Reals
from spherebound._model.functions import Integers

MARK = b"spherebound-proof "
VERSION = 2
SUM_LITERALS = 7
_FIRST_LINE = re.compile(MARK + rb"(\d{1,9})(?: ([0-9a-f]{64}))?\n")


class Start(NamedTuple):
    problem_hash: str | None


class Branching(NamedTuple):
    """The k-th of these makes node 2k - 1, where the literals are equal, and node 2k."""

    node: int
    left: int
    right: int


class Claim(NamedTuple):
    """Multipliers for one node. `refutes` leaves the objective out, to show that it is empty."""

    refutes: bool
    node: int
    level: float
    one: int
    exponents: Integers
    merges: Integers
    variables: Integers
    sums: Integers
    products: Integers
    cycles: Integers
    y: Reals
    z: Reals
    sum_z: Reals
    product_z: Reals
    cycle_z: Reals
    # Version 1 has none.
    counts: Integers = np.empty(0, np.int64)
    count_z: Reals = np.empty(0)


class Leaf(NamedTuple):
    node: int


class Step(NamedTuple):
    """One of the presolve, or with the letter P the start of a part."""

    letter: bytes
    numbers: list[int]


class End(NamedTuple):
    value: float


Record = Start | Branching | Claim | Leaf | Step | End


class Proof:
    """The record of a search tree, from which `verify` recomputes the bound of `solve`.

    `solve(problem, proof=path)` writes the file, and `Proof.load` opens it. The tree stays in the
    file, so keep that until `verify` has read it. A result of `bound` has a `Certificate` instead.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> solution = sb.solve(triangle, proof="triangle.proof")
        >>> proof = sb.Proof.load("triangle.proof")
        >>> print(solution.value, proof.value, sb.verify(triangle, proof))
        2.0 2.0 2.0
    """

    __slots__ = ("_claims", "_path", "_value")
    _claims: int
    _path: str
    _value: float

    def __init__(self) -> None:
        raise TypeError("a Proof comes from Proof.load")

    @property
    def value(self) -> float:
        """The bound that is claimed. Only `verify` says whether the claim holds."""
        return self._value

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a file that `solve` wrote. This checks its form, and `verify` checks its claim.

        Args:
            path: The file to read. It must be a regular file, since `verify` reads it again.

        Returns:
            A `Proof` that refers to the file.

        Raises:
            ValueError: The file is no proof, is damaged or truncated, or has a newer format.
            OSError: The file cannot be read.

        Examples:
            >>> import spherebound as sb
            >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
            >>> solution = sb.solve(triangle, proof="triangle.proof")
            >>> sb.Proof.load("triangle.proof").value
            2.0
        """
        proof = cls.__new__(cls)
        proof._path, proof._claims = os.path.realpath(os.fsdecode(path)), 0
        for record in read_records(os.fsdecode(path)):
            proof._claims += isinstance(record, Claim)
            if isinstance(record, End):
                proof._value = record.value
        return proof

    def __repr__(self) -> str:
        return f"Proof({self._path!r}, value={self._value!r})"


def is_proof(path: str) -> bool:
    """By its first bytes. A pipe is none, since a proof is read twice."""
    if not os.path.isfile(path):
        return False
    try:
        with _open(path) as file:
            return file.read(len(MARK)) == MARK
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return False


def read_records(path: str) -> Iterator[Record]:
    count = 0
    try:
        with _open(path) as file:
            for record in _parse(file, os.path.getsize(path)):
                yield record
                count += 1
    except (ValueError, gzip.BadGzipFile, EOFError, zlib.error) as error:
        place = f"record {count}: " if count else ""
        cause = error if isinstance(error, ValueError) else f"it is damaged or truncated ({error})"
        raise ValueError(f"cannot read {path!r} as a proof: {place}{cause}") from None


def _open(path: str) -> BufferedIOBase:
    if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
        raise ValueError("it is not a regular file")
    with open(path, "rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if is_packed else open(path, "rb")


def _parse(file: BufferedIOBase, packed: int) -> Iterator[Record]:
    begun = 0  # Where the present record starts.

    def take(size: int) -> bytes:
        check_expansion(file.tell() - begun + size, packed, "gzip")
        if len(content := file.read(size)) < size:
            raise ValueError("it is truncated")
        return content

    def fields(layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, take(struct.calcsize(layout)))

    def array(stored: str, kind: type) -> Any:
        return np.frombuffer(take(fields("<Q")[0] * int(stored[2])), stored).astype(kind)

    if (found := _FIRST_LINE.fullmatch(file.readline(100))) is None:
        raise ValueError('it does not start with "spherebound-proof" and a version')
    if not 1 <= (version := int(found[1])) <= VERSION:
        raise ValueError(f"its version is {version}, and this release reads 1 to {VERSION}")
    yield Start(found[2].decode() if found[2] else None)
    while (kind := take(1)) != b"E":
        begun = file.tell()
        if kind == b"B":
            yield Branching(*fields("<Qii"))
        elif kind == b"L":
            yield Leaf(*fields("<Q"))
        elif kind in b"RKAP" and version > 1:
            yield Step(kind, array("<i4", np.int64).tolist())
        elif kind in (b"C", b"I"):
            parts: list[Any] = [kind == b"I", *fields("<Qdi")]
            parts += [array("<i4", np.int64) for _ in range(6)]
            parts += [array("<f8", np.float64) for _ in range(5)]
            parts += [array("<i4", np.int64), array("<f8", np.float64)] if version > 1 else []
            yield _checked(Claim(*parts))
        else:
            raise ValueError("its kind is unknown")
    (value,) = fields("<d")
    if math.isnan(value) or file.read(1):
        raise ValueError("its end has no bound, or more follows it")
    yield End(value)


def _checked(claim: Claim) -> Claim:
    if (
        len(claim.merges) % 2
        or len(claim.variables) != len(claim.y)
        or len(claim.sums) != SUM_LITERALS * len(claim.sum_z)
        or len(claim.products) != 2 * len(claim.product_z)
        or (claim.cycles == 0).sum() != len(claim.cycle_z)
        or claim.cycles[-1:].any()
        or (claim.counts == 0).sum() != len(claim.count_z)
        or claim.counts[-1:].any()
    ):
        raise ValueError("its cuts or variables do not match their multipliers")
    return claim
