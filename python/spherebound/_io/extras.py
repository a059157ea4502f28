"""Imports an optional dependency, or says which extra installs it."""

from importlib import import_module
from typing import Any


def require(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}, from spherebound's extra {extra!r}: in a "
            f'checkout, run pip install ".[{extra}]" ({error})'
        ) from error
