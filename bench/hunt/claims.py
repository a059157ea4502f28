"""How a trial says what it is trying, and that a claim of the package is false."""

import sys


class FalseClaimError(AssertionError):
    """`kind` is the same for every fault of one kind, so that finds can be counted."""

    def __init__(self, kind: str, details: str) -> None:
        super().__init__(f"{kind}: {details}" if details else kind)
        self.kind = kind


def require(holds: object, kind: str, **details: object) -> None:
    if not holds:
        raise FalseClaimError(kind, ", ".join(f"{key} {value}" for key, value in details.items()))


def note(*parts: object) -> None:
    """Goes to stderr, which a find shows even if the process dies."""
    print(*parts, file=sys.stderr, flush=True)
