"""Random choices that every family of trials shares."""

from typing import TypeVar

import numpy as np

from spherebound._native import core

Rng = np.random.Generator
T = TypeVar("T")

# Orders at which an engine or `verify` changes its method, and those of the plan of a search.
THRESHOLDS = (
    *(1, 2, 8, 10, 20),  # Padding; packed components; serial search.
    *(32, 36, 48, 60, 64),  # All pairs; Ritz pairs; storage; sweeps; the clock.
    *(96, 100, 120, 192, 250, 256),  # Panels; LAPACK; blocks; sparse Cholesky.
    *(316, 1200),  # The least memory; decoupled sweeps.
    *(400, 1000, 4000, 4096),  # Wide panels; sparse `verify`; large ranks; the proof's margin.
    *(int(row[0]) for name, row in core.PLAN_SETTINGS.items() if name.endswith("_order")),
)


def pick(rng: Rng, *choices: T) -> T:
    return choices[rng.integers(len(choices))]


def chance(rng: Rng, probability: float) -> bool:
    return bool(rng.random() < probability)


def decades(rng: Rng, low: float, high: float) -> float:
    """A number from 10^low to 10^high."""
    return float(10 ** rng.uniform(low, high))


def between(rng: Rng, low: int, high: int) -> int:
    """Both ends included."""
    return int(rng.integers(low, high + 1))


def nudge(rng: Rng) -> float:
    """A relative change, from none through rounding to one that a tolerance may hide."""
    return pick(rng, 0, 1e-16, 1e-15, 1e-13, 1e-10, 1e-6)


def order(rng: Rng, low: int, high: int) -> int:
    """Half of the time beside a threshold, which N = n + 1 may meet as well as n."""
    near = [t + step for t in THRESHOLDS for step in (-2, -1, 0, 1) if low <= t + step <= high]
    if near and chance(rng, 0.5):
        return pick(rng, *near)
    return min(int((low + 1) * ((high + 2) / (low + 1)) ** rng.random()) - 1, high)
