"""The values that an objective can take, where its coefficients are near multiples of a unit.

Any unit is valid here, since what the coefficients miss its multiples by is added back, and all
arithmetic is exact. So no bound rests on `units.py`, which proposes them.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from spherebound._model.arrays import Reals
from spherebound._model.functions import Integers, stated_functions
from spherebound._model.problem import Problem
from spherebound._proof.units import MOST_UNITS, propose_units


class Lattice(NamedTuple):
    """Each value of the objective is `start`, plus a multiple of `step`, plus 0 to `width`."""

    start: Fraction
    step: Fraction
    width: Fraction

    def floor(self, bound: Fraction) -> Fraction:
        """Where the last of those intervals begins that a value under this bound can be in."""
        return bound - (bound - self.start) % self.step if self.step else self.start


def round_down(lattices: list[Lattice], bound: Fraction) -> Fraction:
    """A bound on their objective that is no weaker."""
    for lattice in lattices:
        bound = min(bound, lattice.floor(bound) + lattice.width)
    return bound


def find_lattices(problem: Problem) -> list[Lattice]:
    """Those of the objective, negated if it is minimised. The coarsest comes first."""
    owners, i, j, values = stated_functions(problem, pairs=False)
    values = values if problem.sense == "max" else -values
    constant = sum(map(Fraction, values[(owners == 0) & (i == problem.n)].tolist()), Fraction())
    kept = (owners == 0) & (i < problem.n) & (values != 0)
    keys, places = np.unique(i[kept] * (problem.n + 1) + j[kept], return_inverse=True)
    i, j = np.divmod(keys, problem.n + 1)
    wholes, grain = _as_integers(values[kept])
    sums = _sums(places, wholes, len(keys))
    if not sums.any():
        return [Lattice(constant, Fraction(), Fraction())]

    def lattice_of(unit: Fraction) -> Lattice:
        """Splits the objective into one with whole multiples of the unit, and a rest."""
        p, q = (unit / grain).as_integer_ratio()
        counts = (2 * q * sums + p) // (2 * p)
        rests = q * sums - p * counts
        size = abs(rests).sum() * grain / q
        if problem.domain == "binary":
            least = rests[rests < 0].sum() * grain / q
            return Lattice(constant + least, unit * math.gcd(*counts), size)
        # Flipping a spin changes the value by twice the sum of its terms where all spins are 1,
        # plus multiples of four times those terms.
        rows = _sums(np.append(i, j), np.tile(counts, 2), problem.n + 1)
        step = unit * math.gcd(4 * math.gcd(*counts), 2 * math.gcd(*rows))
        return Lattice(constant + unit * counts.sum() - size, step, 2 * size)

    # The search looks for a unit in the terms as they are stated, and in their sums in spins.
    summed = (sums * grain.numerator / grain.denominator).astype(float)
    views = [values[kept], summed]
    if problem.domain == "binary":
        views.append(_doubled_in_spins(problem.n, i, j, summed))
    lattices = set(map(lattice_of, propose_units(summed, views)))
    found = {lattice for lattice in lattices if lattice.width < lattice.step}
    # Any floats have a common divisor. It counts if it is whole, or more than their rounding.
    exact = lattice_of(math.gcd(*sums) * grain)
    if exact.step.denominator == 1 or abs(sums).sum() * grain <= MOST_UNITS * exact.step:
        found.add(exact)
    return sorted(found, key=lambda lattice: (-lattice.step, lattice))


def _doubled_in_spins(n: int, i: Integers, j: Integers, values: Reals) -> Reals:
    """Twice the coefficients in spins, of which the binary ones are multiples. Row after row."""
    fields = np.bincount(np.append(i, np.where(j < n, j, i)), np.tile(values, 2), n)
    order = np.argsort(np.append(i[j < n], np.arange(n)), kind="stable")
    return np.asarray(np.append(values[j < n], fields)[order] / 2, np.float64)


def _as_integers(values: Reals) -> tuple[Any, Fraction]:
    """Python integers, and the power of two that they count."""
    mantissas, powers = np.frexp(values)
    least = int(powers.min(initial=0))
    wholes = np.ldexp(mantissas, 53).astype(np.int64).astype(object)
    return wholes << (powers - least).astype(object), Fraction(2) ** (least - 53)


def _sums(places: Integers, wholes: Any, count: int) -> Any:
    sums = np.zeros(count, object)
    np.add.at(sums, places, wholes)
    return sums
