"""Opens the zip archives that NumPy and spreadsheets save, if they are whole."""

import io
import zipfile
import zlib

MAGIC = b"PK\x03\x04"
_END_MAGIC, _END_SIZE = b"PK\x05\x06", 22


def open_archive(content: bytes) -> zipfile.ZipFile:
    """`zipfile` alone passes over what stands before and after the last archive in a file."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError) as error:
        raise _damaged(error) from None
    members = archive.infolist()
    end = content.rfind(_END_MAGIC) + _END_SIZE + len(archive.comment)
    if min((member.header_offset for member in members), default=1) or content[end:].strip(b"\0"):
        raise _damaged("the file holds more than one archive, or data after it")
    if len(set(archive.namelist())) < len(members):
        raise _damaged("two members have the same name")
    # The other methods are unpacked without a limit on their size.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ValueError("the zip archive is packed by an unusual method: save the file again")
    return archive


def unpacked_size(archive: zipfile.ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def check_members(archive: zipfile.ZipFile) -> None:
    """Tests each checksum, which a reader that stops before a member's end would miss."""
    try:
        name = archive.testzip()
    except (zlib.error, EOFError, RuntimeError) as error:
        raise _damaged(error) from None
    if name is not None:
        raise _damaged(f"in {name!r:.60}")


def _damaged(cause: object) -> ValueError:
    return ValueError(f"the zip data is damaged or truncated ({cause})")
