"""Walks the tree of a proof. Each point is in one of its leaves, whose bounds are recomputed."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from spherebound._model.functions import problem_hash
from spherebound._model.problem import Problem
from spherebound._proof.lattice import find_lattices, round_down
from spherebound._proof.tree.counts import Knapsacks
from spherebound._proof.tree.ellipsoid import bound_by_enumeration
from spherebound._proof.tree.multipliers import dualize
from spherebound._proof.tree.node import Node, Path
from spherebound._proof.tree.records import Branching, Claim, End, Leaf, Proof, Start, read_records
from spherebound._proof.tree.spins import SpinForm


def verify_tree(
    problem: Problem, proof: Proof, report: Callable[[int], object] | None = None
) -> float:
    """The bound on the optimum that the tree proves. `report` gets the claims checked so far."""
    form = SpinForm(problem)
    knapsacks = Knapsacks(form)
    most = math.nextafter(form.middle + form.reach, math.inf) if Node.of(form, None) else -math.inf
    # Every point is in one of these nodes, or has at most the scaled value `closed`.
    nodes: dict[int, tuple[Path, float]] = {0: (None, most)}
    closed, made, checked, enumerates = -math.inf, 0, 0, True
    for record in read_records(proof._path):
        if isinstance(record, Start) and record.problem_hash is not None:
            if record.problem_hash != problem_hash(problem):
                raise ValueError("the proof is for another problem: the hashes differ")
        elif isinstance(record, End) and record.value != proof.value:
            raise ValueError(f"{proof._path!r} has changed since it was loaded")
        elif isinstance(record, Branching | Claim | Leaf):
            if record.node not in nodes:
                raise ValueError(f"the proof proves nothing: it has no open node {record.node}")
            path, bound = nodes.pop(record.node)
            if isinstance(record, Leaf):
                closed = max(closed, bound)
            elif isinstance(record, Branching):
                for right in (record.right, -record.right):
                    made += 1
                    nodes[made] = ((record.left, right, path), bound)
            else:
                own, enumerates = _check(form, knapsacks, path, record, enumerates)
                nodes[record.node] = (path, min(bound, own))
                checked += 1
                if report is not None:
                    report(checked)
    bound = max([closed, *(bound for _, bound in nodes.values())])
    if bound < math.nextafter(form.middle - form.reach, -math.inf):
        return -form.sign * math.inf
    unscaled = Fraction(bound) * Fraction(2) ** int(form.exponents[0]) + form.constant
    return form.sign * _rounded_up(round_down(find_lattices(problem), unscaled)) + 0.0


def _check(
    form: SpinForm, knapsacks: Knapsacks, path: Path, claim: Claim, enumerates: bool
) -> tuple[float, bool]:
    """The claim's bound, infinite if it fails. Once an enumeration is given up, none follows."""
    if (node := Node.of(form, path)) is None:
        return -math.inf, enumerates
    node = node.widened(claim.merges.reshape(-1, 2))
    with np.errstate(all="ignore"):
        dual = dualize(node, claim, knapsacks)
        if dual is None or claim.refutes:
            return -math.inf if dual and dual.bound < 0 else math.inf, enumerates
        if not (enumerates and dual.level < dual.bound):
            return dual.bound, enumerates
        best = bound_by_enumeration(node, dual)
    return min(best, dual.bound), best < math.inf


def _rounded_up(value: Fraction) -> float:
    near = float(value)
    return near if near >= value else math.nextafter(near, math.inf)
