"""The programs in examples/. The branch-and-bound is held to enumeration."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import spherebound as sb
from support import DOMAINS, SENSES, all_points, all_values, random_coefficients, sign_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "branch_and_bound.py"
branch_and_bound = runpy.run_path(str(EXAMPLE))["branch_and_bound"]


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_optimum_and_prunes(seed, sense, domain):
    budget = [sb.Constraint(linear=np.arange(10), rhs=12)] if seed % 2 else []
    coefficients = random_coefficients(np.random.default_rng(seed), 10)
    labels = list("abcdefghij") if seed > 1 else None
    problem = sb.Problem(
        *coefficients, sense=sense, domain=domain, constraints=budget, labels=labels
    )
    feasible = [problem.is_feasible(x) for x in all_points(10, domain)]
    sign = sign_of(problem)
    value, x, nodes = branch_and_bound(problem)
    assert sign * value == pytest.approx(float((sign * all_values(problem))[feasible].max()))
    assert problem.is_feasible(x)
    assert problem.evaluate(x) == value
    assert nodes < 2**9


@pytest.mark.parametrize("labels", [None, range(5)])
def test_it_reports_that_no_point_is_feasible(labels):
    odd = sb.Constraint(linear=np.ones(5), sense="==", rhs=0)
    problem = sb.Problem(np.ones((5, 5)), constraints=[odd], labels=labels)
    assert branch_and_bound(problem)[:2] == (-np.inf, None)


def test_the_annealing_example(capsys):
    runpy.run_path(str(EXAMPLE.with_name("annealing_gap.py")), run_name="__main__")
    gaps = [float(gap) for gap in re.findall(r"at most (\S+)", capsys.readouterr().out)]
    assert gaps[0] > gaps[1] >= gaps[2] >= 0
