"""Holds BLAS to one thread while any solve runs, since the core starts threads of its own.

The limit is process-wide, and threadpoolctl 3.8 lets only the thread that set it restore it. So the
first solve sets and restores it. If that solve ends before others, a keeper thread takes over.
For MKL and OpenMP builds the limit holds for one thread only: see docs/api.md.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from sys import is_finalizing
from typing import Any

_lock = threading.RLock()
_thread_of_call: dict[object, int] = {}


class _Hold:
    """A limit that is set and restored on the thread of one call."""

    def __init__(self, call: object) -> None:
        self.call = call
        self.limiter = _controller().limit(limits=1)
        self.limiter.__enter__()

    def release(self) -> None:
        self.limiter.__exit__(None, None, None)


class _Keeper:
    """A limit that any thread may release."""

    call = None

    def __init__(self) -> None:
        self.limiter: Any = None
        self._held, self._released = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep, name="spherebound-blas", daemon=True)
        self._thread.start()
        self._held.wait()

    def release(self) -> None:
        self._released.set()
        self._thread.join()

    def _keep(self) -> None:
        try:
            with _controller().limit(limits=1) as self.limiter:
                self._held.set()
                self._released.wait()
        finally:
            self._held.set()


_hold: _Hold | _Keeper | None = None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    global _hold
    if is_finalizing():  # Other threads have stopped for good, perhaps with the lock.
        yield
        return
    call = object()
    try:
        with _lock:
            _thread_of_call[call] = threading.get_ident()
            if _hold is None:
                _hold = _Hold(call)
        yield
    finally:
        with _lock:
            _thread_of_call.pop(call, None)
            if _hold is not None and (_hold.call is call or not _thread_of_call):
                ended, _hold = _hold, None
                ended.release()
                if _thread_of_call:
                    with suppress(RuntimeError):  # Python 3.12 starts no thread during exit.
                        _hold = _Keeper()


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def _forget_other_threads() -> None:
    """Only the thread that forked lives on in the child, so the others' calls never end."""
    global _hold, _lock
    _lock = threading.RLock()
    for call, thread in list(_thread_of_call.items()):
        if thread != threading.get_ident():
            del _thread_of_call[call]
    if _hold is not None and _hold.call not in _thread_of_call:
        orphan, _hold = _hold, None
        with orphan.limiter:  # Leaving restores the limits.
            pass


if hasattr(os, "register_at_fork"):
    # The lambdas look `_lock` up late, since a child has its own.
    os.register_at_fork(
        before=lambda: _lock.acquire(),
        after_in_parent=lambda: _lock.release(),
        after_in_child=_forget_other_threads,
    )
