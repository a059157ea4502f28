"""Runs a peer's executable in a folder of its own, under a time limit."""

import re
import subprocess
import tempfile
import time
from pathlib import Path


def run_capped(command: list[str], files: dict[str, str], cap: float) -> tuple[float, str] | None:
    """Wall seconds and what was printed or written to `*.output`; None if stopped at the cap."""
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        start = time.perf_counter()
        try:
            done = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=cap, check=False
            )
        except subprocess.TimeoutExpired:
            return None
        seconds = time.perf_counter() - start
        written = "".join(path.read_text() for path in Path(folder).glob("*.output*"))
    return seconds, done.stdout + written


def figure(output: str, label: str) -> float:
    found = re.search(rf"{label}\s*[=:]\s*(\S+)", output)
    if found is None:
        raise RuntimeError(f"the peer printed no {label!r}:\n{output[-2000:]}")
    return float(found[1])
