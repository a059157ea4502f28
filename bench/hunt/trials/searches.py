"""Trials of `solve` and `penalty_path`."""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import spherebound as sb
from bench.hunt import objectives, rows
from bench.hunt.answers import LARGEST_ENUMERATED, best_point, by_milp, by_planting, is_feasible
from bench.hunt.checks import (
    check_above,
    check_effort,
    check_point,
    check_proof,
    check_resumed,
    check_solution,
)
from bench.hunt.claims import note, require
from bench.hunt.draws import Rng, between, chance, decades, order, pick
from bench.hunt.functions import Floats
from bench.hunt.models import Model, draw_choices, draw_model
from bench.hunt.plans import BARE, Plan, draw_plan, following


def draw_options(rng: Rng, most_nodes: int) -> dict[str, Any]:
    return {
        "node_limit": pick(rng, between(rng, 1, min(4, most_nodes)), *[most_nodes] * 5),
        "gap": decades(rng, -8, 0) if chance(rng, 0.1) else 0.0,
        "threads": pick(rng, 1, 1, 1, 2, 3),
        "seed": int(rng.integers(2**63)),
    }


def run_search(
    model: Model, best: Floats | None, plan: Plan | None = None, **options: Any
) -> sb.Solution:
    """Searches, and then again with a proof, where the options allow one."""
    plan = plan or {}
    found = _search(model, best, plan, options)
    if not {"executor", "checkpoint"} & set(options):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "tree.proof")
            check_proof(model, best, _search(model, best, plan, options | {"proof": path}), path)
    return found


def _search(model: Model, best: Floats | None, plan: Plan, options: dict[str, Any]) -> sb.Solution:
    note(model, f"{plan=}", options)
    reports: list[Any] = []
    with following(plan):
        found = sb.solve(model.problem, **{"callback": reports.append} | options)
    check_solution(model, best, found, options["gap"], options.get("absolute_gap", 0))
    check_effort(model, found, options, not plan)
    for report in reports:
        check_above(model, best, report.bound, "a bound on the way")
    return found


def small(rng: Rng) -> str:
    model = draw_model(rng, order(rng, 0, 14), constrained=0.6)
    return run_search(
        model, best_point(model), draw_plan(rng, 0.7), **draw_options(rng, 100)
    ).status


def near(rng: Rng) -> str:
    """An absolute gap, from far below a step of the objective to far above one."""
    n = order(rng, 2, pick(rng, 14, 14, 22))
    model = draw_model(rng, n, pick(rng, objectives.SHAPES, objectives.SPARSE), constrained=0.3)
    distance = pick(rng, 1.0, 2.0, (model.size or 1) * decades(rng, -10, -0.5))
    options = draw_options(rng, 100) | {"absolute_gap": distance}
    return run_search(model, best_point(model), draw_plan(rng, 0.4), **options).status


def in_place(rng: Rng) -> str:
    """A dense problem with no memory for a node."""
    shapes = (objectives.noise, objectives.rank_one, objectives.tight)
    model = draw_model(rng, between(rng, 320, 400), shapes, (rows.knapsack, rows.one_hot), 0.3)
    options = draw_options(rng, 5) | {"memory_limit": decades(rng, 0, 7), "time_limit": 0.3}
    return run_search(model, by_planting(model), **options).status


def reductions(rng: Rng) -> str:
    """Rows that a point meets or misses by about the tolerance of `is_feasible`."""
    model = draw_model(
        rng, order(rng, 2, pick(rng, 10, 10, 18)), kinds=rows.DELICATE, constrained=1
    )
    return run_search(model, best_point(model), **draw_options(rng, 100)).status


def lattices(rng: Rng) -> str:
    """Objectives whose best points differ by a tiny share of the coefficients."""
    shapes = (objectives.penalty, objectives.rank_one)
    model = draw_model(rng, between(rng, 10, LARGEST_ENUMERATED), shapes, rows.PLAIN, 0.1)
    return run_search(model, best_point(model), **draw_options(rng, 200)).status


