"""A file as the parsers get it: its content, what the user said about it, and what was guessed."""

import os
from dataclasses import dataclass, field, replace

from spherebound._formats import workbook
from spherebound._formats.foreign import refuse_binary
from spherebound._formats.text import decode
from spherebound._io.files import PACKED_SUFFIXES, read_bytes

# The two ends and perhaps the weight, each by its name or by its position from 0.
Columns = tuple[str | int, ...]


@dataclass(frozen=True, slots=True)
class Source:
    """A binary file has `content`, and any other has `text`. An option not given is None."""

    text: str = ""
    content: bytes = b""
    suffix: str = ""
    format: str | None = None
    kind: str | None = None
    columns: Columns | None = None
    guesses: list[str] = field(default_factory=list)

    def guess(self, line: int, taken: str, remedy: str) -> None:
        """Keeps a warning for the user: what was taken for what, and how to settle it."""
        self.guesses.append(f"line {line}: {taken}: {remedy}")

    def trial(self) -> "Source":
        """A copy on which to try a reading, whose guesses do not count."""
        return replace(self, guesses=[])


def open_source(path: str, encoding: str | None, magics: tuple[bytes, ...]) -> Source:
    """Unpacks the file, and makes text of it unless it starts with one of `magics`."""
    stem, suffix = os.path.splitext(path.lower())
    suffix = os.path.splitext(stem)[1] if suffix in PACKED_SUFFIXES else suffix
    content = read_bytes(path)
    if workbook.is_workbook(content):
        return Source(workbook.as_csv(content), suffix=suffix)
    refuse_binary(content)
    if content.startswith(magics):
        return Source(content=content, suffix=suffix)
    return Source(decode(content, encoding), suffix=suffix)
