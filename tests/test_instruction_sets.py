"""The instruction set is chosen at import, so the other one needs a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from spherebound import _core

RUN_ON_BASELINE = """
import sys, pytest
from spherebound import _core
assert _core.ISA == "baseline", _core.ISA
sys.exit(pytest.main(sys.argv[1:]))
"""


@pytest.mark.skipif(_core.ISA == "baseline", reason="the whole suite runs on the baseline")
def test_engines_and_kernels_on_the_baseline():
    files = [Path(__file__).with_name(name) for name in ("test_engines.py", "test_kernels.py")]
    run = subprocess.run(
        [sys.executable, "-c", RUN_ON_BASELINE, "-q", "-p", "no:cacheprovider", *files],
        env={**os.environ, "SPHEREBOUND_ISA": "baseline"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout[-4000:] + run.stderr[-4000:]
