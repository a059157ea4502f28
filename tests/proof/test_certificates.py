"""Certificates: their file, their hash, `verify` and `spherebound verify`."""

import json
import math
import os
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import spherebound as sb
from spherebound._cli import main
from spherebound._io.files import write_atomically
from support import all_points, random_problem, random_symmetric, sign_of

PETERSEN = Path(__file__).parents[2] / "examples" / "petersen.txt"
SAMPLE = Path(__file__).parents[1] / "samples" / "certificate-v1.json"
KINDS = [(sense, domain) for sense in ("max", "min") for domain in ("spin", "binary")]

pytestmark = pytest.mark.filterwarnings("ignore::spherebound.ConvergenceWarning")


def forge(problem, y, z=(), factor=(), alpha=0.0, value=0.0, infeasible=False):
    """A certificate with the right hash and any content."""
    arrays = (np.array(part, float) for part in (y, z, factor))
    cuts, cycles = np.empty((0, 8)), (np.empty(0),) * 3
    return sb.Certificate._from_proof(problem, alpha, value, infeasible, *arrays, cuts, cycles)


def hash_of(problem):
    return forge(problem, [])._hash


def constrained_problem(rng, n, sense, domain):
    """One constraint of each sense, all met by some point."""
    x = rng.choice([-1 if domain == "spin" else 0, 1], n)
    constraints = []
    for relation, slack in (("<=", 1), (">=", -1), ("==", 0)):
        q, b = rng.integers(-2, 3, (n, n)), rng.integers(-2, 3, n)
        rhs = x @ q @ x + b @ x + slack
        constraints.append(sb.Constraint(quadratic=q, linear=b, sense=relation, rhs=rhs))
    q, b = rng.normal(size=(n, n)), rng.normal(size=n)
    return sb.Problem(q, b, 1.5, sense=sense, domain=domain, constraints=constraints)


def best_signed_value(problem):
    points = filter(problem.is_feasible, all_points(problem.n, problem.domain))
    return max(sign_of(problem) * problem.evaluate(x) for x in points)


def edited_sample(tmp_path, **changes):
    path = tmp_path / "edited.json"
    path.write_text(json.dumps(json.loads(SAMPLE.read_text()) | changes))
    return path


@pytest.mark.parametrize(("sense", "domain"), KINDS)
@pytest.mark.parametrize("method", ["lowrank", "newton", "dual"])
@pytest.mark.parametrize("make", [random_problem, constrained_problem])
def test_a_saved_certificate_gives_the_value(tmp_path, make, method, sense, domain):
    problem = make(np.random.default_rng(1), 7, sense, domain)
    for alpha, max_iter in ((0.0, None), (0.3, None), (0.0, 1), (0.3, 1)):
        bound = sb.bound(problem, alpha, method=method, max_iter=max_iter, tol=1e-4)
        bound.certificate.save(tmp_path / "proof.json")
        loaded = sb.Certificate.load(tmp_path / "proof.json")
        assert (loaded.alpha, loaded.value) == (alpha, bound.value)
        assert sb.verify(problem, loaded) == pytest.approx(bound.value, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("scale", [1e-310, 1e-200, 1e200, 1e295])
def test_any_scale(scale):
    matrix = scale * random_symmetric(np.random.default_rng(2), 6)
    bound = sb.bound(matrix, scale / 8)
    assert sb.verify(matrix, bound.certificate) == pytest.approx(bound.value, rel=1e-9, abs=0)


@pytest.mark.parametrize("n", [0, 1, 3])
@pytest.mark.parametrize("alpha", [0.0, 1.0])
def test_a_constant_objective(n, alpha):
    problem = sb.Problem(np.zeros((n, n)), None, 2.0)
    expected = 2 + alpha * (n * n - n) / 2
    found = sb.verify(problem, sb.bound(problem, alpha).certificate)
    assert expected <= found <= expected * (1 + 1e-5)


@pytest.mark.parametrize(("sense", "expected"), [("max", -math.inf), ("min", math.inf)])
def test_infeasibility(tmp_path, sense, expected):
    too_many = sb.Constraint(linear=np.ones(3), sense=">=", rhs=4)
    problem = sb.Problem(np.ones((3, 3)), sense=sense, domain="binary", constraints=[too_many])
    sb.bound(problem, 0.5).certificate.save(tmp_path / "proof.json")
    loaded = sb.Certificate.load(tmp_path / "proof.json")
    assert sb.verify(problem, loaded) == loaded.value == expected


def test_rounding_in_a_constraint_does_not_prove_infeasibility():
    constraint = sb.Constraint(quadratic=np.diag([0.1, 0.2]), sense="==", rhs=0.3)
    problem = sb.Problem(np.zeros((2, 2)), constraints=[constraint])
    assert problem.is_feasible([1, 1])
    with pytest.raises(ValueError, match="proves nothing"):
        sb.verify(problem, forge(problem, [0, 0], [-1e20], infeasible=True))


@pytest.mark.parametrize(("n", "limit"), [(10, 1e6), (20_000, 1e8)])
def test_a_singular_sparse_matrix(n, limit):
    # Every edge of an even cycle is cut, and the absolute row sums prove it.
    i = np.arange(n)
    problem = sb.Problem.maxcut(
        sparse.coo_array((np.ones(n), (i, (i + 1) % n)), shape=(n, n))
        + sparse.coo_array((np.ones(n), ((i + 1) % n, i)), shape=(n, n))
    )
    assert n <= sb.verify(problem, forge(problem, np.full(n, 0.5))) <= n * (1 + 1e-11)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="not positive semidefinite"):
            sb.verify(problem, forge(problem, np.full(n, 0.499)))
        assert tracemalloc.get_traced_memory()[1] < limit
    finally:
        tracemalloc.stop()


