import os
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

from spherebound._native import scipy_lapack

pytest.register_assert_rewrite("support")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances that SPHEREBOUND_DATA names."""
    folder = os.environ.get("SPHEREBOUND_DATA")
    if not folder:
        pytest.skip("SPHEREBOUND_DATA is not set")
    if not Path(folder).is_dir():
        pytest.fail(f"SPHEREBOUND_DATA is not a folder: {folder}")
    return Path(folder)


@pytest.fixture(params=[True, False], ids=["lapack", "eigen"])
def lapack(request, monkeypatch):
    """Run the test with LAPACK, then without it."""
    monkeypatch.setattr(scipy_lapack, "enabled", request.param)
    return request.param


@pytest.fixture(scope="session", autouse=True)
def _one_numpy_thread():
    """At these sizes, BLAS threads only slow the reference down, here and in child processes."""
    with threadpool_limits(1), pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        yield
