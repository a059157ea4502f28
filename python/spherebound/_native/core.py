"""Binds this module's names to the build of the core that suits the processor."""

import os
from importlib import import_module
from importlib.util import find_spec

_MODULES = {
    "baseline": "spherebound._native._core_baseline",
    "x86-64-v3": "spherebound._native._core_v3",
}


def _is_built(isa: str) -> bool:
    return find_spec(_MODULES[isa]) is not None


def _runs_v3() -> bool:
    return _is_built("x86-64-v3") and import_module("spherebound._native._cpu").supports_v3()


def _choose_isa() -> str:
    wanted = os.environ.get("SPHEREBOUND_ISA")
    if not wanted:
        return "x86-64-v3" if _runs_v3() else "baseline"
    if wanted not in _MODULES:
        raise ImportError(f"SPHEREBOUND_ISA must be 'baseline' or 'x86-64-v3', not {wanted!r}")
    if not _is_built(wanted):
        raise ImportError(f"SPHEREBOUND_ISA is {wanted!r}, which this build does not hold")
    if wanted == "x86-64-v3" and not _runs_v3():
        raise ImportError("SPHEREBOUND_ISA is 'x86-64-v3', which this processor cannot run")
    return wanted


globals().update(
    (name, value)
    for name, value in vars(import_module(_MODULES[_choose_isa()])).items()
    if not name.startswith("_")
)
