"""Lends SciPy's LAPACK to the core, and holds BLAS to one thread while the core runs its own."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

from spherebound import _core

enabled = os.environ.get("SPHEREBOUND_LAPACK") != "0"

# A capsule's name is the C signature of its routine. Reals have a typedef that ends in _d or _s.
_PARAMETER = re.compile(r"(char|int|float|double|\w+_[ds]) \*")

_lock = threading.RLock()
# BLAS limits are process-wide: the first call to come sets them and the last to go restores them.
_thread_of_call: dict[object, int] = {}
_limiter: Any = None


def available() -> bool:
    """Whether the core may use LAPACK. The first call imports SciPy."""
    return enabled and _load()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    global _limiter
    call = object()
    controller = _controller()
    try:
        with _lock:
            _thread_of_call[call] = threading.get_ident()
            if _limiter is None:
                _limiter = controller.limit(limits=1)
        yield
    finally:
        with _lock:
            _thread_of_call.pop(call, None)
            _restore_if_idle()


@cache
def _load() -> bool:
    try:
        exported = {
            **import_module("scipy.linalg.cython_blas").__pyx_capi__,
            **import_module("scipy.linalg.cython_lapack").__pyx_capi__,
        }
        capsules = {name: exported[name] for name in _core.LAPACK_ROUTINES}
    except (ImportError, AttributeError, KeyError):
        return False
    if not all(_takes_32_bit_integers(repr(capsule)) for capsule in capsules.values()):
        return False
    _core.set_lapack(capsules)
    return True


def _takes_32_bit_integers(signature: str) -> bool:
    """Whether each integer parameter is a plain C int. An unknown type counts as no."""
    found = re.search(r"\((.*)\)", signature)
    return found is not None and all(map(_PARAMETER.fullmatch, found[1].split(", ")))


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def _restore_if_idle() -> None:
    global _limiter
    if _limiter is not None and not _thread_of_call:
        limiter, _limiter = _limiter, None
        limiter.restore_original_limits()


def _forget_other_threads() -> None:
    """Only the thread that forked lives on in the child, so the others' calls never end."""
    global _lock
    _lock = threading.RLock()
    for call, thread in list(_thread_of_call.items()):
        if thread != threading.get_ident():
            del _thread_of_call[call]
    _restore_if_idle()


if hasattr(os, "register_at_fork"):
    # The lambdas look `_lock` up late, since a child has its own.
    os.register_at_fork(
        before=lambda: _lock.acquire(),
        after_in_parent=lambda: _lock.release(),
        after_in_child=_forget_other_threads,
    )
