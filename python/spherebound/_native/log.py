"""The log of the core's decisions."""

from collections.abc import Callable
from logging import DEBUG, getLogger
from typing import TypeAlias

Log: TypeAlias = Callable[[str], object] | None

LOGGER = getLogger("spherebound")


def current_log() -> Log:
    """What the core should write its lines to. With None it forms no line at all."""
    return LOGGER.debug if LOGGER.isEnabledFor(DEBUG) else None
