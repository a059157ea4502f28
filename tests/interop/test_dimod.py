"""dimod's models and its sampler interface, against its own exact solvers."""

import unittest

import dimod
import dimod.testing
import numpy as np
import pytest

import spherebound as sb
from spherebound.interop.dimod import SphereboundSampler


@dimod.testing.load_sampler_bqm_tests(SphereboundSampler)
class TestByDimod(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(SphereboundSampler())


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_bqm(vartype):
    bqm = dimod.generators.gnp_random_bqm([*"hgfe", 3, (1, 2), 0], 0.7, vartype, random_state=1)
    problem, exact = sb.Problem.from_dimod(bqm), dimod.ExactSolver().sample(bqm)
    for sample, energy in exact.data(["sample", "energy"]):
        assert problem.evaluate(sample) == pytest.approx(energy)
    found = SphereboundSampler().sample(bqm, time_limit=60)
    assert found.first.energy == pytest.approx(exact.first.energy)
    assert found.info["status"] == "optimal"
    assert found.info["bound"] == pytest.approx(found.first.energy)
    assert found.info["gap"] < 1e-8


@pytest.mark.parametrize("variables", [dimod.Binaries, dimod.Spins])
def test_a_cqm(variables):
    a, b, c, d, e = variables("abcde")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(2 * c * a - 3 * b * d - a - 2 * c + 4)
    cqm.add_constraint(e + b + d + 1 <= 2)
    cqm.add_constraint(a * b + c >= 1)
    cqm.add_constraint(a - e == 0)
    problem, exact = sb.Problem.from_dimod(cqm), dimod.ExactCQMSolver().sample_cqm(cqm)
    for sample, energy, feasible in exact.data(["sample", "energy", "is_feasible"]):
        assert (problem.evaluate(sample), problem.is_feasible(sample)) == (energy, feasible)
    found = SphereboundSampler().sample_cqm(cqm)
    assert found.first.is_feasible
    assert found.first.energy == found.info["bound"]
    assert found.first.energy == exact.filter(lambda row: row.is_feasible).first.energy

    cqm.add_constraint(a + b >= 3)
    found = SphereboundSampler().sample_cqm(cqm)
    assert (len(found), found.info["status"]) == (0, "infeasible")


def test_a_discrete_constraint():
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_discrete("abc")
    cqm.set_objective([("a", -1), ("b", -3), ("c", -2)])
    assert SphereboundSampler().sample_cqm(cqm).first.sample == {"a": 0, "b": 1, "c": 0}


def test_integers_spins_and_soft_constraints():
    i, j = dimod.Integer("i", lower_bound=198, upper_bound=202), dimod.Integer("j", upper_bound=2)
    s, (x, y) = dimod.Spin("s"), dimod.Binaries("xy")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(i * s + 3 * j * j - i * j / 50 - 2 * x * y + i * x / 128)
    cqm.add_constraint(i + j + s <= 202)
    cqm.add_constraint(0.5 * i - j <= 99, weight=1.5)
    cqm.add_constraint(j + s == 1, weight=0.25)
    cqm.add_constraint(x + y <= 1, weight=3, penalty="quadratic")
    cqm.add_constraint(x - y + s == 0, weight=0.5, penalty="quadratic")
    exact = dimod.ExactCQMSolver().sample_cqm(cqm).filter(lambda row: row.is_feasible)
    found = SphereboundSampler().sample_cqm(cqm, solutions=None)
    assert found.record.energy == pytest.approx(np.sort(exact.record.energy))
    assert found.info["bound"] == pytest.approx(exact.first.energy)
    assert found.first.sample == exact.first.sample
    problem = sb.Problem.from_dimod(cqm)
    for sample, energy in exact.data(["sample", "energy"]):
        assert (problem.evaluate(sample), problem.is_feasible(sample)) == (
            pytest.approx(energy),
            True,
        )


def test_an_integer_takes_its_missing_bound_from_the_rows():
    i, cqm = dimod.Integer("i"), dimod.ConstrainedQuadraticModel()
    cqm.set_objective(-i)
    with pytest.raises(ValueError, match="'i' is an integer with no upper bound"):
        sb.Problem.from_dimod(cqm)
    cqm.add_constraint(3 * i <= 1000)
    assert SphereboundSampler().sample_cqm(cqm).first.sample == {"i": 333}


def test_a_soft_constraint_that_float64_cannot_hold_is_refused():
    x, cqm = dimod.Integer("x", upper_bound=1e9), dimod.ConstrainedQuadraticModel()
    cqm.add_constraint(dimod.Binary("z") - 1e4 * x <= 0, weight=100, label="c")
    with pytest.raises(ValueError, match="the soft constraint 'c' is too large to encode"):
        sb.Problem.from_dimod(cqm)


def test_a_dqm(tmp_path):
    rng, dqm = np.random.default_rng(0), dimod.DiscreteQuadraticModel()
    for name, count in zip("uvwz", (3, 1, 130, 4), strict=True):
        dqm.set_linear(dqm.add_variable(count, name), rng.integers(-5, 5, count))
    for u, v in ("uw", "wz", "uz"):
        dqm.set_quadratic(u, v, rng.integers(-5, 5, (dqm.num_cases(u), dqm.num_cases(v))))
    dqm.set_linear_case("w", 129, -50)
    dqm.offset = 2
    exact = np.sort(dimod.ExactDQMSolver().sample_dqm(dqm).record.energy)
    found = SphereboundSampler().sample_dqm(dqm, solutions=15)
    assert found.record.energy.tolist() == exact[:15].tolist() == dqm.energies(found).tolist()
    assert found.first.sample["w"] == 129
    with dqm.to_file() as file:
        (tmp_path / "model").write_bytes(file.read())
    assert sb.solve(sb.read(tmp_path / "model").fix({"w": 129})).value == exact[0]


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_a_polynomial(vartype):
    rng = np.random.default_rng(1)
    terms = {tuple(rng.choice([*"abcdefg"], k % 5, False)): rng.integers(-5, 6) for k in range(20)}
    polynomial = dimod.BinaryPolynomial(terms, vartype)
    exact = dimod.ExactPolySolver().sample_poly(polynomial)
    found = SphereboundSampler().sample_poly(polynomial)
    assert found.first.energy == exact.first.energy == polynomial.energy(found.first.sample)


def test_reads_are_distinct_and_cost_no_nodes():
    bqm = dimod.generators.ran_r(1, 60, seed=2)
    one = SphereboundSampler().sample(bqm, threads=1)
    many = SphereboundSampler().sample(bqm, num_reads=5, threads=1)
    assert (many.info["nodes"], many.first.energy) == (one.info["nodes"], one.first.energy)
    assert 1 < len(many) == len(many.aggregate()) <= 5
    assert SphereboundSampler().sample(bqm, num_reads=5, gap=0.5, seed=None).info["gap"] <= 0.5
    states = dimod.concatenate([dimod.RandomSampler().sample(bqm, num_reads=3), one])
    begun = SphereboundSampler().sample(bqm, initial_states=states, time_limit=0)
    assert begun.first.energy == one.first.energy


def test_the_wrong_call_names_the_right_one():
    cqm = dimod.ConstrainedQuadraticModel()
    with pytest.raises(TypeError, match="call sample_cqm"):
        SphereboundSampler().sample(cqm)
    with pytest.raises(TypeError, match=r"call sample$"):
        SphereboundSampler().sample_dqm(dimod.BQM("SPIN"))
    for model, call in [
        (dimod.Integer("i"), r"sample_cqm\(dimod"),
        ({("a", "b"): 1}, "sample_qubo"),
        (sb.Problem([[1]]), r"spherebound\.solve"),
    ]:
        with pytest.raises(TypeError, match=f"call {call}"):
            SphereboundSampler().sample(model)
    for model in (cqm, dimod.BQM("SPIN"), dimod.DQM(), dimod.BinaryPolynomial({"ab": 1}, "SPIN")):
        with pytest.raises(TypeError, match=r"use Problem\.from_dimod"):
            sb.solve(model)
    with pytest.raises(TypeError, match="not dict"):
        sb.Problem.from_dimod({})
    cqm.set_objective(dimod.Real("r"))
    with pytest.raises(ValueError, match="'r' is REAL"):
        sb.Problem.from_dimod(cqm)


def test_an_unknown_option_warns_as_dimod_does():
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        found = SphereboundSampler().sample_ising({"a": 1}, {}, num_sweeps=3)
    assert found.first.sample == {"a": -1}


def test_a_small_miss_of_a_soft_constraint_costs_its_penalty():
    k, model = dimod.Integer("k", upper_bound=3_000_000), dimod.ConstrainedQuadraticModel()
    model.set_objective(-3 * k)
    model.add_constraint(k <= 2_999_999, weight=1)
    samples = SphereboundSampler().sample_cqm(model)
    assert samples.first.energy == samples.info["bound"] == -8_999_999


def test_initial_states_are_converted_or_passed_over():
    sampler, bqm = SphereboundSampler(), dimod.generators.ran_r(1, 40, seed=0)
    best = sampler.sample(bqm).first
    bits = {name: (spin + 1) // 2 for name, spin in best.sample.items()}
    assert sampler.sample(bqm, initial_states=bits, time_limit=0).first.energy == best.energy
    with pytest.raises(ValueError, match="initial_states and the model differ in the variable 'z'"):
        sampler.sample(bqm, initial_states=bits | {"z": 1})
    with pytest.raises(ValueError, match="only 0 and 1, or only -1 and 1"):
        sampler.sample(bqm, initial_states=bits | {0: 2})
    (i, j), model = dimod.Integers("ij"), dimod.ConstrainedQuadraticModel()
    model.set_objective(-i * j)
    model.add_constraint(i + j <= 9)
    states = [{"i": 50, "j": 1}, {"i": 4, "j": 5}]
    assert sampler.sample_cqm(model, initial_states=states, time_limit=0).first.energy == -20


def test_a_model_is_never_taken_for_a_bare_mapping_or_matrix(tmp_path):
    class Derived(dimod.BinaryQuadraticModel):
        pass

    for call, model in [
        (sb.Problem.polynomial, dimod.BinaryPolynomial({"abc": 1}, "SPIN")),
        (sb.solve, Derived("SPIN")),
        (lambda model: sb.write(model, tmp_path / "model.lp"), Derived("SPIN")),
    ]:
        with pytest.raises(TypeError, match=r"use Problem\.from_dimod"):
            call(model)
