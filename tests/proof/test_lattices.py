"""Objectives on a lattice: each true claim is confirmed, and none that is false by a step."""

import gzip
import json
import math
import struct
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import coo_array

import spherebound as sb
from spherebound._cli import main
from spherebound._proof.confirmation import confirms
from spherebound._proof.lattice import find_lattices, round_down
from support import DOMAINS, SENSES, all_points, sign_of

pytestmark = pytest.mark.filterwarnings("ignore::spherebound.ConvergenceWarning")

RESIDUE = 0.1 + 0.2 - 0.3


@pytest.fixture
def path(tmp_path):
    return tmp_path / "evidence"


def as_stated(rng, pairs, singles):
    return pairs, singles, rng.choice(DOMAINS)


def as_qubo(rng, pairs, singles):
    return 4 * pairs, 2 * singles - 2 * (pairs + pairs.T).sum(axis=0), "binary"


def as_ising(rng, pairs, singles):
    return pairs / 4, singles / 2 + (pairs + pairs.T).sum(axis=0) / 4, "spin"


def with_a_residue(rng, pairs, singles):
    pairs[-1, 0] = RESIDUE * abs(pairs).max()
    return as_stated(rng, pairs, singles)


def in_halves(rng, pairs, singles):
    moved = rng.normal(size=pairs.shape) * abs(pairs).max()
    return as_stated(rng, pairs + (moved - moved.T), singles)


def in_three_entries(rng, pairs, singles):
    i, j = np.nonzero(pairs)
    a, b = rng.normal(size=(2, len(i))) * pairs[i, j]
    entries = np.concatenate([a, pairs[i, j] - a - b, b]), (np.tile(i, 3), np.tile(j, 3))
    return as_stated(rng, coo_array(entries, pairs.shape), singles)


FORMS = [as_stated, as_qubo, as_ising, with_a_residue, in_halves, in_three_entries]


def draw(form, unit, seed, n, rows=()):
    rng = np.random.default_rng(seed)
    pairs = np.triu(rng.integers(-9, 10, (n, n)), 1) * unit
    pairs, singles, domain = form(rng, pairs, rng.integers(-9, 10, n) * unit)
    constant, sense = rng.choice([0, 7, math.pi]), str(rng.choice(SENSES))
    return sb.Problem(pairs, singles, constant, sense=sense, domain=str(domain), constraints=rows)


def exact_gains(problem):
    """The objective at each feasible point, negated for a minimisation."""
    dense, i, j, values = problem._native.objective()
    gains = []
    for x in filter(problem.is_feasible, all_points(problem.n, problem.domain)):
        one = np.append(x, 1)
        terms = [
            *values * one[i] * one[j],
            *([] if dense is None else (dense * np.outer(x, x)).flat),
        ]
        gains.append(int(sign_of(problem)) * sum(map(Fraction, terms), Fraction()))
    return gains


def claim_in_proof(path, value):
    content = path.read_bytes()
    content = content if content.startswith(b"spherebound") else gzip.decompress(content)
    path.write_bytes(content[:-8] + struct.pack("<d", value))
    return sb.Proof.load(path)


def claim_in_certificate(path, value):
    path.write_text(json.dumps(json.loads(path.read_text()) | {"value": value}))
    return sb.Certificate.load(path)


def is_confirmed(problem, evidence):
    return confirms(problem, evidence, sb.verify(problem, evidence))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("unit", [1, 0.1, 1 / 3, 2.0**70, 1e-300])
def test_each_value_is_on_each_lattice(form, unit):
    problem = draw(form, unit, 0, 5)
    lattices = find_lattices(problem)
    assert any(lattice.width < 1e-10 * unit and lattice.step > unit / 4 for lattice in lattices)
    for gain in exact_gains(problem):
        assert round_down(lattices, gain) == gain


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("unit", [1, 0.1, 0.01, 1 / 3])
def test_a_true_proof_is_confirmed(form, unit, path):
    for seed, n in enumerate([3, 4, 6, 6, 12, 24]):
        rows = [sb.Constraint(linear=np.arange(n), sense="<=", rhs=n)] * (seed % 3 == 0)
        problem = draw(form, unit, seed, n, rows)
        assert sb.solve(problem, proof=path, threads=1).status == "optimal"
        proof = sb.Proof.load(path)
        proven = sb.verify(problem, proof)
        assert confirms(problem, proof, proven)
        if n <= 6:
            assert 0 <= Fraction(sign_of(problem) * proven) - max(exact_gains(problem)) < 1e-11


