"""The comparison that the paper leaves open: quality against time, for v(alpha) and for the SDP."""

import importlib.util
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import scipy.sparse

import spherebound as sb
from bench.instances import Matrix, maxcut_matrix, random_graph
from bench.options import Options, UnavailableError
from bench.peers import dsdp
from bench.table import Table
from bench.timing import time_converged, warm_up

PLOT = Path(__file__).parents[2] / "docs" / "quality.png"
ALPHAS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
TOLERANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
BUDGET = 0.15
# v(alpha) is computed to this share of its distance from v(0): more digits would not show.
SHARE = 0.1
# v(0) itself is computed to this, and the plot ends here.
EXACT = 1e-8


@dataclass(frozen=True)
class Point:
    curve: str
    setting: str
    seconds: float
    excess: float


def run(options: Options) -> Table:
    table = Table(
        "distance above the SDP bound against time, on random max-cut problems",
        ["graph", "bound", "setting", "ms", "relative excess"],
    )
    warm_up()
    n = 100 if options.quick else 500
    panels = {
        f"{n} vertices, density 0.7": _measure(table, random_graph(n, 0.7), sparse=False),
        f"{n} vertices, degree 6": _measure(table, random_graph(n, 6 / (n - 1)), sparse=True),
    }
    for graph, points in panels.items():
        for point in points:
            table.add(graph, point.curve, point.setting, 1e3 * point.seconds, point.excess)
    if options.quick:
        table.note("A quick run leaves the plot as it is.")
    elif importlib.util.find_spec("matplotlib") is None:
        table.note("The plot is skipped, since matplotlib is not installed.")
    else:
        plot(panels, PLOT)
        table.note(f"The plot is in docs/{PLOT.name}.")
    least = min(point.excess for points in panels.values() for point in points)
    table.at_least("least excess: no bound is below the SDP's", 0, least)
    return table


def _measure(table: Table, weights: Matrix, sparse: bool) -> list[Point]:
    make = partial(sb.Problem.maxcut, scipy.sparse.csr_array(weights) if sparse else weights)
    exact = sb.bound(make(), tol=EXACT, threads=1)
    floor = exact.value - exact.gap
    points = []
    for alpha in ALPHAS:
        tol = SHARE * (1 - floor / sb.bound(make(), alpha, threads=1).value)
        # The paper's loop slows down as alpha falls, and the paper stops at 0.001.
        for method in ("auto", "dual") if alpha >= 1e-3 else ("auto",):
            seconds, found = time_converged(make, alpha, BUDGET, tol=tol, method=method)
            curve = f"v(alpha), {method}"
            points.append(Point(curve, f"alpha {alpha:g}", seconds, found.value / floor - 1))
    for tol in TOLERANCES:
        seconds, found = time_converged(make, 0.0, BUDGET, tol=tol)
        points.append(Point("SDP, auto", f"tol {tol:g}", seconds, found.value / floor - 1))
    try:
        for tol in (1e-1, 1e-3):
            seconds, value = dsdp.solve(maxcut_matrix(weights), tol)
            points.append(Point("SDP, DSDP", f"tol {tol:g}", seconds, value / floor - 1))
    except UnavailableError as reason:
        table.note(f"DSDP is skipped, since {reason}.")
    return sorted(points, key=lambda point: point.curve)


def plot(panels: dict[str, list[Point]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    row = figure.subplots(1, len(panels), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (title, points) in zip(row, panels.items(), strict=True):
        curves = dict.fromkeys(point.curve for point in points)
        for curve, marker in zip(curves, "osD^", strict=False):
            chosen = [point for point in points if point.curve == curve]
            times = [point.seconds for point in chosen]
            excesses = [max(point.excess, EXACT) for point in chosen]
            axes.loglog(times, excesses, marker=marker, label=curve)
            for point, place in zip(chosen, zip(times, excesses, strict=True), strict=True):
                if point.setting.startswith("alpha"):
                    label = point.setting.removeprefix("alpha ")
                    axes.annotate(label, place, (6, 3), textcoords="offset points", fontsize=7)
        axes.set(title=title, xlabel="seconds on one thread")
        axes.grid(alpha=0.3)
    row[0].set_ylabel("relative distance above the SDP bound")
    row[-1].legend(title="labels give alpha", fontsize=8, title_fontsize=8)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=110)
