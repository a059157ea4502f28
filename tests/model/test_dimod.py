"""dimod's models and its sampler interface, against its own exact solvers."""

import unittest

import dimod
import dimod.testing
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


@pytest.mark.parametrize(
    ("other", "options", "message"),
    [
        (dimod.Integer("i"), {}, "'i' is INTEGER"),
        (dimod.Spin("s"), {}, "mixes"),
        (dimod.Binary("y"), {"weight": 2.0, "label": "c"}, "'c' is soft"),
    ],
)
def test_models_that_are_refused(other, options, message):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_constraint(dimod.Binary("x") + other <= 1, **options)
    with pytest.raises(ValueError, match=message):
        sb.Problem.from_dimod(cqm)
    with pytest.raises(TypeError, match="not dict"):
        sb.Problem.from_dimod({})


def test_an_unknown_option_warns_as_dimod_does():
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        found = SphereboundSampler().sample_ising({"a": 1}, {}, num_reads=3)
    assert found.first.sample == {"a": -1}
