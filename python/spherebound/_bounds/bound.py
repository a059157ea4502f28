"""Proven values of v(alpha), at one alpha or along a path."""

from collections.abc import Iterable

from spherebound._bounds.options import (
    Callback,
    Method,
    Options,
    check_alpha,
    check_cutoff,
    check_options,
)
from spherebound._bounds.results import STALLED, Bound, warn_stalled, warn_uncertified
from spherebound._model.arrays import MatrixLike
from spherebound._model.problem import Problem, as_problem
from spherebound._native import core
from spherebound._native.scipy_lapack import with_lapack


def bound(
    problem: "Problem | MatrixLike",
    alpha: float = 0.0,
    *,
    tol: float = 1e-6,
    method: Method = "auto",
    cuts: bool = False,
    cutoff: float | None = None,
    warm_start: Bound | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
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
        cuts: Tighten the relaxation with valid inequalities, until they gain little more.
        cutoff: Stop as soon as the bound is proven no better than this, which `value` then shows,
            or as soon as a feasible X shows that it never will be.
        warm_start: An earlier result, for a problem of this size or one that this was fixed from.
        max_iter: The most iterations to take.
        time_limit: Seconds, the proof included.
        memory_limit: Bytes of workspace. By default, 4e9.
        threads: The most threads to use. By default, the cores available.
        seed: Seeds the starting point.
        callback: Called with a `Progress` after each iteration. A true answer stops the solve.
    """
    alpha = check_alpha(alpha)
    options = check_options(
        tol, method, max_iter, time_limit, memory_limit, threads, seed, callback, cuts
    )
    if not isinstance(problem, Problem):  # Spares small problems a call.
        problem = as_problem(problem, "bound({})")
    if warm_start is not None and not isinstance(warm_start, Bound):
        raise TypeError(f"warm_start must be a Bound, not {type(warm_start).__name__}")
    start = None if warm_start is None else warm_start._native
    return Bound(_solve(problem, alpha, options, check_cutoff(cutoff), start), problem)


def bound_path(
    problem: "Problem | MatrixLike",
    alphas: Iterable[float],
    *,
    tol: float = 1e-6,
    method: Method = "auto",
    cuts: bool = False,
    max_iter: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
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
    options = check_options(
        tol, method, max_iter, time_limit, memory_limit, threads, seed, callback, cuts
    )
    problem = as_problem(problem, "bound_path({}, ...)")
    bounds = {}
    start = None
    for alpha in sorted(set(checked), reverse=True):
        start = _solve(problem, alpha, options, None, start)
        bounds[alpha] = Bound(start, problem)
    return [bounds[alpha] for alpha in checked]


def _solve(
    problem: Problem,
    alpha: float,
    options: Options,
    cutoff: float | None,
    start: core.Result | None,
) -> core.Result:
    native = problem._native
    if problem._order < core.LAPACK_CROSSOVER:  # Spares small problems two calls.
        result, needs_warning = core.bound(native, alpha, options, False, cutoff, start)
    else:
        result, needs_warning = with_lapack(
            problem._order, lambda on: core.bound(native, alpha, options, on, cutoff, start)
        )
    if needs_warning and result.status == STALLED:
        warn_stalled(result, options.tol, "", 4)
    if needs_warning and not result.certified:
        warn_uncertified(result, "", 4)
    return result
