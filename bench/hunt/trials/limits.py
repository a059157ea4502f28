"""Trials of time limits. They count processor time, which a busy machine does not stretch."""

import os
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

import spherebound as sb
from bench.hunt import objectives, rows
from bench.hunt.answers import by_planting
from bench.hunt.checks import check_above, check_effort, check_solution
from bench.hunt.claims import note, require
from bench.hunt.draws import Rng, between, chance, decades, pick
from bench.hunt.models import draw_model

T = TypeVar("T")

# How many times slower than a release this build is. `--slowdown` sets it.
SLOWDOWN = "SPHEREBOUND_HUNT_SLOWDOWN"
_GRACE_SECONDS = 0.5


def _within(limit: float, proof: float, call: Callable[[], T]) -> T:
    """A call may take its limit, or as long as its proof if that is longer."""
    started = time.process_time()
    result = call()
    seconds = time.process_time() - started
    allowed = (1.25 * max(limit, proof) + _GRACE_SECONDS) * float(os.environ.get(SLOWDOWN, 1))
    require(seconds <= allowed, "the time limit is overrun", limit=limit, seconds=seconds)
    return result


def _proof_seconds(n: int) -> float:
    """Twice what NumPy takes to form and to factorise a dense matrix of this order."""
    started = time.process_time()
    factor = np.eye(n)
    np.linalg.cholesky(factor @ factor.T)
    return 2 * (time.process_time() - started)


def propagation(rng: Rng) -> str:
    """Long chains, in which each forced variable forces one more."""
    kinds = (rows.chain, rows.chain, rows.chain, rows.conflicts, rows.one_hot)
    model = draw_model(rng, between(rng, 1000, 3000), objectives.SPARSE, kinds, constrained=1)
    best, limit = by_planting(model), decades(rng, -1, 0)
    note(model, f"{limit=}")
    proof = _proof_seconds(model.n)
    found = _within(limit, proof, lambda: sb.solve(model.problem, time_limit=limit, threads=1))
    check_solution(model, best, found)
    check_effort(model, found, {"time_limit": limit}, is_usual=True)
    return found.status


def steps(rng: Rng) -> str:
    """Orders at which one step of a dense engine takes longer than the limit."""
    n = between(rng, 1500, 3500)
    model = draw_model(rng, n, objectives.SPARSE, (rows.knapsack,), constrained=0.15)
    best, proof = by_planting(model), _proof_seconds(n)
    alpha = pick(rng, 0, 1, 1, 1) * model.size / n * decades(rng, -2, 0.5)
    options = {
        "method": pick(rng, "auto", "auto", "auto", "newton", "dual", "lowrank"),
        "cuts": chance(rng, 0.15),
        "time_limit": proof * decades(rng, -1, 0.3),
        "threads": 1,
    }
    note(model, f"{alpha=}", options)
    found = _within(options["time_limit"], proof, lambda: sb.bound(model.problem, alpha, **options))
    check_above(model, best, found.value, "the bound")
    return found.status
