"""The instruction set is chosen at import, so each other one needs a process of its own."""

import os
import platform
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from spherebound._native import core

RUN = """
import os, sys, pytest
from spherebound._native import core
assert core.ISA == os.environ["SPHEREBOUND_ISA"], core.ISA
sys.exit(pytest.main(sys.argv[1:]))
"""


@pytest.mark.parametrize("isa", [isa for isa in core._usable() if isa != core.ISA])
def test_on_another_instruction_set(isa):
    names = (
        "bounds/test_engines.py",
        "native/test_kernels.py",
        "bounds/test_batch.py::test_an_item_does_not_depend_on_the_other_lanes",
    )
    paths = [Path(__file__).parents[1] / name for name in names]
    run = subprocess.run(
        [sys.executable, "-c", RUN, "-q", "-p", "no:cacheprovider", *paths],
        env={**os.environ, "SPHEREBOUND_ISA": isa},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stdout[-4000:] + run.stderr[-4000:]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it is about x86-64")
@pytest.mark.skipif(not shutil.which("objdump"), reason="it needs objdump")
@pytest.mark.parametrize(
    ("isa", "later"), [("baseline", ("%ymm", "\tvfm")), ("x86-64-v3", ("%zmm",))]
)
def test_a_module_holds_nothing_for_a_later_processor(isa, later):
    if not core._is_built(isa):
        pytest.skip("the build does not hold it")
    command = ["objdump", "-d", "--no-show-raw-insn", find_spec(core._MODULES[isa]).origin]
    code = subprocess.check_output(command, text=True)
    assert "%xmm" in code
    assert not [mark for mark in later if mark in code]
