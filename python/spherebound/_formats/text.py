"""Turns a file into numbered lines of text, whatever its compression and encoding."""

import codecs
import re
from collections.abc import Iterator

_GZIP_MAGIC = b"\x1f\x8b"
# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(r"\r\n?")
_LONGEST_QUOTE = 40


class FormatError(ValueError):
    """A fault at one line of a file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


def read_text(path: str) -> str:
    """The file's text, with Unix line ends.

    Bytes that do not decode become U+FFFD: harmless in a comment, and an error in a number.
    """
    with open(path, "rb") as file:
        content = file.read()
    if content.startswith(_GZIP_MAGIC):
        content = _decompress(content)
    return _LINE_END.sub("\n", content.decode(_encoding(content), errors="replace"))


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """The number and the text of each line that holds more than blanks and a `#` comment."""
    for number, line in enumerate(text.split("\n"), 1):
        content = line.partition("#")[0].strip()
        if content:
            yield number, content


def quote(text: str) -> str:
    """A piece of a file, made short and safe for a message."""
    return repr(text[:_LONGEST_QUOTE]) + ("..." if len(text) > _LONGEST_QUOTE else "")


def _decompress(content: bytes) -> bytes:
    import gzip
    import zlib

    try:
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip data is damaged or truncated ({error})") from error


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Every format starts with an ASCII character, which has one zero byte in UTF-16.
    if len(content) >= 2 and content[:2].count(0) == 1:
        return "utf-16-le" if content[0] else "utf-16-be"
    return "utf-8-sig"
