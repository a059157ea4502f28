"""The rule by which `spherebound verify` confirms a claim."""

import math
from fractions import Fraction

from spherebound._model.functions import canonical_functions
from spherebound._model.problem import Problem
from spherebound._proof.certificate import Certificate
from spherebound._proof.definite import LEAST
from spherebound._proof.lattice import find_lattices, round_down
from spherebound._proof.tree.records import Proof

# The solver and the check have different margins for rounding. These shares of the coefficients
# and of the bound cover the difference.
_CERTIFICATE_SHARE = 1e-8
_TREE_SHARE = 1e-10
_BOUND_SHARE = 1e-14


def confirms(problem: Problem, evidence: Certificate | Proof, proven: float) -> bool:
    """Whether the stored value follows from `proven`, the bound that `verify` has recomputed.

    It may be stronger by rounding, but never by a step between two values of the objective.
    """
    problem, sign = problem.boolean, 1 if problem.sense == "max" else -1
    claim, bound = sign * evidence.value, sign * proven
    if bound <= claim:
        return True
    if not (math.isfinite(bound) and bound - claim <= _rounding(problem, evidence, bound)):
        return False
    lattices = find_lattices(problem)
    best = round_down(lattices, Fraction(bound))
    return all(lattice.floor(best) <= claim for lattice in lattices)


def _rounding(problem: Problem, evidence: Certificate | Proof, bound: float) -> float:
    owners, rows, _, values = canonical_functions(problem, pairs=False)
    size = float(abs(values[(owners == 0) & (rows < problem.n)]).sum())
    if isinstance(evidence, Proof):
        margins = _TREE_SHARE * size
    else:
        margins = _CERTIFICATE_SHARE * (size + evidence.alpha * len(evidence._y) ** 2)
    return margins + _BOUND_SHARE * abs(bound) + 16 * LEAST
