import warnings

import pytest

import spherebound as sb


@pytest.fixture
def read_quietly(tmp_path):
    """Reads a file with this content. A warning that the test does not expect is an error."""

    def read(content, name="a.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return sb.read(tmp_path / name, **options)

    with warnings.catch_warnings(action="error", category=UserWarning):
        yield read
