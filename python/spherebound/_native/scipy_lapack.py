"""Lends SciPy's LAPACK to the core."""

import os
import re
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import TypeVar

from spherebound._native import core
from spherebound._native.blas_threads import one_blas_thread

_T = TypeVar("_T")

enabled = os.environ.get("SPHEREBOUND_LAPACK") != "0"

# A capsule's name is the C signature of its routine. Reals have a typedef that ends in _d or _s.
_PARAMETER = re.compile(r"(char|int|float|double|\w+_[ds]) \*")


def available() -> bool:
    """Whether the core may use LAPACK. The first call imports SciPy."""
    return enabled and _load()


def describe() -> str:
    """Which LAPACK is in use, for `--version`."""
    if not available():
        return "no LAPACK"
    scipy = import_module("scipy")
    build = scipy.show_config(mode="dicts").get("Build Dependencies", {}).get("lapack", {})
    library = " ".join(
        build[key] for key in ("name", "version") if build.get(key, "unknown") != "unknown"
    )
    return f"LAPACK: {library or 'unnamed'}, through SciPy {scipy.__version__}"


def is_used(order: int) -> bool:
    return order >= core.LAPACK_CROSSOVER and available()


def with_lapack(order: int, call: Callable[[bool], _T]) -> _T:
    """Run call(lapack) for matrices up to this order, with BLAS on one thread if it is used."""
    if not is_used(order):
        return call(False)
    with one_blas_thread():
        return call(True)


@cache
def _load() -> bool:
    try:
        exported = {
            **import_module("scipy.linalg.cython_blas").__pyx_capi__,
            **import_module("scipy.linalg.cython_lapack").__pyx_capi__,
        }
        capsules = {name: exported[name] for name in core.LAPACK_ROUTINES}
    except (ImportError, AttributeError, KeyError):
        return False
    if not all(_takes_32_bit_integers(repr(capsule)) for capsule in capsules.values()):
        return False
    from spherebound._native.metis import find_dissection

    core.set_lapack(capsules, *find_dissection())
    return True


def _takes_32_bit_integers(signature: str) -> bool:
    """Whether each integer parameter is a plain C int. An unknown type counts as no."""
    found = re.search(r"\((.*)\)", signature)
    return found is not None and all(map(_PARAMETER.fullmatch, found[1].split(", ")))
