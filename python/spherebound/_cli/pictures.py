"""`--plot`: checks the file's name before the work, and writes the picture whole."""

import argparse
import os
from collections.abc import Callable
from io import BytesIO
from typing import Any

from spherebound._io.extras import require
from spherebound._io.files import write_atomically

_FORMATS = ("png", "svg", "pdf")


def add_argument(parser: argparse.ArgumentParser, content: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=f"draw {content}, as PNG, SVG or PDF")


def check(path: str | None) -> None:
    if path is not None:
        require("matplotlib", "plot")
        if _format(path) not in _FORMATS:
            raise ValueError(f"--plot takes a name that ends in .png, .svg or .pdf, not {path!r}")


def save(path: str, draw: Callable[[Any], object]) -> None:
    """`draw` gets the axes."""
    figure = require("matplotlib.figure", "plot").Figure(figsize=(7, 4.2), layout="constrained")
    draw(figure.subplots())
    content = BytesIO()
    figure.savefig(content, format=_format(path), dpi=110)
    write_atomically(path, content.getvalue())


def _format(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()
