"""Checks the point that a search starts from."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from spherebound._io.display import FEW
from spherebound._model.arrays import Reals
from spherebound._model.constraints import RELATION_CODES
from spherebound._model.labelled import Coefficients
from spherebound._model.problem import Problem
from spherebound._model.terms import ONE


def check_start(
    problem: Problem, start: ArrayLike | Coefficients, row_names: Sequence[str] | None = None
) -> Reals:
    """The point by position. The error for an infeasible one shows the constraint."""
    x = problem._as_point(start, "start")
    k = None if problem._native.is_feasible(x) else problem._native.first_missed(x)
    if k is None:
        return x
    table, labels = problem._constraint_table(), problem.labels
    own = slice(table.starts[k], table.starts[k + 1])
    terms = list(zip(table.rows[own], table.cols[own], table.values[own], strict=True))
    left = sum(
        value * (1 if i == ONE else x[i]) * (1 if j == ONE else x[j]) for i, j, value in terms
    )
    shown = [
        " ".join([f"{value:+.15g}", *(f"x[{labels[end]!r}]" for end in (i, j) if end != ONE)])
        for i, j, value in terms[FEW]
    ]
    shown += ["..."] * (len(shown) < len(terms))
    relation = next(text for text, code in RELATION_CODES.items() if code == table.relations[k])
    name = f"{k} (counted from 0)" if row_names is None else repr(row_names[k])
    raise ValueError(
        f"the start is infeasible: it misses constraint {name}, "
        f"{' '.join(shown) or 0} {relation} {table.rhs[k]:.15g}, whose left side is {left:.15g}"
    )
