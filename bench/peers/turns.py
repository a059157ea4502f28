"""Short calls of whichever spherebound this Python has, one for each line of the standard input.

A line is a job as JSON, and the answer is the processor seconds of its call. It needs only job.py.
"""

import json
import runpy
import sys
import time
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import spherebound as sb


@cache
def _load(source: str) -> Any:
    fields = json.loads(source)
    if "shape" not in fields:
        return runpy.run_path(str(Path(__file__).with_name("job.py")))["load"](fields)
    upper = np.triu(np.random.default_rng(0).uniform(-1, 1, fields["shape"]), 1)
    return upper + np.swapaxes(upper, -1, -2) + np.eye(upper.shape[-1])


def main() -> None:
    warnings.simplefilter("ignore")
    sb.bound(np.ones((200, 200)), 1.0, threads=1, max_iter=1)  # Loads LAPACK.
    for line in sys.stdin:
        source, call, options = json.loads(line)
        given = _load(json.dumps(source))
        start = time.process_time()
        getattr(sb, call)(given, threads=1, **options)
        print(time.process_time() - start, flush=True)


if __name__ == "__main__":
    main()
