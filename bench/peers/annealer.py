"""The simulated annealer of dwave-samplers: one read, with as many sweeps as fill the time."""

import time
from typing import Any

import numpy as np
import scipy.sparse

import spherebound as sb
from bench.options import UnavailableError

TRIAL_SECONDS = 0.1


def best_cut(problem: sb.Problem, seconds: float) -> tuple[float, float]:
    """The weight of its cut of a max-cut problem, and the seconds that it took."""
    try:
        import dimod
        from dwave.samplers import SimulatedAnnealingSampler
    except ImportError:
        raise UnavailableError("dwave-samplers is not installed") from None
    pairs = scipy.sparse.coo_array(problem._coefficients()[0])
    couplings = (pairs.row, pairs.col, -pairs.data)
    model = dimod.BQM.from_numpy_vectors(np.zeros(problem.n), couplings, 0.0, "SPIN")

    def sample(sweeps: int) -> tuple[Any, float]:
        start = time.perf_counter()
        found = SimulatedAnnealingSampler().sample(model, num_sweeps=sweeps, seed=1)
        return found.first.sample, time.perf_counter() - start

    setup, sweeps = min(sample(1)[1] for _ in range(2)), 50
    while (spent := sample(sweeps)[1] - setup) < TRIAL_SECONDS:
        sweeps *= 3
    point, spent = sample(int(sweeps * (seconds - setup) / spent))
    return problem.evaluate([point[k] for k in range(problem.n)]), spent
