"""Trials in a child process, so that a crash or a hang is a find. Run as a module, this is it."""

import faulthandler
import json
import os
import select
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from bench.hunt.claims import FalseClaimError
from bench.hunt.families import FAMILIES, run_trial
from bench.hunt.trials.limits import SLOWDOWN

_ROOT = Path(__file__).parents[2]
_COMMAND = (sys.executable, "-m", "bench.hunt.workers")
# Seconds for a child to write its traceback or its coverage counts before it is killed.
_LAST_WORDS = 20


class Outcome(NamedTuple):
    family: str
    seed: int
    found: bool
    kind: str  # How the trial ended, or the kind of fault.
    log: str  # What the child wrote during the trial.
    seconds: float


class Worker:
    """Keeps one child for trial after trial, and starts another when it dies."""

    def __init__(
        self,
        slowdown: float = 1,
        command: Sequence[str] = _COMMAND,
    ) -> None:
        self._environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        self._environment[SLOWDOWN] = str(slowdown)
        self._slowdown, self._command = slowdown, command
        self._child: subprocess.Popen[str] | None = None

    def __enter__(self) -> Self:
        self._log = tempfile.TemporaryFile(buffering=0)
        return self

    def __exit__(self, *_: object) -> None:
        self._end()
        self._log.close()

    def run(self, family: str, seed: int, patience: float | None = None) -> Outcome:
        self._log.seek(0)
        self._log.truncate()
        child = self._child = self._child or self._start()
        started = time.perf_counter()
        with suppress(BrokenPipeError):
            print(family, seed, file=child.stdin, flush=True)
        patience = patience or FAMILIES[family].patience * self._slowdown
        if not select.select([child.stdout], [], [], patience)[0]:
            child.send_signal(signal.SIGABRT)
            self._end()
            found, kind = True, "hang"
        elif line := child.stdout.readline():
            found, kind = json.loads(line)
        else:
            code = self._end()
            found, kind = True, f"crash ({signal.Signals(-code).name if code < 0 else code})"
        self._log.seek(0)
        log = self._log.read().decode(errors="replace")
        return Outcome(family, seed, found, kind, log, time.perf_counter() - started)

    def _start(self) -> subprocess.Popen[str]:
        return subprocess.Popen(
            self._command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
            cwd=_ROOT,
            env=self._environment,
            start_new_session=True,
        )

    def _end(self) -> int:
        """Lets the child leave, then kills what is left of it and of its own children."""
        child, self._child = self._child, None
        if child is None:
            return 0
        with child:
            with suppress(BrokenPipeError, subprocess.TimeoutExpired):
                child.stdin.close()
                child.wait(_LAST_WORDS)
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
        return child.returncode


def serve() -> None:
    """Answers each line of a family and a seed with one of JSON."""
    faulthandler.enable()
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever a library prints goes to the log.
    for line in sys.stdin:
        family, seed = line.split()
        try:
            answer = False, run_trial(family, int(seed))
        except FalseClaimError as error:
            print(error, file=sys.stderr)
            answer = True, error.kind
        except Exception as error:
            traceback.print_exc()
            answer = True, type(error).__name__
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    serve()
