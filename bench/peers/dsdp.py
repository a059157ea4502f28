"""DSDP, the dual-scaling interior point solver of Benson and Ye (`apt-get install dsdp`).

Its `maxcut` program ignores `-gaptol` and stops near 1e-3, so this runs `dsdp5` on an SDPA file.
"""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from bench.instances import Matrix
from bench.options import UnavailableError


def solve(q: Matrix, tol: float) -> tuple[float, float]:
    """Seconds by DSDP's own clock, reading excluded, and its upper bound on v(0)."""
    if shutil.which("dsdp5") is None:
        raise UnavailableError("dsdp5 is not on the PATH")
    with tempfile.TemporaryDirectory() as folder:  # dsdp5 writes a log where it runs.
        Path(folder, "problem.dat-s").write_text(_sdpa(q))
        output = subprocess.run(
            ["dsdp5", "problem.dat-s", "-gaptol", str(tol)],
            cwd=folder,
            capture_output=True,
            text=True,
            check=True,
        ).stdout
    primal, dual = _figure(output, "P Objective"), _figure(output, "DSDP Solution")
    # At a loose tolerance DSDP meets its gap without saying that it converged.
    if "DSDP Converged" not in output and abs(primal - dual) > tol * (1 + abs(primal) + abs(dual)):
        raise RuntimeError(f"DSDP did not converge:\n{output}")
    return _figure(output, "DSDP Preparation and Solve Time"), -dual


def _figure(output: str, label: str) -> float:
    found = re.search(rf"^{label}\s*:\s*(\S+)", output, re.MULTILINE)
    if found is None:
        raise RuntimeError(f"DSDP printed no {label!r}:\n{output}")
    return float(found[1])


def _sdpa(q: Matrix) -> str:
    """The SDP relaxation (9) in SDPA's sparse format."""
    n = len(q)
    lines = [str(n), "1", str(n), " ".join(["1"] * n)]
    lines += [f"0 1 {i + 1} {j + 1} {q[i, j]:.17g}" for i, j in np.argwhere(np.triu(q))]
    lines += [f"{i} 1 {i} {i} 1" for i in range(1, n + 1)]
    return "\n".join(lines) + "\n"
