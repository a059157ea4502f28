"""A program ends while a daemon thread of it is in the core. Run as a module, this is it."""

import subprocess
import sys
import threading
import time
import warnings

import numpy as np

import spherebound as sb
from bench.hunt import objectives
from bench.hunt.claims import note, require
from bench.hunt.draws import Rng, between, decades, pick
from bench.hunt.models import draw_model


def daemon(rng: Rng) -> str:
    command = [sys.executable, "-m", __name__, str(rng.integers(2**63))]
    code = subprocess.run(command, stdin=subprocess.DEVNULL, check=False).returncode
    require(code == 0, "the exit is not clean", code=code)
    return "clean"


def _leave_running(rng: Rng) -> None:
    n, threads = between(rng, 30, 200), pick(rng, 1, 1, 2)
    model = draw_model(rng, n, (objectives.noise,), constrained=0, plain=True)
    problem, matrix = model.problem, rng.uniform(-1, 1, (n, n))
    calls = {
        "bound": lambda: sb.bound(problem, threads=threads),
        "callback": lambda: sb.bound(problem, threads=threads, callback=lambda _: False),
        "cuts": lambda: sb.bound(problem, cuts=True, threads=threads),
        "bound_many": lambda: sb.bound_many([problem] * 4, threads=threads),
        "solve": lambda: sb.solve(problem, threads=threads),
        "penalty_path": lambda: sb.penalty_path(problem),
        "nearest": lambda: sb.nearest_correlation(matrix, threads=threads),
    }
    name = pick(rng, *calls)
    note(model, name, f"{threads=}")
    started = threading.Event()

    def work() -> None:
        while True:
            started.set()
            calls[name]()

    threading.Thread(target=work, daemon=True).start()
    started.wait()
    time.sleep(decades(rng, -1.5, -0.3))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    _leave_running(np.random.default_rng(int(sys.argv[1])))
