"""Walks the tree of a proof. Each point is in one of its leaves, whose bounds are recomputed."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from spherebound._model.functions import problem_hash
from spherebound._model.problem import Problem
from spherebound._model.terms import as_terms
from spherebound._proof.lattice import find_lattices, round_down
from spherebound._proof.tree.counts import Knapsacks
from spherebound._proof.tree.ellipsoid import bound_by_enumeration
from spherebound._proof.tree.multipliers import dualize
from spherebound._proof.tree.node import Node, Path
from spherebound._proof.tree.presolve import Graph, sum_from_above
from spherebound._proof.tree.records import (
    Branching,
    Claim,
    End,
    Leaf,
    Proof,
    Start,
    Step,
    read_records,
)
from spherebound._proof.tree.spins import SpinForm


class _Tree:
    """Every point is in one of the open nodes, or has at most the scaled value `closed`."""

    def __init__(self, problem: Problem, exponent: int = 0) -> None:
        """The problem is in units of 2^exponent."""
        self.problem, self.exponent, self.form = problem, exponent, SpinForm(problem)
        self.knapsacks = Knapsacks(self.form)
        most = math.nextafter(self.form.middle + self.form.reach, math.inf)
        self.nodes: dict[int, tuple[Path, float]] = {
            0: (None, most if Node.of(self.form, None) else -math.inf)
        }
        self.closed, self.made = -math.inf, 0

    def follow(self, record: Branching | Claim | Leaf, enumerates: bool) -> bool:
        """Returns whether the checker still enumerates."""
        if record.node not in self.nodes:
            raise ValueError(f"the proof proves nothing: it has no open node {record.node}")
        path, bound = self.nodes.pop(record.node)
        if isinstance(record, Leaf):
            self.closed = max(self.closed, bound)
        elif isinstance(record, Branching):
            for right in (record.right, -record.right):
                self.made += 1
                self.nodes[self.made] = ((record.left, right, path), bound)
        else:
            claim = record._replace(exponents=record.exponents - self.exponent)
            own, enumerates = _check(self.form, self.knapsacks, path, claim, enumerates)
            self.nodes[record.node] = (path, min(bound, own))
        return enumerates

    def bound(self) -> Fraction | None:
        """On the objective, negated if it is minimised. None if no point is feasible."""
        form = self.form
        bound = max([self.closed, *(bound for _, bound in self.nodes.values())])
        if bound < math.nextafter(form.middle - form.reach, -math.inf):
            return None
        return self.rounded(Fraction(bound))

    def rounded(self, scaled: Fraction) -> Fraction:
        unscaled = scaled * Fraction(2) ** int(self.form.exponents[0]) + self.form.constant
        return round_down(find_lattices(self.problem), unscaled)


def verify_tree(
    problem: Problem, proof: Proof, report: Callable[[int], object] | None = None
) -> float:
    """The bound on the optimum that the tree proves. `report` gets the claims checked so far."""
    tree = whole = _Tree(problem)
    graph, parts, checked, enumerates = None, [], 0, True
    for record in read_records(proof._path):
        if isinstance(record, Start) and record.problem_hash is not None:
            if record.problem_hash != problem_hash(problem):
                raise ValueError("the proof is for another problem: the hashes differ")
        elif isinstance(record, End) and record.value != proof.value:
            raise ValueError(f"{proof._path!r} has changed since it was loaded")
        elif isinstance(record, Branching | Claim | Leaf):
            enumerates = tree.follow(record, enumerates)
            checked += isinstance(record, Claim)
            if report is not None:
                report(checked)
        elif isinstance(record, Step):
            # Leaving the constraints out could only weaken the bound.
            graph = graph or Graph(whole.form.terms)
            if record.letter != b"P":
                {b"R": graph.reduce, b"K": graph.renumber, b"A": graph.anchor}[record.letter](
                    record.numbers
                )
                continue
            parts += [] if tree is whole else [tree.bound()]
            terms = as_terms(graph.take_part(record.numbers))
            part = Problem._from_terms(len(record.numbers), None, terms, "max", "spin")
            tree = _Tree(part, int(whole.form.exponents[0]))
    if graph is None:
        bound = whole.bound()
    else:
        # The best value of a sum is at most the sum of the best values.
        graph.drop_the_rest()
        parts += [] if tree is whole else [tree.bound()]
        gains = sum(map(Fraction, sum_from_above(graph.gains)), Fraction())
        bound = whole.rounded(sum((part for part in parts if part is not None), gains))
    return whole.form.sign * (-math.inf if bound is None else _rounded_up(bound)) + 0.0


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
