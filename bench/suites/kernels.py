"""Each kernel alone, for each instruction set, as a share of this core's peak."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

import spherebound as sb
from bench.instances import Matrix, random_graph, sparse_graph
from bench.options import Options
from bench.table import Table
from bench.timing import time_call
from spherebound._native import core

DEGREE = 20
# The instruction sets and the peak take so many turns, so that a slow spell hits them all.
TURNS = 15
# In a turn a hook is repeated for about this many seconds, which hides its first, cold pass.
BATCH = 0.004
PEAK_ORDER = 700


class _Case(NamedTuple):
    kernel: str
    variant: str
    single: bool  # Whether it works in float32 or less.
    operations: float
    seconds: Callable[[int], float]  # For one of so many repeats.


def _factor(n: int, rank: int) -> Matrix:
    factor = np.random.default_rng(0).standard_normal((n, rank))
    return np.asarray(factor / np.linalg.norm(factor, axis=1, keepdims=True))


def _second(hook: Callable[..., tuple[object, ...]], *arguments: object) -> Callable[[int], float]:
    return lambda repeats: hook(*arguments, repeats)[1]  # type: ignore[return-value]


def _cases(core: Any, n: int) -> Iterator[_Case]:
    """For the module of one instruction set."""

    def native(matrix: Any) -> Any:
        problem = sb.Problem(matrix)
        return core.Problem(problem.n, *problem._native.objective(), True, False)

    weights, graph = random_graph(n, 0.5), sparse_graph(4 * n, DEGREE)
    dense, sparse = native(-weights), native(-graph)
    for single in (True, False):
        kind = f"float{32 if single else 64}"
        for rank in (16, 32):
            variant, factor = f"{kind}, rank {rank}", _factor(n, rank)
            hook = _second(core.multiply, weights, factor, single, False)
            yield _Case("product", variant, single, 2 * n * n * rank, hook)
            hook = _second(core.sweep, dense, factor, 0, 1.5, single)
            yield _Case("dense sweep", variant, single, 2 * n * n * rank, hook)
            hook = _second(core.sweep, sparse, _factor(4 * n, rank), 0, 1.5, single)
            yield _Case("sparse sweep", variant, single, 2 * graph.nnz * rank, hook)
    hook = _second(core.is_definite, dense, np.full(n, float(n)), False)
    yield _Case("Cholesky", "float64", False, n**3 / 3, hook)
    hook = _second(core.project_psd, weights[:100, :100], False)
    yield _Case("eigensolver", "float64, n = 100", False, 9e6, hook)
    for m in (20, 50, 100):
        hook = partial(core.time_kernel, "lanes", native(weights[:m, :m]), _factor(m, 8))
        yield _Case("lanes", f"float32, n = {m}", True, 16 * m * m, hook)
    hook = partial(core.time_kernel, "annealer", sparse, _factor(4 * n, 1))
    yield _Case("annealer", "float32, 16 replicas", True, 32 * graph.nnz, hook)
    small, factor = native(weights[:100, :100]), _factor(100, 32)
    for name, operations in (
        ("rows", 3 * factor.size),
        ("triangles", 100**3),
        ("odd sums", 14 * factor.size),
        ("sum search", 100 * 50),
    ):
        hook = partial(core.time_kernel, name, small, factor)
        yield _Case(name, "n = 100, rank 32", name != "rows", operations, hook)


def _peak(single: bool) -> float:
    matrix = np.ones((PEAK_ORDER, PEAK_ORDER), np.float32 if single else np.float64)
    return 2 * PEAK_ORDER**3 / time_call(partial(np.matmul, matrix, matrix.copy()), 0)


def run(options: Options) -> Table:
    n, isas = 120 if options.quick else 500, core._usable()
    rows, peaks = [], {False: 0.0, True: 0.0}
    for cases in zip(*(_cases(import_module(core._MODULES[isa]), n) for isa in isas), strict=True):
        first, turns = cases[0], []
        repeats = max(1, int(BATCH / max(cases[-1].seconds(1), 1e-7)))
        for _ in range(TURNS):
            turns.append([case.seconds(repeats) for case in cases])
            peaks[first.single] = max(peaks[first.single], _peak(first.single))
        rows.append((first, first.operations / np.min(turns, axis=0)))
    title = f"% of the peak, at n = {n} dense and {4 * n} sparse"
    table = Table(title, ["kernel", "variant", *isas])
    for case, rates in rows:
        table.add(case.kernel, case.variant, *(100 * rates / peaks[case.single]))
    table.note(
        f"The peak is that of a large product in NumPy's BLAS: {peaks[False] / 1e9:.0f} GFLOP/s in "
        f"float64 and {peaks[True] / 1e9:.0f} in float32. Operations are nominal: two for each "
        "multiply-add of the plain method."
    )
    return table
