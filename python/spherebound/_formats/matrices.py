"""Files that hold a bare matrix: Matrix Market, NumPy's formats and spreadsheets."""

import io
import math
import re
import warnings
from typing import Any

import numpy as np

from spherebound._formats.model import Bare
from spherebound._formats.sheet import empty_triangle, parse_sheet
from spherebound._formats.text import FormatError, quote
from spherebound._formats.triples import check_variables, to_integer
from spherebound._io.files import check_size
from spherebound._model.arrays import as_matrix

NUMPY_MAGIC = (b"\x93NUMPY", b"PK\x03\x04")


def parse_matrix_market(text: str) -> Bare:
    from scipy.io import mmread

    size = re.search(r"^[ \t]*[^%\s].*", text, re.MULTILINE)
    if size is None or not text.lstrip().lower().startswith("%%matrixmarket"):
        raise FormatError(1, "expected '%%MatrixMarket' and then a line of sizes")
    number = text.count("\n", 0, size.start()) + 1
    counts = [to_integer(number, field, "a size") for field in size[0].split()]
    if len(counts) not in (2, 3) or counts[0] != counts[1]:
        raise FormatError(number, f"expected the sizes of a square matrix, not {quote(size[0])}")
    check_variables(counts[0], number)
    entries = counts[2] if len(counts) == 3 else counts[0] ** 2 // 2
    if entries > text.count("\n"):
        raise FormatError(
            number,
            "there are fewer lines than entries announced, so the file is probably truncated",
        )
    banner, _, rest = text.lstrip().partition("\n")
    # SciPy stops reading a number at the first character that does not belong to it.
    digits = "0-9" if "integer" in banner.lower() else "0-9.eE"
    if odd := re.compile(rf"[^-+{digits}\s]").search(text, size.end()):
        line = text.count("\n", 0, odd.start()) + 1
        raise FormatError(line, f"{quote(odd[0])} cannot be part of a number here")
    clean = f"%%MatrixMarket{banner[14:].lower()}\n{rest}\n".encode("ascii", "replace")
    try:
        return Bare(as_matrix(mmread(io.BytesIO(clean)), "the matrix"), is_edges=False)
    except (OverflowError, TypeError, IndexError, RuntimeError) as error:
        raise ValueError(str(error)) from None


def parse_numpy(content: bytes) -> Bare:
    try:
        with warnings.catch_warnings(action="ignore"):
            matrix = _array(content) if content.startswith(NUMPY_MAGIC[0]) else _archive(content)
        return Bare(as_matrix(matrix, "the matrix"), is_edges=False)
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # zipfile, NumPy and SciPy have a dozen kinds for a damaged file.
        raise ValueError(f"not a usable NumPy file: {error}") from None


def _archive(content: bytes) -> Any:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        arrays = {name: _array(archive.read(name)) for name in archive.namelist()}
    if "format.npy" in arrays and "shape.npy" in arrays:
        return _sparse(content)
    if len(arrays) != 1:
        raise ValueError(f"the archive must hold one matrix, not {len(arrays)} arrays")
    return arrays.popitem()[1]


def _array(content: bytes) -> Any:
    formats: Any = np.lib.format
    stream = io.BytesIO(content)
    old = formats.read_magic(stream) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(
        stream
    )
    if math.prod(shape) * dtype.itemsize > len(content) and not dtype.hasobject:
        raise ValueError(
            f"the header announces the shape {shape}, so the file is probably truncated"
        )
    return np.load(io.BytesIO(content), allow_pickle=False)


def _sparse(content: bytes) -> Any:
    from scipy.sparse import load_npz

    matrix: Any = load_npz(io.BytesIO(content))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def parse_spreadsheet(text: str) -> Bare:
    """The cells of an empty triangle or an empty diagonal are 0."""
    sheet = parse_sheet(text)
    missing = np.isnan(sheet.values)
    expected = np.eye(len(missing), dtype=bool) & missing.diagonal().all()
    if empty_triangle(sheet.values):
        upper = np.triu(np.ones_like(missing), 1)
        expected |= upper if missing[upper].all() else upper.T
    if (missing & ~expected).any():
        i, j = np.argwhere(missing & ~expected)[0]
        raise FormatError(sheet.lines[i], f"value {j + 1} of the row is missing: write 0 for none")
    return Bare(np.where(missing, 0, sheet.values), is_edges=False, labels=sheet.names)
