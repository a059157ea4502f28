"""mpi4py's executor, under a real MPI. `pip install mpi4py mpich` brings one."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

PROGRAM = """
import numpy as np
from mpi4py.futures import MPIPoolExecutor

import spherebound as sb


class Counting(MPIPoolExecutor):
    tasks = 0

    def submit(self, *arguments):
        self.tasks += 1
        return super().submit(*arguments)


if __name__ == "__main__":
    stack = np.random.default_rng(0).standard_normal((200, 12, 12))
    problem = sb.Problem.maxcut(np.triu(np.random.default_rng(11).random((90, 90)) < 0.5, 1))
    with Counting() as pool:
        values = sb.bound_many(stack, executor=pool).values
        before = pool.tasks
        found = sb.solve(problem, executor=pool)
    assert values.tolist() == sb.bound_many(stack).values.tolist()
    assert (found.status, found.value) == ("optimal", sb.solve(problem).value)
    assert 0 < before < pool.tasks
    print("the answers agree")
"""


def test_two_workers(tmp_path):
    folders = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    launcher = shutil.which("mpiexec", path=folders)
    if launcher is None or find_spec("mpi4py") is None:
        pytest.skip("it needs mpi4py and mpiexec")
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [launcher, "-n", "3", sys.executable, "-m", "mpi4py.futures", tmp_path / "program.py"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout) == (0, "the answers agree\n"), done.stderr
