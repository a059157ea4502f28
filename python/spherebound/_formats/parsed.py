"""What a parser makes of a file."""

from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple

from spherebound._model.arrays import Entries, Reals
from spherebound._model.constraints import ConstraintTable
from spherebound._model.statement import Statement
from spherebound._model.stating import quadratic_statement
from spherebound._model.terms import NO_TERMS, Terms


class Model(NamedTuple):
    """The arguments of `Problem._from_terms`, and what the file calls each constraint."""

    n: int
    dense: Reals | None
    terms: Terms
    sense: Literal["max", "min"]
    domain: Literal["spin", "binary", "integer"]
    constraints: ConstraintTable | None = None
    labels: Sequence[Hashable] | None = None
    row_names: Sequence[str] | None = None
    first: int = 0  # What the file calls the variable 0, if it gives no names.
    statement: Statement | None = None  # If there is one, it has the terms and the constraints.
    offset: float | None = None  # One that the file gives beside the terms, yet to be added.

    @classmethod
    def of(cls, statement: Statement, row_names: Sequence[str] | None = None) -> "Model":
        kind = statement.sense, statement.domain
        n, labels = len(statement.lower), statement.labels
        return cls(n, None, NO_TERMS, *kind, None, labels, row_names, statement=statement)

    def with_integers(self, lower: Reals, upper: Reals) -> "Model":
        statement = quadratic_statement(
            self.n, self.dense, self.terms, self.sense, "integer", self.constraints, self.labels
        )
        stated = Model.of(statement._replace(lower=lower, upper=upper), self.row_names)
        return stated._replace(first=self.first)


class Bare(NamedTuple):
    """A graph or a matrix, which a kind turns into a problem."""

    matrix: Reals | Entries
    is_edges: bool  # Each edge stands once, in either triangle. Else it is an adjacency matrix.
    labels: Sequence[Hashable] | None = None
    first: int = 0  # As in `Model`.
    offset: float | None = None
