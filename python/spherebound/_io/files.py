"""Reads a file up to a limit, and writes one whole or not at all."""

import os
import stat
from contextlib import suppress
from io import BufferedIOBase, BytesIO

# Of a file, and of what it unpacks to.
MAX_BYTES = 2**30
# Past this size, content may be no more than this many times as large as its gzip file.
_FREE_BYTES = 2**26
_MOST_EXPANSION = 200
_GZIP_MAGIC = b"\x1f\x8b"


def read_bytes(path: str) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    with open(path, "rb") as file:
        check_size(os.fstat(file.fileno()).st_size)
        content = _read_all(file, MAX_BYTES)
    return _decompress(content) if content.startswith(_GZIP_MAGIC) else content


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"the content is larger than the limit of {MAX_BYTES} bytes")


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace the file in one step. On failure it is as it was, and nothing is left behind.

    A symbolic link is followed, and an existing file keeps its permissions.
    """
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".spherebound-{os.urandom(8).hex()}.tmp")
    try:
        mode = os.stat(target).st_mode if os.path.exists(target) else None
        if mode is not None and not stat.S_ISREG(mode):
            raise ValueError(f"cannot write {os.fspath(path)!r}: it is not a regular file")
        with open(temporary, "xb") as file:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        # Name the caller's file, not the temporary one.
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def _read_all(file: BufferedIOBase, plausible: int) -> bytes:
    chunks, size = [], 0
    # A large buffer for a small file would fragment the heap.
    while chunk := file.read(min(size + 2**16, 2**24)):
        size += len(chunk)
        check_size(size)
        if size > plausible:
            raise ValueError(
                f"the gzip data expands more than {_MOST_EXPANSION} times: unpack it yourself"
            )
        chunks.append(chunk)
    return b"".join(chunks)


def _decompress(content: bytes) -> bytes:
    import gzip
    import zlib

    plausible = max(_FREE_BYTES, _MOST_EXPANSION * len(content))
    try:
        return _read_all(gzip.GzipFile(fileobj=BytesIO(content)), plausible)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip data is damaged or truncated ({error})") from error
