"""Trials of integers and polynomials, held to enumeration in the user's own variables."""

import itertools
import math
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

import spherebound as sb
from bench.hunt.answers import best_point
from bench.hunt.claims import note, require
from bench.hunt.draws import Rng, between, chance, decades, nudge, pick
from bench.hunt.functions import Function
from bench.hunt.models import Model
from bench.hunt.plans import BARE, Plan, draw_plan, following
from bench.hunt.trials.pools import Gains, check_pool
from bench.hunt.trials.searches import draw_options, run_search
from spherebound._proof.confirmation import confirms

Polynomial = dict[tuple[int, ...], float]
_MOST_POINTS = 600


def _value(terms: Polynomial, x: Sequence[int]) -> Fraction:
    parts = (Fraction(value) * math.prod(x[i] for i in key) for key, value in terms.items())
    return sum(parts, Fraction(0))


def _draw_terms(rng: Rng, n: int, degree: int, count: int) -> Polynomial:
    keys = (tuple(rng.integers(n, size=between(rng, 0, degree)).tolist()) for _ in range(count))
    return {key: float(rng.integers(-9, 10)) for key in keys}


def draw(rng: Rng) -> tuple[sb.Problem, Gains, float]:
    """With the gain of each feasible point, and the distance at which two may count as tied."""
    domain: Any = pick(rng, "integer", "integer", "binary", "spin")
    degree = pick(rng, 2, 2, 3) if domain == "integer" else between(rng, 2, 5)
    values: list[Sequence[int]] = []
    for _ in range(between(rng, 1, 8 if degree == 2 or domain != "integer" else 3)):
        low = pick(rng, 0, 0, -1, -3, 2, between(rng, -1000, 1000))
        own = range(low, low + pick(rng, 1, 2, 3, 3, 4, 5, 6, 7, 11))
        if math.prod(map(len, values)) * len(own) <= _MOST_POINTS:
            values.append({"binary": (0, 1), "spin": (-1, 1)}.get(domain, own))
    n, unit = len(values), pick(rng, 1, 1, 0.01, 1 / 3, None)
    terms = _draw_terms(rng, n, degree, between(rng, 0, 4 * n))
    terms = {key: value * (unit or rng.random()) for key, value in terms.items()}
    sign = pick(rng, -1, 1)
    if chance(rng, 0.4):  # The optimum then tends to lie inside the box.
        for i, own in enumerate(values):
            terms |= {
                (i, i): -sign * 20 * (unit or 1.1),
                (i,): sign * 40 * (unit or 1) * pick(rng, *own),
            }
    planted = [pick(rng, *own) for own in values]
    rows = []
    for _ in range(pick(rng, 0, 0, 1, 2)):
        left = _draw_terms(rng, n, pick(rng, 1, 1, 2), n + 1)
        left.pop((), None)
        rhs = float(_value(left, planted)) + pick(rng, 0, 0, 1, -3)
        rows.append((left, pick(rng, "<=", ">=", "=="), rhs))
    bounds: Any = {"lower": [own[0] for own in values], "upper": [own[-1] for own in values]}
    if domain == "integer" and not rows and chance(rng, 0.3):  # The bound is left to a row.
        rows.append(({(0,): 2.0}, "<=", 2.0 * bounds["upper"][0] + 1))
        bounds["upper"][0] = math.inf
    constraints = [
        sb.Constraint(
            quadratic={key: value for key, value in left.items() if len(key) == 2},
            linear={key[0]: value for key, value in left.items() if len(key) == 1},
            sense=relation,
            rhs=rhs,
        )
        for left, relation, rhs in rows
    ]
    note(domain, values, terms, rows, sign)
    problem = sb.Problem.polynomial(
        terms,
        domain,
        "max" if sign > 0 else "min",
        constraints,
        labels=range(n),
        **bounds if domain == "integer" else {},
    )
    gains = {}
    for x in itertools.product(*values):
        misses = [(_value(left, x) - Fraction(rhs), relation) for left, relation, rhs in rows]
        meets = all(miss == 0 or relation == ("<=", ">=")[miss > 0] for miss, relation in misses)
        if meets:
            gains[x] = sign * _value(terms, x)
        if chance(rng, 0.05):
            require(problem.is_feasible(x) == meets, "is_feasible is wrong", x=x)
            require(math.isclose(problem.evaluate(x), _value(terms, x), abs_tol=1e-12), "a value")
    if chance(rng, 0.25):
        k = between(rng, 0, n - 1)
        problem = problem.fix({k: planted[k]})
        gains = {x[:k] + x[k + 1 :]: gain for x, gain in gains.items() if x[k] == planted[k]}
    reach = [max(-own[0], own[-1]) for own in values]
    size = _value({key: abs(value) for key, value in terms.items()}, reach)
    return problem, gains, 0 if unit == 1 else 1e-9 * float(size)


