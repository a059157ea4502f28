"""One trial: a model, options drawn at random, and every claim of the result checked."""

import math
import warnings
from contextlib import suppress
from fractions import Fraction
from typing import Any
from unittest.mock import patch

import numpy as np

import spherebound as sb
from bench.hunt.models import UNIT, Model, draw_model
from spherebound import _solve

# Seconds for a solve that has no other limit. Running into it counts as a hang.
PATIENCE = 60


class FalseClaimError(AssertionError):
    pass


def run_trial(seed: int) -> str:
    """Raises FalseClaimError, or returns what was tried and how it ended."""
    rng = np.random.default_rng(seed)
    model = draw_model(rng, int(rng.choice([0, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 8, 9])))
    with warnings.catch_warnings(action="ignore", category=sb.ConvergenceWarning):
        return _try_solve(rng, model) if seed % 5 == 0 else _try_bound(rng, model)


def _require(holds: object, claim: str) -> None:
    if not holds:
        raise FalseClaimError(claim)


def _check_bound(model: Model, value: float, among: Any, what: str) -> None:
    _require(not math.isnan(value), f"{what} is NaN")
    if among.any():
        optimum = Fraction(model.values[among].max(), UNIT)
        _require(model.sign * value >= optimum, f"{what}, {value!r}, is beyond the optimum")


def _try_bound(rng: np.random.Generator, model: Model) -> str:
    problem, among = model.problem, model.feasible
    alpha = float(rng.choice([0, 0, 10 ** rng.uniform(-12, 6), model.size * rng.random() ** 8]))
    options: dict[str, Any] = {
        "method": str(rng.choice(["auto", "dual", "newton", "lowrank"])),
        "tol": 10 ** rng.uniform(-15, -1),
        "cuts": bool(rng.random() < 0.25),
        "seed": int(rng.integers(2**63)),
        "time_limit": PATIENCE,
    }
    stop = rng.choice(
        ["none", "iterations", "time", "callback", "cutoff"], p=[0.1, 0.6, *[0.1] * 3]
    )
    if stop == "iterations":
        options["max_iter"] = int(rng.choice([1, 2, 5, 30, 300, 300]))
    elif stop == "time":
        options["time_limit"] = float(rng.choice([0, 1e-4]))
    elif stop == "callback":
        options["callback"] = lambda progress: progress.iterations >= 3
    elif stop == "cutoff":
        best = model.sign * model.values[among if among.any() else ~among].max() / UNIT
        options["cutoff"] = best * (1 + rng.standard_normal() * rng.choice([0, 1e-15, 1e-6, 0.1]))

    start = rng.choice(["cold", "same", "unrelated", "parent"], p=[0.55, 0.15, 0.15, 0.15])
    if start != "cold":
        source = draw_model(rng, problem.n).problem if start == "unrelated" else problem
        earlier = float(rng.choice([0, 10 ** rng.uniform(-12, 6)]))
        options["warm_start"] = sb.bound(source, earlier, max_iter=50, cuts=bool(rng.integers(2)))
    if start == "parent" and problem.n:
        chosen = rng.permutation(problem.n)[: rng.integers(1, 3)]
        values = model.points[rng.integers(len(model.points)), chosen]
        problem = problem.fix(dict(zip(chosen.tolist(), values.tolist(), strict=True)))
        among = among & (model.points[:, chosen] == values).all(axis=1)

    found = sb.bound(problem, alpha, **options)
    _require(found.seconds < PATIENCE, "the solve hangs")
    _require(found.status != "infeasible" or not among.any(), "infeasible, though there is a point")
    _check_bound(model, found.value, among, "the bound")
    if rng.random() < 0.2 and found.certificate is not None:
        with suppress(ValueError):  # It may refuse, but never be wrong.
            _check_bound(model, sb.verify(problem, found.certificate), among, "the verified bound")
    return f"bound: {found.status}"


def _try_solve(rng: np.random.Generator, model: Model) -> str:
    limit = rng.choice([None, None, None, 1, 3])
    with patch.object(_solve, "shortcuts", bool(rng.random() < 0.25)):
        found = sb.solve(model.problem, node_limit=limit, time_limit=PATIENCE)
    _require(found.status != "time_limit", "the search hangs")
    _require(found.status != "infeasible" or not model.feasible.any(), "falsely infeasible")
    _check_bound(model, found.bound, model.feasible, "the search's bound")
    if found.x is not None:
        (k,) = np.flatnonzero((model.points == found.x).all(axis=1))
        _require(model.tolerated[k], "the point is not feasible")
        # What docs/solving.md allows, at its loosest.
        slack = Fraction(2e-9 * model.size) * UNIT
        better = model.feasible & (model.values > model.values[k] + slack)
        _require(found.status != "optimal" or not better.any(), "falsely optimal")
    _require(found.status != "optimal" or found.x is not None, "optimal without a point")
    return f"solve: {found.status}"
