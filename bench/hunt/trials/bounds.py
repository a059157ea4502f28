"""Trials of `bound`, `bound_path` and `bound_many`."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from typing import Any

import numpy as np
from scipy.sparse import coo_array

import spherebound as sb
from bench.hunt import objectives, rows
from bench.hunt.answers import best_point, by_planting
from bench.hunt.checks import check_bound, check_primal
from bench.hunt.claims import note, require
from bench.hunt.draws import Rng, between, chance, decades, order, pick
from bench.hunt.functions import Floats, Function
from bench.hunt.models import Model, draw_choices, draw_model

METHODS = ("auto", "auto", "dual", "newton", "lowrank")


def draw_alpha(rng: Rng, model: Model) -> float:
    """X has full rank from about the size of a row of Q on."""
    unit = (model.size or 1) / max(model.n, 1)
    near = unit * decades(rng, -3, 1)
    return pick(rng, 0.0, 0.0, 0.0, near, near, near, unit * decades(rng, -12, 9))


def draw_options(rng: Rng, most_iterations: int) -> dict[str, Any]:
    """Options that every call takes. Iterations end a trial, so that its seed repeats it."""
    return {
        "method": pick(rng, *METHODS),
        "tol": pick(rng, 1e-6, decades(rng, -8, -2), decades(rng, -15, -1)),
        "max_iter": pick(rng, between(rng, 1, 10), *[most_iterations] * 3),
        "threads": pick(rng, 1, 1, 1, 2, 3),
        "seed": int(rng.integers(2**63)),
    }


def _draw_stop(rng: Rng, model: Model, best: Floats | None) -> dict[str, Any]:
    value = model.sign * float(model.value(model.planted if best is None else best))
    cutoff = value + (abs(value) or 1) * rng.standard_normal() * pick(rng, 0, 1e-15, 1e-6, 0.1, 1)
    last = between(rng, 1, 20)
    return pick(
        rng,
        *[{}] * 6,
        *[{"cutoff": cutoff}] * 2,
        {"time_limit": pick(rng, 0, 1e-4)},
        {"callback": lambda progress: progress.iterations >= last},
    )


def _run(model: Model, best: Floats | None, alpha: float, **options: Any) -> sb.Bound:
    note(model, f"alpha={alpha!r}", options)
    found = sb.bound(model.problem, alpha, **options)
    check_bound(model, best, found)
    if not model.rows and not options.get("cuts"):
        check_primal(model, found, options["tol"])
    return found


def _try(rng: Rng, model: Model, options: dict[str, Any]) -> str:
    """One solve: cold, or started from one of the same, of another or of the parent problem."""
    best, alpha = best_point(model), draw_alpha(rng, model)
    options |= _draw_stop(rng, model, best)
    start = pick(rng, *["cold"] * 4, "same", "unrelated", "parent")
    if start != "cold":
        source = draw_model(rng, model.n, constrained=0.2) if start == "unrelated" else model
        earlier = draw_options(rng, 30) | {"cuts": model.n < 20 and chance(rng, 0.3)}
        warm = _run(source, None, draw_alpha(rng, source), **earlier)
        options["warm_start"] = pickle.loads(pickle.dumps(warm))
    if start != "parent" or not model.n:
        return _run(model, best, alpha, **options).status

    point = (model.planted if best is None else best).copy()
    chosen = rng.permutation(model.n)[: pick(rng, 1, 1, 2, model.n // 2, model.n)]
    if chance(rng, 0.3):
        point[chosen] = rng.choice([1, -1 if model.domain == "spin" else 0], len(chosen))
    note("fixing", chosen, f"alpha={alpha!r}", options)
    child = model.problem
    for part in np.array_split(chosen, pick(rng, 1, 2)):
        child = child.fix({child.labels.index(k): int(point[k]) for k in part})
    feasible = model.problem.is_feasible(point) and child.is_feasible(np.delete(point, chosen))
    found = sb.bound(child, alpha, **options)
    check_bound(model, point if feasible else None, found, child)
    return found.status


def small(rng: Rng) -> str:
    return _try(rng, draw_model(rng, order(rng, 0, 18)), draw_options(rng, 300))


def medium(rng: Rng) -> str:
    model = draw_model(rng, order(rng, 19, 130), constrained=0.3)
    return _try(rng, model, draw_options(rng, 60 if model.rows else 200))


def large(rng: Rng) -> str:
    model = draw_model(rng, order(rng, 131, pick(rng, 300, 300, 402)), constrained=0.2)
    options = draw_options(rng, 25)
    if options["method"] == "lowrank" and not model.rows:
        options["max_iter"] *= 20
    return _try(rng, model, options)


def cuts(rng: Rng) -> str:
    n = order(rng, 3, pick(rng, 16, 16, 16, 40, 40, 70, 260))
    if chance(rng, 0.25):  # Often with no linear term, so that N is n.
        model = draw_model(rng, n, kinds=(rows.star,), constrained=0.7, domains=("spin",))
    else:
        model = draw_model(rng, n, kinds=(*rows.PLAIN, *rows.KINDS))
    options = draw_options(rng, 1500 if n <= 16 else 300 if n <= 70 else 40)
    return _try(rng, model, options | {"cuts": True, "tol": decades(rng, -6, -2)})


def bisection(rng: Rng) -> str:
    """`Problem.bisection`, whose row is not stored. The planted halves are often the best ones."""
    n = pick(rng, order(rng, 0, 15), *[between(rng, 16, 19)] * 2, *[order(rng, 23, 130)] * 3)
    point = rng.permutation(np.resize([1.0, -1.0], n))
    shape = pick(rng, objectives.noise, objectives.graph, objectives.twins, *objectives.SPARSE)
    i, j, values = shape(rng, point, "spin").terms
    weights = np.zeros((n + 1, n + 1))
    weights[i, j] = pick(rng, values, values, abs(values))
    # Whole numbers in a unit that is a power of two keep the constant of the cut exact.
    weights = np.triu(weights + weights.T, 1)[:n, :n] * 2.0 ** pick(
        rng, 0, 0, between(rng, -60, 60), between(rng, -950, 950)
    )
    gain = Function.of_matrix(weights / 2) + -weights.sum() / 2
    model = Model(gain, point, sign=-1, rows=[rows.balance(n)], names=["bisection", shape.__name__])
    model.problem = sb.Problem.bisection(pick(rng, weights, coo_array(weights)))
    return _try(rng, model, draw_options(rng, 600) | {"cuts": n < 30 and chance(rng, 0.1)})


def penalty(rng: Rng) -> str:
    """A few dominant directions, and iterations enough for the sweeps to hand over."""
    shapes = (objectives.penalty, objectives.rank_one)
    model = draw_model(rng, order(rng, 2, pick(rng, 18, 130)), shapes, constrained=0)
    best, options = best_point(model), draw_options(rng, 1) | {"method": "auto", "max_iter": 1000}
    return _run(model, best, 0.0, **options | _draw_stop(rng, model, best)).status


def splitting(rng: Rng) -> str:
    """Few ones, with cuts; or so many conflicts that the plain bound goes to the splitting."""
    if chance(rng, 0.3):
        n = order(rng, 40, 110)
        model = draw_model(rng, n, objectives.SHAPES, (rows.dense_conflicts,), 1, ones=0.1)
        return _try(rng, model, draw_options(rng, 200) | {"method": "auto"})
    model = draw_choices(rng, order(rng, 4, pick(rng, 18, 18, 22, 70)))
    options = draw_options(rng, 600) | {"method": "auto", "tol": decades(rng, -7, -2)}
    return _try(rng, model, options | {"cuts": True})


def cycles(rng: Rng) -> str:
    """Cuts on a sparse problem with no memory for dense ones, or on a large one."""
    n = order(rng, 50, pick(rng, 130, 130, 400, 1600))
    kinds = (rows.knapsack, rows.conflicts, rows.one_hot)
    model = draw_model(rng, n, (*objectives.SPARSE, objectives.lattice), kinds, 0.25 * (n < 400))
    options = draw_options(rng, 200) | {"method": "auto", "tol": decades(rng, -6, -2)}
    options |= {"cuts": True, "memory_limit": 39 * n * n}
    alpha = draw_alpha(rng, model) * (n < 130 and chance(rng, 0.3))
    try:
        return _run(model, by_planting(model), alpha, **options).status
    except MemoryError:  # It is stored dense.
        return "refused"


def stalls(rng: Rng) -> str:
    """A tolerance that rounding may not allow and no limit, so an engine ends by giving up."""
    n = between(rng, 3, 40)
    if chance(rng, 0.25):
        model = draw_model(rng, n, objectives.SPARSE, constrained=0.2)
    else:  # Few edges, of very unequal weights: parts of X are barely determined.
        i, j = rng.integers(n, size=(2, int(n * rng.uniform(0.7, 1.5))))
        weights = 10 ** rng.uniform(-between(rng, 3, 9), 0, len(i)) * (i != j)
        model = Model(Function.of_terms(n, i, j, weights), np.ones(n), names=["forest"])
    alpha = model.size * pick(rng, 0, decades(rng, -11, -3), *[decades(rng, -8, -5.5)] * 3)
    options = draw_options(rng, 1) | {"tol": decades(rng, -14, -7), "threads": 1}
    options["method"] = pick(rng, *["dual"] * 4, *METHODS)
    options["max_iter"] = 3000 if model.rows else 30_000
    return _run(model, by_planting(model), alpha, **options).status


def sparse(rng: Rng) -> str:
    """Sparse problems, some with too little memory for a dense factor or for any."""
    n = order(rng, 240, pick(rng, 1100, 1100, 5000))
    shapes, kinds = objectives.SPARSE, (rows.knapsack, rows.conflicts, rows.one_hot)
    model = draw_model(rng, n, shapes, kinds, constrained=0.15 * (n < 1100))
    options = draw_options(rng, 30 if model.rows else 300) | {"tol": decades(rng, -6, -2)}
    options["method"] = "lowrank"
    alpha = pick(rng, 0, n < 1100) * model.size / n * decades(rng, -6, -2.5)
    if chance(rng, 0.5):
        options["memory_limit"] = n * decades(rng, 2.6, math.log10(10 * n))
    try:
        found = _run(model, by_planting(model), alpha, **options)
    except MemoryError:
        require("memory_limit" in options, "no memory, though there is no limit")
        return "refused"
    return found.status if found.certified else "not certified"


def bordered(rng: Rng) -> str:
    """alpha > 0 on lattices and on graphs with small components, where no step is dense."""
    n = order(rng, 1100, pick(rng, 1300, 1300, 2500))
    if chance(rng, 0.5):
        model = draw_model(rng, n, (objectives.lattice, *objectives.SPARSE), constrained=0)
    else:
        i, j = rng.integers(n, size=(2, int(n * rng.uniform(0.3, 2))))
        weights = pick(rng, rng.standard_normal(len(i)), -1.0) * (i != j) * decades(rng, -9, 9)
        model = Model(Function.of_terms(n, i, j, weights), np.ones(n), names=["scattered"])
    options = draw_options(rng, 150) | {"method": "lowrank", "tol": decades(rng, -6, -2)}
    options |= _draw_stop(rng, model, None)
    alpha = model.size / n * decades(rng, -9, -2.5)
    return _run(model, by_planting(model), alpha, **options).status


def hubs(rng: Rng) -> str:
    """Up to a million vertices, some with so many neighbours that their numbers overflow a sum."""
    n = int(pick(rng, decades(rng, 4.9, 5.2), decades(rng, 5.8, 6.1), decades(rng, 5.8, 6.1)))
    spokes = np.repeat(np.arange(between(rng, 2, 6)), int(rng.uniform(4, 9.5) * n**0.5))
    i = np.append(np.arange(1, n), rng.integers(spokes[-1] + 1, n, len(spokes)))
    j = np.append(rng.integers(np.arange(1, n)), spokes)
    model = Model(Function.of_terms(n, i, j, -1), rng.choice([-1.0, 1.0], n), names=["hubs"])
    note(model)
    found = sb.bound(model.problem, tol=1e-2, max_iter=between(rng, 2, 5), threads=1)
    check_bound(model, model.planted, found)
    return found.status


def reference(rng: Rng) -> str:
    """v(alpha) itself, from both sides, against the NumPy reference."""
    shapes = (objectives.noise, objectives.graph, objectives.twins, *objectives.SPARSE)
    model = draw_model(rng, order(rng, 2, 42), shapes, rows.PLAIN, constrained=0.4, plain=True)
    alpha, options = draw_alpha(rng, model), draw_options(rng, 2000) | {"tol": 1e-7}
    found = _run(model, by_planting(model), alpha, **options)
    try:
        other = sb.reference.bound(model.problem, alpha, tol=1e-7, max_iter=600)
    except RuntimeError:
        return "no reference"
    # With no strictly feasible X, missing a row by tol can gain its square root.
    allowed = (3e-3 if model.rows else 1e-6) * max(abs(other.value), model.size, 1)
    excess = model.sign * (found.value - other.value)
    require(excess >= -allowed, "the bound is beyond the reference", by=-excess)
    require(found.status != "converged" or excess <= allowed, "converged short of the reference")
    return found.status


def path(rng: Rng) -> str:
    model = draw_model(rng, order(rng, 1, 66), constrained=0.3)
    alphas = [draw_alpha(rng, model) for _ in range(between(rng, 1, 5))]
    best, options = best_point(model), draw_options(rng, 100)
    note(model, alphas, options)
    for alpha, found in zip(alphas, sb.bound_path(model.problem, alphas, **options), strict=True):
        require(found.alpha == alpha, "the path is out of order")
        check_bound(model, best, found)
        if not model.rows:
            check_primal(model, found, options["tol"])
    return "bounded"


def batch(rng: Rng) -> str:
    """Problems of mixed orders share a workspace, so nothing of one may reach the next."""
    models = [
        draw_model(rng, order(rng, 0, pick(rng, 14, 14, 50))) for _ in range(between(rng, 0, 8))
    ]
    alpha = pick(rng, 0.0, decades(rng, -3, 3))
    options = draw_options(rng, 100) | {"cuts": chance(rng, 0.3)}
    if chance(rng, 0.3):
        options["cutoff"] = [model.sign * float(model.value(model.planted)) for model in models]
    problems: Any = [model.problem for model in models]
    if chance(rng, 0.2):  # A stack of matrices, which the core reads into one problem in turn.
        n = order(rng, 1, 14)
        problems = rng.integers(-9, 10, (len(models), n, n)) * (rng.random((n, n)) < 0.5)
        models = [Model(Function.of_matrix(matrix), np.ones(n)) for matrix in problems]
    note(*models, f"alpha={alpha!r}", options)
    with ThreadPoolExecutor(2) if chance(rng, 0.3) else nullcontext() as executor:
        results = sb.bound_many(problems, alpha, executor=executor, **options)
    for model, found, value in zip(models, results, results.values, strict=True):
        require(value == found.value and not math.isnan(value), "the values are not the items'")
        check_bound(model, best_point(model), found)
    return "bounded"


def lanes(rng: Rng) -> str:
    """Small problems of one order, cold or from unrelated starts. Each must be as if alone."""
    n = order(rng, 3, pick(rng, 14, 14, 40, 121))
    models = [draw_model(rng, n, constrained=0.05) for _ in range(between(rng, 3, 36 - n // 6))]
    options = draw_options(rng, 300) | {"method": "auto", "tol": decades(rng, -6, -2)}
    alpha = draw_alpha(rng, models[0]) / 100
    starts = [sb.bound(pick(rng, *models).problem, max_iter=5) for _ in models]
    starts = [pick(rng, None, start) for start in starts]
    cutoffs = [model.sign * float(model.value(model.planted)) for model in models]
    cutoff = cutoffs if chance(rng, 0.3) else None
    note(*models, f"alpha={alpha!r}", options, cutoff)
    problems = [model.problem for model in models]
    results = sb.bound_many(problems, alpha, warm_start=starts, cutoff=cutoff, **options)
    for k, (model, found) in enumerate(zip(models, results, strict=True)):
        check_bound(model, best_point(model) if n < 15 else by_planting(model), found)
        own = options | {"threads": 1, "warm_start": starts[k], "cutoff": cutoff and cutoff[k]}
        require(found.value == sb.bound(model.problem, alpha, **own).value, "an item is not alone")
    return "bounded"
