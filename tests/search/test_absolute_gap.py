"""`absolute_gap`, and optima of 0, which no relative gap can close."""

import numpy as np
import pytest
import scipy.sparse

import spherebound as sb
from spherebound._cli import main
from spherebound._search import options
from support import branching_problem, enumerated_optimum, sign_of, torus


@pytest.mark.parametrize("unit", [1, 0.01, None], ids=["whole", "cents", "real"])
@pytest.mark.parametrize("seed", range(12))
def test_the_point_and_the_bound_are_that_near(seed, unit, monkeypatch):
    monkeypatch.setattr(options, "shortcuts", False)
    rng = np.random.default_rng(seed)
    matrix = unit * rng.integers(-9, 10, (14, 14)) if unit else rng.standard_normal((14, 14))
    if seed % 4 == 0:
        matrix[:3, 3:] = matrix[3:, :3] = 0
    problem = sb.Problem(
        matrix, sense=("max", "min")[seed % 2], domain=("spin", "binary")[seed > 5]
    )
    allowed = (unit or 0.2) * (1, 4, 30)[seed % 3]
    found, optimum = sb.solve(problem, absolute_gap=allowed), enumerated_optimum(problem)
    assert found.status == "optimal"
    assert abs(found.bound - found.value) <= allowed
    assert sign_of(problem) * (found.bound - optimum) >= -1e-13


def test_it_saves_nodes_and_includes_its_end():
    problem, optimum = branching_problem()
    exact, near = (sb.solve(problem, absolute_gap=gap, threads=1) for gap in (0, 4))
    assert near.status == "optimal"
    assert near.value <= optimum <= near.bound == near.value + 4
    assert near.nodes < exact.nodes / 2


def smoothing_energy(side):
    """x'Lx is a sum of weighted squares, so its minimum is 0."""
    half = torus(side, side)
    half.data = abs(np.random.default_rng(0).standard_normal(half.nnz))
    weights = (half + half.T).tocsr()
    return sb.Problem.qubo(scipy.sparse.diags_array(weights.sum(0)) - weights)


def test_a_real_optimum_of_zero_ends_the_search():
    found = sb.solve(smoothing_energy(30), threads=1, time_limit=100)
    assert found.status in ("optimal", "stalled")
    assert -1e-7 < found.bound <= found.value < 1e-9


def test_it_closes_an_optimum_of_zero_at_once(caplog):
    with caplog.at_level("DEBUG", "spherebound"):
        found = sb.solve(smoothing_energy(30), absolute_gap=1e-6)
    assert found.status == "optimal"
    assert -1e-6 < found.bound <= found.value < 1e-9
    assert "exact arithmetic" not in caplog.text


@pytest.mark.parametrize("gap", [-1, np.nan, np.inf, "1"])
def test_a_bad_one_is_refused(gap):
    with pytest.raises((ValueError, TypeError), match="absolute_gap"):
        sb.solve(np.ones((3, 3)), absolute_gap=gap)


def test_a_checkpoint_cannot_go_on_with_a_smaller_one(tmp_path):
    problem, path = branching_problem()[0], tmp_path / "search.json"
    sb.solve(problem, absolute_gap=3, node_limit=1, checkpoint=path)
    with pytest.raises(ValueError, match=r"within absolute_gap=3\.0.* with absolute_gap=2\.0"):
        sb.solve(problem, absolute_gap=2, checkpoint=path)
    assert sb.solve(problem, absolute_gap=4, checkpoint=path).status == "optimal"


def test_the_command_passes_it_on(tmp_path, capsys):
    path = tmp_path / "graph.txt"
    path.write_text("3 3\n1 2 1\n2 3 1\n1 3 1\n")
    assert main(["solve", str(path), "--absolute-gap", "-1"]) != 0
    assert "absolute_gap must be at least 0" in capsys.readouterr().err
