"""Trials of `solutions` and `within`, held to the list of all feasible points."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

import spherebound as sb
from bench.hunt import objectives, rows
from bench.hunt.claims import note, require
from bench.hunt.draws import Rng, between, chance, pick
from bench.hunt.functions import all_points
from bench.hunt.models import draw_choices, draw_model
from bench.hunt.plans import Plan, draw_plan, following

# The exact objective of each feasible point, negated if it is minimised.
Gains = dict[tuple[float, ...], Fraction]


def check_pool(rng: Rng, problem: sb.Problem, gains: Gains, plan: Plan, blur: float) -> str:
    """Two gains that differ by at most `blur` may count as tied."""
    ranked, sign = sorted(gains.values(), reverse=True), 1 if problem.sense == "max" else -1
    count = pick(rng, 2, 3, between(rng, 2, 40), None)
    distance = float(ranked[0] - pick(rng, *ranked[:40])) if ranked else 1.0
    options: dict[str, Any] = {
        "solutions": count,
        "within": pick(rng, 0.0, distance, *[math.inf] * (count is not None or len(ranked) < 300)),
        "node_limit": pick(rng, between(rng, 1, 5), *[1500] * 5),
        "threads": pick(rng, 1, 1, 2),
        "seed": int(rng.integers(2**63)),
    }
    note(problem, f"{plan=}", options)
    with following(plan):
        found = sb.solve(problem, **options)
    points = [tuple(point) for point in found.points.tolist()]
    require(len(set(points)) == len(points) <= (count or math.inf), "a point is listed twice")
    require(set(points) <= set(gains), "a listed point is infeasible")
    own = [gains[point] for point in points]
    require(own == sorted(own, reverse=True), "the points are out of order")
    require([*map(problem.evaluate, found.points)] == found.values.tolist(), "a value is wrong")
    require(not ranked or sign * found.bound >= ranked[0], "the bound is beyond the optimum")
    require(not own or own[0] - own[-1] <= options["within"] + blur, "a point is out of range")
    if not found.is_complete:
        is_limited = found.nodes >= options["node_limit"] or plan.get("completes_pool") == 0
        require(is_limited, "the list is incomplete without a limit", status=found.status)
        return "incomplete"
    left = max((gains[point] for point in gains.keys() - set(points)), default=None)
    if left is not None and len(own) == count:
        require(left - own[-1] <= blur, "a better point is not listed")
    elif left is not None:
        is_beyond = own and ranked[0] - left > options["within"] - blur
        require(is_beyond, "a point within the range is not listed")
    return "complete"


def boolean(rng: Rng) -> str:
    """Every kind of node, which must then keep ties."""
    n, shapes = between(rng, 0, 10), pick(rng, objectives.SHAPES, objectives.SPARSE)
    kinds = (*rows.KINDS, rows.packing, rows.exactly_one)
    model = draw_choices(rng, n + 2) if chance(rng, 0.2) else draw_model(rng, n, shapes, kinds)
    feasible = filter(model.problem.is_feasible, all_points(model.n, model.domain))
    gains = {tuple(point.tolist()): model.value(point) for point in feasible}
    is_whole = (model.objective.values == np.rint(model.objective.values)).all()
    blur = 0 if is_whole and model.objective.size < 2**53 else 1e-9 * model.objective.size
    note(model)
    return check_pool(rng, model.problem, gains, draw_plan(rng, 0.15), blur)