def _draw_plan(rng: Rng) -> Plan:
    """Some reach the enumeration and the annealing of the variables that are no products."""
    inputs = BARE | {"circuit_work": 1e6, "sphere_work": 10, "large_order": 30}
    return pick(rng, draw_plan(rng, 0.5), draw_plan(rng, 0.5), inputs, {"large_order": 2})


def optimum(rng: Rng) -> str:
    """A bound with its certificate, and a search with a start or a proof."""
    problem, gains, blur = draw(rng)
    sign, best = 1 if problem.sense == "max" else -1, max(gains.values(), default=-math.inf)
    relaxed = sb.bound(problem, cuts=chance(rng, 0.3), max_iter=200)
    claims: list[Any] = [relaxed.certificate]
    plan, start = _draw_plan(rng), pick(rng, None, *list(gains)[:1])
    note(f"{plan=}", f"{start=}")
    with tempfile.TemporaryDirectory() as folder, following(plan):
        path = pick(rng, None, Path(folder, "tree.proof"))
        found = sb.solve(problem, start=start, proof=path, node_limit=300, threads=1)
        claims += [] if path is None else [sb.Proof.load(path)]
        proven = [sb.verify(problem, claim) for claim in claims]
    for claim, value in zip(claims, proven, strict=True):
        require(confirms(problem, claim, value), "verify does not confirm a claim")
    bounds = np.array([relaxed.value, found.bound, *proven]) * sign
    require(all(float(bound) >= best for bound in bounds), "a bound is beyond the optimum")
    if found.x is not None:
        gain = gains.get(tuple(found.x.tolist()))
        require(gain is not None, "the point is infeasible")
        require(found.value == problem.evaluate(found.x), "the value is not that of the point")
        require(found.status != "optimal" or best - gain <= blur, "falsely optimal")
    return found.status


def spheres(rng: Rng) -> str:
    """Least squares, with digits that are exact or a little off, and often with no residual."""
    n, count = between(rng, 2, 4), pick(rng, 3, 4, 5, 6, 8, 11)
    matrix = rng.standard_normal((between(rng, n - 1, 2 * n), n))
    matrix = np.rint(3 * matrix) if chance(rng, 0.3) else matrix
    target = matrix @ pick(rng, rng.integers(count, size=n), rng.uniform(-1, count, n))
    scale = pick(rng, 1, 1, decades(rng, -9, 9))
    parts = scale * matrix.T @ matrix, -2 * scale * target @ matrix, scale * target @ target
    bits = sb.Problem(*parts, domain="integer", upper=count - 1).boolean
    _, i, j, values = bits._native.objective()
    gain = Function.of_terms(bits.n, *np.sort(np.array([i, j]) % (bits.n + 1), axis=0), -values)
    gain = replace(gain, values=gain.values * (1 + nudge(rng) * rng.random(len(gain.values))))
    model = Model(gain, np.zeros(bits.n), "binary", pick(rng, -1, 1), names=["least squares"])
    plan = BARE | {"sphere_work": pick(rng, 0.01, 100), "searches": pick(rng, 0, 1)}
    return run_search(model, best_point(model), plan, **draw_options(rng, 30)).status


def pool(rng: Rng) -> str:
    problem, gains, blur = draw(rng)
    return check_pool(rng, problem, gains, _draw_plan(rng), blur)
