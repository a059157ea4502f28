"""Checks the point that a search starts from."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from spherebound._io.display import FEW
from spherebound._model.arrays import Reals
from spherebound._model.constraints import RELATIONS
from spherebound._model.labelled import Coefficients
from spherebound._model.problem import Problem
from spherebound._model.statement import Polynomials, Statement
from spherebound._model.terms import ONE


def check_start(
    problem: Problem, start: ArrayLike | Coefficients, row_names: Sequence[str] | None = None
) -> Reals:
    """The point by position. The error for an infeasible one shows the constraint."""
    x = problem._as_point(start, "start")
    image = problem._to_boolean(x)
    k = None if problem._native.is_feasible(image) else problem._native.first_missed(image)
    if k is None:
        return x
    if (encoding := problem._encoding) is None:
        point, table = x, problem._constraint_table()
        empty = Polynomials.from_lists([])
        stated = Statement.of(
            problem.n, empty, problem.sense, problem.domain, problem.labels, table
        )
    else:
        point, stated = encoding.whole(x), encoding.statement
    own = stated.functions.only(stated.functions.owners == k + 1)
    shown = [
        " ".join([f"{value:+.15g}", *(f"x[{stated.name(i)}]" for i in factors if i != ONE)])
        for factors, value in zip(own.factors[FEW], own.values[FEW], strict=True)
    ]
    shown += ["..."] * (len(shown) < len(own.values))
    left, relation = own.at(point, k + 2)[k + 1], RELATIONS[int(stated.relations[k])]
    name = f"{k} (counted from 0)" if row_names is None else repr(row_names[k])
    raise ValueError(
        f"the start is infeasible: it misses constraint {name}, "
        f"{' '.join(shown) or 0} {relation} {stated.rhs[k]:.15g}, whose left side is {left:.15g}"
    )
