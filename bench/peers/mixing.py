"""The Mixing method of Wang, Chang and Kolter (github.com/locuslab/mixing), at its default rank.

It proves nothing and cannot tell how far it is from the SDP value, so it is told that value and
stopped at the first sweep that comes close enough.
"""

import math
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

# More sweeps sharpen only the lower limit on the time of a run that does not get there.
MOST_SWEEPS = 8000
_SWEEP = re.compile(r"iter\s+\d+\s+time\s+(\S+)\s+fval\s+(\S+)")


def time_to_value(
    program: Path, graph: Path, goal: float, time_limit: float = math.inf
) -> tuple[float, bool]:
    """Seconds of sweeps by Mixing's own clock, and whether its primal value reached `goal`."""
    seconds = None
    with tempfile.TemporaryDirectory() as folder:  # Mixing writes beside its input.
        shutil.copyfile(graph, Path(folder, "graph"))
        command = [str(program), "-s", "maxcut", "-e", "0", "-t", str(MOST_SWEEPS), "graph"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
            for line in process.stdout or ():
                if sweep := _SWEEP.match(line):
                    seconds = float(sweep[1])
                    reached = -float(sweep[2]) >= goal
                    if reached or seconds >= time_limit:
                        process.kill()
                        return seconds, reached
    if seconds is None or process.returncode:
        raise RuntimeError(f"{program} did not run as Mixing does (status {process.returncode})")
    return seconds, False
