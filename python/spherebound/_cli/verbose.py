"""`--verbose`: the log of the core on stderr."""

import argparse
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from spherebound._native.log import LOGGER


def add_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--verbose", action="store_true", help="say what the solver decides, and why"
    )


@contextmanager
def logging_to_stderr(arguments: argparse.Namespace) -> Iterator[None]:
    if not getattr(arguments, "verbose", False):
        yield
        return
    handler, level = logging.StreamHandler(sys.stderr), LOGGER.level
    handler.setFormatter(logging.Formatter("spherebound: %(message)s"))
    LOGGER.addHandler(handler)
    LOGGER.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        LOGGER.setLevel(level)
        LOGGER.removeHandler(handler)
