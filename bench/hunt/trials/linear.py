"""Trials of the linear relaxations under constraints, of roof duality and of restating."""

import numpy as np
from scipy.sparse import coo_array

import spherebound as sb
from bench.hunt import objectives, rows
from bench.hunt.answers import LARGEST_ENUMERATED, best_point, by_milp
from bench.hunt.draws import Rng, between, chance, order, pick
from bench.hunt.functions import Function
from bench.hunt.liars import lying
from bench.hunt.models import Model, draw_model
from bench.hunt.plans import KINDS, draw_plan
from bench.hunt.trials.searches import draw_options, run_search

_SHAPES = (objectives.flat, objectives.flat, objectives.sparse, objectives.noise)
_KINDS = (*[rows.packing, rows.knapsack] * 3, rows.exactly_one, rows.conflicts, *rows.DELICATE)


def simplex(rng: Rng) -> str:
    """Trees of linear programs, half of them with a solver that errs."""
    model = draw_model(rng, order(rng, 4, 18), _SHAPES, _KINDS, 1)
    plan = draw_plan(rng, 0, "linear", "linear", "linear at last")
    options, own = draw_options(rng, 100), np.random.default_rng(rng.integers(2**63))
    with lying(own, pick(rng, 0, 0, 0.2, 1)):
        return run_search(model, best_point(model), plan, **options).status


def large(rng: Rng) -> str:
    """The default plan, at orders from which it starts with the linear relaxation."""
    kinds = (rows.packing, rows.packing, rows.knapsack)
    model = draw_model(rng, between(rng, 301, 340), (objectives.flat,), kinds, 1, plain=True)
    return run_search(model, by_milp(model), **draw_options(rng, 20) | {"time_limit": 1}).status


def messages(rng: Rng) -> str:
    """One-hot groups and nothing else."""
    shapes, n = (objectives.noise, objectives.sparse, objectives.graph), between(rng, 6, 20)
    model = draw_model(rng, n, shapes, constrained=0, ones=0.3)
    model.rows = rows.exactly_one(rng, model.planted)
    return run_search(
        model, best_point(model), draw_plan(rng, 0, "linear"), **draw_options(rng, 40)
    ).status


def roof(rng: Rng) -> str:
    """Fields beside couplings that mostly agree, so that a flow fixes some spins or all."""
    model = draw_model(
        rng, between(rng, 12, LARGEST_ENUMERATED), (objectives.fields,), constrained=0
    )
    return run_search(model, best_point(model), **draw_options(rng, 20)).status


def restated(rng: Rng) -> str:
    """Penalties near the weight from which they stand for rows, and bisections."""
    n, plan = between(rng, 4, 18), pick(rng, {"large_order": 2}, KINDS["linear"])
    if chance(rng, 0.8):
        model = draw_model(rng, n, (objectives.exclusions,), constrained=0, domains=("binary",))
    else:
        weights = np.triu(rng.integers(-1, 4, (n, n)) * (rng.random((n, n)) < 0.4), 1) * 1.0
        gain = Function.of_matrix(weights / 2) + -weights.sum() / 2
        model = Model(
            gain, np.resize([1.0, -1.0], n), sign=-1, rows=[rows.balance(n)], names=["bisection"]
        )
        model.problem = sb.Problem.bisection(coo_array(weights))
    return run_search(model, best_point(model), plan, **draw_options(rng, 40)).status
