"""Small problems in an inner loop: batches, the cost of a call and of the import, warm starts."""

import os
import subprocess
import sys
import time
from functools import partial
from statistics import median

import numpy as np

import spherebound as sb
from bench.instances import Matrix, maxcut_matrix, random_graph
from bench.options import Options
from bench.table import Table
from bench.timing import best_of, time_call, warm_up

TOL = 1e-4
ALPHAS = (0.0, 0.01)
# The number of problems of each order, chosen so that starting threads is a small share.
COUNTS = {20: 2000, 50: 500, 100: 200}
IMPORT = """
import time, numpy
start = time.perf_counter()
import spherebound
print(time.perf_counter() - start)
"""


def _stack(count: int, n: int) -> Matrix:
    return np.array([maxcut_matrix(random_graph(n, 0.5, seed)) for seed in range(count)])


def _eigh_each(stack: Matrix) -> None:
    for matrix in stack:
        np.linalg.eigh(matrix)


def _batches(table: Table, counts: dict[int, int]) -> None:
    costs, speedups = [], []
    for n, count in counts.items():
        stack = _stack(count, n)
        eigh = time_call(partial(_eigh_each, stack)) / count
        for alpha in ALPHAS:
            call = partial(sb.bound_many, stack, alpha, tol=TOL)
            if not all(item.status == "converged" and item.certified for item in call()):
                raise RuntimeError(f"a bound at n={n}, alpha={alpha} is not proven to {TOL}")
            one = time_call(partial(call, threads=1)) / count
            costs.append(one / eigh)
            table.add("batch", n, alpha, 1e6 * one, "eigh", 1e6 * eigh, one / eigh)
            if (os.cpu_count() or 1) > 1:
                two = time_call(partial(call, threads=2)) / count
                speedups.append(one / two)
                table.add("two threads", n, alpha, 1e6 * two, "one thread", 1e6 * one, two / one)
    table.at_most("most eigh calls that a bound costs", 1, max(costs))
    table.at_most("most eigh calls that a bound costs (aim)", 0.25, max(costs))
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
    return max(map(problem.evaluate, np.where(normals @ root.factor.T < 0, -1, 1)))


def _dive(n: int, seed: int) -> list[tuple[sb.Problem, sb.Bound, float]]:
    """Each child, with its parent's bound and the cutoff, on a random path down to a pruning."""
    rng = np.random.default_rng(seed)
    node = sb.Problem.maxcut(random_graph(n, 0.5, seed))
    parent = sb.bound(node, tol=TOL, threads=1)
    cutoff = _good_cut(node, parent)
    children = []
    while parent.value > cutoff and node.n > 1:
        node = node.fix({int(rng.integers(node.n)): int(rng.choice((-1, 1)))})
        children.append((node, parent, cutoff))
        parent = sb.bound(node, tol=TOL, threads=1, cutoff=cutoff, warm_start=parent)
    return children


def _bound_children(children: list[tuple[sb.Problem, sb.Bound, float]], warm: bool) -> None:
    for child, parent, cutoff in children:
        if warm:
            sb.bound(child, tol=TOL, threads=1, cutoff=cutoff, warm_start=parent)
        else:
            sb.bound(child, tol=TOL, threads=1)


def _warm_children(table: Table, orders: list[int]) -> None:
    gains = []
    for n in orders:
        children = [child for seed in range(10) for child in _dive(n, seed)]
        warm = time_call(partial(_bound_children, children, True)) / len(children)
        cold = time_call(partial(_bound_children, children, False)) / len(children)
        table.add("warm child, cutoff", n, 0.0, 1e6 * warm, "cold child", 1e6 * cold, warm / cold)
        gains.append(cold / warm)
    table.at_least("least gain from a warm start with a cutoff", 3, min(gains))


def run(options: Options) -> Table:
    table = Table(
        f"max-cut on graphs of density 0.5, proven to {TOL:g}",
        ["case", "n", "alpha", "microseconds", "beside", "its microseconds", "ratio"],
    )
    table.note("Times are for one problem. Those of children include the call from Python.")
    table.note("Children lie on random paths from the root to the first pruned node.")
    counts = {20: 100} if options.quick else COUNTS
    warm_up()
    _batches(table, counts)
    _call_overhead(table)
    _import_time(table)
    _warm_children(table, list(counts))
    return table
