"""Finds METIS' nested dissection in PyMetis, so that the core can call it without the GIL."""

import ctypes
from importlib import import_module


def find_dissection() -> tuple[int, int]:
    """The address of METIS_NodeND and the bytes of its indices, or zeros if it is not exported."""
    try:
        width = import_module("pymetis").zero_copy_dtype().itemsize
        library = ctypes.CDLL(import_module("pymetis._internal").__file__)
        return ctypes.cast(library.METIS_NodeND, ctypes.c_void_p).value or 0, width
    except (ImportError, AttributeError, OSError):
        return 0, 0
