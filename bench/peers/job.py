"""One timed call of whichever spherebound this Python has: a job in, a result out, both as JSON.

Unless a proof is asked for, it uses only what every release has. It needs nothing else of `bench`.
"""

import json
import runpy
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

import spherebound as sb


def load(source: dict[str, Any]) -> Any:
    """From a file, from a function in a file of models, or from a matrix of weights."""
    if "file" in source:
        return sb.read(source["file"])
    if "weights" in source:
        make = getattr(sb.Problem, source["make"])
        return make(scipy.sparse.load_npz(source["weights"]))
    if "standard" in source:
        return runpy.run_path(str(source["standard"]))["STANDARD"][source["name"]](*source["seed"])
    make = runpy.run_path(str(source["models"]))[source["make"]]
    return make(*source["arguments"], **source["settings"])


def peak_bytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, ru_maxrss starts from the peak of the parent.
        return 1024 * float(status.read_text().partition("VmHWM:")[2].split()[0])
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024)


def run(job: dict[str, Any]) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    sb.bound(np.ones((200, 200)), 1.0, threads=1, max_iter=1)  # Loads LAPACK.
    problem = load(job["source"])
    start = time.perf_counter()
    found = getattr(sb, job["call"])(problem, threads=1, **job["options"])
    seconds = time.perf_counter() - start
    result = {"status": str(found.status), "seconds": seconds, "peak": peak_bytes()}
    if "proof" in job["options"]:
        path, start = job["options"]["proof"], time.perf_counter()
        result["verified"] = sb.verify(problem, sb.Proof.load(path))
        result |= {"checking": time.perf_counter() - start, "size": Path(path).stat().st_size}
    if job["call"] == "solve":
        return result | {"value": found.value, "bound": found.bound, "nodes": found.nodes}
    return result | {"bound": found.value, "certified": found.certified}


if __name__ == "__main__":
    try:
        print(json.dumps(run(json.loads(sys.argv[1]))))
    except (MemoryError, ValueError) as error:
        print(json.dumps({"status": type(error).__name__}))
