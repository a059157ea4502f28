"""Follows the presolve of a proof, on a graph whose edges are the terms of the objective.

Each step keeps this true: the best value of the problem is at most the best value of the graph,
plus `gains`. A term that does not fit a step is dropped, and its size is added there.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from spherebound._model.arrays import Reals
from spherebound._model.functions import Functions
from spherebound._proof.definite import EPSILON, TINY

_MOST_SPINS_IN_A_TABLE = 23
_SPINS = np.array([1.0, -1.0])
_PRODUCTS = np.outer(_SPINS, _SPINS)

_Table = tuple[list[int], Reals]  # It has an axis for each of these spins, which are sorted.
_Edge = tuple[int, int, float]


class Graph:
    def __init__(self, terms: Functions) -> None:
        self.gains: list[float] = []
        self._rows: defaultdict[int, dict[int, float]] = defaultdict(dict)
        for edge in zip(*(part.tolist() for part in terms[1:]), strict=True):
            self._add(*edge)

    def _add(self, i: int, j: int, weight: float) -> None:
        """TINY covers an underflow in the scaling of the term."""
        if i == j:
            self.gains += weight, TINY
            return
        before = self._rows[i].get(j, 0.0)
        total = self._rows[i][j] = self._rows[j][i] = before + weight
        self.gains += abs(math.fsum([before, weight, -total])), TINY

    def _take(self, vertex: int, fits: Callable[[int], bool]) -> dict[int, float]:
        """Removes a vertex, and returns its edges to the neighbours that fit."""
        row = self._rows.pop(vertex, {})
        for other in row:
            del self._rows[other][vertex]
        self.gains += [abs(weight) for other, weight in row.items() if not fits(other)]
        return {other: weight for other, weight in row.items() if fits(other)}

    def _take_all(self) -> list[_Edge]:
        rows, self._rows = self._rows, defaultdict(dict)
        return [(i, j, weight) for i, row in rows.items() for j, weight in row.items() if i < j]

    def reduce(self, steps: list[int]) -> None:
        at = 0
        while at + 2 <= len(steps):
            gone, met = steps[at : at + 2]
            vertices, at = steps[at + 2 : at + 2 + gone + met], at + 2 + gone + met
            is_step = gone >= 0 and 0 <= met <= 3 and (gone or met == 2)
            if not is_step or len(set(vertices)) != gone + met:
                raise ValueError("the proof proves nothing: a step of its presolve is malformed")
            self._eliminate(vertices[:gone], vertices[gone:]) if gone else self._follow(*vertices)

    def _follow(self, vertex: int, leader: int) -> None:
        """By not following, the vertex gains at most twice what its other edges exceed that one."""
        row = self._take(vertex, lambda _: True)
        lead = row.pop(leader, 0.0)
        excess = math.fsum([*map(abs, row.values()), -abs(lead)])
        self.gains += abs(lead), 2 * (1 + EPSILON) * max(excess, 0)
        for other, weight in row.items():
            self._add(leader, other, -weight if lead < 0 else weight)

    def _eliminate(self, gone: list[int], met: list[int]) -> None:
        """Takes the maximum over one spin after the other, and writes what is left as edges."""
        turns = {vertex: k for k, vertex in enumerate([*gone, *met])}
        tables: defaultdict[int, list[_Table]] = defaultdict(list)  # By their first spin's turn.
        sizes: list[float] = []
        for turn, vertex in enumerate(gone):
            row = self._take(vertex, turns.__contains__)
            sizes += map(abs, row.values())
            edges = [([turn, turns[other]], weight * _PRODUCTS) for other, weight in row.items()]
            scope, table = _sum([*tables.pop(turn, []), *edges], [turn])
            tables[min([*scope[1:], len(gone)])].append((scope[1:], table.max(axis=0)))
        ends = range(len(gone), len(turns))
        rest = _sum(tables[len(gone)], ends)[1].ravel()
        columns = [rest]
        for a, b in itertools.combinations(ends, 2):
            products = _sum([([a, b], _PRODUCTS)], ends)[1].ravel()
            weight = math.fsum(rest * products) / len(rest)
            self._add(met[a - len(gone)], met[b - len(gone)], weight)
            columns.append(-weight * products)
        self.gains += max(map(sum_from_above, np.transpose(columns).tolist()))
        # The tables are exact if the weights are multiples of the last bit of their sum.
        total = math.fsum(sizes) * (1 + EPSILON)
        if any(size % math.ulp(total) for size in sizes):
            self.gains.append(EPSILON * (len(sizes) + len(gone)) * total)

    def renumber(self, vertices: list[int]) -> None:
        """Keeps these vertices, which are then numbered from 0."""
        edges = self.take_part(vertices)
        self.drop_the_rest()
        for edge in edges:
            self._add(*edge)

    def anchor(self, anchors: list[int]) -> None:
        """Substitutes y_i = x_i x_a for spin i, where a is its anchor. The last y is then 1."""
        last = len(anchors) - 1
        if anchors[-1:] != [last]:
            raise ValueError("the proof proves nothing: its last spin is not its own anchor")
        for i, j, weight in self._take_all():
            if not 0 <= i < j <= last:
                self.gains.append(abs(weight))
            elif anchors[i] == j or anchors[j] == i:
                self._add(i if anchors[i] == j else j, last, weight)
            elif anchors[i] == anchors[j]:
                self._add(i, j, weight)
            else:
                self.gains.append(abs(weight))

    def take_part(self, vertices: list[int]) -> list[_Edge]:
        """Removes the edges among these vertices, which it numbers from 0, to be bounded apart.

        The last vertex, which all parts share, keeps its other edges.
        """
        places = {vertex: k for k, vertex in enumerate(vertices)}
        edges = [
            (places[vertex], places[other], weight)
            for vertex in vertices[:-1]
            for other, weight in self._take(vertex, places.__contains__).items()
        ]
        return edges

    def drop_the_rest(self) -> None:
        self.gains += [abs(weight) for _, _, weight in self._take_all()]


def sum_from_above(values: list[float]) -> tuple[float, float]:
    """Two numbers whose exact sum is no less, and hardly more."""
    head = math.fsum(values)
    return head, math.nextafter(math.fsum([*values, -head]), math.inf)


def _sum(tables: list[_Table], spins: Sequence[int]) -> _Table:
    """Over their own spins and these."""
    scope = sorted({*spins, *(spin for own, _ in tables for spin in own)})
    if len(scope) > _MOST_SPINS_IN_A_TABLE:
        raise ValueError("the proof proves nothing: a table of its presolve is too large")
    total = np.zeros((2,) * len(scope))
    for own, table in tables:
        total += table.reshape([2 if spin in own else 1 for spin in scope])
    return scope, total
