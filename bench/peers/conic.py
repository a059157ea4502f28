"""SCS and CSDP (`apt-get install coinor-csdp`) on the relaxation of a constrained problem."""

import importlib
import shutil
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

import spherebound as sb
from bench.options import UnavailableError
from bench.peers.process import figure, run_capped
from spherebound import reference


class Run(NamedTuple):
    """The status is "solved", "stopped" at the cap, or "failed" before it."""

    status: str
    seconds: float
    value: float | None = None


class Relaxation:
    """Maximise <Q, X> over psd X with A x >= b, or = b, where x packs X's upper triangle.

    Entries off the diagonal are packed times sqrt(2). The first N rows say diag X = e.
    """

    def __init__(self, problem: sb.Problem) -> None:
        self.sign = 1 if problem.sense == "max" else -1
        q, self.offset = reference._homogenize(problem)
        self.n = n = len(q)
        self.rows, self.cols = np.triu_indices(n)
        self.packing = np.where(self.rows == self.cols, 1, np.sqrt(2))
        self.scale = float(np.linalg.norm(q)) or 1.0
        self.objective = self.sign * q[self.rows, self.cols] * self.packing / self.scale
        lifted = reference._lift_constraints(problem, n)
        diagonal = scipy.sparse.eye_array(n * n, format="csr")[np.arange(n) * (n + 1)]
        whole = scipy.sparse.vstack([diagonal, lifted.matrices]).tocsc()
        self.a = (whole[:, self.rows * n + self.cols] * self.packing).tocsr()
        self.b = np.append(np.ones(n), -lifted.constants)
        self.equality = np.append(np.ones(n, bool), lifted.equality)

    def value(self, scaled: float) -> float:
        return self.sign * self.scale * scaled + self.offset


def solve_scs(sdp: Relaxation, alpha: float, tol: float, cap: float) -> Run:
    """With the seconds by SCS's own clock."""
    try:
        scs = importlib.import_module("scs")
    except ImportError as error:
        raise UnavailableError("scs is not installed") from error
    size = len(sdp.objective)
    order = np.argsort(~sdp.equality, kind="stable")
    identity = scipy.sparse.eye_array(size)
    data: dict[str, Any] = {
        "A": scipy.sparse.csc_matrix(scipy.sparse.vstack([-sdp.a[order], -identity])),
        "b": np.append(-sdp.b[order], np.zeros(size)),
        "c": -sdp.objective,
    }
    if alpha:
        data["P"] = scipy.sparse.csc_matrix(alpha / sdp.scale * identity)
    cones = {"z": int(sdp.equality.sum()), "l": int((~sdp.equality).sum()), "s": [sdp.n]}
    settings = {"eps_abs": tol, "eps_rel": tol, "time_limit_secs": cap, "verbose": False}
    info = scs.solve(data, cones, **settings)["info"]
    seconds = (info["setup_time"] + info["solve_time"]) / 1000
    if seconds >= cap:
        return Run("stopped", cap)
    if info["status"] != "solved":
        return Run("failed", seconds)
    return Run("solved", seconds, sdp.value(-info["pobj"] + alpha / sdp.scale * sdp.n**2 / 2))


def solve_csdp(sdp: Relaxation, tol: float, cap: float) -> Run:
    """At alpha = 0, with the wall seconds."""
    if shutil.which("csdp") is None:
        raise UnavailableError("csdp is not on the PATH")
    slacks = np.flatnonzero(~sdp.equality)
    blocks = [sdp.n, -len(slacks)] if len(slacks) else [sdp.n]
    lines = [str(len(sdp.b)), str(len(blocks)), " ".join(map(str, blocks))]
    lines.append(" ".join(map(repr, sdp.b.tolist())))
    entries = scipy.sparse.vstack([scipy.sparse.csr_array(sdp.objective[None]), sdp.a]).tocoo()
    for k, at, value in zip(entries.row, entries.col, entries.data, strict=True):
        lines.append(f"{k} 1 {sdp.rows[at] + 1} {sdp.cols[at] + 1} {value / sdp.packing[at]:.17g}")
    lines += [f"{k + 1} 2 {at} {at} -1" for at, k in enumerate(slacks, 1)]
    files = {
        "problem.dat-s": "\n".join(lines) + "\n",
        "param.csdp": f"axtol={tol}\natytol={tol}\nobjtol={tol}\n",
    }
    done = run_capped(["csdp", "problem.dat-s"], files, cap)
    if done is None:
        return Run("stopped", cap)
    if "Success" not in done[1]:
        return Run("failed", done[0])
    return Run("solved", done[0], sdp.value(figure(done[1], "Dual objective value")))