def test_a_large_sparse_bound():
    rng = np.random.default_rng(3)
    n = 1500
    problem = sb.Problem(
        sparse.coo_array((rng.normal(size=2 * n), rng.integers(n, size=(2, 2 * n))), shape=(n, n))
    )
    bound = sb.bound(problem, tol=1e-3)
    assert sb.verify(problem, bound.certificate) == pytest.approx(bound.value, rel=1e-8)


@pytest.mark.parametrize(("sense", "domain"), KINDS)
def test_tampering_never_gives_a_false_bound(sense, domain):
    rng = np.random.default_rng(4)
    problem = constrained_problem(rng, 3, sense, domain)
    best = best_signed_value(problem)
    honest = [sb.bound(problem, alpha).certificate for alpha in (0.0, 0.01)]
    accepted = 0
    for trial in range(150):
        source = honest[trial % 2]
        parts = [source._y, source._z, source._factor, np.array(source.alpha)]
        k = rng.integers(4)
        parts[k] = parts[k] * (
            1 + 10.0 ** rng.choice([-12, -7, -3, 0, 30, 300]) * rng.normal(size=parts[k].shape)
        )
        forged = forge(problem, *parts[:3], alpha=abs(parts[3]), infeasible=trial % 7 == 0)
        try:
            found = sb.verify(problem, forged)
        except ValueError:
            continue
        accepted += 1
        assert sign_of(problem) * found >= best
    assert 20 < accepted < 140


def test_a_multiplier_of_the_wrong_sign_is_refused():
    # With z = -1, the objective x plus z (x + 1) would be the constant -1.
    always = sb.Constraint(linear=[1], sense=">=", rhs=-1)
    problem = sb.Problem([[0]], [1], constraints=[always])
    with pytest.raises(ValueError, match="wrong sign"):
        sb.verify(problem, forge(problem, [0, 0], [-1]))


def test_the_order_cannot_be_lowered():
    problem = sb.Problem([[0]], [1])
    with pytest.raises(ValueError, match="not positive semidefinite"):
        sb.verify(problem, forge(problem, [0]))
    with pytest.raises(ValueError, match="wrong length"):
        sb.verify(problem, forge(problem, []))


