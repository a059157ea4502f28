"""Types of the compiled core. `core.py` binds this name to the build that suits the processor."""

from collections.abc import Callable
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from spherebound._bounds.options import Options
from spherebound._native.log import Log
from spherebound._search.options import SearchOptions

_Reals = NDArray[np.float64]
_Indices = NDArray[np.int32]
_Table = tuple[NDArray[np.int64], _Indices, _Indices, _Reals, NDArray[np.int8], _Reals]

ISA: str
"""`"baseline"`, `"x86-64-v3"` or `"x86-64-v4"`."""

def _usable() -> list[str]: ...

LAPACK_CROSSOVER: int
"""A problem of smaller order never calls LAPACK or BLAS."""
LAPACK_ROUTINES: tuple[str, ...]
"""Names that `set_lapack` needs, from `scipy.linalg.cython_lapack` and `cython_blas`."""
METIS_STEPS: tuple[str, ...]
"""The functions of METIS whose addresses `set_lapack` takes, all or none."""
METHODS: tuple[str, ...]
"""Method names; a method's code is its position."""
STATUSES: tuple[str, ...]
"""Status names; a status's code is its position."""

SEARCH_STATUSES: tuple[str, ...]
"""The same for `solve`."""

def set_lapack(capsules: dict[str, Any], metis: list[int], index_bytes: int, /) -> None: ...

@final
class Problem:
    """Optimise x'(dense)x + sum of values[k] x[rows[k]] x[cols[k]], where x[-1] is the number 1.

    Repeated terms add up. The arrays are copied. A bad index, or a coefficient that is not finite
    or is beyond 1e300 in total, is a ValueError.
    """

    def __init__(
        self,
        n: int,
        dense: _Reals | None,
        rows: _Indices,
        cols: _Indices,
        values: _Reals,
        maximize: bool,
        binary: bool,
        constraints: _Table | None = None,
    ) -> None: ...
    def constraints(self) -> _Table:
        """A copy of the constraints as they were given, in the layout of `ConstraintTable`."""
    def bisection(self) -> Problem:
        """This objective in spins, under the one constraint (sum of x)^2 = n mod 2.

        Its n^2 terms are written out only by `constraints`, `fix` and the dense engines.
        """
    @property
    def is_bisection(self) -> bool: ...
    def is_feasible(self, x: _Reals) -> bool: ...
    def first_missed(self, x: _Reals) -> int | None:
        """The first constraint that x does not meet."""
    @property
    def constraint_count(self) -> int: ...
    @property
    def maximize(self) -> bool: ...
    @property
    def binary(self) -> bool: ...
    @property
    def n(self) -> int: ...
    @property
    def order(self) -> int:
        """The paper's N."""
    def fix(self, fixings: list[tuple[int, int]]) -> Problem:
        """The problem that is left by these pairs of a variable and its value."""
    def objective(self) -> tuple[_Reals | None, _Indices, _Indices, _Reals]:
        """A read-only view of `dense`, and copies of the terms, as they were given."""
    def evaluate(self, x: _Reals) -> float: ...

@final
class Result:
    """Numbers are in the units and the sense of the problem."""

    def __init__(self, state: _Reals) -> None: ...
    def state(self) -> _Reals:
        """Every field, in one array."""

    @property
    def alpha(self) -> float: ...
    @property
    def value(self) -> float: ...
    @property
    def derivative(self) -> float: ...
    @property
    def gap(self) -> float: ...
    @property
    def status(self) -> int: ...
    @property
    def method(self) -> int: ...
    @property
    def iterations(self) -> int: ...
    @property
    def seconds(self) -> float: ...
    @property
    def certified(self) -> bool: ...
    @property
    def violation(self) -> float: ...
    def multipliers(self) -> tuple[_Reals, _Reals, _Reals, _Indices]:
        """Copies of the y, z, V and cuts that prove the value.

        A cut is a row: `Cut::constraint`, then `Cut::literals`. The cuts' multipliers end z.

        Let f be the objective, negated if it is minimised, and g_j the left side of constraint j
        minus its right side; z_j >= 0 for ">=" and z_j <= 0 for "<=". Write f + sum z_j g_j in N
        spins as x'Cx + c, with C symmetric and of zero diagonal. Then Diag(y) - C + alpha VV' is
        psd up to rounding, and the bound on f is c + e'y + (alpha / 2) (N^2 + |V'V|^2). V may have
        no columns. If the status is infeasible, this holds with f = 0 and alpha = 0, and the bound
        is negative.
        """
    def cycles(self) -> tuple[_Indices, _Indices, _Reals]:
        """Further g_j: the literals of all cycles, where each one ends, and their multipliers."""
    def factor(self) -> _Reals:
        """A new N-by-r array with unit rows."""

@final
class Results:
    def __init__(self, states: list[_Reals]) -> None:
        """The items of these states, in order."""
    def state(self) -> _Reals: ...
    def __len__(self) -> int: ...
    def item(self, k: int) -> Result: ...
    def columns(self) -> tuple[_Reals, _Reals, NDArray[np.int8], NDArray[np.bool_]]:
        """Each item's value, derivative, status and `certified`."""

