"""Makes the linear solver err, which may cost a search time and nothing else."""

from contextlib import AbstractContextManager
from unittest.mock import patch

import numpy as np

from bench.hunt.draws import Rng, chance, decades, pick
from bench.hunt.functions import Floats
from spherebound._search import highs


def _spoil(rng: Rng, values: Floats) -> None:
    some = rng.random(len(values)) < pick(rng, 0.1, 1)
    noise = rng.standard_normal(len(values))
    wrong = pick(
        rng,
        -values,
        0 * noise,
        values * (1 + noise * decades(rng, -9, 0)),
        noise * decades(rng, -3, 40),
        np.full_like(values, pick(rng, np.nan, np.inf, -np.inf)),
    )
    values[some] = wrong[some]


def lying(rng: Rng, probability: float) -> AbstractContextManager[object]:
    """So often, a call gives wrong multipliers, a wrong point or a wrong status."""
    answer = highs.Session.answer

    def careless(self: highs.Session, *arguments: object) -> None:
        answer(self, *arguments)
        *_, x, z, outcome = arguments
        if chance(rng, probability):
            if chance(rng, 0.3):
                outcome[0] = pick(rng, highs.SOLVED, highs.INFEASIBLE, highs.FAILED, 77)
            with np.errstate(all="ignore"):
                _spoil(rng, pick(rng, z, z, x))

    return patch.object(highs.Session, "answer", careless)
