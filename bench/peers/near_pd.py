"""`nearPD` of R's Matrix package: Higham's alternating projections (Debian's r-cran-matrix)."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from bench.instances import Matrix
from bench.options import UnavailableError

_MISSING = 3
_SCRIPT = f"""
if (!requireNamespace("Matrix", quietly = TRUE)) quit(status = {_MISSING})
given <- as.numeric(commandArgs(TRUE))
n <- given[1]
a <- matrix(readBin("a.bin", "double", n * n), n)
run <- function(a) Matrix::nearPD(a, corr = TRUE, conv.tol = given[2], maxit = 1000)
invisible(run(a[1:5, 1:5]))
times <- c()
while (sum(times) < 1) {{
  start <- Sys.time()
  found <- run(a)
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}}
stopifnot(found$converged)
writeBin(as.vector(as.matrix(found$mat)), "x.bin")
cat(min(times), La_library(), sep = "\\n")
"""


def solve(a: Matrix, tol: float, limit: float) -> tuple[float, Matrix, str]:
    """The best seconds by R's own clock, the matrix, and the LAPACK that R used."""
    if shutil.which("Rscript") is None:
        raise UnavailableError("Rscript is not on the PATH")
    with tempfile.TemporaryDirectory() as folder:
        a.tofile(Path(folder, "a.bin"))
        Path(folder, "run.R").write_text(_SCRIPT)
        command = ["Rscript", "--vanilla", "run.R", str(len(a)), str(tol)]
        try:
            done = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=limit
            )
        except subprocess.TimeoutExpired:
            raise UnavailableError(f"it took over {limit:g} s at n = {len(a)}") from None
        if done.returncode == _MISSING:
            raise UnavailableError("R has no Matrix package")
        if done.returncode:
            raise RuntimeError(f"nearPD failed:\n{done.stderr}")
        seconds, _, library = done.stdout.partition("\n")
        x = np.fromfile(Path(folder, "x.bin")).reshape(a.shape)
    return float(seconds), x, "/".join(Path(library.strip()).parts[-2:]) or "R's own"
