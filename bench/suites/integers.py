"""Integer and polynomial problems beside the general solvers, and lists of the best points."""

import time
from statistics import geometric_mean

import networkx as nx
import numpy as np
import scipy.sparse

import spherebound as sb
from bench import generators
from bench.instances import data_path
from bench.options import Options
from bench.peers import mip
from bench.peers.release import Outcome
from bench.suites.everyday import gap_of, shown
from bench.table import Table
from bench.timing import warm_up

LIMIT, LONG_LIMIT = 10, 60
PEERS = ("Gurobi", "CPLEX", "SCIP")
# The variables, and the values of each.
SIZES = ((20, 16), (30, 7), (40, 12), (60, 4), (80, 3), (80, 6))
SEED = 1


def _ours(problem: sb.Problem, limit: float) -> Outcome:
    found = sb.solve(problem, threads=1, time_limit=limit)
    return Outcome(str(found.status), found.seconds, found.value, found.bound)


def _add(table: Table, name: str, problem: sb.Problem) -> list[Outcome]:
    outcomes = [_ours(problem, LIMIT), *(mip.solve(peer, problem, LIMIT) for peer in PEERS)]
    table.add(name, *map(shown, outcomes))
    return outcomes


def _torus(seed: int) -> sb.Problem:
    edges = scipy.sparse.triu(nx.to_scipy_sparse_array(nx.grid_2d_graph(8, 8, periodic=True)))
    edges.data = np.random.default_rng(seed).choice([-1, 1], edges.nnz)
    return sb.Problem.ising(None, edges)


def _add_lists(table: Table) -> None:
    optima = {"solutions": None, "within": 0}
    for name, problem, asked, goal in [
        ("eight queens", generators.queens(8), optima, 2),
        ("g05_60.0", sb.read(data_path("biqmac/rudy/g05_60.0")), {"solutions": 100}, 10),
        *((f"torus {seed}", _torus(seed), optima, 10) for seed in (3, 4, 5)),
    ]:
        found = sb.solve(problem, threads=1, time_limit=LONG_LIMIT, **asked)
        name = f"{len(found.points)} points of {name}: seconds"
        table.at_most(name, goal, found.seconds if found.is_complete else None)
    matrix = scipy.sparse.random_array((100_000, 10_000), density=1e-3, rng=0)
    began = time.perf_counter()
    rows = sb.Constraint.rows(matrix, "<=", 1)
    sb.Problem(scipy.sparse.eye_array(10_000), domain="binary", constraints=rows)
    table.at_most("a million terms in rows: seconds", 1, time.perf_counter() - began)


def run(options: Options) -> Table:
    title = f"seconds to a proven optimum, or the gap and the point after {LIMIT} s"
    table = Table(title, ["problem", "ours", *PEERS])
    warm_up()
    for make in (generators.least_squares, generators.indefinite):
        sizes = ((8, 4),) if options.quick else SIZES
        runs = [_add(table, f"{make.__name__}, {n} of {v}", make(n, v, SEED)) for n, v in sizes]
        ours, *peers = zip(*runs, strict=True)
        for peer, own in zip(PEERS, peers, strict=True):
            pairs = list(zip(ours, own, strict=True))
            lead = geometric_mean(max(b.seconds, 1e-3) / a.seconds for a, b in pairs)
            table.at_least(f"{make.__name__}: times as fast as {peer}", 1, lead)
            behind = sum(gap_of(b) < gap_of(a) for a, b in pairs)
            table.note(f"{make.__name__}: {peer} has the smaller gap on {behind}")
    if options.quick:
        return table
    for n, clauses in ((30, 300), (50, 250), (50, 400), (100, 500)):
        _add(table, f"MAX-3-SAT, {n} in {clauses} clauses", generators.max_3_sat(n, clauses, SEED))
    for n in (15, 20):
        _add(table, f"autocorrelation, {n}", generators.autocorrelation(n))
    for n in range(24, 40):
        found = _ours(generators.autocorrelation(n), LONG_LIMIT)
        table.add(f"autocorrelation, {n}, in {LONG_LIMIT} s", shown(found), *[None] * len(PEERS))
        if not found.done:
            break
    _add_lists(table)
    return table
