"""The instruction set is chosen at import, so the other one needs a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from spherebound._native import core

RUN_ON_BASELINE = """
import sys, pytest
from spherebound._native import core
assert core.ISA == "baseline", core.ISA
sys.exit(pytest.main(sys.argv[1:]))
"""


@pytest.mark.skipif(core.ISA == "baseline", reason="the whole suite runs on the baseline")
@pytest.mark.skipif(not core._is_built("baseline"), reason="the build has one instruction set")
def test_engines_and_kernels_on_the_baseline():
    files = [
        Path(__file__).parents[1] / name
        for name in ("bounds/test_engines.py", "native/test_kernels.py")
    ]
    run = subprocess.run(
        [sys.executable, "-c", RUN_ON_BASELINE, "-q", "-p", "no:cacheprovider", *files],
        env={**os.environ, "SPHEREBOUND_ISA": "baseline"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout[-4000:] + run.stderr[-4000:]
