"""The MPS format."""

from spherebound._formats.model import Model
from spherebound._formats.text import FormatError


def looks_like_mps(head: str) -> bool:
    return False


def parse_mps(text: str) -> Model:
    raise FormatError(1, "MPS files cannot be read: write an LP file")