def test_a_cut_beside_a_rounding_residue(path):
    weights = [[0, 1, 1, 0], [0, 0, 1, 0], [0, 0, 0, RESIDUE], [0, 0, 0, 0]]
    problem = sb.Problem.maxcut(weights)
    sb.solve(problem, proof=path)
    assert 2 < sb.verify(problem, sb.Proof.load(path)) < 2 + 1e-15


def test_a_coupling_in_two_halves(path):
    a, b = 0.5**0.5, 0.75**0.5
    problem = sb.Problem([[0, 40 + a, -2], [-39 - a, 0, b], [0, 1 - b, 0]])
    sb.solve(problem, proof=path)
    assert sb.verify(problem, sb.Proof.load(path)) == 2


def test_the_smallest_coefficient_may_have_the_noise_of_large_ones():
    problem = sb.Problem(np.diag([1, 4123207905], 1) / 3, [0, 0, 1 / 3 - 1e-7])
    steps = [float(lattice.step) for lattice in find_lattices(problem) if lattice.width < 1e-6]
    assert pytest.approx(2 / 3, rel=1e-14) in steps


@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("constant", [0, math.pi, 1e17])
@pytest.mark.parametrize(
    ("unit", "heavy"),
    [(1, 5), (1, 2e13), (1, 3e15), (1, 1e25), (0.5, 2e13), (0.01, 1e12), (1 / 3, 1e12)],
)
def test_a_claim_that_is_false_by_a_step_is_not_confirmed(
    unit, heavy, constant, domain, sense, path
):
    """The relaxation of this chain is tight, so a certificate has no room either."""
    sign = 1 if sense == "max" else -1
    pairs = sign * np.diag([heavy, heavy + 3, 1], 1) * unit
    problem = sb.Problem(pairs, constant=constant, sense=sense, domain=domain)
    # Whole numbers allow no rounding, so the least false claim is refused.
    most = max(exact_gains(problem)) - Fraction(1e-30 if unit == 1 else unit)
    false = sign * (float(most) if float(most) <= most else math.nextafter(most, -math.inf))
    sb.solve(problem, proof=path)
    assert is_confirmed(problem, sb.Proof.load(path))
    assert not is_confirmed(problem, claim_in_proof(path, false))
    sb.bound(problem).certificate.save(path)
    assert is_confirmed(problem, sb.Certificate.load(path))
    assert not is_confirmed(problem, claim_in_certificate(path, false))


@pytest.mark.parametrize(("share", "holds"), [(1e-12, True), (1e-8, False)])
def test_real_weights_allow_rounding_and_no_more(share, holds, path):
    problem = sb.Problem(np.random.default_rng(0).normal(size=(8, 8)))
    claim = sb.solve(problem, proof=path).bound * (1 - share)
    assert is_confirmed(problem, claim_in_proof(path, claim)) == holds


@pytest.mark.parametrize("sense", SENSES)
def test_only_one_infinity_proves_a_claim(sense, path):
    problem = sb.Problem(np.ones((3, 3)), sense=sense)
    sb.solve(problem, proof=path)
    proof, useless = sb.Proof.load(path), sign_of(problem) * math.inf
    assert not confirms(problem, proof, useless)
    assert confirms(problem, proof, -useless)
    assert not is_confirmed(problem, claim_in_proof(path, -useless))


def test_the_command_is_exact_on_large_whole_weights(path, tmp_path, capsys):
    graph, weight = tmp_path / "graph.txt", 2 * 10**13
    graph.write_text(f"3 3\n1 2 {weight}\n2 3 {weight}\n1 3 1\n")
    sb.solve(sb.read(graph), proof=path)
    assert main(["verify", str(graph), str(path)]) == 0
    claim_in_proof(path, 2 * weight - 1)
    assert main(["verify", str(graph), str(path)]) == 1
    assert "claims 39999999999999.0, but proves only" in capsys.readouterr().err
