"""NumPy's `.npy` and `.npz` files, and SciPy's sparse `.npz`."""

import io
import math
import warnings
from typing import Any

import numpy as np

from spherebound._formats import zip_archives
from spherebound._io.files import check_size
from spherebound._model.arrays import Reals, as_reals, is_sparse

MAGICS = (b"\x93NUMPY", zip_archives.MAGIC)


def load_array(content: bytes) -> Any:
    """An array of real numbers, dense or sparse, of any shape."""
    try:
        with warnings.catch_warnings(action="ignore"):
            array = _array(content) if content.startswith(MAGICS[0]) else _archive(content)
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # zipfile, NumPy and SciPy have a dozen kinds for a damaged file.
        raise ValueError(f"not a usable NumPy file: {error}") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"the array must hold real numbers, not {array.dtype.name}")
    return array


def load_dense(content: bytes) -> Reals:
    array = load_array(content)
    if is_sparse(array):
        check_size(8 * math.prod(array.shape))
        array = array.toarray()
    return as_reals(array, "the array")


def _archive(content: bytes) -> Any:
    with zip_archives.open_archive(content) as archive:
        check_size(zip_archives.unpacked_size(archive))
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
    stream.seek(0)
    array = np.load(stream, allow_pickle=False)
    if stream.read(1):
        raise ValueError("there is more data after the array: save one matrix in a file")
    return array


def _sparse(content: bytes) -> Any:
    from scipy.sparse import load_npz

    matrix: Any = load_npz(io.BytesIO(content))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix
