"""Proven values of v(alpha), at one alpha or along a path."""

import warnings
from collections.abc import Iterable

from spherebound import _core, _lapack
from spherebound._arrays import MatrixLike
from spherebound._blas_threads import one_blas_thread
from spherebound._options import (
    NO_ITERATION_LIMIT,
    Callback,
    Method,
    Options,
    check_alpha,
    check_options,
)
from spherebound._problem import Problem
from spherebound._results import Bound, ConvergenceWarning, Status

_STALLED = _core.STATUSES.index(Status.STALLED)
_ITERATION_LIMIT = _core.STATUSES.index(Status.ITERATION_LIMIT)


def bound(
    problem: "Problem | MatrixLike",
    alpha: float = 0.0,
    *,
    tol: float = 1e-6,
    method: Method = "auto",
    max_iter: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    callback: Callback | None = None,
) -> Bound:
    """Compute v(alpha), a proven bound on the optimum, and its derivative.

    The value is a bound however the solve ends. Ending short of `tol` for any reason but a limit
    or the callback gives a `ConvergenceWarning`.

    Args:
        problem: A `Problem`, or a matrix that stands for `Problem(matrix)`.
        alpha: At least 0. At 0 the value is the SDP bound; a larger alpha gives a weaker one.
        tol: The solve has converged once gap <= tol * max(|value|, |off-diagonal of Q|).
        method: "auto", or the engine "dual", "newton" or "lowrank".
        max_iter: The most iterations to take.
        time_limit: Seconds after which to stop iterating. The proof comes on top.
        threads: The most threads to use. By default, the cores available.
        seed: Seeds the starting point.
        callback: Called with a `Progress` after each iteration. A true answer stops the solve.
    """
    alpha = check_alpha(alpha)
    options = check_options(tol, method, max_iter, time_limit, threads, seed, callback)
    if not isinstance(problem, Problem):
        problem = Problem(problem)
    return Bound(_solve(problem._native, alpha, options, None), problem)


def bound_path(
    problem: "Problem | MatrixLike",
    alphas: Iterable[float],
    *,
    tol: float = 1e-6,
    method: Method = "auto",
    max_iter: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    callback: Callback | None = None,
) -> list[Bound]:
    """Compute one `Bound` for each alpha, in the order given.

    The solves run from the largest alpha to the smallest, each starting from the one before. The
    options are those of `bound`; limits and the callback apply to each solve separately.
    """
    try:
        given = iter(alphas)
    except TypeError:
        raise TypeError("alphas must be a sequence of numbers: for one alpha, use bound") from None
    checked = [check_alpha(alpha) for alpha in given]
    options = check_options(tol, method, max_iter, time_limit, threads, seed, callback)
    if not isinstance(problem, Problem):
        problem = Problem(problem)
    native = problem._native
    bounds = {}
    start = None
    for alpha in sorted(set(checked), reverse=True):
        result = _solve(native, alpha, options, start)
        bounds[alpha] = Bound(result, problem)
        start = result if native.order else None
    return [bounds[alpha] for alpha in checked]


def _solve(
    problem: _core.Problem, alpha: float, options: Options, start: _core.Result | None
) -> _core.Result:
    tol, method, max_iter, time_limit, threads, seed, callback = options
    lapack = problem.order >= _core.LAPACK_CROSSOVER and _lapack.available()
    call = (problem, alpha, tol, method, max_iter, time_limit, threads, seed, lapack, callback)
    if lapack:
        with one_blas_thread():
            result = _core.bound(*call, start)
    else:
        result = _core.bound(*call, start)
    status = result.status
    if status == _STALLED or (status == _ITERATION_LIMIT and max_iter == NO_ITERATION_LIMIT):
        warnings.warn(
            f"the solve at alpha={alpha} ended with a gap of {result.gap:.2g}"
            + (f" and a violation of {result.violation:.2g}" if result.violation else "")
            + f", short of tol={tol}; the value is still a bound",
            ConvergenceWarning,
            stacklevel=3,
        )
    return result
