"""No solve takes over a signal."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
import logging, sys
import spherebound as sb
from support import torus

problem = sb.Problem(torus(30, 30, 30))
logging.basicConfig(level="DEBUG", format="%(message)s", stream=sys.stdout)
{}
"""


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux's signal masks")
@pytest.mark.parametrize(
    "call", ["sb.bound(problem, tol=1e-2, threads=1)", "sb.solve(problem, threads=2)"]
)
def test_sigterm_ends_a_process_that_orders_a_mesh(call, tmp_path):
    watched = 1 << signal.SIGTERM - 1 | 1 << signal.SIGABRT - 1
    command = [sys.executable, "-u", "-c", SCRIPT.format(call + "; input()")]
    log = tmp_path / "log"
    with (
        log.open("w") as out,
        subprocess.Popen(command, cwd=Path(__file__).parents[1], stdin=-1, stdout=out) as child,
    ):
        try:
            while "nested dissection takes" not in log.read_text():
                with pytest.raises(subprocess.TimeoutExpired):
                    child.wait(0.01)
                status = Path(f"/proc/{child.pid}/status").read_text()
                assert not int(status.partition("SigCgt:")[2].split()[0], 16) & watched
            child.terminate()
            assert child.wait(30) == -signal.SIGTERM
        finally:
            child.kill()
