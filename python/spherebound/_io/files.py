"""Reads a file up to a limit, and writes one whole or not at all."""

import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from io import BufferedIOBase, BytesIO
from typing import IO, Any

# Of a file, and of what it unpacks to.
MAX_BYTES = 2**30
# Past this size, content may be no more than this many times as large as its packed file.
_FREE_BYTES = 2**26
_MOST_EXPANSION = 200
# A text may start with "BZh", but not go on so.
_PACKINGS = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
}
PACKED_SUFFIXES = (".gz", ".xz", ".bz2")
_PADDING = re.compile(rb"\0*")
# Bytes that are unpacked at a time. The rest of them is copied at the end of each stream.
_PACKED_PIECE = 2**13
_LARGEST_PIECE = 2**24


class StandardStream(str):
    """A name that stands for standard input where it is read, and for output where written."""

    __slots__ = ()


def read_bytes(path: str) -> bytes:
    """The file's content, unpacked if gzip, xz or bzip2 has packed it."""
    if isinstance(path, StandardStream):
        if sys.stdin is None:
            raise ValueError("standard input is closed")
        content = _join(_pieces(sys.stdin.buffer), check_size)
    else:
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size)
            content = _join(_pieces(file), check_size)
    for name, mark in _PACKINGS.items():
        if mark.match(content):
            return _unpack(content, name)
    return content


def check_expansion(size: int, packed: int, name: str) -> None:
    check_size(size)
    if size > max(_FREE_BYTES, _MOST_EXPANSION * packed):
        raise ValueError(
            f"the {name} data expands more than {_MOST_EXPANSION} times: unpack it yourself"
        )


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"the content is larger than the limit of {MAX_BYTES} bytes")


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """A pipe or a terminal cannot be replaced, so it gets the content in one go."""
    if isinstance(path, StandardStream):
        sys.stdout.flush()
        rest = memoryview(content)
        while rest:  # An unbuffered stream may take a part.
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.flush()
    elif is_stream(path):
        with open(path, "wb") as stream:
            stream.write(content)
    else:
        with replacing(path) as file:
            file.write(content)


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether it is a standard stream, a pipe or a terminal, and so holds nothing to lose."""
    if isinstance(path, StandardStream):
        return True
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BufferedIOBase]:
    """Replace the file in one step, at the end. On failure it is as it was, and nothing is left.

    A symbolic link is followed, and an existing file keeps its permissions.
    """
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".spherebound-{os.urandom(8).hex()}.tmp")
    try:
        mode = None
        with suppress(FileNotFoundError):
            mode = os.stat(target).st_mode
        if not os.path.basename(path) or (mode is not None and not stat.S_ISREG(mode)):
            raise ValueError(f"cannot write {os.fspath(path)!r}: it is not a regular file")
        with open(temporary, "xb") as file:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        # Name the caller's file, not the temporary one.
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """As `write_atomically`. Without a mark, Excel takes UTF-8 for the local code page."""
    is_marked = not (text.isascii() or is_stream(path))
    write_atomically(path, text.encode("utf-8-sig" if is_marked else "utf-8", "backslashreplace"))


def _pieces(file: IO[bytes] | BufferedIOBase) -> Iterator[bytes]:
    size = 0
    # A large buffer for a small file would fragment the heap.
    while piece := file.read(min(size + 2**16, _LARGEST_PIECE)):
        size += len(piece)
        yield piece


def _join(pieces: Iterable[bytes], check: Callable[[int], None]) -> bytes:
    kept, size = [], 0
    for piece in pieces:
        size += len(piece)
        check(size)
        kept.append(piece)
    return b"".join(kept)


def _unpack(content: bytes, name: str) -> bytes:
    fault: type[Exception]
    if name == "gzip":
        import gzip
        import zlib

        pieces, fault = _pieces(gzip.GzipFile(fileobj=BytesIO(content))), zlib.error
    elif name == "xz":
        import lzma

        pieces = _streams(content, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ))
        fault = lzma.LZMAError
    else:
        import bz2

        pieces, fault = _streams(content, bz2.BZ2Decompressor), OSError
    try:
        return _join(pieces, lambda size: check_expansion(size, len(content), name))
    except (OSError, EOFError, fault) as error:
        raise ValueError(f"the {name} data is damaged or truncated ({error})") from error


def _streams(content: bytes, new_decompressor: Callable[[], Any]) -> Iterator[bytes]:
    """Unpacks stream after stream, with only zeros between them and after the last.

    `lzma.open` and `bz2.open` end without an error at a later stream that they cannot begin.
    """
    at = 0
    while at < len(content):
        stream = new_decompressor()
        while not stream.eof:
            packed = content[at : at + _PACKED_PIECE] if stream.needs_input else b""
            if stream.needs_input and not packed:
                raise EOFError("it ends inside a stream")
            at += len(packed)
            yield stream.decompress(packed, _LARGEST_PIECE)
        padding = _PADDING.match(content, at - len(stream.unused_data))
        assert padding is not None
        at = padding.end()
