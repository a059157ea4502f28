"""Turns dimod's models into terms and constraints."""

from typing import Any, Literal

import numpy as np

from spherebound._constraints import RELATION_CODES, ConstraintTable
from spherebound._extras import require
from spherebound._labelled import Names
from spherebound._terms import ONE, Terms, join_terms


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
            _terms(model, index),
            "spin" if model.vartype is dimod.SPIN else "binary",
            None,
        )

    kinds = {model.vartype(name).name: name for name in names}
    for kind in kinds.keys() - {"SPIN", "BINARY"}:
        raise ValueError(f"the variable {kinds[kind]!r} is {kind}, and all must be BINARY or SPIN")
    if len(kinds) > 1:
        raise ValueError("the model mixes BINARY and SPIN: convert it with spin_to_binary()")
    parts, relations, rhs = [], [], []
    for label, constraint in model.constraints.items():
        if constraint.lhs.is_soft():
            raise ValueError(f"the constraint {label!r} is soft: add its penalty to the objective")
        parts.append(_terms(constraint.lhs, index))
        relations.append(RELATION_CODES[constraint.sense.value])
        rhs.append(constraint.rhs)
    owners = np.repeat(np.arange(len(parts)), [len(part.values) for part in parts])
    table = ConstraintTable.from_terms(owners, join_terms(parts), relations, rhs)
    return names, _terms(model.objective, index), "spin" if "SPIN" in kinds else "binary", table


def _terms(function: Any, index: dict[Any, int]) -> Terms:
    entries = [
        (ONE, ONE, function.offset),
        *((index[u], ONE, bias) for u, bias in function.iter_linear()),
        *((index[u], index[v], bias) for u, v, bias in function.iter_quadratic()),
    ]
    rows, cols, values = np.array(entries, np.float64).T
    used = values != 0
    return Terms(rows[used].astype(np.int32), cols[used].astype(np.int32), values[used])
