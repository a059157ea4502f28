"""What the command line tells a suite, and how a suite or a peer declines to run."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    quick: bool = False
    mixing: Path | None = None
    biqbin: Path | None = None
    biqcrunch: Path | None = None
    mqlib: Path | None = None
    models: Path | None = None
    qi_sun: Path | None = None
    release: Path | None = None
    sweep_seconds: float = 20


class UnavailableError(Exception):
    """A peer, a package or the data is missing. The message completes "skipped, since ..."."""
