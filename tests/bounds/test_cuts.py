"""Bounds with cuts are valid, tighter and checkable; the path to alpha < 0 ends at a point."""

import json

import numpy as np
import pytest

import spherebound as sb
from constrained import random_case
from support import enumerated_optimum, random_graph, scale_of

pytestmark = pytest.mark.filterwarnings("ignore::spherebound.ConvergenceWarning")

PENTAGON = np.roll(np.eye(5), 1, 0) + np.roll(np.eye(5), -1, 0)


@pytest.mark.parametrize("seed", range(60))
def test_valid_and_verified(seed):
    rng = np.random.default_rng(seed)
    case = random_case(rng, 1 + seed % 12, seed % 3, "real", planted=seed % 7)
    alpha = 0.01 * (seed % 4 == 0)
    for max_iter in (3, 60, 2000):
        found = sb.bound(case.problem, alpha, cuts=True, tol=1e-4, max_iter=max_iter)
        assert case.sign * found.value >= case.sign * case.optimum
        slack = 1e-7 * (1 + scale_of(case.problem, case.values.max()))
        assert sb.verify(case.problem, found.certificate) == pytest.approx(found.value, abs=slack)


@pytest.mark.parametrize(
    ("graph", "optimum"), [(PENTAGON, 4), (1 - np.eye(5), 6), (1 - np.eye(7), 12)]
)
def test_each_family_closes_its_graph(graph, optimum):
    """The pentagon needs triangles, and the complete graphs the 5- and 7-point inequalities."""
    problem = sb.Problem.maxcut(graph)
    assert sb.bound(problem).value > optimum + 0.2
    assert optimum <= sb.bound(problem, cuts=True).value < optimum + 0.02


def test_products_with_a_linear_constraint():
    problem = sb.Problem.k_cluster(random_graph(np.random.default_rng(0), 20, 0.3), 6)
    plain, found = (sb.bound(problem, cuts=cuts, tol=1e-4) for cuts in (False, True))
    assert sb.solve(problem).value <= found.value < 0.8 * plain.value
    assert any(cut[0] == 0 for cut in found.certificate._cuts)


@pytest.mark.parametrize("cut", [[-1, 1, 2], [-1, 1, 2, 9], [-1, 1, 2, 0], [0, 1], [-2, 1, 2, 3]])
def test_an_invalid_cut_is_refused(tmp_path, cut):
    problem, path = sb.Problem.maxcut(PENTAGON), tmp_path / "proof.json"
    sb.bound(problem, cuts=True).certificate.save(path)
    assert sb.verify(problem, sb.Certificate.load(path)) < 4.02
    fields = json.loads(path.read_text())
    fields["cuts"][0] = cut
    path.write_text(json.dumps(fields))
    with pytest.raises(ValueError, match="proves nothing"):
        sb.verify(problem, sb.Certificate.load(path))


def test_the_penalty_path_closes_the_gap():
    """Corollaries 1 and 2. The path is local, so it finds the optimum mostly, not always."""
    hits = 0
    for seed in range(40):
        case = random_case(np.random.default_rng(seed), 3 + seed % 8, 0, "real")
        path = sb.penalty_path(case.problem)
        scale = scale_of(case.problem, case.optimum)
        assert path.alphas[0] == 0
        assert (np.diff(path.alphas) < 0).all()
        assert path.norms[-1] == pytest.approx(case.problem._native.order)
        assert path.estimates[-1] == pytest.approx(path.value, abs=1e-5 * scale)
        assert path.value == case.problem.evaluate(path.x)
        assert case.sign * (path.value - enumerated_optimum(case.problem)) <= 1e-12 * scale
        hits += path.value == pytest.approx(case.optimum)
    assert hits >= 34


def test_the_penalty_path_under_a_constraint():
    problem = sb.Problem.k_cluster(random_graph(np.random.default_rng(1), 12, 0.5), 5)
    path = sb.penalty_path(problem)
    assert path.feasible
    assert path.x.sum() == 5
