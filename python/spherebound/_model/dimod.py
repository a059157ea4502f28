"""Turns dimod's models into terms and constraints."""

from typing import Any, Literal

import numpy as np

from spherebound._io.extras import require
from spherebound._model.constraints import RELATION_CODES, ConstraintTable
from spherebound._model.labelled import Names
from spherebound._model.terms import ONE, Terms, as_terms, join_terms


def model_parts(
    model: Any,
) -> tuple[Names, Terms, Literal["spin", "binary"], ConstraintTable | None]:
    """The labels, the objective, the domain and the constraints."""
    dimod = require("dimod", "dimod")
    if not isinstance(model, dimod.BinaryQuadraticModel | dimod.ConstrainedQuadraticModel):
        raise TypeError(
            "model must be a BinaryQuadraticModel or a ConstrainedQuadraticModel, "
            f"not {type(model).__name__}"
        )
    names = tuple(model.variables)
    index = {name: k for k, name in enumerate(names)}
    if isinstance(model, dimod.BinaryQuadraticModel):
        return (
            names,
            function_terms(model, index),
            "spin" if model.vartype is dimod.SPIN else "binary",
            None,
        )

    kinds = {model.vartype(name).name: name for name in names}
    for kind in kinds.keys() - {"SPIN", "BINARY"}:
        raise ValueError(f"the variable {kinds[kind]!r} is {kind}, and all must be BINARY or SPIN")
    if len(kinds) > 1:
        raise ValueError("the model mixes BINARY and SPIN: convert it with spin_to_binary()")
    table = constraint_table(model, index)
    return (
        names,
        function_terms(model.objective, index),
        "spin" if "SPIN" in kinds else "binary",
        table,
    )


def function_terms(function: Any, index: dict[Any, int]) -> Terms:
    entries = [
        *((index[u], index[v], bias) for u, v, bias in function.iter_quadratic()),
        *((index[u], ONE, bias) for u, bias in function.iter_linear()),
        (ONE, ONE, function.offset),
    ]
    return as_terms([entry for entry in entries if entry[2] != 0])


def constraint_table(model: Any, index: dict[Any, int]) -> ConstraintTable:
    parts, relations, rhs = [], [], []
    for label, constraint in model.constraints.items():
        if constraint.lhs.is_soft():
            raise ValueError(f"the constraint {label!r} is soft: add its penalty to the objective")
        parts.append(function_terms(constraint.lhs, index))
        relations.append(RELATION_CODES[constraint.sense.value])
        rhs.append(constraint.rhs)
    owners = np.repeat(np.arange(len(parts)), [len(part.values) for part in parts])
    return ConstraintTable.from_terms(owners, join_terms(parts), relations, rhs)
