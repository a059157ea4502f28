"""What `write` writes, read back by us and by three other solvers."""

import itertools

import networkx as nx
import numpy as np
import pytest
from bench.peers import mip

import spherebound as sb

ODD = [
    "end",
    "E1",
    "ints",
    "quadobjvar",
    "a b",
    "a%20b",
    7,
    "x7",
    (1, 2),
    "",
    "é\n",
    "RHS",
    "y" * 300,
    "a-b",
]


def models():
    rng = np.random.default_rng(0)
    quadratic, linear = rng.integers(-9, 10, (5, 5)), rng.integers(-9, 10, 5)
    rows = [
        sb.Constraint(linear=[1, 1, 1, 0, 2], sense=">=", rhs=1),
        sb.Constraint(quadratic=np.eye(5, k=3), linear=[0, 1, 0, 0, 0], sense="==", rhs=1),
        sb.Constraint(rhs=2),
    ]
    integers = sb.Problem(
        quadratic,
        linear,
        -2.5,
        domain="integer",
        lower=[-3, 0, 0, 2, -2],
        upper=[-1, 1, 4, 2, 1],
        constraints=rows[:1],
    )
    cubic = {(0, 1, 2): 3, (1, 2, 3): -2, (0, 3): 1, (2,): 1, (): 4}
    budget = sb.Constraint(linear=[1000.1, 0.2, 0.3], sense="==", rhs=1000.3)
    cents = sb.Problem(np.eye(3), domain="binary", constraints=[budget])
    bits, spins = [(0, 1)] * 14, [(-1, 1)] * 7
    scaled = {
        f"rows times {scale}": sb.Problem(
            {},
            [3, 2, 2],
            domain="binary",
            constraints=sb.Constraint.rows([[scale] * 3], "<=", scale),
        )
        for scale in (1e-9, 1e31)
    }
    return {
        **{name: (problem, bits) for name, problem in scaled.items()},
        "spins": (sb.Problem(quadratic, linear, 0.125, constraints=rows), spins),
        "binary": (
            sb.Problem(quadratic, None, 7, sense="min", domain="binary", constraints=rows),
            bits,
        ),
        "integers": (integers, [range(-3, 0), (0, 1), range(5), [2], range(-2, 2)]),
        "fixed": (integers.fix({2: 3}), [range(-3, 0), (0, 1), [2], range(-2, 2)]),
        "cents": (cents.fix({0: 1}), bits),
        "cubic": (sb.Problem.polynomial(cubic, "integer", upper=2), [range(3)] * 4),
        "cubic spins": (sb.Problem.polynomial(cubic, "spin"), spins),
        "bisection": (sb.Problem.bisection(nx.wheel_graph(7)), spins),
        "labels": (sb.Problem(rng.integers(-9, 10, (14, 14)), domain="binary", labels=ODD), bits),
    }


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("name", models())
def test_every_reader_finds_the_optimum(name, suffix, tmp_path):
    (problem, values), path = models()[name], str(tmp_path / f"model{suffix}")
    points = filter(problem.is_feasible, itertools.product(*values[: problem.n]))
    best = (max if problem.sense == "max" else min)(map(problem.evaluate, points))
    sb.write(problem, path)
    assert sb.solve(sb.read(path)).value == best
    for solver in ("Gurobi", "CPLEX", "SCIP"):
        is_optimal, value, *_ = mip.SOLVERS[solver][0](path, 60)
        assert (is_optimal, value) == (True, pytest.approx(best, abs=1e-5)), solver


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_labels_are_escaped_and_the_comments_say_what_changed(suffix, tmp_path):
    path = tmp_path / f"model{suffix}"
    sb.write(models()["labels"][0], path)
    labels = sb.read(path).labels
    assert len(labels) == len(ODD)
    assert labels[:8] == (
        "%65nd",
        "%451",
        "%69nts",
        "%71uadobjvar",
        "a%20b",
        "a%2520b",
        "x7",
        "x7~7",
    )
    sb.write(models()["cubic spins"][0], path)
    assert "problem.boolean" in path.read_text()
    assert "(1 + s) / 2" in path.read_text()


def test_a_failure_leaves_nothing(tmp_path):
    with pytest.raises(ValueError, match=r"must end in '\.lp' or '\.mps'"):
        sb.write(sb.Problem(np.eye(2)), tmp_path / "model.txt")
    with pytest.raises(OSError, match="missing"):
        sb.write(sb.Problem(np.eye(2)), tmp_path / "missing" / "model.lp")
    assert not list(tmp_path.iterdir())


def test_no_name_is_read_as_an_exponent(tmp_path):
    labels, path = ["EEM", "e.1", "e", "e_1"], str(tmp_path / "model.lp")
    sb.write(sb.Problem({}, [1, 2, 3, 4], domain="binary", labels=labels), path)
    assert sb.read(path).labels == ("%45EM", "%65.1", "%65", "e_1")
    assert mip.SOLVERS["CPLEX"][0](path, 60)[:2] == (True, 10)