def bound(
    problem: Problem,
    alpha: float,
    settings: Options,
    lapack: bool,
    cutoff: float | None,
    warm_start: Result | None,
    /,
) -> tuple[Result, bool]:
    """Compute v(alpha) with the GIL released. Also tells if it stalled or is not certified.

    With `lapack`, the caller holds BLAS to one
    thread: the core starts its own `threads`. A request for too much memory is a MemoryError.
    """

def bound_problems(
    problems: list[Problem],
    alpha: float,
    settings: Options,
    lapack: bool,
    cutoffs: _Reals,
    starts: list[Result | None],
    first: int,
    /,
) -> Results:
    """`bound` for each problem.

    `cutoffs` is empty, or has one for each. So has `starts`, or one for all.
    Errors count the items from `first`.
    """

def bound_stack(
    stack: _Reals,
    alpha: float,
    settings: Options,
    lapack: bool,
    cutoffs: _Reals,
    starts: list[Result | None],
    first: int,
    copy: _Reals | None,
    /,
) -> Results:
    """The same for the matrices of a (k, n, n) array. Each is also written to `copy`."""

def nearest(
    stack: _Reals,
    weights: _Reals,
    fixed: NDArray[np.bool_],
    min_eigenvalue: float,
    settings: Options,
    lapack: bool,
    /,
) -> tuple[_Reals, NDArray[np.int64], NDArray[np.int64]]:
    """The nearest matrices, statuses and iterations. `weights`, `fixed` may be empty."""

_Progress = tuple[float, float, int, int, float]
_Family = tuple[list[int], list[tuple[int, int, int, float, float]], bytes]
_Steps = list[tuple[str, str, int, float, float]]
Snapshot = tuple[int, float, int, float, list[int], float, int, list[_Family], int, float, _Steps]
"""The fields of cpp/src/search/snapshot.hpp; this name exists for type checkers only.

They are exponent, rounding, part, solved_bound, x, closed_bound, nodes, the
open nodes by parent: its contraction, (i, j, sign, bound, estimate) for each child, and their
packed kind, which is empty for a cold start; presolve, bound and statistics.
"""
PLAN_SETTINGS: dict[str, tuple[float, float, float]]
"""The default, the least and the largest value of each setting of cpp/src/task/plan.hpp."""

@final
class Search:
    """See cpp/src/search/search.hpp."""

    def __init__(
        self,
        problem: Problem,
        settings: SearchOptions,
        lapack: bool,
        callback: Callable[[float, float, int, int, float], object] | None,
        start: _Reals | None,
        proof: Callable[[bytes], object] | None,
        snapshot: Snapshot | None,
        spent: float,
        /,
    ) -> None: ...
    def run(self) -> None: ...
    def end_proof(self) -> None: ...
    def run_part(self, seconds: float, /) -> None: ...
    def going(self) -> bool: ...
    def lend(self, ticket: int, count: int, /) -> Snapshot: ...
    def settle(self, ticket: int, rest: Snapshot, /) -> None: ...
    def snapshot(self, warm: bool, /) -> Snapshot: ...
    def solution(self) -> tuple[_Reals, _Reals, bool, int, list[_Progress], bool, _Steps]:
        """The points end to end, their values, and whether they are complete; the status, the
        history up to the end, whether the gap is closed, and the statistics."""
    @property
    def waiting_nodes(self) -> int: ...
    @property
    def nodes_left(self) -> int: ...

def with_penalty_rows(problem: Problem, /) -> Problem | None:
    """See cpp/src/presolve/penalty_rows.hpp."""

def bisect(
    starts: NDArray[np.int32], columns: NDArray[np.int32], weights: NDArray[np.int32], /
) -> NDArray[np.int32]:
    """The side of each vertex of a graph, by METIS. Empty if `set_lapack` has brought none."""

def penalty_path(problem: Problem, seed: int, log: Log, lapack: bool, /) -> tuple[_Reals, _Reals]:
    """x, and a row (alpha, estimate, norm) for each step."""

def project_psd(matrix: _Reals, lapack: bool, repeats: int) -> tuple[_Reals, float]:
    """Kernel hook: F with FF' the psd part of a symmetric matrix, and seconds for one repeat."""

def sweep(
    problem: Problem, factor: _Reals, alpha: float, omega: float, single: bool, repeats: int
) -> tuple[_Reals, float]:
    """Kernel hook: the factor after `repeats` sweeps, and seconds for one of them.

    At alpha = 0 row v, with g its row of QV, becomes g - (1 - 1/omega) max(g'v, 0) v,
    normalised. A dense problem takes its rows in order; a sparse one picks the order.
    """

def is_definite(
    problem: Problem,
    diagonal: _Reals,
    lapack: bool,
    repeats: int,
    alpha: float = 0,
    factor: _Reals | None = None,
) -> tuple[bool, float, bool]:
    """Kernel hook: whether Diag(diagonal) - Q + alpha VV' passes the test of definiteness.

    Then the seconds for one repeat, and whether the test was sparse. Q is the off-diagonal part of
    the matrix of (2).
    """

def multiply(
    left: _Reals, right: _Reals, single: bool, lapack: bool, repeats: int, /
) -> tuple[_Reals, float]:
    """Kernel hook: the product, and seconds for one repeat."""

def time_kernel(name: str, problem: Problem, factor: _Reals, repeats: int, /) -> float:
    """Kernel hook: seconds for one repeat of a kernel that `python -m bench kernels` names."""
