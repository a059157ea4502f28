"""METIS's graphs: the header `n m [fmt [ncon]]`, then line i lists the neighbours of vertex i."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spherebound._formats.lists.weighted_pairs import Triples, check_variables
from spherebound._formats.parsed import Bare
from spherebound._formats.text import FormatError, quote
from spherebound._model.arrays import Entries

Integers = NDArray[np.int64]

# Lists of edges are named so too, so these suffixes only tip the balance.
SUFFIXES = (".graph", ".metis")
_FIRST_LINE = re.compile(r"^[ \t]*+[^%\s].*", re.MULTILINE)
_HEADER = re.compile(r"([0-9]{1,18})\s+([0-9]{1,18})(?:\s+(0*[01]{1,3})(?:\s+([0-9]{1,9}))?)?")
_COMMENT = re.compile(r"^[ \t]*+%.*", re.MULTILINE)
_NOT_AN_INTEGER = re.compile(r"(?<![^ \t\n])(?!-?[0-9]{1,15}(?![^ \t\n]))[^ \t\n]+")


class _Lines(NamedTuple):
    """Those after the header, without comments."""

    values: Integers
    counts: Integers  # Of each line's values.
    numbers: Integers  # In the file.


def is_metis(text: str, *, by_name: bool) -> bool:
    """Whether to read it so. `by_name` decides for a cycle, which is a list of edges too."""
    try:
        graph = parse_metis(text).matrix
    except FormatError:
        return False
    assert isinstance(graph, Entries)
    degrees = np.bincount(np.append(graph.rows, graph.cols), minlength=graph.n)
    return by_name or (len(graph.rows) > 0 and not (degrees == 2).all())


def parse_metis(text: str) -> Bare:
    first = _FIRST_LINE.search(text)
    if first is None:
        raise FormatError(1, "the file is empty")
    number = text.count("\n", 0, first.start()) + 1
    header = _HEADER.fullmatch(first[0].strip())
    if header is None:
        raise FormatError(number, f"expected 'n m [fmt [ncon]]', not {quote(first[0])}")
    n, m = int(header[1]), int(header[2])
    check_variables(n, number)
    has_size, has_weights, is_weighted = map(int, (header[3] or "").zfill(3)[-3:])
    skipped = has_size + has_weights * max(int(header[4] or 1), 1)

    lines = _vertex_lines(_split(text[first.end() + 1 :], number + 1), n, number)
    listed = lines.counts - skipped
    if (bad := np.flatnonzero((listed < 0) | (listed % (1 + is_weighted) != 0))).size:
        layout = f"{skipped} numbers for the vertex, then " * bool(skipped)
        layout += "each neighbour with its weight" if is_weighted else "its neighbours"
        raise FormatError(int(lines.numbers[bad[0]]), f"the header announces {layout}")
    owners = np.repeat(np.arange(1, len(listed) + 1), lines.counts)
    places = np.arange(len(owners)) - (np.cumsum(lines.counts) - lines.counts)[owners - 1] - skipped
    ends = np.flatnonzero((places >= 0) & (places % (1 + is_weighted) == 0))
    weights = lines.values[ends + 1].astype(np.float64) if is_weighted else np.ones(len(ends))
    vertices = owners[ends]
    arcs = Triples(
        vertices, lines.values[ends], weights, lambda k: int(lines.numbers[vertices[k] - 1])
    )
    arcs.check_range(1, n)
    _check_both_ends(arcs, n)
    if len(ends) != 2 * m:
        raise FormatError(number, f"the header announces {m} edges, and there are {len(ends) // 2}")
    once = arcs.i < arcs.j
    rows, cols, values = arcs.terms(1)
    return Bare(Entries(n, rows[once], cols[once], values[once]), is_edges=True, first=1)


def _split(body: str, first_number: int) -> _Lines:
    marked = _COMMENT.sub("%", body) if "%" in body else body
    plain = re.sub(r"(?m)^%$", " ", marked) if "%" in body else body
    if odd := _NOT_AN_INTEGER.search(plain):
        line = first_number + plain.count("\n", 0, odd.start())
        raise FormatError(line, f"expected an integer, not {quote(odd[0])}")
    data = np.frombuffer(f"\n{marked}\n".encode(), np.uint8)
    breaks = np.flatnonzero(data == ord("\n"))
    in_number = data >= ord("-")
    starts = np.flatnonzero(in_number[1:] & ~in_number[:-1]) + 1
    counts = np.diff(np.searchsorted(starts, breaks))
    kept = np.flatnonzero(data[breaks[:-1] + 1] != ord("%"))
    values = np.fromstring(plain, np.int64, sep=" ") if len(starts) else starts
    return _Lines(values, counts[kept], kept + first_number)


def _vertex_lines(lines: _Lines, n: int, header_line: int) -> _Lines:
    """An editor may add empty lines at the end, or drop those of the last, isolated vertices."""
    used = np.flatnonzero(lines.counts)
    if used.size and used[-1] >= n:
        line = int(lines.numbers[used[np.searchsorted(used, n)]])
        raise FormatError(line, f"more lines than the {n} vertices that the header announces")
    # A lost line of any other vertex shows as an edge that has one end only.
    count = int(used[-1]) + 1 if used.size else 0
    if count < n and lines.values.size and 2 * len(lines.counts) < n:
        raise FormatError(
            int(lines.numbers[count - 1]) if count else header_line,
            f"the file ends after {count} of {n} vertices, so it is probably truncated",
        )
    return _Lines(lines.values, lines.counts[:count], lines.numbers[:count])


def _check_both_ends(arcs: Triples, n: int) -> None:
    def refuse(k: int, cause: str) -> FormatError:
        return FormatError(arcs.line(k), f"vertex {arcs.i[k]} lists {arcs.j[k]}{cause}")

    for k in np.flatnonzero(arcs.i == arcs.j)[:1].tolist():
        raise refuse(k, ", which is itself")
    keys, mirrors = arcs.i * (n + 1) + arcs.j, arcs.j * (n + 1) + arcs.i
    order = np.argsort(keys, kind="stable")
    for k in order[1:][np.diff(keys[order]) == 0][:1].tolist():
        raise refuse(k, " twice")
    twins = order[np.searchsorted(keys[order], mirrors).clip(max=len(keys) - 1)]
    for k in np.flatnonzero(keys[twins] != mirrors)[:1].tolist():
        raise refuse(k, ", which does not list it in turn: the file may be truncated")
    for k in np.flatnonzero(arcs.weights[twins] != arcs.weights)[:1].tolist():
        raise refuse(k, f" with another weight than line {arcs.line(int(twins[k]))} does")
