"""A seeded slice of the hunt, and proof that the hunt can find each kind of fault."""

import math
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from bench.hunt import answers, objectives, rows
from bench.hunt.claims import FalseClaimError
from bench.hunt.families import FAMILIES, run_trial
from bench.hunt.functions import all_points
from bench.hunt.models import draw_model
from bench.hunt.workers import Worker

import spherebound as sb
from support import sign_of

ROUNDS = 4


@pytest.fixture(scope="module")
def worker():
    with Worker() as running:
        yield running


@pytest.mark.parametrize("name", [name for name, family in FAMILIES.items() if family.share])
def test_nothing_is_found(worker, name):
    outcomes = [worker.run(name, seed) for seed in range(ROUNDS * FAMILIES[name].share)]
    finds = [f"{name} --seed {o.seed}: {o.kind}\n{o.log}" for o in outcomes if o.found]
    assert not finds, "\n".join(finds)


@pytest.mark.parametrize("seed", range(30))
def test_the_answers_agree_with_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    for model, answer in [
        (draw_model(rng, 7), answers.by_enumeration),
        (draw_model(rng, 7, objectives.SPARSE, rows.PLAIN, plain=True), answers.by_milp),
    ]:
        value = (model.units or model.objective).at
        feasible = filter(model.problem.is_feasible, all_points(7, model.domain))
        best = answer(model)
        assert max(map(value, feasible), default=None) == (None if best is None else value(best))


@pytest.mark.parametrize("seed", range(4))
def test_a_planted_point_is_optimal(seed):
    model = draw_model(
        np.random.default_rng(seed), 16, objectives.PLANTED, constrained=0, plain=True
    )
    assert model.value(model.planted) == model.value(answers.by_enumeration(model)) > Fraction(0)


def kinds_found(name, count):
    kinds = set()
    for seed in range(count):
        try:
            run_trial(name, seed)
        except FalseClaimError as error:
            kinds.add(error.kind)
    return kinds


def plant_in_solve(monkeypatch, options, changes):
    solve = sb.solve

    def careless(problem, **given):
        return replace(solve(problem, **given | options), **changes)

    monkeypatch.setattr(sb, "solve", careless)


def test_a_bound_without_its_margin_is_found(monkeypatch):
    value = sb.Bound.value.fget
    monkeypatch.setattr(sb.Bound, "value", property(lambda bound: value(bound) * (1 - 1e-14)))
    assert "the bound is beyond the optimum" in kinds_found("bound-small", 100)


def test_a_certificate_that_proves_less_is_found(monkeypatch):
    verify = sb.verify

    def weaker(problem, certificate):
        value = verify(problem, certificate)
        return value + (1e-6 if problem.sense == "max" else -1e-6) * min(abs(value), 1e300)

    monkeypatch.setattr(sb, "verify", weaker)
    assert "verify does not confirm the certificate" in kinds_found("bound-small", 20)


@pytest.mark.parametrize(
    ("name", "evidence"), [("bound-small", "certificate"), ("solve-small", "proof")]
)
def test_a_verify_that_proves_nothing_is_found(monkeypatch, name, evidence):
    monkeypatch.setattr(sb, "verify", lambda problem, _: sign_of(problem) * math.inf)
    assert kinds_found(name, 5) == {f"verify does not confirm the {evidence}"}


def test_a_search_without_a_point_or_a_bound_is_found(monkeypatch):
    solve = sb.solve

    def useless(problem, **options):
        far = sign_of(problem) * math.inf
        changes = {"status": sb.Status.NODE_LIMIT, "x": None, "value": -far, "bound": far}
        return replace(solve(problem, **options), **changes)

    monkeypatch.setattr(sb, "solve", useless)
    assert kinds_found("solve-small", 5) == {"the search's bound says nothing"}


@pytest.mark.parametrize(
    ("is_written", "kind"),
    [(False, "no checkpoint is written"), (True, "the checkpoint's nodes are lost")],
)
def test_an_ignored_checkpoint_is_found(monkeypatch, is_written, kind):
    solve = sb.solve

    def forgetful(problem, checkpoint, **options):
        checkpoint.unlink(missing_ok=True)
        return solve(problem, checkpoint=checkpoint if is_written else None, **options)

    monkeypatch.setattr(sb, "solve", forgetful)
    assert kind in kinds_found("solve-resumed", 4)


@pytest.mark.parametrize(
    ("options", "changes", "kind"),
    [
        ({}, {"status": sb.Status.NODE_LIMIT, "x": None}, "no point, though any is feasible"),
        ({"time_limit": 0}, {}, "the search stops without cause"),
        ({"time_limit": 0}, {"status": sb.Status.STALLED}, "the search stops without cause"),
        (
            {"time_limit": 0},
            {"status": sb.Status.NODE_LIMIT, "nodes": 100},
            "a tiny problem is left open",
        ),
    ],
)
def test_a_search_that_gives_up_is_found(monkeypatch, options, changes, kind):
    plant_in_solve(monkeypatch, options, changes)
    assert kind in kinds_found("solve-small", 20)


@pytest.mark.parametrize(
    ("options", "changes", "kind"),
    [
        ({}, {"status": sb.Status.INFEASIBLE, "x": None}, "falsely infeasible"),
        ({"gap": 1e9, "threads": 1}, {}, "falsely optimal on a lattice"),
        ({"gap": 1e9, "threads": 1}, {}, "optimal beside an open gap"),
    ],
)
def test_a_false_status_is_found(monkeypatch, options, changes, kind):
    plant_in_solve(monkeypatch, options, changes)
    assert kind in kinds_found("solve-small", 150)


@pytest.mark.parametrize(
    ("ignored", "kind"),
    [
        ("fixed", "converged with a fixed entry moved"),
        ("min_eigenvalue", "X has an eigenvalue below the floor"),
        ("weights", "converged far from the optimum"),
    ],
)
def test_an_ignored_argument_of_nearest_is_found(monkeypatch, ignored, kind):
    nearest = sb.nearest_correlation

    def careless(given, **options):
        weights = options["weights"] if options["weights"] is not None else np.ones(len(given[0]))
        weights = weights if weights.ndim == 2 else np.outer(weights, weights) ** 0.5
        found = nearest(given, **{key: options[key] for key in options.keys() - {ignored}})
        return replace(found, distance=np.linalg.norm(weights * (found.X - given), axis=(1, 2)))

    monkeypatch.setattr(sb, "nearest_correlation", careless)
    assert kind in kinds_found("nearest", 25)


@pytest.mark.parametrize(
    ("fault", "patience", "kind"),
    [
        ("os.kill(os.getpid(), signal.SIGABRT)", None, "crash (SIGABRT)"),
        ("time.sleep(600)", 0.5, "hang"),
        ("1 / 0", None, "ZeroDivisionError"),
    ],
)
def test_the_hunt_goes_on_after_a_crash_or_a_hang(fault, patience, kind):
    program = (
        "import os, signal, time; from bench.hunt import workers;"
        f"workers.run_trial = lambda name, seed: {fault} if seed == 1 else 'fine'; workers.serve()"
    )
    with Worker(command=[sys.executable, "-c", program]) as faulty:
        outcomes = [faulty.run("nearest", k, patience if k == 1 else None) for k in range(3)]
    assert [(o.found, o.kind) for o in outcomes] == [(False, "fine"), (True, kind), (False, "fine")]
    assert "<lambda>" in outcomes[1].log
