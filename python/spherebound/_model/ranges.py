"""The ranges of terms, and the bounds on variables that constraints imply."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherebound._model.arrays import Reals
from spherebound._model.digits import Places, spread
from spherebound._model.statement import Polynomials
from spherebound._model.terms import ONE

# The largest size of an integer's bound. A wider one counts as missing.
LARGEST_BOUND = 2.0**40
# The core lets a point miss a constraint by this share of the sizes of its encoded terms.
TOLERANCE = 2.0**-50
# An implied bound is widened by this share of its row's terms, which is far more than rounding.
_ROOM = 1e-9


def term_ranges(functions: Polynomials, lower: Reals, upper: Reals) -> tuple[Reals, Reals]:
    """The least and the most that each term can be, or beyond."""
    found = np.ones((2, len(functions.values)))
    with np.errstate(all="ignore"):
        for column in functions.factors.T:
            ends, is_used = np.ones_like(found), column != ONE
            ends[:, is_used] = lower[column[is_used]], upper[column[is_used]]
            products = (found[:, None] * ends).reshape(4, -1)
            products[np.isnan(products)] = 0  # Of 0 and infinity.
            found = np.array([products.min(axis=0), products.max(axis=0)])
        found[0] = np.where(_powers(functions) == 2, found[0].clip(0), found[0])
        found = np.where(functions.values == 0, 0, found * functions.values)
    return found.min(axis=0), found.max(axis=0)


def _powers(functions: Polynomials) -> Reals:
    """The power of each term that has just one variable, and 0 for the others."""
    factors = functions.factors
    is_used = factors != ONE
    is_alone = ((factors == factors.max(axis=1, keepdims=True)) == is_used).all(axis=1)
    return np.where(is_alone, is_used.sum(axis=1), 0.0)


def whole_bounds(lower: Any, upper: Any) -> tuple[Any, Any]:
    """Of numbers or arrays. A bound has the tolerance of a constraint, so 0.3 / 0.1 allows 3."""
    return (
        np.ceil(lower * (1 - TOLERANCE * np.sign(lower))) + 0.0,
        np.floor(upper * (1 + TOLERANCE * np.sign(upper))) + 0.0,
    )


def is_wide(lower: Reals, upper: Reals) -> NDArray[np.bool_]:
    """For each variable, whether a bound is missing or too large."""
    return np.maximum(-lower, upper) > LARGEST_BOUND


def implied_bounds(
    functions: Polynomials, least: Reals, most: Reals, lower: Reals, upper: Reals
) -> tuple[Reals, Reals]:
    """Replaces the wide bounds by those that follow from least[k] <= function k <= most[k].

    Only a term that is linear or a square bounds its variable. Tools write "no bound" as a large
    number, such as 2**53 - 1 or 1e30, so that is missing too.
    """
    stated = lower, upper
    lower, upper = _opened(lower, upper)
    # Each side becomes a row of the form g(x) <= b.
    mirrored = functions._replace(owners=functions.owners + len(most), values=-functions.values)
    limits = np.append(most, -least)
    rows = Polynomials.join(functions, mirrored)
    rows = rows.only(np.isfinite(limits)[rows.owners] & (rows.values != 0))
    # The terms of each row, and the rows of each variable.
    count, places = len(rows.values), np.nonzero(rows.factors != ONE)
    terms_of = _lists(rows.owners, np.arange(count), len(limits))
    rows_of = _lists(rows.factors[places], rows.owners[places[0]], len(lower))
    # A round looks only at the rows of the variables that the last one gave a bound.
    changed = np.flatnonzero(np.isinf(lower) | np.isinf(upper))
    while len(changed) and (np.isinf(lower).any() or np.isinf(upper).any()):
        own = np.unique(_joined(rows_of, changed))
        chosen = rows.only(np.sort(_joined(terms_of, own)))
        chosen = chosen._replace(owners=np.searchsorted(own, chosen.owners).astype(np.int32))
        changed = _fill_in(chosen, limits[own], lower, upper)
    return np.where(np.isinf(lower), stated[0], lower), np.where(np.isinf(upper), stated[1], upper)


def _lists(keys: NDArray[Any], values: NDArray[Any], count: int) -> tuple[Places, Places]:
    """The values in the order of their keys, and where those of each key start."""
    order = np.argsort(keys, kind="stable")
    return values[order], np.searchsorted(keys[order], np.arange(count + 1))


def _joined(lists: tuple[Places, Places], keys: Places) -> Places:
    values, starts = lists
    owners, places = spread(starts[keys + 1] - starts[keys])
    return np.asarray(values[starts[keys][owners] + places])


def _fill_in(rows: Polynomials, limits: Reals, lower: Reals, upper: Reals) -> Places:
    """Sets the infinite bounds that one row g(x) <= b gives, and returns their variables."""
    owners, values = rows.owners, rows.values
    powers, lows = _powers(rows), term_ranges(rows, lower, upper)[0]
    is_open = np.isinf(lows)
    lows[is_open] = 0
    sizes = np.bincount(owners, abs(lows), len(limits)) + abs(limits)
    with np.errstate(all="ignore"):
        left = (limits + _ROOM * sizes - np.bincount(owners, lows, len(limits)))[owners] + lows
        reach = left / values
    is_known = (np.bincount(owners, is_open, len(limits))[owners] == is_open) & ~np.isnan(reach)
    is_linear, is_square = is_known & (powers == 1), is_known & (powers == 2) & (values > 0)
    reach = np.where(is_square, np.sqrt(abs(reach)), reach)
    above, below = is_square | (is_linear & (values > 0)), is_square | (is_linear & (values < 0))
    variables, which = np.unique(rows.factors.max(axis=1), return_inverse=True)
    highest, lowest = np.full(len(variables), np.inf), np.full(len(variables), -np.inf)
    np.minimum.at(highest, which[above], reach[above])
    np.maximum.at(lowest, which[below], np.where(is_square, -reach, reach)[below])
    lowest, highest = _opened(lowest, highest)
    gets_upper = np.isinf(upper[variables]) & (highest < np.inf)
    gets_lower = np.isinf(lower[variables]) & (lowest > -np.inf)
    # If the bounds cross, the rows still show that nothing is feasible.
    upper[variables[gets_upper]] = np.maximum(highest, lower[variables])[gets_upper]
    lower[variables[gets_lower]] = np.minimum(lowest, upper[variables])[gets_lower]
    return np.asarray(variables[gets_upper | gets_lower])


def _opened(lower: Reals, upper: Reals) -> tuple[Reals, Reals]:
    return (
        np.where(lower < -LARGEST_BOUND, -np.inf, lower),
        np.where(upper > LARGEST_BOUND, np.inf, upper),
    )
