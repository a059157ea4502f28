"""Walks the tree of a proof. Each point is in one of its leaves, whose bounds are recomputed."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from spherebound._model.functions import canonical_functions, problem_hash
from spherebound._model.problem import Problem
from spherebound._proof.tree.ellipsoid import bound_by_enumeration
from spherebound._proof.tree.lattice import round_down
from spherebound._proof.tree.multipliers import dualize
from spherebound._proof.tree.node import Node, Path
from spherebound._proof.tree.records import Branching, Claim, Leaf, Proof, Start, read_records
from spherebound._proof.tree.spins import SpinForm


def verify_tree(
    problem: Problem, proof: Proof, report: Callable[[int], object] | None = None
) -> float:
    """The bound on the optimum that the tree proves. `report` gets the claims checked so far."""
    form = SpinForm(problem)
    least, most = form.range()
    # Every point is in one of these nodes, or has at most the value `closed`.
    nodes: dict[int, tuple[Path, float]] = {0: ((), most if Node.of(form, ()) else -math.inf)}
    closed, made, checked = -math.inf, 0, 0
    for record in read_records(proof._path):
        if isinstance(record, Start) and record.problem_hash is not None:
            if record.problem_hash != problem_hash(problem, canonical_functions(problem)):
                raise ValueError("the proof is for another problem: the hashes differ")
        elif isinstance(record, Branching | Claim | Leaf):
            if record.node not in nodes:
                raise ValueError(f"the proof proves nothing: it has no open node {record.node}")
            path, bound = nodes.pop(record.node)
            if isinstance(record, Leaf):
                closed = max(closed, bound)
            elif isinstance(record, Branching):
                for right in (record.right, -record.right):
                    made += 1
                    nodes[made] = ((*path, (record.left, right)), bound)
            else:
                nodes[record.node] = (path, min(bound, _bound_of(form, path, record)))
                checked += 1
                if report is not None:
                    report(checked)
    bound = max([closed, *(bound for _, bound in nodes.values())])
    if bound < least:
        return -form.sign * math.inf
    return form.sign * _rounded_up(round_down(form, Fraction(bound)) + form.constant) + 0.0


def _bound_of(form: SpinForm, path: Path, claim: Claim) -> float:
    """On the maximised objective without its constant. It is infinite if the claim fails."""
    if (node := Node.of(form, path)) is None:
        return -math.inf
    node = node.widened(claim.merges.reshape(-1, 2))
    with np.errstate(all="ignore"):
        if (dual := dualize(node, claim)) is None:
            return math.inf
        if claim.refutes:
            return -math.inf if dual.bound < 0 else math.inf
        # Any level is valid. This one is below the level of the search, however that was rounded.
        level = claim.level - float(form.constant)
        level -= 4 * math.ulp(max(abs(level), abs(claim.level)))
        bound = form.unscaled(dual.bound)
        return min(bound, bound_by_enumeration(node, dual, level)) if level < bound else bound


def _rounded_up(value: Fraction) -> float:
    near = float(value)
    return near if near >= value else math.nextafter(near, math.inf)
