"""BiqBin and BiqCrunch, run as executables with the parameters that they come with."""

import re
from pathlib import Path

import numpy as np

import spherebound as sb
from bench.options import UnavailableError
from bench.peers.process import figure, run_capped
from spherebound import reference
from spherebound._model.functions import canonical_functions


def _weights(problem: sb.Problem) -> tuple[np.ndarray, float]:
    """W and c such that the objective, negated if minimised, is the weight of a cut plus c."""
    sign = 1 if problem.sense == "max" else -1
    q, offset = reference._homogenize(problem)
    return -4 * sign * q, sign * (offset + q.sum())


def biqbin(path: Path | None, problem: sb.Problem, cap: float) -> tuple[float, float] | None:
    """Seconds and the optimum of an unconstrained problem; None if stopped at the cap."""
    if path is None:
        raise UnavailableError("--biqbin is not given")
    weights, constant = _weights(problem)
    edges = [f"{i + 1} {j + 1} {weights[i, j]:.0f}" for i, j in np.argwhere(np.triu(weights))]
    graph = "\n".join([f"{len(weights)} {len(edges)}", *edges, ""])
    done = run_capped([str(path), "graph", str(path.with_name("params"))], {"graph": graph}, cap)
    if done is None:
        return None
    sign = 1 if problem.sense == "max" else -1
    return done[0], sign * (figure(done[1], "Maximum value") + constant)


def biqcrunch(
    folder: Path | None, kind: str, problem: sb.Problem, cap: float, *, root: bool = False
) -> tuple[float, float] | None:
    """Seconds and the optimum, or the root bound; None if stopped at the cap."""
    if folder is None:
        raise UnavailableError("--biqcrunch is not given")
    sign = 1 if problem.sense == "max" else -1
    constant = 0.0
    if kind == "max-cut":  # The last vertex is fixed to one side.
        weights, constant = _weights(problem)
        problem = sb.Problem(-weights[:-1, :-1], weights.sum(axis=1)[:-1], domain="binary")
    place = folder / "problems" / kind
    parameters = (place / "biq_crunch.param").read_text()
    if root:
        parameters = re.sub(r"(?m)^\s*root\s*=.*\n", "", parameters) + "\nroot = 1\n"
    files = {"problem.bc": _as_bc(problem), "parameters": parameters}
    done = run_capped([str(place / "biqcrunch"), "problem.bc", "parameters"], files, cap)
    if done is None:
        return None
    value = figure(done[1], "Root node bound" if root else "Maximum value")
    return done[0], sign * (value + constant)


def _as_bc(problem: sb.Problem) -> str:
    """A binary maximisation whose constraints are equalities."""
    n, rhs = problem.n, problem._constraint_table().rhs
    lines = ["1", str(len(rhs)), "1", str(n + 1)]
    if len(rhs):
        lines.append(" ".join(map(repr, rhs.tolist())))
    for k, i, j, value in zip(*canonical_functions(problem), strict=True):
        if i < n:
            lines.append(f"{k} 1 {i + 1} {j + 1} {value / 2:.17g}")
    return "\n".join(lines) + "\n"
