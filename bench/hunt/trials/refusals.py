"""Calls that must end in an error, after which the package has to work as before."""

import math
import tempfile
from pathlib import Path

import spherebound as sb
from bench.hunt import objectives
from bench.hunt.answers import best_point
from bench.hunt.checks import check_bound
from bench.hunt.claims import FalseClaimError, note
from bench.hunt.draws import Rng, between, pick
from bench.hunt.models import draw_model


class _CallbackError(Exception):
    pass


def _fail(_: object) -> None:
    raise _CallbackError


def _resume_another(problem: sb.Problem, other: sb.Problem) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for each in (other, problem):
            sb.solve(each, node_limit=1, checkpoint=Path(folder, "search.json"))


def bad_input(rng: Rng) -> str:
    n, threads = between(rng, 8, 16), between(rng, 1, 3)
    model = draw_model(rng, n, (objectives.rank_one,), constrained=0)
    problem, other = model.problem, sb.Problem(rng.standard_normal((n + between(rng, 1, 3),) * 2))
    stack = rng.standard_normal((between(rng, 1, 6), n, n))
    k = rng.integers(len(stack))
    stack[k, rng.integers(n), rng.integers(n)] = pick(rng, math.nan, math.inf, -1.7e308)
    method = pick(rng, "auto", "dual", "newton", "lowrank")
    calls = {
        "a bad entry": (ValueError, lambda: sb.Problem(stack[k])),
        "a bad item": (ValueError, lambda: sb.bound_many(stack, threads=threads)),
        "a bad correlation": (ValueError, lambda: sb.nearest_correlation(stack[k])),
        "a NaN cutoff": (ValueError, lambda: sb.bound(problem, cutoff=math.nan)),
        "another start": (ValueError, lambda: sb.bound(problem, warm_start=sb.bound(other))),
        "another checkpoint": (ValueError, lambda: _resume_another(problem, other)),
        "no memory": (MemoryError, lambda: sb.bound(problem, method=method, memory_limit=99)),
        "no memory for items": (
            MemoryError,
            lambda: sb.bound_many([problem] * 4, memory_limit=99, threads=threads),
        ),
        "a failing callback": (
            _CallbackError,
            lambda: sb.bound(other, method=method, callback=_fail),
        ),
        "a failing callback in a search": (
            _CallbackError,
            lambda: sb.solve(rng.standard_normal((120, 120)), threads=threads, callback=_fail),
        ),
    }
    name = pick(rng, *calls)
    note(model, name, method, f"{threads=}")
    error, call = calls[name]
    try:
        call()
    except error:
        check_bound(model, best_point(model), sb.bound(problem, max_iter=100))
        return "refused"
    raise FalseClaimError("no error", name)
