"""The edge lists of Gset, rudy and Biq Mac: `n m`, then m lines `i j w`, 1-based."""

import math
import re

import numpy as np

from spherebound._arrays import MAX_VARIABLES, Entries
from spherebound._formats.text import FormatError, content_lines, quote

# Stricter than `int` and `float`, which take "1_0", "nan" and the digits of other scripts.
_INTEGER = r"[+-]?[0-9]{1,30}"
_REAL = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_HEADER = re.compile(r"([0-9]{1,30})\s+([0-9]{1,30})")
_EDGE = re.compile(rf"({_INTEGER})\s+({_INTEGER})\s+({_REAL})")


def parse_edgelist(text: str, *, allow_loops: bool) -> Entries:
    """The edges, with vertices counted from 0."""
    lines = content_lines(text)
    first = next(lines, None)
    if first is None:
        raise FormatError(1, "the file is empty: expected the header 'n m'")
    number, header = first
    n, m = _parse_header(number, header)

    line_of_edge: dict[tuple[int, int], int] = {}
    weights: list[float] = []
    for number, line in lines:
        i, j, weight = _parse_edge(number, line, n)
        if len(weights) == m:
            raise FormatError(number, f"more edges than the {m} that the header announces")
        if i == j and not allow_loops:
            raise FormatError(
                number,
                f"vertex {i} is joined to itself, so this is probably a QUBO and not a graph; "
                "to read it as a graph and ignore loops, set the kind to 'maxcut'",
            )
        earlier = line_of_edge.setdefault((i, j) if i < j else (j, i), number)
        if earlier != number:
            raise FormatError(
                number, f"the edge {i} {j} is also on line {earlier}: list each edge once"
            )
        weights.append(weight)
    if len(weights) < m:
        raise FormatError(
            number,
            f"the file ends after {len(weights)} of the {m} edges that the header announces, "
            "so it is probably truncated",
        )
    ends = np.array(list(line_of_edge), dtype=np.int32).reshape(m, 2) - 1
    return Entries(n, ends[:, 0], ends[:, 1], np.array(weights, dtype=np.float64))


def _parse_header(number: int, line: str) -> tuple[int, int]:
    match = _HEADER.fullmatch(line)
    if match is None:
        raise FormatError(
            number,
            f"expected the header 'n m', the counts of vertices and edges, not {quote(line)}",
        )
    n, m = map(int, match.groups())
    if n > MAX_VARIABLES:
        raise FormatError(number, f"{n} vertices are more than the limit of {MAX_VARIABLES}")
    return n, m


def _parse_edge(number: int, line: str, n: int) -> tuple[int, int, float]:
    match = _EDGE.fullmatch(line)
    if match is None:
        raise FormatError(number, _diagnose(line))
    i, j, weight = int(match[1]), int(match[2]), float(match[3])
    if not (1 <= i <= n and 1 <= j <= n):
        vertex = j if 1 <= i <= n else i
        raise FormatError(number, f"vertex {vertex} is out of range: vertices run from 1 to {n}")
    if not math.isfinite(weight):
        raise FormatError(number, f"the weight {quote(match[3])} is too large for float64")
    return i, j, weight


def _diagnose(line: str) -> str:
    fields = line.split()
    if len(fields) != 3:
        return f"expected an edge 'i j w', two vertices and a weight, not {quote(line)}"
    for field in fields[:2]:
        if not re.fullmatch(_INTEGER, field):
            return f"a vertex must be an integer, not {quote(field)}"
    return f"a weight must be a finite number, not {quote(fields[2])}"
