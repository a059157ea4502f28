"""Turns a file into numbered lines of text, whatever its compression and encoding."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager

from spherebound._io.files import read_bytes

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(r"\r\n?")
_LONGEST_QUOTE = 40
_LINE = re.compile(r"^.*$", re.MULTILINE)


class FormatError(ValueError):
    """A fault at one line of a file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


def decode(content: bytes) -> str:
    """Text with Unix line ends. What is neither marked nor UTF-8 is taken for Windows-1252."""
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252" if encoding == "utf-8-sig" else encoding, errors="replace")
    text = _LINE_END.sub("\n", text) if "\r" in text else text
    return text.rstrip("\x1a")  # The end-of-file mark of DOS.


def read_text(path: str) -> str:
    return decode(read_bytes(path))


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """The number and the text of each line that holds more than blanks and a `#` comment."""
    for number, line in enumerate(_LINE.finditer(text), 1):
        content = line[0].partition("#")[0].strip()
        if content:
            yield number, content


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Puts the file's name, and the line if it is known, in front of a ValueError."""
    try:
        yield
    except ValueError as error:
        place = f", line {error.line}" if isinstance(error, FormatError) else ""
        raise ValueError(f"{path!r}{place}: {error}") from None


def quote(text: str) -> str:
    """A piece of a file, made short and safe for a message."""
    return repr(text[:_LONGEST_QUOTE]) + ("..." if len(text) > _LONGEST_QUOTE else "")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Every format starts with an ASCII character, which has one zero byte in UTF-16.
    if len(content) >= 2 and content[:2].count(0) == 1:
        return "utf-16-le" if content[0] else "utf-16-be"
    return "utf-8-sig"
