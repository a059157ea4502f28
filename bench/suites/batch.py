"""Small problems in an inner loop: batches, the cost of a call and of the import, warm starts."""

import os
import subprocess
import sys
import time
from functools import partial
from statistics import mean, median

import numpy as np

import spherebound as sb
from bench.instances import Matrix, maxcut_matrix, random_graph
from bench.options import Options
from bench.table import Table
from bench.timing import best_of, time_call, warm_up

TOL = 1e-4
ALPHAS = (0.0, 0.01)
# The number of problems of each order, chosen so that starting threads is a small share.
COUNTS = {12: 4000, 20: 2000, 50: 500, 100: 200}
# The calls of `eigh` that a bound may cost at alpha = 0, and how many times that above it.
GOALS, ALPHA_FACTOR = {12: 0.17, 20: 0.12, 50: 0.11, 100: 0.11}, 1.5
TURNS = 25
IMPORT = """
import time, numpy
start = time.perf_counter()
import spherebound
print(time.perf_counter() - start)
"""


def _stack(count: int, n: int) -> Matrix:
    return np.array(
        [maxcut_matrix(random_graph(n, 0.5, seed)) for seed in range(1000, 1000 + count)]
    )


def _eigh_each(stack: Matrix) -> None:
    for matrix in stack:
        np.linalg.eigh(matrix)


def _peak() -> float:
    """Operations a second in a large float32 product."""
    matrix = np.ones((1000, 1000), np.float32)
    return 2e9 / time_call(lambda: matrix @ matrix)


def _batches(table: Table, counts: dict[int, int]) -> None:
    costs, speedups, peak = [], [], _peak()
    table.note(
        f"The peak is {peak / 1e9:.0f} GFLOP/s. A bound counts its products and one Cholesky."
    )
    for n, count in counts.items():
        stack = _stack(count, n)
        for alpha in ALPHAS:
            call = partial(sb.bound_many, stack, alpha, tol=TOL)
            items = list(call())
            if not all(item.status == "converged" and item.certified for item in items):
                raise RuntimeError(f"a bound at n={n}, alpha={alpha} is not proven to {TOL}")
            # They take turns, so that a slow spell of the machine hits both.
            calls = partial(call, threads=1), partial(_eigh_each, stack[: count // 8])
            turns = [[time_call(each, 0) for each in calls] for _ in range(TURNS)]
            one, eigh = np.min(turns, axis=0) / (count, count // 8)
            costs.append(one / eigh)
            table.add("batch", n, alpha, 1e6 * one, "eigh", 1e6 * eigh, one / eigh)
            products = mean((item.iterations + 1) * item.factor.shape[1] for item in items)
            least = (2 * n * n * products + n**3 / 3) / peak
            table.add("at the peak", n, alpha, 1e6 * least, "batch", 1e6 * one, least / one)
            goal = GOALS[n] * (ALPHA_FACTOR if alpha else 1)
            table.at_most(f"eigh calls for a bound, n = {n}, alpha = {alpha}", goal, one / eigh)
            if (os.cpu_count() or 1) > 1:
                two = time_call(partial(call, threads=2)) / count
                speedups.append(one / two)
                table.add("two threads", n, alpha, 1e6 * two, "one thread", 1e6 * one, two / one)
    table.at_most("most eigh calls that a bound costs (aim)", 0.1, max(costs))
    table.at_least("least speed-up from two threads", 1.8, min(speedups, default=None))


def _call_overhead(table: Table) -> None:
    matrix = maxcut_matrix(random_graph(20, 0.5))
    added = []
    for name, problem in (("call on a Problem", sb.Problem(matrix)), ("call on a matrix", matrix)):
        walls, cores = [], []
        for _ in range(1000):
            start = time.perf_counter()
            found = sb.bound(problem, tol=TOL)
            walls.append(time.perf_counter() - start)
            cores.append(found.seconds)
        wall, core = 1e6 * median(walls), 1e6 * median(cores)
        table.add(name, len(matrix), 0.0, wall, "the core", core, wall / core)
        added.append(wall - core)
    table.at_most("microseconds that a call on a Problem adds", 20, added[0])
    table.at_most("microseconds that a call on a matrix adds", 20, added[1])


def _import_time(table: Table) -> None:
    # An installed package has its bytecode cached, so the first run may write it.
    env = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, "-c", IMPORT]
    seconds = best_of(lambda: float(subprocess.check_output(command, env=env)), budget=2.0)
    table.at_most("milliseconds that the import adds to NumPy's", 50, 1e3 * seconds)


def _good_cut(problem: sb.Problem, root: sb.Bound) -> float:
    """The best of 100 hyperplane roundings: the incumbent that a search would prune with."""
    normals = np.random.default_rng(0).standard_normal((100, root.factor.shape[1]))
    spins = np.where(normals @ root.factor.T < 0, -1, 1)
    return max(map(problem.evaluate, spins[:, :-1] * spins[:, -1:]))


def _family(n: int, seed: int) -> tuple[list[sb.Problem], sb.Bound, float]:
    """The 2(n - 1) children of a root whose last spin is fixed, its bound, and a cutoff."""
    node = sb.Problem.maxcut(random_graph(n, 0.5, seed)).fix({n - 1: 1})
    parent = sb.bound(node, tol=TOL, threads=1)
    children = [node.fix({i: spin}) for i in range(n - 1) for spin in (-1, 1)]
    return children, parent, _good_cut(node, parent)


def _bound_children(families: list[tuple[list[sb.Problem], sb.Bound, float]], warm: bool) -> None:
    for children, parent, cutoff in families:
        settings = {"cutoff": cutoff, "warm_start": parent} if warm else {}
        sb.bound_many(children, tol=TOL, threads=1, **settings)


def _warm_children(table: Table, orders: list[int]) -> None:
    for n in orders:
        families = [_family(n, seed) for seed in range(10)]
        count = sum(len(children) for children, _, _ in families)
        warm = time_call(partial(_bound_children, families, True)) / count
        cold = time_call(partial(_bound_children, families, False)) / count
        table.add("warm child, cutoff", n, 0.0, 1e6 * warm, "cold child", 1e6 * cold, warm / cold)
        table.at_least(f"gain from a warm start with a cutoff, n = {n}", 4, cold / warm)


def run(options: Options) -> Table:
    table = Table(
        f"max-cut on graphs of density 0.5, proven to {TOL:g}",
        ["case", "n", "alpha", "microseconds", "beside", "its microseconds", "ratio"],
    )
    table.note("Times are for one problem. Those of children include the call from Python.")
    counts = {20: 100} if options.quick else COUNTS
    warm_up()
    _batches(table, counts)
    _call_overhead(table)
    _import_time(table)
    _warm_children(table, [n for n in counts if n >= 20])
    return table
