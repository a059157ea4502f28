"""Writes bounded integers in binary digits, and substitutes those without any rounding."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from spherebound._model.arrays import Reals
from spherebound._model.constraints import RELATION_CODES, ConstraintTable
from spherebound._model.statement import Polynomials, check_size
from spherebound._model.terms import ONE, Terms

Places = NDArray[np.intp]


class Digits(NamedTuple):
    """Variable i is offsets[i] plus the sum of weights[d] times digit d, where owners[d] is i."""

    offsets: Reals
    owners: Places
    weights: Reals

    @classmethod
    def of(cls, lower: Reals, upper: Reals, spins: NDArray[np.bool_]) -> Self:
        """The weights are 1, 2, 4, and so on, and the last one brings their sum to the range."""
        steps = np.where(spins, 2.0, 1.0)
        ranges = (upper - lower) / steps
        counts = np.frexp(ranges)[1]
        owners, places = spread(counts)
        weights = np.where(
            places == counts[owners] - 1, ranges[owners] + 1 - 2.0**places, 2.0**places
        )
        return cls(lower, owners, weights * steps[owners])

    @classmethod
    def of_cases(cls, upper: Reals) -> Self:
        """A digit for each value from 0 on, of which one is 1."""
        owners, places = spread(upper.astype(np.intp) + 1)
        return cls(np.zeros(len(upper)), owners, places.astype(np.float64))

    @property
    def counts(self) -> Places:
        return np.bincount(self.owners, minlength=len(self.offsets))

    def read(self, digits: Reals) -> Reals:
        """The variables for each row of digits."""
        points = np.tile(self.offsets, (len(digits), 1))
        used = np.flatnonzero(self.counts)
        if len(used):
            starts = np.searchsorted(self.owners, used)
            points[:, used] += np.add.reduceat(digits * self.weights, starts, axis=1)
        return points + 0.0

    def write(self, x: Reals) -> Reals:
        """The last digit of a variable is 1 only where the others could not reach its value."""
        owners, places = spread(self.counts)
        last = np.cumsum(self.counts)[owners] - 1
        rest = (x - self.offsets)[owners]
        is_high = rest >= 2.0 ** places[last]
        rest = rest - is_high * self.weights[last]
        return np.where(places == places[last], is_high, rest // 2.0**places % 2)

    def rows_for_one_writing(self) -> ConstraintTable:
        """Constraints that leave each value only the digits that `write` gives it."""
        owners, places = spread(self.counts)
        last = np.cumsum(self.counts)[owners] - 1
        own = np.flatnonzero(self.weights[last] < 2.0 ** places[last])
        values = self.weights - (places == places[last]) * 2.0**places
        variables, numbers = np.unique(owners[own], return_inverse=True)
        terms = Terms(own.astype(np.int32), np.full(len(own), ONE), values[own])
        zeros = np.zeros(len(variables))
        return ConstraintTable.from_terms(numbers, terms, zeros + RELATION_CODES[">="], zeros)

    def substitute(self, functions: Polynomials) -> Polynomials:
        # The parts of each variable: its digits, and its offset. The last variable is ONE.
        n, shifted = len(self.offsets), np.flatnonzero(self.offsets)
        owners = np.concatenate([self.owners, shifted, [n]])
        order = np.argsort(owners, kind="stable")
        ends = np.append(np.arange(len(self.owners)), [ONE] * (len(shifted) + 1))[order]
        weights = np.concatenate([self.weights, self.offsets[shifted], [1]])[order]
        counts = np.bincount(owners, minlength=n + 1)
        starts, width = np.cumsum(counts) - counts, functions.factors.shape[1]
        has_no_zero = np.asarray(counts[functions.factors].all(axis=1))
        functions = functions.only(has_no_zero)
        with np.errstate(over="ignore"):
            check_size(counts.astype(np.float64)[functions.factors].prod(axis=1).sum(), width)
        for k in range(width):
            column = functions.factors[:, k]
            terms, places = spread(counts[column])
            parts = starts[column[terms]] + places
            pieces, values = _times(functions.values[terms], weights[parts], width)
            functions = functions.only(terms[pieces])._replace(values=values)
            functions.factors[:, k] = ends[parts[pieces]]
        return functions


def spread(counts: NDArray[np.integer]) -> tuple[Places, Places]:
    """Each index as often as its count says, and the numbers from 0 beside each run."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def _times(values: Reals, wholes: Reals, width: int) -> tuple[Places, Reals]:
    """The products as pieces that add up to them exactly, each with the place of its product.

    One that float64 might not hold is split by the powers of two in the whole number.
    """
    is_exact = _significand(values) * _significand(wholes) < 2.0**53
    split, sizes = np.flatnonzero(~is_exact), abs(wholes[~is_exact]).astype(np.int64)
    places, weights = [np.flatnonzero(is_exact)], [wholes[is_exact]]
    for power in range(int(sizes.max(initial=0)).bit_length()):
        places.append(split[sizes >> power & 1 == 1])
        weights.append(np.copysign(2.0**power, wholes[places[-1]]))
        check_size(sum(map(len, places)), width)
    pieces = np.concatenate(places)
    with np.errstate(over="ignore"):
        products = values[pieces] * np.concatenate(weights)
    if not np.isfinite(products).all():
        raise ValueError("a coefficient overflows when it is multiplied by its variables' bounds")
    return pieces, products


def _significand(values: Reals) -> Reals:
    """The odd whole number that each is a power of two times, or 0."""
    wholes = np.ldexp(np.frexp(abs(values))[0], 53).astype(np.int64)
    return np.asarray(wholes / np.maximum(wholes & -wholes, 1))
