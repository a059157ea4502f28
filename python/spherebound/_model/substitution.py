"""Removes the continuous variables that linear equations define, with room for the rounding."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.sparse as sp

from spherebound._model.arrays import Reals
from spherebound._model.constraints import Constraint
from spherebound._model.ranges import implied_bounds
from spherebound._model.statement import Polynomials
from spherebound._model.terms import ONE, Terms

EPSILON = 2.0**-52
# A modelling tool adds up the constants of a row, and 1000.3 - 1000 is less than 0.3. So a right
# side with a fraction may be missed by this share of the row's smallest coefficient.
_ROOM = 1e-9


class Substitution(NamedTuple):
    """All variables x are lift y + shift, for the discrete ones y. The matrices are sparse."""

    lift: Any
    shift: Reals
    # The same sums with the size of each term, of which the rounding errors are a share.
    lift_sizes: Any
    shift_sizes: Reals
    # The equations in x that define no variable.
    equations: Any
    sides: Reals
    is_continuous: Reals  # 1 or 0, for each of x.
    undefined: list[int]  # If there are any, the rest is of no use.

    @classmethod
    def of(cls, matrix: Any, sides: Reals, discrete: list[int]) -> Self:
        """From the equations (matrix)x = sides."""
        equations, n = sp.csr_array(matrix), matrix.shape[1]
        equations.eliminate_zeros()
        lift, shift = sp.eye_array(n, format="csr")[:, discrete], np.zeros(n)
        lift_sizes, shift_sizes = lift, shift
        is_open = ~np.isin(np.arange(n), discrete)
        is_continuous = is_open.astype(np.float64)
        while is_open.any():
            # Each equation with one continuous variable left defines that one.
            ends = (equations @ sp.diags_array(1.0 * is_open)).tocoo()
            ends.eliminate_zeros()
            is_alone = np.bincount(ends.row, minlength=len(sides))[ends.row] == 1
            defined, firsts = np.unique(ends.col[is_alone], return_index=True)
            if not len(defined):
                break
            rows, pivots = ends.row[is_alone][firsts], ends.data[is_alone][firsts]
            solving = sp.csr_array((1 / pivots, (defined, rows)), shape=(n, len(sides)))
            step = solving @ equations
            lift, shift = lift - step @ lift, shift + solving @ sides - step @ shift
            shift_sizes = shift_sizes + abs(solving) @ abs(sides) + abs(step) @ shift_sizes
            lift_sizes = lift_sizes + abs(step) @ lift_sizes
            is_open[defined], others = False, np.delete(np.arange(len(sides)), rows)
            equations, sides = equations[others], sides[others]
        undefined = np.flatnonzero(is_open).tolist()
        return cls(lift, shift, lift_sizes, shift_sizes, equations, sides, is_continuous, undefined)

    @property
    def error(self) -> float:
        """The share of the sizes of its terms that substituting can move a function by."""
        return 4 * len(self.shift) * EPSILON if self.is_continuous.any() else 0.0

    def sizes_at(self, y: Reals) -> Reals:
        """For each of x, the sum of the sizes of its terms."""
        return np.asarray(self.lift_sizes @ abs(y) + self.shift_sizes)

    def constraints(
        self, matrix: Any, limits: Reals, lower: Reals, upper: Reals
    ) -> tuple[list[Constraint | Sequence[Constraint]], Reals, Reals]:
        """The equations and (matrix)x <= limits, as constraints and whole bounds on y.

        No feasible point is lost. A bound stays infinite if the rows imply none.
        """
        # An equation that may have been rounded becomes two inequalities, which can get room.
        is_rounded = (abs(self.equations) @ self.is_continuous > 0) | (self.sides % 1 != 0)
        rounded, sides = self.equations[is_rounded], self.sides[is_rounded]
        left = sp.vstack([matrix, rounded, -rounded], "csr")
        right = np.concatenate([limits, sides, -sides])
        rows = sp.csr_array(left @ self.lift)
        rows = sp.csr_array(rows.multiply(abs(rows) > 8 * EPSILON * (abs(left) @ self.lift_sizes)))
        rows.eliminate_zeros()
        smallest, is_used = np.ones(len(right)), np.diff(rows.indptr) > 0
        smallest[is_used] = np.minimum.reduceat(abs(rows.data), rows.indptr[:-1][is_used])
        has_fraction = right != np.floor(right)
        right = right - left @ self.shift + _ROOM * smallest * has_fraction
        exact = self.equations[~is_rounded] @ self.lift, self.sides[~is_rounded]

        def bounds_within(reach: Reals) -> tuple[Reals, Reals, Reals]:
            """The right sides and the bounds, with room for the rounding of points up to there."""
            shares = self.error * (abs(left) @ self.is_continuous > 0)
            ends = right + shares * (abs(left) @ self.sizes_at(reach))
            return ends, *_bounds_from(rows, ends, *exact, lower, upper)

        # The room depends on the bounds, and the bounds a little on the room.
        reach = np.maximum(*map(abs, bounds_within(np.ones(len(lower)))[1:]))
        ends, least, most = bounds_within(np.where(np.isinf(reach), 0, reach) + 1)
        if (least > most).any() or np.isneginf(ends).any():
            return [Constraint(rhs=-1)], np.zeros(len(lower)), np.ones(len(lower))
        is_kept = np.isfinite(ends) & ~_is_bound(rows)
        equations = Constraint.rows(exact[0], "==", exact[1])
        return [equations, Constraint.rows(rows[is_kept], "<=", ends[is_kept])], least, most


def _is_bound(rows: Any) -> Any:
    """For each row, whether it is like y <= 3 or -y <= 3."""
    return (np.diff(rows.indptr) == 1) & (abs(rows).sum(axis=1) == 1)


def _bounds_from(
    rows: Any, ends: Reals, equations: Any, sides: Reals, lower: Reals, upper: Reals
) -> tuple[Reals, Reals]:
    """Those that (rows)y <= ends states, and in place of missing ones those that all rows imply."""
    lower, upper, is_bound = lower.copy(), upper.copy(), _is_bound(rows)
    bounds = rows[is_bound].tocoo()
    is_upper, limits = bounds.data > 0, np.floor(ends[is_bound])
    np.minimum.at(upper, bounds.col[is_upper], limits[is_upper])
    np.maximum.at(lower, bounds.col[~is_upper], -limits[~is_upper])
    if (lower > upper).any() or np.isneginf(ends).any():
        return lower, upper
    entries = sp.vstack([rows, equations], "coo")
    terms = Terms(entries.col, np.full_like(entries.col, ONE), entries.data)
    least, most = np.append(np.full(len(ends), -np.inf), sides), np.append(ends, sides)
    functions = Polynomials.from_terms(entries.row, terms)
    lower, upper = implied_bounds(functions, least, most, lower, upper)
    return np.ceil(lower) + 0.0, np.floor(upper)
