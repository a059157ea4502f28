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

    No feasible solution is better than the value, however the computation ends. It is an upper
    bound for a maximisation, and a lower bound for a minimisation. The call releases the GIL, and
    Ctrl-C raises `KeyboardInterrupt`.

    Args:
        problem: A `Problem`, or a matrix that stands for `Problem(matrix)`, which maximises over
            spins. So does a bare dict, with a warning, since `Problem.qubo` is usually meant.
        alpha: The multiplier of the spherical constraint, finite and at least 0. At 0 the value is
            the semidefinite (SDP) bound. A larger alpha gives a weaker bound.
        tol: The relative accuracy. The computation has converged once `Bound.violation` is at most
            `tol`, and `Bound.gap` is at most `tol` times the larger of `abs(value)` and the
            Frobenius norm of the objective's matrix in spins, without its diagonal.
        method: "auto" chooses the algorithm. "dual" is the quasi-Newton method of Malick's paper,
            "newton" is a semismooth Newton method, and "lowrank" works on a thin factor of X.
        cuts: Whether to tighten the bound with cutting planes, until more of them gain little. A
            `tol` of 1e-4 is then usually enough.
        cutoff: Stop as soon as it is known on which side of this number v(alpha) lies. Compare
            `value` with the cutoff to tell whether a better solution has been ruled out.
        warm_start: An earlier `Bound` to start from. Its problem must have as many variables as
            this one, or be one from which this one was made by `Problem.fix`.
        max_iter: The most iterations to take, at least 1.
        time_limit: The most seconds to take, including the time to certify the value. If that alone
            needs most of the limit, a weak bound is returned. A step of a few hundredths of a
            second may run past the limit.
        memory_limit: The most bytes of workspace, by default 4e9.
        threads: The most threads to use, by default the cores available. Small problems use one.
        seed: The seed of the starting point. The same input, seed and number of threads give the
            same bound, unless a time limit ends the computation.
        callback: A function that gets a `Progress` after each iteration. If it returns a true
            value, the computation stops. An exception that it raises passes through.

    Returns:
        A `Bound`, with the value, its derivative, a certificate and a status.

    Raises:
        TypeError: An argument has the wrong type.
        ValueError: The matrix is not valid, `alpha` or an option is out of range, or the variables
            of `warm_start` cannot be matched.
        MemoryError: More workspace is needed than `memory_limit`. The message says how much.

    Warns:
        ConvergenceWarning: The gap stopped shrinking before it met `tol`.
        RuntimeWarning: There was too little memory to certify the value: see `Bound.certified`.

    Examples:
        The largest cut of a triangle has two edges. The SDP bound is 2.25, and cutting planes bring
        it down to 2.

        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> round(sb.bound(triangle).value, 3)
        2.25
        >>> round(sb.bound(triangle, cuts=True, tol=1e-4).value, 2)
        2.0
        >>> result = sb.bound(triangle, alpha=0.2)
        >>> print(f"{result.value:.2f} {result.derivative:.2f} {result.status}")
        2.70 2.25 converged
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
    """Compute v(alpha) and its derivative for several values of alpha.

    It works from the largest alpha to the smallest, and starts each computation from the result of
    the one before. Limits and the callback apply to each alpha separately, and the warnings are
    those of `bound`.

    Args:
        problem: A `Problem`, or a matrix that stands for `Problem(matrix)`.
        alphas: The values of alpha in any order, each finite and at least 0.
        tol: The relative accuracy, as in `bound`.
        method: The algorithm, as in `bound`.
        cuts: Whether to tighten each bound with cutting planes.
        max_iter: The most iterations for each alpha.
        time_limit: The most seconds for each alpha.
        memory_limit: The most bytes of workspace, by default 4e9.
        threads: The most threads to use, by default the cores available.
        seed: The seed of the starting point.
        callback: A function that gets a `Progress` after each iteration. If it returns a true
            value, the computation for the present alpha stops.

    Returns:
        A list with a `Bound` for each alpha, in the order given.

    Raises:
        TypeError: An argument has the wrong type.
        ValueError: The matrix is not valid, or an alpha or an option is out of range.
        MemoryError: More workspace is needed than `memory_limit`.

    Examples:
        >>> import spherebound as sb
        >>> triangle = sb.Problem.maxcut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
        >>> [round(result.value, 3) for result in sb.bound_path(triangle, [0, 0.1, 0.2])]
        [2.25, 2.475, 2.7]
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
