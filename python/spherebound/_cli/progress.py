"""A line on stderr that shows long work going on."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from spherebound._cli.output import note
from spherebound._native.log import current_log

# Seconds before the line appears and between its updates on a terminal, and between lines in a log.
_TERMINAL_PERIOD = 0.25
_LOG_PERIOD = 10.0


@contextmanager
def showing(describe: Callable[[], str]) -> Iterator[None]:
    """A thread of its own shows the line, so the clock runs on during a long factorisation."""
    ended = threading.Event()
    began = time.perf_counter()

    def text() -> str:
        return f"{time.perf_counter() - began:.0f} s: {describe()}"

    def on_terminal() -> None:
        if ended.wait(_TERMINAL_PERIOD):
            return
        from tqdm import tqdm

        with tqdm(desc=text(), bar_format="{desc}", leave=False, dynamic_ncols=True) as line:
            while not ended.wait(_TERMINAL_PERIOD):
                line.set_description_str(text())

    def in_log() -> None:
        while not ended.wait(_LOG_PERIOD):
            note(text())

    # The lines of --verbose would run into one that is rewritten in place.
    is_alone = sys.stderr.isatty() and current_log() is None
    thread = threading.Thread(target=on_terminal if is_alone else in_log, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
