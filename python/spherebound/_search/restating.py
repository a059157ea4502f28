"""States a large problem in a form that the search does better on. The variables stay the same."""

from __future__ import annotations

import time

import numpy as np

from spherebound._model.arrays import Reals
from spherebound._model.constraints import RELATION_CODES, ConstraintTable
from spherebound._model.problem import Problem, from_native
from spherebound._model.terms import Terms, linear_terms
from spherebound._native import core, scipy_lapack
from spherebound._search.options import SearchOptions

# METIS gets so many runs, or fewer if they would take more than this share of the time limit.
_METIS_RUNS, _METIS_SHARE = 20, 0.1


def restate(
    problem: Problem, start: Reals | None, options: SearchOptions
) -> tuple[Problem, Reals | None, SearchOptions]:
    """The same optima, and the same objective at each feasible point. The start may get worse."""
    if problem.n <= options.plan.get("large_order", core.PLAN_SETTINGS["large_order"][0]):
        return problem, start, options
    if problem._native.is_bisection:
        starts = [] if start is None else [start * (-1 if start.sum() < 0 else 1)]
        in_turn = np.resize([1.0, -1.0], problem.n)
        best = min([*starts, *_bisect(problem, options), in_turn], key=problem.evaluate)
        return _with_balance(problem), best, options._replace(bisection=problem._native)
    native = core.with_penalty_rows(problem._native)
    if native is None:
        return problem, start, options
    restated = from_native(native)
    return restated, _mended(restated._constraint_table(), start, problem.n), options


def _mended(groups: ConstraintTable, start: Reals | None, n: int) -> Reals:
    """The start, changed so that it meets rows that say "at most one" or "exactly one"."""
    x = np.zeros(n) if start is None else start.copy()
    firsts = groups.starts[:-1]
    counts = np.add.reduceat(x[groups.rows], firsts)
    x[groups.rows[np.repeat(counts > 1, np.diff(groups.starts))]] = 0
    x[groups.rows[firsts[(groups.relations == RELATION_CODES["=="]) & (counts != 1)]]] = 1
    return x


def with_rows(problem: Problem, rows: ConstraintTable) -> Problem:
    """A Boolean problem with more constraints."""
    dense, i, j, values = problem._native.objective()
    table = problem._constraint_table().joined(rows)
    return Problem._from_terms(
        problem.n, dense, Terms(i, j, values), problem.sense, problem.domain, table
    )


def _with_balance(problem: Problem) -> Problem:
    """A linear row, of n terms. If n is odd, the larger side is that of the spin 1."""
    n = problem.n
    dense, rows, cols, values = problem._native.objective()
    ones = linear_terms(np.ones(n), n)[1]
    table = ConstraintTable.from_terms(np.zeros(n), ones, [RELATION_CODES["=="]], [n % 2])
    return Problem._from_terms(n, dense, Terms(rows, cols, values), "min", "spin", table)


def _bisect(problem: Problem, options: SearchOptions) -> list[Reals]:
    """Balanced points from METIS. It takes only sparse graphs, and their positive weights."""
    from scipy.sparse import csr_array

    quadratic, n = problem._coefficients()[0], problem.n
    if isinstance(quadratic, np.ndarray) or not scipy_lapack.available():
        return []
    graph = csr_array(-(quadratic + quadratic.T))
    graph.setdiag(0)
    graph.data = graph.data.clip(0)
    graph.eliminate_zeros()
    if graph.nnz == 0:
        return []
    # Their sum has to fit an index of 32 bits.
    graph.data = np.ceil(graph.data / graph.data.max() * min(1000, 2**30 // graph.nnz))
    end = time.perf_counter() + _METIS_SHARE * min(options.time_limit, 10)
    rng, points = np.random.default_rng(options.seed), list[Reals]()
    while len(points) < _METIS_RUNS and time.perf_counter() < end:
        order = rng.permutation(n)
        own = graph[order][:, order]
        sides = core.bisect(*(a.astype(np.int32) for a in (own.indptr, own.indices, own.data)))
        if len(sides) != n:
            break
        x = np.empty(n)
        x[order] = np.where(sides == 0, 1.0, -1.0)
        x *= -1 if x.sum() < 0 else 1
        # The vertices of the larger side that lose least cross over.
        losses = np.where(x > 0, np.asarray(graph @ x), np.inf)
        x[np.argsort(losses)[: int(x.sum()) // 2]] = -1
        points.append(x)
    return points
