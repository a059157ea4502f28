"""A search that starts from the user's point."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.linalg

import spherebound as sb
from constrained import random_case
from support import all_points, enumerated_optimum


def planted(rng, sizes):
    """A point at which every term is at its best."""
    x = rng.choice([-1.0, 1.0], sum(sizes))
    return scipy.linalg.block_diag(*(rng.random((n, n)) for n in sizes)) * np.outer(x, x), x


@pytest.mark.parametrize("sizes", [[40], [15, 30, 12, 1]])
@pytest.mark.parametrize("linear", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_with_no_time_the_start_is_the_result(sizes, linear, seed):
    quadratic, x = planted(np.random.default_rng(seed), sizes)
    problem = sb.Problem(quadratic, linear * x)
    found = sb.solve(problem, start=x, time_limit=0)
    assert found.value == problem.evaluate(x) > sb.solve(problem, time_limit=0).value
    assert found.bound >= found.value


def test_a_poor_start_changes_no_optimum():
    rng = np.random.default_rng(0)
    for k in range(60):
        case = random_case(rng, 1 + k % 12, k % 3, "integer", planted=True)
        feasible = all_points(case.problem.n, case.problem.domain)[case.feasible]
        found = sb.solve(case.problem, start=feasible[rng.integers(len(feasible))])
        assert (found.status, found.value) == ("optimal", case.optimum)


def test_components_with_a_checkpoint_and_an_executor(tmp_path):
    rng = np.random.default_rng(1)
    blocks = [rng.integers(-9, 10, (n, n)) for n in (11, 12, 13)]
    problem = sb.Problem.qubo(scipy.linalg.block_diag(*blocks))
    optimum = sum(enumerated_optimum(sb.Problem.qubo(block)) for block in blocks)
    path = tmp_path / "search.json"
    sb.solve(problem, node_limit=1, checkpoint=path)
    start = sb.solve(problem).x
    assert sb.solve(problem, start=start, time_limit=0, checkpoint=path).value == optimum
    with ThreadPoolExecutor(1) as executor:
        found = sb.solve(problem, start=np.ones(36), checkpoint=path, executor=executor)
    assert (found.status, found.value, found.bound) == ("optimal", optimum, optimum)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (
            {"a": 1, "b": 1},
            r"misses constraint 1 \(counted from 0\), \+1 x\['a'\] \+2 x\['b'\] <= 2, .* 3",
        ),
        ({"a": 1}, r"start must give a value to each of the \d+ variables, and .+ has none"),
        ([1, -1], r"start\[1\] must be 0 or 1"),
    ],
)
def test_a_bad_start(start, message):
    rows = [sb.Constraint(linear={"a": 1}, rhs=1), sb.Constraint(linear={"a": 1, "b": 2}, rhs=2)]
    with pytest.raises(ValueError, match=message):
        sb.solve(sb.Problem({("a", "b"): 1}, domain="binary", constraints=rows), start=start)
