"""What a parser makes of a file that holds a whole problem."""

from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple

from spherebound._arrays import Reals
from spherebound._constraints import ConstraintTable
from spherebound._terms import Terms


class Model(NamedTuple):
    """The arguments of `Problem._from_terms`."""

    n: int
    dense: Reals | None
    terms: Terms
    sense: Literal["max", "min"]
    domain: Literal["spin", "binary"]
    constraints: ConstraintTable | None = None
    labels: Sequence[Hashable] | None = None