def blurred(rng: Rng) -> str:
    """Values near a lattice that the terms do not show, which a search and `verify` must share."""
    shapes = (objectives.noise, objectives.graph, objectives.sparse, objectives.penalty)
    model = draw_model(rng, order(rng, 2, pick(rng, 12, 20, 40)), shapes, rows.PLAIN, 0.2, True)
    blur, unit = pick(rng, *objectives.BLURS), pick(rng, 1, 0.1, 0.01, 1 / 3, decades(rng, -9, 9))
    objective, names = blur(rng, model.objective, unit), [*model.names, blur.__name__]
    model = replace(model, objective=objective, units=None, names=names)
    return run_search(model, best_point(model), **draw_options(rng, 20)).status


def enumerated(rng: Rng) -> str:
    model = draw_model(rng, order(rng, 13, LARGEST_ENUMERATED))
    return run_search(model, best_point(model), draw_plan(rng, 0.7), **draw_options(rng, 60)).status


def ellipsoids(rng: Rng) -> str:
    """Sizes and budgets at which a node enumerates the ellipsoid of its proof."""
    shapes = (objectives.noise, objectives.penalty, objectives.rank_one, objectives.twins)
    kinds = pick(rng, (rows.knapsack, rows.quadratic), rows.DELICATE, rows.KINDS)
    model = draw_model(rng, between(rng, 18, LARGEST_ENUMERATED), shapes, kinds, 0.6)
    plan = draw_plan(rng, 0.4, "ellipsoids", "frozen")
    return run_search(model, best_point(model), plan, **draw_options(rng, 60)).status


def splitting(rng: Rng) -> str:
    """Few ones, and mostly a tree of the splitting."""
    model = draw_choices(rng, order(rng, 8, LARGEST_ENUMERATED))
    plan = draw_plan(rng, 0.2, "splitting")
    return run_search(model, best_point(model), plan, **draw_options(rng, 40)).status


def presolved(rng: Rng) -> str:
    """Graphs with low degrees, dominant edges, cut vertices and small treewidth."""
    shapes = (objectives.sparse, objectives.lattice, objectives.cliques, objectives.graph)
    model = draw_model(rng, between(rng, 11, LARGEST_ENUMERATED), shapes, constrained=0)
    return run_search(model, best_point(model), **draw_options(rng, 60)).status


def pendants(rng: Rng) -> str:
    """Presolve leaves a core, with the couplings that the groups around it have turned into."""
    model = draw_model(rng, between(rng, 35, 110), (objectives.pendants,), constrained=0)
    return run_search(model, best_point(model), **draw_options(rng, 5)).status


def cycles(rng: Rng) -> str:
    """Trees of the linear relaxation, half of them with a cut loop at the root."""
    shapes = (objectives.noise, objectives.graph, objectives.lattice, objectives.twins)
    model = draw_model(rng, between(rng, 6, LARGEST_ENUMERATED), shapes, constrained=0)
    plan = draw_plan(rng, 0, "cycles", "cycles and cuts")
    return run_search(model, best_point(model), plan, **draw_options(rng, 60)).status


def large(rng: Rng) -> str:
    """The patience, the branching and the annealing of a large problem, on a small one."""
    shapes = (objectives.noise, objectives.graph, objectives.sparse)
    model = draw_model(rng, between(rng, 14, LARGEST_ENUMERATED), shapes, rows.PLAIN, 0.2)
    plan = draw_plan(rng, 0, "large cuts")
    return run_search(model, best_point(model), plan, **draw_options(rng, 40)).status


def parts(rng: Rng) -> str:
    """Separate graphs that share the gaps, and that get surveys from the first moment."""
    model = draw_model(
        rng, between(rng, 18, LARGEST_ENUMERATED), (objectives.apart,), constrained=0
    )
    gaps = {"gap": decades(rng, -2, 0)}, {"absolute_gap": (model.size or 1) * decades(rng, -3, -1)}
    options = draw_options(rng, 40) | pick(rng, {}, *gaps)
    plan = BARE | draw_plan(rng, 0.3) | {"survey_seconds": pick(rng, 0, 0, 1)}
    return run_search(model, best_point(model), plan, **options).status


