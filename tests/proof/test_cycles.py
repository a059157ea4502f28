"""Cycle cuts in a bound, in its certificate and in `verify`."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import spherebound as sb
from support import enumerated_optimum, torus

pytestmark = pytest.mark.filterwarnings("ignore::spherebound.ConvergenceWarning")

SAMPLE = Path(__file__).parents[1] / "samples" / "certificate-v2.json"


def ring(n=61):
    return sb.Problem.maxcut(np.roll(np.eye(n), 1, 0) + np.roll(np.eye(n), -1, 0))


@pytest.mark.parametrize("domain", ["spin", "binary"])
def test_a_large_lattice(domain, tmp_path):
    problem = sb.Problem(torus(45, 45), domain=domain)
    plain = sb.bound(problem, tol=1e-3)
    found = sb.bound(problem, cuts=True, tol=1e-3, max_iter=1500, memory_limit=5e7)
    reached = sb.solve(problem, node_limit=1, time_limit=2).value
    assert reached <= found.value < reached + (plain.value - reached) / 10
    found.certificate.save(tmp_path / "proof.json")
    assert json.loads((tmp_path / "proof.json").read_text())["version"] == 2
    again = pickle.loads(pickle.dumps(found)).certificate
    for certificate in (sb.Certificate.load(tmp_path / "proof.json"), again):
        assert sb.verify(problem, certificate) == pytest.approx(found.value, rel=1e-7)


def test_the_version_2_sample():
    """A cut of an odd ring misses an edge."""
    assert json.loads(SAMPLE.read_text())["version"] == 2
    assert 60 <= sb.verify(ring(), sb.Certificate.load(SAMPLE)) < 60.001


def test_a_certificate_without_cycles_keeps_version_1(tmp_path):
    sb.bound(ring(9), cuts=True).certificate.save(tmp_path / "proof.json")
    assert json.loads((tmp_path / "proof.json").read_text())["version"] == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cycles": [[1, 2, 0]]}, "no variable"),
        ({"cycles": [[1, 2, 2**70]]}, "no variable"),
        ({"cycles": [[1, 2.5, 3]]}, "integers"),
        ({"cycles": [list(range(1, 62))]}, "proves nothing"),
        ({"z": [-1.0]}, "wrong sign"),
        ({"version": 1}, "version 1 has no"),
        ({"version": 3}, "version is 3"),
    ],
)
def test_a_changed_certificate_is_refused(tmp_path, changes, message):
    path = tmp_path / "proof.json"
    path.write_text(json.dumps(json.loads(SAMPLE.read_text()) | changes))
    with pytest.raises(ValueError, match=message):
        sb.verify(ring(), sb.Certificate.load(path))


@pytest.mark.parametrize("seed", range(30))
def test_any_list_of_literals_is_a_valid_cycle(seed):
    """Repeats and the spin of the number 1 among them. y is only just large enough."""
    rng, n = np.random.default_rng(seed), 4
    domain = ("spin", "binary")[seed % 2]
    problem = sb.Problem(rng.normal(size=(n, n)) / 100, np.full(n, 0.01), domain=domain)
    literals = rng.integers(1, n + 2, rng.integers(2, 7))
    literals *= rng.choice([-1, 1], len(literals))
    state = sb.bound(problem).certificate.__getstate__()
    proven = []
    for shift in np.arange(0, 3, 0.05):
        forged = sb.Certificate.__new__(sb.Certificate)
        changes = {"_cycles": [literals.tolist()], "_z": np.ones(1), "_y": state["_y"] + shift}
        forged.__setstate__(state | changes)
        try:
            proven.append(sb.verify(problem, forged))
        except ValueError:
            continue
    assert min(proven) >= enumerated_optimum(problem)
