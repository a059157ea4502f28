"""The SDP bound, alpha = 0, on public max-cut graphs, beside DSDP, Mixing and SCS."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import spherebound as sb
from bench.instances import Matrix, data_path, known_sdp_value, maxcut_matrix, read_weights
from bench.options import Options, UnavailableError
from bench.peers import dsdp, mixing, scs
from bench.table import Table
from bench.timing import best_of, time_converged, warm_up

GRAPHS = ("gset/G1.txt", "gset/G11.txt", "gset/G14.txt", "gset/G51.txt")
# SCS decomposes a matrix at each of hundreds of iterations, so it gets a small graph.
SMALL_GRAPH = "biqmac/rudy/g05_100.0"
TOL = 1e-6


class _Race:
    """One graph: our time, then a row for each peer."""

    def __init__(self, table: Table, name: str) -> None:
        self.table = table
        self.path = data_path(name)
        self.label = self.path.name.removesuffix(".txt")
        self.known = known_sdp_value(name)
        self.seconds, found = time_converged(partial(sb.read, self.path), 0.0, budget=1.0, tol=TOL)
        self._add("spherebound", self.seconds, found.value)

    def against_solver(
        self, name: str, solve: Callable[[Matrix, float], tuple[float, float]]
    ) -> float | None:
        try:
            seconds, value = solve(maxcut_matrix(read_weights(self.path)), TOL)
        except UnavailableError as reason:
            self.table.note(f"{name} is skipped, since {reason}.")
            return None
        return self._add(name, seconds, value)

    def against_mixing(self, program: Path | None) -> float | None:
        if program is None:
            self.table.note("Mixing is skipped, since --mixing is not given.")
            return None
        measure = partial(mixing.time_to_value, program, self.path, self.known * (1 - TOL))
        seconds, reached = measure()
        if reached:
            return self._add("Mixing", min(seconds, best_of(lambda: measure()[0])), None)
        self.table.note(f"* Short of the value after {mixing.MOST_SWEEPS} sweeps: a lower limit.")
        return self._add("Mixing *", seconds, None)

    def _add(self, solver: str, seconds: float, value: float | None) -> float:
        error = None if value is None else value / self.known - 1
        if error is not None and abs(error) > 100 * TOL:
            raise RuntimeError(f"{solver} gave {value} on {self.label}, not {self.known}")
        self.table.add(self.label, solver, error, 1e3 * seconds, seconds / self.seconds)
        return seconds / self.seconds


def run(options: Options) -> Table:
    table = Table(
        f"the SDP bound to {TOL:g}", ["graph", "solver", "relative error", "ms", "time / ours"]
    )
    table.note("No time includes reading the file. Ours includes the proof; Mixing gives none.")
    warm_up()
    over_dsdp, over_mixing = [], []
    for name in (SMALL_GRAPH,) if options.quick else GRAPHS:
        race = _Race(table, name)
        if ratio := race.against_solver("DSDP", dsdp.solve):
            over_dsdp.append(ratio)
        if ratio := race.against_mixing(options.mixing):
            over_mixing.append(ratio)
    _Race(table, SMALL_GRAPH).against_solver("SCS", scs.solve)

    mean = geometric_mean(over_dsdp) if over_dsdp else None
    table.at_least("speed-up over DSDP, geometric mean", 100, mean)
    table.at_least("speed-up over DSDP, geometric mean (aim)", 300, mean)
    table.at_least("least speed-up over Mixing", 1, min(over_mixing, default=None))
    return table
