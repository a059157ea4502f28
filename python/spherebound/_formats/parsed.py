"""What a parser makes of a file."""

from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple

from spherebound._model.arrays import Entries, Reals
from spherebound._model.constraints import ConstraintTable
from spherebound._model.terms import Terms


class Model(NamedTuple):
    """The arguments of `Problem._from_terms`, and what the file calls each constraint."""

    n: int
    dense: Reals | None
    terms: Terms
    sense: Literal["max", "min"]
    domain: Literal["spin", "binary"]
    constraints: ConstraintTable | None = None
    labels: Sequence[Hashable] | None = None
    row_names: Sequence[str] | None = None
    first: int = 0  # What the file calls the variable 0, if it gives no names.


class Bare(NamedTuple):
    """A graph or a matrix, which a kind turns into a problem."""

    matrix: Reals | Entries
    is_edges: bool  # Each edge stands once, in either triangle. Else it is an adjacency matrix.
    labels: Sequence[Hashable] | None = None
    first: int = 0  # As in `Model`.
    offset: float | None = None
