"""The linear relaxations under constraints and what restates a problem, against other solvers."""

import itertools
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from bench.hunt.liars import lying
from bench.hunt.plans import BARE, KINDS, following
from scipy.optimize import LinearConstraint, milp

import spherebound as sb
from spherebound._native import core
from spherebound._search import highs
from support import enumerated_optimum, torus


def linear_problem(costs, matrix, sense, sides):
    """A minimisation, and its optimum by SciPy."""
    matrix, sides = sp.csr_array(matrix), np.broadcast_to(sides, matrix.shape[0])
    rows = [
        sb.Constraint(linear=matrix[[k]], sense=sense, rhs=side) for k, side in enumerate(sides)
    ]
    low, high = -np.inf if sense == "<=" else sides, np.inf if sense == ">=" else sides
    best = milp(
        costs,
        constraints=LinearConstraint(matrix, low, high),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    empty = sp.coo_array((len(costs),) * 2)
    problem = sb.Problem(empty, costs, sense="min", domain="binary", constraints=rows)
    return problem, np.inf if best.x is None else round(best.fun)


def set_cover(seed, elements=120, sets=400):
    rng = np.random.default_rng(seed)
    matrix = 1.0 * (rng.random((elements, sets)) < 0.04)
    matrix[np.arange(elements), rng.integers(sets, size=elements)] = 1
    return linear_problem(rng.integers(1, 30, sets), matrix, ">=", 1)


def knapsacks(seed, items=24):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 100, (3, items))
    gains = weights.sum(0) + rng.integers(0, 50, items)
    return linear_problem(-gains, weights, "<=", weights.sum(1) // 2)


def kings_graph(side):
    graph = nx.strong_product(nx.path_graph(side), nx.path_graph(side))
    kept = np.random.default_rng(side).random(side * side) < 0.85
    return nx.convert_node_labels_to_integers(graph.subgraph(itertools.compress(graph, kept)))


def stable_set(graph):
    return linear_problem(-np.ones(len(graph)), nx.incidence_matrix(graph).T, "<=", 1)


def steps(found):
    return {row.step: row for row in found.statistics}


def solve_and_verify(problem, tmp_path, **options):
    found = sb.solve(problem, proof=tmp_path / "proof", threads=1, **options)
    assert sb.verify(problem, sb.Proof.load(tmp_path / "proof")) == found.bound
    return found


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_a_set_cover(seed, threads):
    problem, best = set_cover(seed)
    found = sb.solve(problem, threads=threads)
    assert (found.status, found.value, found.bound) == ("optimal", best, best)
    assert steps(found)["bound: linear"].gain > 0


def test_cliques_close_a_stable_set_and_are_verified(tmp_path):
    problem, best = stable_set(kings_graph(20))
    found = solve_and_verify(problem, tmp_path)
    assert (found.status, found.value) == ("optimal", best)
    assert steps(found)["cuts: cliques"].gain > 0


def test_covers_are_verified(tmp_path):
    problem, best = knapsacks(0)
    with following(BARE | KINDS["linear"]):
        found = solve_and_verify(problem, tmp_path)
    assert (found.status, found.value) == ("optimal", best)
    assert steps(found)["cuts: covers"].gain > 0


def test_infeasible_is_verified(tmp_path):
    """An odd number of vertices has no perfect matching."""
    graph = nx.cycle_graph(21)
    problem, best = linear_problem(np.ones(21), nx.incidence_matrix(graph), "==", 1)
    with following(BARE | KINDS["linear"]):
        assert solve_and_verify(problem, tmp_path).bound == best == np.inf


@pytest.mark.parametrize("probability", [0.3, 1])
@pytest.mark.parametrize("seed", range(4))
def test_a_solver_that_errs_costs_only_time(seed, probability, tmp_path):
    problem, best = knapsacks(seed, 14)
    with following(BARE | KINDS["linear"]), lying(np.random.default_rng(seed), probability):
        assert sb.solve(problem, threads=1).bound == best
        assert solve_and_verify(problem, tmp_path).bound == best


@pytest.mark.parametrize("broken", ["__init__", "solve", "find_point"])
def test_a_solver_that_raises_costs_only_time(broken, monkeypatch):
    def fail(*_):
        raise RuntimeError

    monkeypatch.setattr(highs.Session, broken, fail)
    problem, best = knapsacks(0, 16)
    with following(KINDS["linear"]):
        assert sb.solve(problem).bound == best


def test_the_signs_of_the_multipliers():
    """Maximise 3a + b under a + b <= 1 and a <= 1/2, and then with both at 1."""
    session, x, z = highs.Session(), np.zeros(2), np.zeros(2)
    matrix = np.array([0, 2, 3], np.int32), np.array([0, 1, 0], np.int32), -np.ones(3)
    session.extend(np.array([3.0, 1]), *matrix, np.array([-1, -0.5]), np.full(2, np.inf))
    assert session.solve(np.zeros(2), np.ones(2), 1, x, z) == highs.SOLVED
    assert (list(x), list(z)) == ([0.5, 0.5], [1, 2])
    assert session.solve(np.ones(2), np.ones(2), 1, x, z) == highs.INFEASIBLE
    assert z.min() >= 0 < z.max()


def test_the_callers_own_highs_keeps_its_threads():
    problem, best = set_cover(0)

    def run_with(threads):
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", threads)
        own.addVar(0, 1)
        return own.run()

    def between():
        return sb.solve(problem).bound, run_with(2), steps(sb.solve(problem))["bound: linear"].gain

    with ThreadPoolExecutor(1) as fresh:
        bound, status, gain = fresh.submit(between).result()
    assert (bound, status, gain > 0) == (best, highspy.HighsStatus.kOk, True)


def test_no_thread_outlives_the_search():
    sb.solve(set_cover(0)[0])
    for thread in threading.enumerate():
        if thread.name.startswith("spherebound-lp"):
            thread.join(10)
            assert not thread.is_alive()


def test_ctrl_c_in_the_solver_keeps_the_point(monkeypatch):
    solve = highs.Session.solve

    def interrupted(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        return solve(*arguments)

    monkeypatch.setattr(highs.Session, "solve", interrupted)
    problem, best = set_cover(1)
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell may ignore it.
    try:
        found = sb.solve(problem, threads=1)
    finally:
        signal.signal(signal.SIGINT, inherited)
    assert found.status == "interrupted"
    assert found.bound <= best <= found.value == problem.evaluate(found.x)


def test_highs_is_imported_only_when_it_is_needed():
    program = (
        "import sys, numpy as np, spherebound as sb;"
        "sb.solve(sb.Problem.k_cluster(np.triu(np.ones((20, 20)), 1), 5));"
        "assert 'highspy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_linear_nodes_travel_and_resume(tmp_path, monkeypatch):
    monkeypatch.setattr("spherebound._parallel.subtrees.TASK_SECONDS", 1e-3)
    problem, best = knapsacks(1)
    with following(BARE | KINDS["linear"]), ThreadPoolExecutor(2) as executor:
        found = sb.solve(problem, executor=executor)
        assert (found.bound, steps(found)["bound: termwise"].calls) == (best, 1)
        assert sb.solve(problem, checkpoint=tmp_path / "c", node_limit=5).open_nodes > 1
        assert sb.solve(problem, checkpoint=tmp_path / "c").bound == best


def one_hot(quadratic, linear, size, penalty=None):
    groups = sp.csr_array(sp.kron(sp.eye_array(len(linear) // size), np.ones((1, size))))
    if penalty is not None:
        squares, constant = penalty * groups.T @ groups, penalty * groups.shape[0]
        return sb.Problem(
            quadratic + squares, linear - 2 * penalty, constant, sense="min", domain="binary"
        )
    rows = [sb.Constraint(linear=groups[[k]], sense="==", rhs=1) for k in range(groups.shape[0])]
    return sb.Problem(quadratic, linear, sense="min", domain="binary", constraints=rows)


@pytest.mark.parametrize("penalty", [None, 100])
def test_a_chain_of_groups_against_dynamic_programming(penalty, tmp_path):
    rng, count, size = np.random.default_rng(0), 100, 4
    tables, costs = rng.integers(-9, 10, (count - 1, size, size)), rng.integers(0, 9, (count, size))
    best = costs[0]
    for table, cost in zip(tables, costs[1:], strict=True):
        best = (best[:, None] + table).min(0) + cost
    quadratic = sp.block_diag([np.zeros((0, size)), *tables, np.zeros((size, 0))])
    problem = one_hot(sp.csr_array(quadratic), costs.ravel(), size, penalty)
    found = sb.solve(problem) if penalty else solve_and_verify(problem, tmp_path)
    assert (found.status, found.value, found.nodes) == ("optimal", best.min(), 1)
    assert found.value == problem.evaluate(found.x)
    assert steps(found)["bound: message passing"].gain > 0


@pytest.mark.parametrize("penalty", [None, 2])
def test_a_planted_colouring_is_found(penalty):
    rng, n = np.random.default_rng(0), 200
    colours, ends = rng.integers(4, size=n), rng.integers(n, size=(2, 850))
    ends = ends[:, colours[ends[0]] != colours[ends[1]]]
    edges = sp.coo_array((np.ones(ends.shape[1]), ends), (n, n))
    found = sb.solve(
        one_hot(sp.kron(edges, sp.eye_array(4)), np.zeros(4 * n), 4, penalty), time_limit=60
    )
    assert (found.status, found.value) == ("optimal", 0)


def test_a_stable_set_as_a_qubo():
    graph = kings_graph(20)
    problem = sb.Problem.qubo(nx.to_scipy_sparse_array(graph) - sp.eye_array(len(graph)))
    found = sb.solve(problem)
    assert (found.status, found.value) == ("optimal", stable_set(graph)[1])
    assert "cuts: cliques" in steps(found)
    # A start that misses the rows is still a point of the problem.
    assert sb.solve(problem, start=np.ones(len(graph)), time_limit=0.1).x is not None


@pytest.mark.parametrize(
    ("penalty", "relations"), [(0, None), (1, None), (3, [-1, -1]), (4, [0, 0])]
)
def test_a_penalty_becomes_only_the_rows_that_it_proves(penalty, relations):
    quadratic = sp.kron([[0, 3], [0, 0]], np.ones((2, 2))) * (penalty > 0)
    problem = one_hot(sp.csr_array(quadratic - 2 * sp.eye_array(4, k=3)), np.zeros(4), 2, penalty)
    native = core.with_penalty_rows(problem._native)
    assert (native and list(native.constraints()[4])) == relations
    with following({"large_order": 2}):
        assert sb.solve(problem).value == enumerated_optimum(problem)


def test_a_checkpoint_of_the_problem_as_it_was_given_goes_on(tmp_path):
    graph, path = kings_graph(20), tmp_path / "search.json"
    problem = sb.Problem.qubo(nx.to_scipy_sparse_array(graph) - sp.eye_array(len(graph)))
    with following({"large_order": 1000, "roofs": 0}):
        sb.solve(problem, checkpoint=path, time_limit=0.05)
    assert "cuts: cliques" not in steps(sb.solve(problem, checkpoint=path, time_limit=0.3))
    path.unlink()
    first = sb.solve(problem, checkpoint=path)
    assert "cuts: cliques" in steps(first)
    assert sb.solve(problem, checkpoint=path, time_limit=0).bound == first.bound


def ferromagnet(side, unit):
    """With its least energy, by a minimum cut."""
    rng, couplings = np.random.default_rng(0), torus(side, side)
    couplings.data = rng.integers(1, 9, couplings.nnz) * 1.0
    fields = rng.integers(-14, 15, side * side)
    graph = nx.from_scipy_sparse_array(couplings + couplings.T, edge_attribute="capacity")
    for i, field in enumerate(fields):
        graph.add_edge("down" if field > 0 else "up", i, capacity=abs(field))
    least = 2 * nx.minimum_cut_value(graph, "up", "down") - couplings.sum() - abs(fields).sum()
    return sb.Problem.ising(unit * fields, -unit * couplings), unit * least


@pytest.mark.parametrize("unit", [1, 0.1, np.pi])
def test_roof_duality_against_a_minimum_cut(unit):
    problem, least = ferromagnet(40, unit)
    found = sb.solve(problem)
    assert (found.status, found.nodes) == ("optimal", 0)
    assert found.value == pytest.approx(least, rel=1e-13)


def test_a_checkpoint_of_the_presolve_without_a_roof_keeps_its_nodes(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "search.json"
    glass = torus(6, 6, most=9)
    core_part = np.triu(rng.choice([-1, 1], (80, 80)), 1)
    ferro = ferromagnet(30, 1)[0]._coefficients()
    problem = sb.Problem.ising(
        np.r_[ferro[1], np.zeros(116)], sp.block_diag([ferro[0], glass, core_part])
    )
    with following({"roofs": 0, "survey_seconds": 1e6}):
        for _ in range(20):
            first = sb.solve(problem, checkpoint=path, node_limit=1, threads=1)
            if first.open_nodes > 1:
                break
    again = sb.solve(problem, checkpoint=path, time_limit=0)
    assert (again.open_nodes, again.bound) == (first.open_nodes, first.bound)
    assert first.open_nodes > 1


def test_slack_bits_are_filled_in():
    rng, n = np.random.default_rng(0), 400
    weights = np.r_[rng.integers(1, 50, n), 2 ** np.arange(9)]
    costs = np.r_[rng.integers(-99, 0, n), np.zeros(9)]
    problem, best = linear_problem(costs, weights[None], "==", 500)
    found = sb.solve(problem, callback=lambda state: state.nodes > 0, threads=1)
    assert steps(found)["points: annealing under rows"].calls > 0
    assert best <= found.value < 0.8 * best


@pytest.mark.parametrize("n", [600, 601])
def test_a_large_bisection_finds_the_neck(n):
    """Two random halves, joined by three edges."""
    halves = [nx.random_regular_graph(6, size, seed=1) for size in (300, n - 300)]
    graph = nx.disjoint_union(*halves)
    graph.add_edges_from([(0, 300), (1, 301), (2, 302)])
    problem = sb.Problem.bisection(graph)
    found = sb.solve(problem, time_limit=1.5)
    assert problem.is_feasible(found.x)
    assert 0 < found.bound <= found.value == problem.evaluate(found.x) == 3


def test_a_bisection_is_not_written_out():
    program = (
        "import resource, scipy.sparse as sp, spherebound as sb;"
        "ring = sp.eye_array(10000, k=1) + sp.eye_array(10000, k=9999);"
        "assert sb.solve(sb.Problem.bisection(ring), time_limit=1, threads=1).value <= 4;"
        "print(open('/proc/self/status').read().partition('VmHWM:')[2].split()[0])"
    )
    if not os.path.exists("/proc/self/status"):
        pytest.skip("needs Linux's peak memory")
    # Its 50 million terms alone would take over a gigabyte.
    assert int(subprocess.check_output([sys.executable, "-c", program])) < 6e5


def penalty_qubo():
    rng, group = np.random.default_rng(0), np.arange(400) // 4
    pairs = rng.integers(-3, 4, (400, 400)) * (rng.random((400, 400)) < 0.05)
    return sb.Problem.qubo(np.triu(pairs + 200 * (group[:, None] == group), 1) - 100 * np.eye(400))


def test_a_restated_problem_has_a_point_at_once():
    ring = sp.eye_array(301, k=1) + sp.eye_array(301, k=300)
    for problem in (penalty_qubo(), sb.Problem.bisection(ring)):
        found = sb.solve(problem, time_limit=0)
        assert problem.is_feasible(found.x)
        assert found.value == problem.evaluate(found.x)


def test_a_start_that_misses_the_rows_of_a_penalty_counts(tmp_path):
    problem, saved = penalty_qubo(), tmp_path / "saved"
    start = sb.solve(problem, time_limit=0.3, checkpoint=saved).x
    start[:4] = 0
    for options in ({}, {"checkpoint": saved}):
        found = sb.solve(problem, time_limit=0, start=start, **options)
        assert found.value == problem.evaluate(found.x) <= problem.evaluate(start)


def test_a_huge_linear_term_beside_penalties_leaves_the_search_exact():
    rng = np.random.default_rng(0)
    groups = np.r_[np.zeros(60, int), 1 + np.arange(270) // 3]
    quadratic = -2000.0 * np.triu(groups[:, None] == groups, 1)
    linear = 1000.0 + rng.integers(0, 20, 330)
    for i, j in rng.integers(60, 330, (250, 2)):
        if groups[i] < groups[j]:
            quadratic[i, j] = rng.integers(-30, 31)
    rests = []
    for first in (1100, 2e14):  # With either, variable 0 is 1 in every optimum.
        problem = sb.Problem(sp.coo_array(quadratic), np.r_[first, linear[1:]], domain="binary")
        found = sb.solve(problem, threads=1, node_limit=3)
        rests.append((found.status, found.value - first, found.bound - first))
    (_, best, _), (status, value, bound) = rests
    assert bound >= best
    assert status != "optimal" or value >= best
