"""`corr_nearest` of statsmodels: alternating projections, with no tolerance to set."""

import importlib
import time
import warnings

import numpy as np

from bench.instances import Matrix
from bench.options import UnavailableError


def solve(a: Matrix, rounds: int) -> tuple[float, Matrix]:
    """Seconds and the matrix, after at most `rounds` times n iterations; its default is 100."""
    try:
        tools = importlib.import_module("statsmodels.stats.correlation_tools")
    except ImportError as error:
        raise UnavailableError("statsmodels is not installed") from error
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It warns whenever it uses all its iterations.
        start = time.perf_counter()
        x = tools.corr_nearest(a, n_fact=rounds)
        return time.perf_counter() - start, np.asarray(x)
