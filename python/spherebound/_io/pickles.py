"""Keeps old pickles of results opening."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type[Any])


def accepts_older_pickles(cls: _Class) -> _Class:
    """For a frozen dataclass with slots: fields that a pickle lacks get their defaults."""

    def restore(self: object, state: Sequence[object]) -> None:
        for k, field in enumerate(fields(cls)):
            object.__setattr__(self, field.name, state[k] if k < len(state) else field.default)

    cls.__setstate__ = restore
    return cls
