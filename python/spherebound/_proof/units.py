"""Guesses the units that coefficients are near multiples of. No bound rests on a guess."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from spherebound._model.arrays import Reals
from spherebound._proof.definite import EPSILON, LEAST

# With more units than this in all coefficients, a unit is lost in the rounding of their sum.
MOST_UNITS = 2**54
# Shares of the largest coefficient that are taken for rounding. Sums that cancel, and each step of
# Euclid's algorithm, make it larger, so no one share suits all objectives.
_NOISES = [2.0**-k for k in range(49, 12, -3)]


def propose_units(coefficients: Reals, views: list[Reals]) -> set[Fraction]:
    """The powers of two and ten, and the rough divisors of each view, that fit the coefficients."""
    sizes, repeats = np.unique(abs(coefficients), return_counts=True)
    total = float(sizes @ repeats)
    least = max(total / MOST_UNITS, LEAST)
    guesses = {
        Fraction(base) ** power
        for base in (2, 10)
        for power in range(math.ceil(math.log(least, base)), int(math.log(sizes[-1], base)) + 1)
    }
    for view in views:
        # With noise, the order matters. The search keeps that of the view.
        rising, firsts = np.unique(abs(view), return_index=True)
        for ordered in (rising, rising[np.argsort(firsts)]):
            guesses.update(_rough_divisors(ordered, least))
    units = set()
    for guess in guesses:
        counts = np.rint(sizes / float(guess))
        missed = abs(sizes - counts * float(guess)) @ repeats
        if counts.any() and missed < 2 * float(guess) + 2 * EPSILON * total:
            units.add(guess * int(np.gcd.reduce(counts.astype(np.int64))))
    return units


def _rough_divisors(sizes: Reals, least: float) -> Iterator[Fraction]:
    """Euclid's algorithm on one size after the other, with remainders up to a noise taken for 0."""
    largest = float(sizes.max())
    for noise in (share * largest for share in _NOISES):
        unit, left = 0.0, sizes[sizes > noise]
        while len(left):
            rest, left = float(left[0]), left[1:]
            while rest > noise:
                unit, rest = rest, abs(math.remainder(unit, rest))
            left = left[abs(left - np.rint(left / unit) * unit) > noise]
        if unit >= least:  # The largest size gives the unit to the most digits.
            yield Fraction(largest) / round(largest / unit)
