"""Binds this module's names to the build of the core that suits the processor."""

import os
from importlib import import_module
from importlib.util import find_spec

# Each needs all that those before it need.
_MODULES = {
    "baseline": "spherebound._native._core_baseline",
    "x86-64-v3": "spherebound._native._core_v3",
    "x86-64-v4": "spherebound._native._core_v4",
}


def _is_built(isa: str) -> bool:
    return find_spec(_MODULES[isa]) is not None


def _usable() -> list[str]:
    """The instruction sets that this build holds and this processor runs, the best last."""
    levels = import_module("spherebound._native._cpu").levels()
    return [isa for isa in list(_MODULES)[:levels] if _is_built(isa)]


def _choose_isa() -> str:
    wanted = os.environ.get("SPHEREBOUND_ISA")
    usable = _usable()
    if not wanted:
        if not usable:
            raise ImportError("this build holds no instruction set that this processor can run")
        return usable[-1]
    if wanted not in _MODULES:
        names = "'baseline', 'x86-64-v3' or 'x86-64-v4'"
        raise ImportError(f"SPHEREBOUND_ISA must be {names}, not {wanted!r}")
    if not _is_built(wanted):
        raise ImportError(f"SPHEREBOUND_ISA is {wanted!r}, which this build does not hold")
    if wanted not in usable:
        raise ImportError(f"SPHEREBOUND_ISA is {wanted!r}, which this processor cannot run")
    return wanted


ISA = _choose_isa()
globals().update(
    (name, value)
    for name, value in vars(import_module(_MODULES[ISA])).items()
    if not name.startswith("_")
)
