"""Files that hold a bare matrix: NumPy's formats and spreadsheets."""

import io
import math
import warnings
from typing import Any

import numpy as np

from spherebound._formats.matrices.layout import empty_triangle, parse_sheet
from spherebound._formats.parsed import Bare
from spherebound._formats.text import FormatError, quote
from spherebound._io.files import check_size
from spherebound._model.arrays import as_matrix

NUMPY_MAGIC = (b"\x93NUMPY", b"PK\x03\x04")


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
    seen = set()
    for line, name in zip(sheet.lines, sheet.names or (), strict=False):
        if name in seen:
            raise FormatError(line, f"the name {quote(name)} is used twice")
        seen.add(name)
    missing = np.isnan(sheet.values)
    expected = np.eye(len(missing), dtype=bool) & missing.diagonal().all()
    if empty_triangle(sheet.values):
        upper = np.triu(np.ones_like(missing), 1)
        expected |= upper if missing[upper].all() else upper.T
    if (missing & ~expected).any():
        i, j = np.argwhere(missing & ~expected)[0]
        raise FormatError(sheet.lines[i], f"value {j + 1} of the row is missing: write 0 for none")
    return Bare(np.where(missing, 0, sheet.values), is_edges=False, labels=sheet.names)
