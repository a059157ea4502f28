"""Reads a file up to a limit, and writes one whole or not at all."""

import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from io import BufferedIOBase, BytesIO

# Of a file, and of what it unpacks to.
MAX_BYTES = 2**30
# Past this size, content may be no more than this many times as large as its packed file.
_FREE_BYTES = 2**26
_MOST_EXPANSION = 200
# The name, the mark, and the module that unpacks it. A text may start with "BZh", but not go on so.
_PACKINGS = (
    ("gzip", re.compile(rb"\x1f\x8b"), "gzip"),
    ("xz", re.compile(rb"\xfd7zXZ\x00"), "lzma"),
    ("bzip2", re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"), "bz2"),
)
PACKED_SUFFIXES = (".gz", ".xz", ".bz2")


def read_bytes(path: str) -> bytes:
    """The file's content, unpacked if gzip, xz or bzip2 has packed it."""
    with open(path, "rb") as file:
        check_size(os.fstat(file.fileno()).st_size)
        content = _read_all(file, check_size)
    for name, mark, module in _PACKINGS:
        if mark.match(content):
            return _unpack(content, name, module)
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
    with replacing(path) as file:
        file.write(content)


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
    write_atomically(
        path, text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")
    )


def _read_all(file: BufferedIOBase, check: Callable[[int], None]) -> bytes:
    chunks, size = [], 0
    # A large buffer for a small file would fragment the heap.
    while chunk := file.read(min(size + 2**16, 2**24)):
        size += len(chunk)
        check(size)
        chunks.append(chunk)
    return b"".join(chunks)


def _unpack(content: bytes, name: str, module: str) -> bytes:
    import zlib

    library = import_module(module)
    try:
        with library.open(BytesIO(content)) as file:
            return _read_all(file, lambda size: check_expansion(size, len(content), name))
    except (OSError, EOFError, zlib.error, getattr(library, "LZMAError", OSError)) as error:
        raise ValueError(f"the {name} data is damaged or truncated ({error})") from error
