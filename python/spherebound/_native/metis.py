"""Finds METIS' nested dissection in PyMetis, so that the core can call it without the GIL."""

import ctypes
from importlib import import_module

from spherebound._native import core


def find_dissection() -> tuple[list[int], int]:
    """The addresses of its steps, or none if they are not exported, and the bytes of an index."""
    try:
        width = import_module("pymetis").zero_copy_dtype().itemsize
        library = ctypes.CDLL(import_module("pymetis._internal").__file__)
        steps = [ctypes.cast(library[name], ctypes.c_void_p) for name in core.METIS_STEPS]
        return [step.value for step in steps if step.value], width
    except (ImportError, AttributeError, OSError):
        return [], 0
