"""Writes a file whole or not at all."""

import os
import stat
from contextlib import suppress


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