def test_the_hash_is_canonical():
    rng = np.random.default_rng(5)
    q = rng.normal(size=(5, 5))
    order = rng.permutation(25)
    shuffled = sparse.coo_array((q.ravel()[order], divmod(order, 5)), shape=(5, 5))
    forms = (q, q.T, shuffled, np.triu(q) + np.tril(q, -1).T)
    problems = [sb.Problem(f, constraints=[sb.Constraint(quadratic=f)]) for f in forms]
    problems.append(
        sb.Problem(
            q, np.zeros(5), -0.0, constraints=[sb.Constraint(quadratic=q)], labels=list("abcde")
        )
    )
    assert len(set(map(hash_of, problems))) == 1


def test_the_hash_tells_problems_apart():
    q = np.array([[0, 1.0], [0, 0]])
    problems = [
        sb.Problem(q),
        sb.Problem(np.nextafter(q, 2 * q)),
        sb.Problem(np.pad(q, (0, 1))),
        sb.Problem(q, [0, 1]),
        sb.Problem(q, None, 1),
        sb.Problem(q, sense="min"),
        sb.Problem(q, domain="binary"),
        sb.Problem(q, constraints=[sb.Constraint(quadratic=q)]),
        sb.Problem(q, constraints=[sb.Constraint(quadratic=q, rhs=1)]),
        sb.Problem(q, constraints=[sb.Constraint(quadratic=q, sense="==")]),
    ]
    assert len(set(map(hash_of, problems))) == len(problems)
    with pytest.raises(ValueError, match="another problem"):
        sb.verify(problems[1], sb.bound(problems[0]).certificate)


def test_the_version_1_sample(tmp_path):
    certificate = sb.Certificate.load(SAMPLE)
    assert sb.verify(sb.read(PETERSEN), certificate) == pytest.approx(16.25, rel=2e-6)
    pickle.loads(pickle.dumps(certificate)).save(tmp_path / "copy.json")
    assert json.loads((tmp_path / "copy.json").read_text()) == json.loads(SAMPLE.read_text())
    with pytest.raises(AttributeError):
        certificate.value = 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": "other"}, '"format"'),
        ({"version": 3}, "version is 3"),
        ({"alpha": -1}, "negative"),
        ({"alpha": True}, '"alpha"'),
        ({"value": None}, '"value"'),
        ({"infeasible": "no"}, '"infeasible"'),
        ({"y": [math.nan] * 10}, "not finite"),
        ({"y": ["1"] * 10}, '"y"'),
        ({"z": [10**400]}, "too large"),
        ({"factor": [[1]] * 9 + [[1, 2]]}, "same length"),
    ],
)
def test_a_bad_field_is_named(tmp_path, changes, cause):
    with pytest.raises(ValueError, match=cause):
        sb.Certificate.load(edited_sample(tmp_path, **changes))


@pytest.mark.parametrize(
    "content", [b"", b"[]", b"\xff\x00\xfe", b'{"y": [1,', b"[" * 10**5], ids=range(5)
)
def test_a_broken_file(tmp_path, content):
    (tmp_path / "broken.json").write_bytes(content)
    with pytest.raises(ValueError, match=r"broken\.json"):
        sb.Certificate.load(tmp_path / "broken.json")


def test_a_failed_write_changes_nothing(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "proof.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"proof\.json"):
        sb.Certificate.load(SAMPLE).save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_a_write_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"new", 0o600)
    with pytest.raises(ValueError, match="not a regular file"):
        write_atomically(tmp_path, b"new")


def test_the_command_confirms(capsys):
    assert main(["verify", str(PETERSEN), str(SAMPLE)]) == 0
    assert capsys.readouterr().out.startswith("confirmed: upper bound 16.25")


@pytest.mark.parametrize(("claim", "code"), [(17, 0), (16.2499, 1), (-1e300, 1), ("-inf", 1)])
def test_the_command_judges_the_stored_value(tmp_path, capsys, claim, code):
    path = edited_sample(tmp_path, value=claim)
    assert main(["verify", str(PETERSEN), str(path), "--json"]) == code
    report = json.loads(capsys.readouterr().out)
    assert report["confirmed"] == (code == 0)
    assert report["value"] == pytest.approx(16.25, rel=2e-6)


def test_the_command_refuses_another_problem(capsys):
    assert main(["verify", str(PETERSEN), str(SAMPLE), "--sense", "min"]) == 1
    assert "another problem" in capsys.readouterr().err
