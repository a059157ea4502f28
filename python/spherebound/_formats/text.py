"""Turns a file into numbered lines of text, whatever its compression and encoding."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# As Windows does, this gives the five bytes with no letter their own numbers, so names stay apart.
_WINDOWS_1252 = "".join(bytes([k]).decode("cp1252", "ignore") or chr(k) for k in range(256))
_GUESS = "the file is not UTF-8, and was taken for Windows-1252"
_ADVICE = "if that is wrong, set the encoding, such as cp1251, gbk or shift_jis"
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x19]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
# A spreadsheet takes these for formulas, unless they are plain numbers.
_FORMULA = re.compile(r" *([=@]|[-+](?![0-9]+([.,][0-9]+)?\Z))")
_LINE_END = re.compile(r"\r\n?")
_LONGEST_QUOTE = 40
_HEAD = 4000  # Characters that show whether a file is text.
_LINE = re.compile(r"^.*$", re.MULTILINE)


class FormatError(ValueError):
    """A fault at one line of a file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class GuessedText(str):
    """Text that was neither marked nor UTF-8, and so was taken for Windows-1252."""

    __slots__ = ()


def check_encoding(encoding: str | None) -> None:
    if encoding is not None:
        try:
            b"1234".decode(encoding, "ignore")
        except (LookupError, TypeError, ValueError):
            raise ValueError(
                f"encoding must name one, such as 'cp1251', not {encoding!r}"
            ) from None


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text with Unix line ends. A byte-order mark counts for more than `encoding`."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_encoding(content)
    is_guess = False
    try:
        text = content.decode(chosen)
    except UnicodeError as error:
        if chosen != "utf-8" or encoding is not None:
            before = content[: getattr(error, "start", 0)].decode(chosen, "ignore")
            _refuse_binary(before)
            raise FormatError(before.count("\n") + 1, f"this is not text in {chosen}") from None
        text, is_guess = codecs.charmap_decode(content, "strict", _WINDOWS_1252)[0], True
    text = _LINE_END.sub("\n", text) if "\r" in text else text
    text = text.rstrip("\x1a")  # The end-of-file mark of DOS.
    _refuse_binary(text)
    return GuessedText(text) if is_guess else text


def doubts_about(text: str, names: Iterable[object] | None, guesses: list[str]) -> list[Warning]:
    """A warning for each guess, and one if a name depends on a guess at the encoding."""
    doubts: list[Warning] = [*map(UserWarning, guesses)]
    if isinstance(text, GuessedText):
        for name in islice((name for name in map(str, names or ()) if not name.isascii()), 1):
            doubts.append(
                UnicodeWarning(f"{_GUESS}, which gives the name {quote(name)}: {_ADVICE}")
            )
    return doubts


def as_cell(name: str) -> str:
    """A name that neither a spreadsheet nor a terminal will execute."""
    name = _CONTROL.sub(lambda found: ascii(found[0])[1:-1], name)
    return f"'{name}" if _FORMULA.match(name) else name


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """The number and the text of each line that holds more than blanks and a `#` comment."""
    for number, line in enumerate(_LINE.finditer(text), 1):
        content = line[0].partition("#")[0].strip()
        if content:
            yield number, content


def line_at(text: str, number: int) -> str:
    return next(islice(_LINE.finditer(text), number - 1, None))[0]


def first_records(text: str, count: int) -> str:
    """The first lines that are no comment in any format."""
    lines = (line for _, line in content_lines(text) if line[0] not in ";*\\!%")
    return "\n".join(islice(lines, count))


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


@contextmanager
def doubting(text: str) -> Iterator[None]:
    """Adds to an error that quotes a guessed letter that it was guessed."""
    try:
        yield
    except ValueError as error:
        if isinstance(text, GuessedText) and not str(error).isascii():
            error.args = (f"{error} ({_GUESS}: {_ADVICE})",)
        raise


def _unmarked_encoding(content: bytes) -> str:
    # Every format starts with an ASCII character, which has one zero byte in UTF-16.
    if len(content) >= 2 and content[:2].count(0) == 1:
        return "utf-16-le" if content[0] else "utf-16-be"
    return "utf-8"


def _refuse_binary(text: str) -> None:
    """A stray control character in a comment does no harm, but NUL or many of them are no text."""
    head = text[:_HEAD]
    if (found := _NOT_TEXT.findall(head)) and ("\0" in found or 50 * len(found) > len(head) + 100):
        line = head.count("\n", 0, head.index(found[0])) + 1
        raise FormatError(line, "this seems to be binary data, of no format that is known")
