"""Runs a call in a process of its own: with this spherebound, or with an earlier release."""

import json
import math
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.peers import job

Source = dict[str, Any]  # As `job.load` takes it.
# A call that overruns its time limit by this factor and these seconds is stopped.
OVERRUN, SPARE_SECONDS = 1.5, 20


@dataclass(frozen=True)
class Outcome:
    status: str
    seconds: float = math.inf
    value: float | None = None
    bound: float | None = None
    nodes: int | None = None
    certified: bool = True
    peak: float | None = None  # Bytes.
    # Of a proof: its bound, the seconds that its check took, and its bytes.
    verified: float | None = None
    checking: float = math.inf
    size: float = math.inf

    @property
    def done(self) -> bool:
        return self.status in ("optimal", "converged") and self.certified

    @property
    def time(self) -> float | str:
        """For a table: the seconds, or why there are none."""
        return self.seconds if self.done else self.status


def ours(source: Source, call: str, **options: Any) -> Outcome:
    return _run([sys.executable, "-P"], source, call, options)


def with_proof(source: Source, **options: Any) -> Outcome:
    """Solves, and then verifies the tree."""
    with tempfile.TemporaryDirectory() as folder:
        return ours(source, "solve", proof=Path(folder, "tree.proof"), **options)


def released(python: Path | None, source: Source, call: str, **options: Any) -> Outcome:
    """`python` is that of an environment that has the release."""
    if python is None:
        return Outcome("not run")
    return _run([str(python), "-I"], source, call, options)


def _run(python: list[str], source: Source, call: str, options: dict[str, Any]) -> Outcome:
    order = json.dumps({"source": source, "call": call, "options": options}, default=os.fspath)
    cap = OVERRUN * options["time_limit"] + SPARE_SECONDS
    try:
        done = subprocess.run(
            [*python, job.__file__, order], stdout=subprocess.PIPE, timeout=cap, check=False
        )
    except subprocess.TimeoutExpired:
        return Outcome("stopped")
    return Outcome(**json.loads(done.stdout)) if done.returncode == 0 else Outcome("failed")
