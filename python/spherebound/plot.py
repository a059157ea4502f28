"""Pictures of bounds and searches. Needs the extra "plot"."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from spherebound._bounds.results import Bound
from spherebound._io.display import side_of
from spherebound._io.extras import require
from spherebound._search.solution import Solution

__all__ = ["bounds", "search"]

require("matplotlib", "plot")

_BOUND_COLOUR = "C0"
_POINT_COLOUR = "C1"
# A tangent reaches this share of the width of the picture to each side.
_TANGENT_REACH = 0.12


def bounds(path: Iterable[Bound], *, best: float | None = None, ax: Any = None) -> Any:
    """Draw v(alpha) with its tangents, and the band in which the SDP bound v(0) must lie.

    The band reaches `alpha * v'(alpha)` from the curve, by (21) of Malick's paper.

    Args:
        path: Bounds of one problem at several values of alpha, as from `bound_path`.
        best: The value of a known solution, such as that of `solve`, to draw as a level line.
        ax: The matplotlib axes to draw on. By default, a new figure is made.

    Returns:
        The matplotlib axes.

    Raises:
        ValueError: `path` is empty, or has an infinite bound.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> ax = sb.plot.bounds(sb.bound_path(triangle, [0, 0.2, 0.5, 1]), best=2)
        >>> ax.figure.savefig("bounds.png")
    """
    found = sorted(path, key=lambda bound: bound.alpha)
    if not found or not all(math.isfinite(bound.value) for bound in found):
        raise ValueError("there is nothing to plot without bounds, or if they are infinite")
    alphas, values, slopes = np.array([(b.alpha, b.value, b.derivative) for b in found]).T
    ax = _axes(ax)
    reach = _TANGENT_REACH * alphas[-1]
    for k, (alpha, value, slope) in enumerate(zip(alphas, values, slopes, strict=True)):
        ends = np.array([max(alpha - reach, 0), alpha + reach])
        label = None if k else "tangents, of slope v'(α)"
        ax.plot(ends, value + slope * (ends - alpha), color="0.35", lw=0.8, label=label, zorder=3)
    side = side_of(found[0]._problem.sense)
    proof = "a proven" if all(bound.certified for bound in found) else "an uncertified"
    ax.plot(alphas, values, "o-", color=_BOUND_COLOUR, label=f"v(α), {proof} {side}")
    ax.fill_between(
        alphas,
        values - alphas * slopes,
        values,
        color=_BOUND_COLOUR,
        alpha=0.15,
        lw=0,
        label="where v(0) lies: within α v'(α)",
    )
    if best is not None:
        ax.axhline(best, color=_POINT_COLOUR, ls="--", label=f"best Boolean value, {best:.6g}")
    return _finish(ax, "α")


def search(solution: Solution, *, ax: Any = None) -> Any:
    """Draw the proven bound and the best value of a search against time.

    Args:
        solution: The result of `solve`.
        ax: The matplotlib axes to draw on. By default, a new figure is made.

    Returns:
        The matplotlib axes.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> ax = sb.plot.search(sb.solve(triangle))
        >>> ax.figure.savefig("search.png")
    """
    history = solution._history
    seconds, values, limits = np.array([(p.seconds, p.value, p.bound) for p in history]).T
    ax = _axes(ax)
    style = {"drawstyle": "steps-post", "marker": "o", "markevery": [len(history) - 1]}
    side = side_of(solution._problem.sense)
    ax.plot(seconds, limits, color=_BOUND_COLOUR, label=f"proven {side}", **style)
    ax.plot(seconds, values, color=_POINT_COLOUR, label="best value", **style)
    # The first bounds and points are trivial, and would flatten the rest.
    later = seconds >= seconds[-1] / 100
    lines = [line[later & (line != line[0]) | (line == line[-1])] for line in (values, limits)]
    shown = [value for line in lines for value in line if math.isfinite(value)]
    if shown and max(shown) > min(shown):
        margin = (max(shown) - min(shown)) / 10
        ax.set_ylim(min(shown) - margin, max(shown) + margin)
    ax.set_title(f"{solution.status}: {solution.value:.10g}, after {solution.nodes} nodes")
    return _finish(ax, "seconds")


def _axes(ax: Any) -> Any:
    return (
        require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1] if ax is None else ax
    )


def _finish(ax: Any, variable: str) -> Any:
    ax.set(xlabel=variable, ylabel="objective")
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.grid(alpha=0.25)
    ax.legend()
    return ax