def sparse(rng: Rng) -> str:
    """Orders at which the search anneals and its nodes stay sparse, around a planted optimum."""
    n = order(rng, 150, pick(rng, 400, 400, 2000))
    model = draw_model(rng, n, (objectives.loops, objectives.woven), constrained=0)
    options = draw_options(rng, 5) | {"time_limit": 1, "memory_limit": pick(rng, 1e7, 1e7, 4e9)}
    return run_search(model, best_point(model), **options).status


def sparse_rows(rng: Rng) -> str:
    """Constraints, with too little memory for a dense node."""
    kinds = (rows.knapsack, rows.conflicts, rows.one_hot)
    model = draw_model(rng, between(rng, 320, 400), (objectives.loops, objectives.woven), kinds, 1)
    options = draw_options(rng, 5) | {"time_limit": 0.5, "memory_limit": 1e7}
    return run_search(model, best_point(model), **options).status


def linearised(rng: Rng) -> str:
    model = draw_model(rng, order(rng, 23, 50), objectives.SPARSE, rows.PLAIN, 0.7, plain=True)
    return run_search(model, by_milp(model), draw_plan(rng, 0.7), **draw_options(rng, 40)).status


def planted(rng: Rng) -> str:
    n = order(rng, 23, pick(rng, 70, 130, 300))
    model = draw_model(rng, n, objectives.PLANTED, rows.PLAIN, constrained=0.3 * (n < 130))
    options = draw_options(rng, 10 if n < 70 else 2)
    return run_search(model, best_point(model), draw_plan(rng, 0.7), **options).status


def _draw_tree(rng: Rng) -> tuple[Model, Plan]:
    """A problem that takes some nodes, and a plan for it."""
    if chance(rng, 0.3):
        shapes = (objectives.noise, objectives.graph, objectives.sparse)
        return draw_model(rng, order(rng, 23, 66), shapes, rows.PLAIN, 0.3), draw_plan(rng, 0.7)
    if chance(rng, 0.5):
        kinds = (rows.knapsack, rows.one_hot, rows.quadratic)
        return draw_model(rng, between(rng, 12, 20), (objectives.noise,), kinds, 0.8), draw_plan(
            rng, 0
        )
    return draw_model(rng, order(rng, 6, 20), constrained=0.4), draw_plan(rng, 0.3)


def resumed(rng: Rng) -> str:
    """A search that is stopped in several ways, and goes on from its checkpoint each time."""
    model, plan = _draw_tree(rng)
    best, gap = best_point(model), draw_options(rng, 1)["gap"]
    with tempfile.TemporaryDirectory() as folder:
        path, earlier = Path(folder, "search.json"), None
        for most_nodes in (1, 2, 4, 20):
            options = draw_options(rng, most_nodes) | {"gap": gap}
            options |= pick(rng, {}, {}, {"time_limit": 0}, {"callback": lambda _: True})
            found = run_search(model, best, plan, checkpoint=path, **options)
            require(path.exists(), "no checkpoint is written")
            if earlier is not None:
                check_resumed(model, earlier, found)
            earlier = found
    return found.status


def shared(rng: Rng) -> str:
    """A search on an executor, or with so little memory that it goes depth first."""
    model, plan = _draw_tree(rng)
    best, options = best_point(model), draw_options(rng, 30)
    if chance(rng, 0.3):
        options["memory_limit"] = (model.n + 1) ** 2 * decades(rng, 1.9, 3)
        try:
            return run_search(model, best, plan, **options).status
        except MemoryError:
            return "refused"
    processes = chance(rng, 0.05)
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn) if processes else ThreadPoolExecutor(2) as executor:
        return run_search(model, best, plan, executor=executor, **options).status


def penalty_path(rng: Rng) -> str:
    model = draw_model(rng, order(rng, 0, pick(rng, 16, 16, 16, 66)))
    best = best_point(model)
    note(model)
    try:
        found = sb.penalty_path(model.problem, seed=int(rng.integers(2**63)))
    except ValueError as error:
        require(best is None, "falsely infeasible", by="penalty_path", saying=error)
        return "infeasible"
    check_point(model, found.x, found.value)
    require(found.feasible == is_feasible(model, found.x), "the path misjudges its point")
    return "feasible" if found.feasible else "not feasible"
