"""The nearest correlation matrix, beside `dsyevd`, Qi and Sun's code, nearPD and statsmodels."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.linalg

import spherebound as sb
from bench.generators import ragged_correlation
from bench.instances import Matrix, data_path
from bench.isolation import isolated
from bench.options import Options, UnavailableError
from bench.peers import corr_nearest, near_pd, qi_sun
from bench.peers.job import peak_bytes
from bench.table import Table
from bench.timing import time_call, warm_up

TOL = 1e-6
PEER_SECONDS = 120.0
RAGGED, BLOCK = (200, 500, 1000), 20
COLUMNS = ["matrix", "solver", "ms", "dsyevd", "time / ours", "largest error", "peak MB"]


def uniform_matrix(n: int) -> Matrix:
    upper = np.triu(np.random.default_rng(0).uniform(-1, 1, (n, n)), 1)
    return upper + upper.T + np.eye(n)


def _solve(a: Matrix, tol: float = TOL, **settings: Any) -> sb.Nearest:
    found = sb.nearest_correlation(a, tol=tol, threads=1, **settings)
    if found.status != "converged":
        raise RuntimeError(f"n = {len(a)} ended as {found.status} at tol={tol}")
    return found


def _time_dsyevd(a: Matrix, budget: float = 1.5) -> float:
    return time_call(lambda: scipy.linalg.eigh(a, driver="evd", check_finite=False), budget)


class _Race:
    """One matrix: our time, then a row for each peer."""

    def __init__(self, table: Table, n: int) -> None:
        self.table = table
        self.a = uniform_matrix(n)
        self.exact = _solve(self.a, 1e-11).X
        self.unit = _time_dsyevd(self.a)
        self.seconds = time_call(lambda: _solve(self.a), 3 * min(1, n / 500))
        self._add("spherebound", self.seconds, _solve(self.a).X)

    def against_r(self) -> float | None:
        try:
            seconds, x, library = near_pd.solve(self.a, TOL, PEER_SECONDS)
        except UnavailableError as reason:
            self.table.note(f"nearPD is skipped, since {reason}.")
            return None
        self.table.note(f"nearPD has conv.tol = {TOL:g}. Its LAPACK is {library}.")
        return self._add("R nearPD", seconds, x)

    def against_qi_sun(self, path: Path | None) -> float | None:
        return self._add("Qi and Sun", *qi_sun.solve(path, self.a, TOL)) if path else None

    def against_statsmodels(self) -> None:
        try:
            seconds, x = corr_nearest.solve(self.a, rounds=1)
        except UnavailableError as reason:
            self.table.note(f"statsmodels is skipped, since {reason}.")
            return
        self.table.note("statsmodels is held to n iterations, a hundredth of its default.")
        self._add("statsmodels", seconds, x)

    def _add(self, solver: str, seconds: float, x: Matrix) -> float:
        error = float(np.abs(x - self.exact).max())
        if error > 0.01:
            raise RuntimeError(f"{solver} is off by {error} at n = {len(x)}")
        ratio = seconds / self.seconds
        name = f"uniform {len(x)}"
        self.table.add(name, solver, 1e3 * seconds, seconds / self.unit, ratio, error, None)
        return ratio


def _measure_file(path: Path) -> tuple[float, float, float]:
    """Our seconds, the peak bytes of the process, and the seconds of one `dsyevd`."""
    warm_up()
    a = np.ascontiguousarray(scipy.io.loadmat(path)["A"])
    return _solve(a).seconds, peak_bytes(), _time_dsyevd(a)


def _add_bank_matrix(table: Table) -> None:
    try:
        path = data_path("correlation/bccd16.mat")
    except UnavailableError as reason:
        table.note(f"bccd16 is skipped, since {reason}.")
        return
    seconds, peak, unit = isolated(_measure_file, path)
    table.add("bccd16 3250", "spherebound", 1e3 * seconds, seconds / unit, 1.0, None, peak / 1e6)
    table.note("bccd16 runs once, in a new process; the peak includes Python and the input.")


def _ragged_cases(n: int) -> dict[str, tuple[Matrix, dict[str, Any], float]]:
    """Each with its arguments, and the calls of `dsyevd` that it may cost."""
    a, shares = ragged_correlation(n, seed=7)
    unknown = np.triu(np.random.default_rng(7).random((n, n)) < 0.2, 1)
    known = 1.0 - (unknown | unknown.T)
    heavy, fixed, stressed = np.ones((n, n)), np.zeros((n, n), bool), a.copy()
    heavy[:BLOCK, :BLOCK], fixed[:BLOCK, :BLOCK] = 100, True
    stressed[:BLOCK, :BLOCK] = 0.9 + 0.1 * np.eye(BLOCK)
    return {
        "plain": (a, {}, 5),
        "weighted": (a, {"weights": shares}, 25),
        "a fifth unknown": (a * known, {"weights": known}, 40),
        "a heavy block": (a, {"weights": heavy}, 40),
        "a fixed block": (stressed, {"fixed": fixed}, 40),
    }


def _add_ragged(table: Table, options: Options) -> None:
    costs: dict[tuple[str, float], list[float]] = {}
    for n in RAGGED[: 1 if options.quick else None]:
        for name, (a, settings, goal) in _ragged_cases(n).items():
            unit, found = _time_dsyevd(a, 0.3), []
            seconds = time_call(
                lambda a=a, settings=settings, found=found: found.append(
                    _solve(a, 1e-8, **settings)
                )
            )
            label = f"ragged {n}, {name}"
            table.add(label, "spherebound", 1e3 * seconds, seconds / unit, 1.0, None, None)
            costs.setdefault((name, goal), []).append(seconds / unit)
            if options.qi_sun and not settings:
                theirs, x = qi_sun.solve(options.qi_sun, a, 1e-8)
                error = float(abs(x - found[0].X).max())
                ratio = theirs / seconds
                table.add(label, "Qi and Sun", 1e3 * theirs, theirs / unit, ratio, error, None)
    for (name, goal), figures in costs.items():
        table.at_most(f"most dsyevd on ragged data at 1e-8, {name}", goal, max(figures))


def run(options: Options) -> Table:
    table = Table(f"the nearest correlation matrix to {TOL:g}", COLUMNS)
    table.note("dsyevd: the time in eigendecompositions of the same matrix, with vectors.")
    table.note("The error is that of an entry, against our solve to 1e-11.")
    warm_up()
    for n in (100,) if options.quick else (100, 500, 1000):
        race = _Race(table, n)
        table.at_least(f"speed-up over Qi and Sun, n = {n}", 1, race.against_qi_sun(options.qi_sun))
        if n <= 500:
            table.at_least(f"speed-up over nearPD, n = {n}", 30, race.against_r())
        if n == 100:
            race.against_statsmodels()
        else:
            table.at_most(f"cost in dsyevd, n = {n}", 5, race.seconds / race.unit)
            table.at_most(f"cost in dsyevd, n = {n} (aim)", 3, race.seconds / race.unit)
    if not options.quick:
        _add_bank_matrix(table)
    _add_ragged(table, options)
    return table
