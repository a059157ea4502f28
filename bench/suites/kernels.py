"""The kernels alone (projection, sweep, proof), with their GFLOP/s beside this core's dgemm."""

from collections.abc import Callable
from functools import partial
from statistics import geometric_mean

import numpy as np
import scipy.linalg

import spherebound as sb
from bench.instances import Matrix, random_graph, sparse_graph
from bench.options import Options
from bench.table import Table
from bench.timing import best_of, time_call, warm_up
from spherebound._native import core

ORDERS = (20, 100, 500, 1000)
RANKS = (16, 32)
SPARSE_DEGREE = 20
BUDGET = 0.15
# A hook is repeated for about this many seconds, which hides its first, cold pass.
BATCH = 0.02


def _time_hook(hook: Callable[[int], tuple[object, float]]) -> float:
    once = hook(1)[1]
    repeats = max(1, int(BATCH / max(once, 1e-7)))
    return min(once, best_of(lambda: hook(repeats)[1], BUDGET))


def _plain_projection(matrix: Matrix) -> Matrix:
    values, vectors = scipy.linalg.eigh(matrix, driver="evd", check_finite=False)
    return np.asarray(vectors[:, values > 0] * np.sqrt(values[values > 0]))


class _Report:
    def __init__(self, size: int) -> None:
        self.table = Table(
            "kernels",
            ["kernel", "variant", "n", "microseconds", "GFLOP/s", "% of dgemm", "SciPy / ours"],
        )
        matrix = np.random.default_rng(0).standard_normal((size, size))
        seconds = time_call(partial(np.matmul, matrix, matrix.copy()))
        self.peak = 2 * size**3 / seconds
        self.add("dgemm", "NumPy", size, seconds, 2 * size**3)

    def add(
        self,
        kernel: str,
        variant: str,
        n: int,
        seconds: float,
        flops: float | None,
        plain: float | None = None,
    ) -> None:
        rates = (flops / seconds / 1e9, 100 * flops / seconds / self.peak) if flops else (None,) * 2
        self.table.add(kernel, variant, n, 1e6 * seconds, *rates, plain and plain / seconds)

    def add_libraries(
        self,
        kernel: str,
        n: int,
        hook: Callable[[bool, int], tuple[object, float]],
        flops: float,
        plain: float,
    ) -> float:
        """Rows without and with LAPACK. Returns the speed-up of the one that a solve uses."""
        for lapack in (False, True) if n >= core.LAPACK_CROSSOVER else (False,):
            seconds = _time_hook(partial(hook, lapack))
            self.add(kernel, "LAPACK" if lapack else "no LAPACK", n, seconds, flops, plain)
        return plain / seconds


def _projection(report: _Report, n: int) -> float:
    matrix = random_graph(n, 0.5)
    plain = time_call(partial(_plain_projection, matrix), BUDGET)
    hook = partial(core.project_psd, matrix)
    return report.add_libraries("projection", n, hook, 14 * n**3 / 3, plain)


def _proof(report: _Report, n: int) -> float:
    q, diagonal = random_graph(n, 0.5), np.full(n, float(n))
    cholesky = partial(scipy.linalg.cholesky, np.diag(diagonal) - q, lower=True, check_finite=False)
    hook = partial(core.is_definite, sb.Problem(q)._native, diagonal)
    speedup = report.add_libraries("proof", n, hook, n**3 / 3, time_call(cholesky, BUDGET))
    if n > 10 * SPARSE_DEGREE:
        native = sb.Problem(sparse_graph(n, 4))._native
        seconds = _time_hook(partial(core.is_definite, native, diagonal, True))
        report.add("proof", "sparse, degree 4", n, seconds, None)
    return speedup


def _sweeps(report: _Report, n: int) -> None:
    cases = [("dense", sb.Problem(-random_graph(n, 0.5)), n * n)]
    if n > 10 * SPARSE_DEGREE:
        graph = sparse_graph(n, SPARSE_DEGREE)
        cases.append(("sparse", sb.Problem(-graph), graph.nnz))
    for kind, problem, entries in cases:
        for rank in RANKS:
            factor = np.random.default_rng(0).standard_normal((n, rank))
            factor /= np.linalg.norm(factor, axis=1, keepdims=True)
            for single in (False, True):
                seconds = _time_hook(partial(core.sweep, problem._native, factor, 0, 1.5, single))
                variant = f"{kind}, rank {rank}, float{32 if single else 64}"
                report.add("sweep", variant, n, seconds, 2 * entries * rank)


def run(options: Options) -> Table:
    orders = ORDERS[:2] if options.quick else ORDERS
    warm_up()
    report = _Report(300 if options.quick else 1000)
    projection = [_projection(report, n) for n in orders]
    for n in orders[1:]:
        _sweeps(report, n)
    proof = [_proof(report, n) for n in orders]

    table = report.table
    table.note("Nominal flops: projection 14n^3/3, sweep 2 x entries x rank, proof n^3/3.")
    table.at_least("projection, SciPy / ours, geometric mean", 1, geometric_mean(projection))
    table.at_least("proof, SciPy / ours, geometric mean", 1, geometric_mean(proof))
    return table
