"""Assignments, budgets and penalties to their optimum; theta and bisections to a tolerance."""

import tempfile
from pathlib import Path

import scipy.sparse

from bench.instances import data_path, field_path, model_source, read_weights
from bench.options import Options
from bench.peers import job, mip
from bench.peers.release import ours, released
from bench.table import Table

SECONDS = 5
MODELS = {
    "knapsack QUBO": ("knapsack_qubo", [30], {}),
    "portfolio QUBO": ("portfolio_qubo", [100, 10], {}),
    "assignment": ("assignment", [12], {}),
    "assignment QUBO": ("assignment", [12], {"penalty": 5000}),
    "tour": ("assignment", [12], {"tour": True}),
    "tour QUBO": ("assignment", [12], {"tour": True, "penalty": 300}),
    "linear knapsack": ("linear_knapsack", [60, 5], {}),
}
TOL = 1e-4
THETAS = {"p_hat300-1": 2, "brock400_1": 2}
BISECTIONS = {"G22": 2, "G55": 10, "G60": 10}
# Each solver is stopped at this multiple of the target.
CAP = 2


def run(options: Options) -> Table:
    table = Table(
        f"seconds to the optimum, or to a proven bound within {TOL:g}",
        ["problem", "bound", "ours", "release", "its bound", "Gurobi"],
    )

    def compare(name: str, source: dict, call: str, goal: float, **settings: float) -> None:
        found = ours(source, call, time_limit=CAP * goal, **settings)
        old = released(options.release, source, call, time_limit=CAP * goal, **settings)
        peer = mip.solve("Gurobi", job.load(source), CAP * goal) if call == "solve" else None
        if peer and peer.done and found.done and abs(peer.value - found.value) > 1e-6:
            raise RuntimeError(f"{name}: Gurobi finds {peer}, and we {found}")
        bounds = [f"{each.bound:.7g}" if each.bound is not None else None for each in (found, old)]
        table.add(name, bounds[0], found.time, old.time, bounds[1], peer and peer.time)
        table.at_most(f"seconds for {name}", goal, found.seconds if found.done else CAP * goal)

    count = 1 if options.quick else None
    for name, (make, arguments, settings) in list(MODELS.items())[:count]:
        compare(name, model_source(make, *arguments, **settings), "solve", SECONDS)
    for name, goal in list(THETAS.items())[:count]:
        source = {"file": field_path(f"clique/{name}.clq.gz")}
        compare(f"theta of {name}", source, "bound", goal, tol=TOL)
    with tempfile.TemporaryDirectory() as folder:
        for name, goal in list(BISECTIONS.items())[:count]:
            path = Path(folder, "weights.npz")
            weights = scipy.sparse.csr_array(read_weights(data_path(f"gset/{name}.txt")))
            scipy.sparse.save_npz(path, weights)
            source = {"weights": path, "make": "bisection"}
            compare(f"bisection of {name}", source, "bound", goal, tol=TOL)
    return table
