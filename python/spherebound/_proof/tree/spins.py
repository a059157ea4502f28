"""A problem as functions of n + 1 spins, none of which changes when all spins flip."""

import math
from fractions import Fraction

import numpy as np

from spherebound._model.arrays import Reals
from spherebound._model.functions import Functions, Integers, merged, stated_functions
from spherebound._model.problem import Problem
from spherebound._proof.definite import EPSILON, LEAST, TINY

# The share of its terms by which `is_feasible` lets a point miss a constraint, and a little more.
_FEASIBILITY = 2.0**-50 * (1 + 1e-6)


class SpinForm:
    """Maximise function 0, subject to function k + 1 >= 0, or = 0 for an equality.

    Attributes:
        stated: Those functions in the problem's own variables, without the objective's constant.
        objective, rows: The same in spins, divided by 2^exponents. The owners of `rows` are k.
        terms: The same objective before its repeated terms are added up and rounded.
        tolerances: A feasible point misses a row by no more, however its terms are added up.
        middle, reach: The scaled objective is within `reach` of its constant, `middle`.
    """

    def __init__(self, problem: Problem) -> None:
        self.order, self.is_binary = problem.n + 1, problem.domain == "binary"
        self.sign = 1.0 if problem.sense == "max" else -1.0
        relations = problem._constraint_table().relations
        self.is_equality, count = relations == 0, len(relations) + 1
        self.signs = np.append(self.sign, np.where(relations < 0, -1.0, 1.0))
        owners, i, j, values = stated_functions(problem, pairs=True)
        values = self.signs[owners] * values
        apart = (owners == 0) & (i == problem.n)
        self.constant = sum(map(Fraction, values[apart].tolist()), Fraction())
        kept = np.flatnonzero(~apart & (values != 0))
        kept = kept[np.argsort(owners[kept], kind="stable")]
        self.stated = owners, i, j, values = Functions(owners[kept], i[kept], j[kept], values[kept])
        self._starts = np.searchsorted(owners, np.arange(count + 1)).tolist()
        self._totals = np.bincount(owners, abs(values), count)
        self.exponents = np.frexp(self._totals)[1]

        copies, i, j = self._in_spins(i, j)
        values = np.tile(np.ldexp(values, -self.exponents[owners]) / copies, copies)
        spins = Functions(np.tile(owners, copies), i, j, values)
        self.terms = Functions._make(part[spins.owners == 0] for part in spins)
        spins = merged(spins)
        first = np.searchsorted(spins.owners, 1)
        self.objective = Functions._make(part[:first] for part in spins)
        rows = Functions._make(part[first:] for part in spins)
        self.rows = rows._replace(owners=rows.owners - 1)
        self.sizes = np.bincount(self.rows.owners, abs(rows.values), count - 1)
        lengths = np.bincount(self.rows.owners, minlength=count - 1)
        self.tolerances = _FEASIBILITY * np.ldexp(self._totals, -self.exponents)[1:] + TINY
        self.tolerances += np.ldexp(LEAST, -self.exponents[1:])  # That share may be rounded up.
        self.tolerances += 2 * EPSILON * (lengths + 4) * self.sizes

        _, i, j, values = self.objective
        self.middle = math.fsum(values[i == j].tolist())
        reach = math.fsum(abs(values[i != j]).tolist())
        self.reach = reach + 4 * EPSILON * (reach + abs(self.middle)) + TINY

    def _in_spins(self, i: Integers, j: Integers) -> tuple[int, Integers, Integers]:
        """Each product of variables as the mean of so many products of spins."""
        if not self.is_binary:
            return 1, i, j
        one = np.full_like(i, self.order - 1)  # A binary variable is (1 + spin * one) / 2.
        return 4, np.concatenate([i, i, j, one]), np.concatenate([j, one, one, one])

    def value_at(self, spins: Reals, floor: float) -> float:
        """The scaled objective from above, if the point is feasible and that exceeds `floor`."""
        x = spins * spins[-1]
        x = (x + 1) / 2 if self.is_binary else x
        terms = (self.stated.values * x[self.stated.rows] * x[self.stated.cols]).tolist()

        def exact(k: int) -> float:
            return math.fsum(terms[self._starts[k] : self._starts[k + 1]])

        value = math.nextafter(math.ldexp(exact(0), -int(self.exponents[0])), math.inf)
        for k, is_equality in enumerate(self.is_equality if value > floor else (), 1):
            if (abs(exact(k)) if is_equality else -exact(k)) > _FEASIBILITY * self._totals[k]:
                return floor
        return max(value, floor)
