"""Qi and Sun's Newton code for the nearest correlation matrix, in its Python version."""

import ast
import contextlib
import io
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from bench.instances import Matrix


def solve(path: Path, a: Matrix, tol: float) -> tuple[float, Matrix]:
    # The file ends with a large example, which is left out.
    module, names = ast.parse(path.read_text(errors="replace")), {}
    module.body = [node for node in module.body if isinstance(node, ast.Import | ast.FunctionDef)]
    clock = patch.object(time, "clock", time.perf_counter, create=True)  # Python no longer has it.
    with contextlib.redirect_stdout(io.StringIO()), clock:
        exec(compile(module, str(path), "exec"), names)
        start = time.perf_counter()
        x, _ = names["my_correlationmatrix"](a, np.ones((len(a), 1)), 0, tol)
    return time.perf_counter() - start, np.asarray(x)
