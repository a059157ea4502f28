"""The heuristics of MQLib (github.com/MQLib/MQLib). Their clock starts after the file is read."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench.peers.process import run_capped

# Its best on large dense problems.
HEURISTIC = "PALUBECKIS2004bMST2"


def best_values(
    program: Path, matrix: NDArray[np.int64], is_cut: bool, *limits: float
) -> list[float]:
    """After each number of seconds: the weight of a cut, or x'(matrix)x for a binary x."""
    rows, cols = np.nonzero(np.triu(matrix))
    entries = zip(
        (rows + 1).tolist(), (cols + 1).tolist(), matrix[rows, cols].tolist(), strict=True
    )
    text = f"{len(matrix)} {len(rows)}\n" + "".join(f"{i} {j} {w}\n" for i, j, w in entries)
    command = [str(program), "-fM" if is_cut else "-fQ", "problem", "-h", HEURISTIC, "-nv"]
    done = run_capped([*command, "-r", str(max(limits)), "-s", "1"], {"problem": text}, 600)
    if done is None:
        raise RuntimeError(f"{program} did not end")
    history = done[1].partition("[")[2].partition("]")[0].split(";")
    found = [tuple(map(float, entry.split(":"))) for entry in history]
    return [max(value for value, seconds in found if seconds <= limit) for limit in limits]
