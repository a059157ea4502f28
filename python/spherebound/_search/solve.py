"""The exact solver."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from spherebound._bounds.results import Status
from spherebound._model.arrays import MatrixLike
from spherebound._model.labelled import Coefficients
from spherebound._model.problem import Problem, as_problem
from spherebound._native import core, scipy_lapack
from spherebound._search.options import (
    MetPoints,
    check_proof_options,
    check_search_options,
    with_pool,
)
from spherebound._search.restating import restate, with_rows
from spherebound._search.solution import SearchProgress, Solution
from spherebound._search.start import check_start

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike


def solve(
    problem: Problem | MatrixLike,
    *,
    gap: float = 0.0,
    time_limit: float | None = None,
    node_limit: int | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    seed: int = 0,
    callback: Callable[[SearchProgress], object] | None = None,
    start: ArrayLike | Coefficients | None = None,
    proof: str | os.PathLike[str] | None = None,
    absolute_gap: float = 0.0,
    solutions: int | None = 1,
    within: float = math.inf,
) -> Solution:
    """Find an optimal solution by branch-and-bound, or the best one that the limits allow.

    The search discards a part of the problem only if a proven bound shows that it holds nothing
    better. A limit, the callback or Ctrl-C ends it with the best solution so far and a proven
    bound. A hard problem can take very long, so give it a `time_limit`.

    Args:
        problem: A `Problem`, or a matrix that stands for `Problem(matrix)`.
        gap: A solution counts as optimal once the bound is within this share of its value.
        time_limit: The most seconds to take, from the start of the call.
        node_limit: The most nodes of the search tree to start.
        memory_limit: The most bytes of workspace, by default 4e9. It does not count the problem.
            Once the open nodes fill a quarter of it, the search goes depth first.
        threads: The most threads to use. The default is the number of cores available or, with an
            executor, 1 for each task. The optimum does not depend on it, but which optimal
            solution is found may.
        executor: Any `concurrent.futures.Executor`. Its workers get parts of the search tree.
        checkpoint: A file to which the search is saved. If it exists, the search goes on from it.
        seed: The seed of the starting points and the heuristics. Some steps share their time by
            the clock, so runs on a large problem can differ even with the same seed.
        callback: A function that gets a `SearchProgress` up to 20 times a second. If it returns a
            true value, the search stops.
        start: A feasible solution, such as an annealer's, in any form that `Problem.evaluate`
            takes. The result is never worse.
        proof: A file to which the proof of the bound is written, for `Proof.load` and `verify`.
            It cannot be combined with an executor or a checkpoint.
        absolute_gap: A solution also counts as optimal once the bound is this near to its value,
            in the units of the objective. Use it if the optimum may be 0.
        solutions: How many of the best solutions to list in `Solution.points`, or None for all.
            Anything but 1 cannot be combined with a gap, an executor, a checkpoint or a proof.
        within: Only solutions whose value is at most this far from the optimum are listed.

    Returns:
        A `Solution`, with the best solution found, its value, a proven bound and a status. An
        infeasible problem is no error: its status is "infeasible".

    Raises:
        TypeError: An argument has the wrong type.
        ValueError: An option is out of range or cannot be combined with another, `start` is
            infeasible, or the checkpoint is damaged or belongs to another problem.
        OSError: The checkpoint or the proof cannot be written at the start. If writing fails
            later, the search goes on and gives a `RuntimeWarning`.
        RuntimeError: A task has failed four times on the executor, or it takes no more tasks.

    Examples:
        Choose items of the values 6, 5 and 4 and the weights 4, 3 and 2, up to a weight of 5.

        >>> import numpy as np
        >>> import spherebound as sb
        >>> weight = sb.Constraint(linear=[4, 3, 2], sense="<=", rhs=5)
        >>> problem = sb.Problem(np.zeros((3, 3)), [6, 5, 4], domain="binary", constraints=[weight])
        >>> solution = sb.solve(problem, time_limit=60)
        >>> print(solution.status, solution.value, solution.bound, solution.x)
        optimal 9.0 9.0 [0. 1. 1.]
        >>> print(sb.solve(problem, solutions=3).values)
        [9. 6. 5.]
    """
    began = time.perf_counter()
    threads = 1 if threads is None and executor is not None else threads
    options = check_search_options(
        gap, absolute_gap, node_limit, time_limit, memory_limit, threads, seed
    )
    options = with_pool(
        options, solutions, within, executor=executor, checkpoint=checkpoint, proof=proof
    )
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {type(callback).__name__}")
    if proof is not None:
        check_proof_options(executor=executor, checkpoint=checkpoint)
    given = as_problem(problem, "solve({})")
    problem = given.boolean
    point = first = None if start is None else given._to_boolean(check_start(given, start))
    if options.solutions != 1 and not isinstance(solutions, MetPoints):
        if given._encoding is not None and (rows := given._encoding.rows_for_one_image()):
            problem = with_rows(problem, rows)
    # A proof speaks of the problem as it is given, and so may a checkpoint that is there already.
    elif proof is None and not (checkpoint is not None and _is_saved(problem, checkpoint)):
        problem, point, options = restate(problem, point, options)

    def hook(*fields: Any) -> object:
        if file is not None:
            file.save_if_due()
        return callback is not None and callback(SearchProgress(*fields))

    lapack = scipy_lapack.is_used(problem._order)
    file = None
    with ExitStack() as stack:
        writer = None
        if proof is not None:
            from spherebound._search.proof import ProofWriter

            writer = stack.enter_context(ProofWriter(proof, problem))
        sink = None if writer is None else writer.put

        def begin(saved: core.Snapshot | None) -> core.Search:
            spent = time.perf_counter() - began
            return core.Search(problem._native, options, lapack, hook, point, sink, saved, spent)

        if checkpoint is not None:
            from spherebound._search.checkpoint import Checkpoint

            file = Checkpoint(checkpoint, problem, options)
        search = begin(None) if file is None else file.open(begin)
        if file is not None:
            stack.callback(file.save)
        with suppress(KeyboardInterrupt):
            if executor is not None:
                from spherebound._parallel.subtrees import distribute

                distribute(search, executor, problem, options, began)
            scipy_lapack.with_lapack(problem._order, lambda _: search.run())
        flat, values, is_complete, code, samples, is_closed, steps = search.solution()
        search.end_proof()

    points = flat.reshape(len(values), problem.n)
    if first is not None and problem._native is not given._native:
        # A restated problem may have started from a worse point.
        value = given._native.evaluate(first)
        if value > values[0] if given.sense == "max" else value < values[0]:
            points[0], values[0], samples[-1] = first, value, (value, *samples[-1][1:])
    points = given._from_boolean(points)
    if isinstance(solutions, MetPoints) and len(values) > 1:
        kept = np.sort(np.unique(points, axis=0, return_index=True)[1]) if given.n else slice(1)
        points, values = points[kept], values[kept]
    x = points[0].copy() if len(points) else None
    history = tuple(SearchProgress(*fields) for fields in samples)
    status = Status(core.SEARCH_STATUSES[code])
    listed = (points, values) if len(values) > 1 else None
    return Solution(*samples[-1], status, x, given, history, is_closed, steps, listed, is_complete)


def _is_saved(problem: Problem, checkpoint: str | os.PathLike[str]) -> bool:
    from spherebound._search.checkpoint import belongs_to

    return belongs_to(checkpoint, problem)
