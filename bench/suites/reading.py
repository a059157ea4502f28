"""Reading a million terms in each kind of file, and how time and memory grow with the size."""

import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import spherebound as sb
from bench.isolation import isolated
from bench.options import Options
from bench.peers.job import peak_bytes
from bench.table import Table

Edges = list[tuple[int, int, int]]
DEGREE = 20


def _edges(count: int) -> tuple[int, Edges]:
    """Each vertex is joined to some that follow it around a ring. They count from 1."""
    n = count // DEGREE
    return n, [
        (i + 1, (i + k * k) % n + 1, 1 + (i + k) % 9)
        for i in range(n)
        for k in range(1, DEGREE + 1)
    ]


def _metis(n: int, edges: Edges) -> Iterable[str]:
    rows: list[list[str]] = [[] for _ in range(n)]
    for i, j, w in edges:
        rows[i - 1].append(f"{j} {w}")
        rows[j - 1].append(f"{i} {w}")
    return [f"{n} {len(edges)} 1", *map(" ".join, rows)]


def _binaries(n: int) -> list[str]:
    return ["Binary", *(f" x{i + 1}" for i in range(n)), "End"]


WRITERS: dict[str, Callable[[int, Edges], Iterable[str]]] = {
    "a.qs": lambda n, e: [f"{n} {len(e)}", *(f"{i} {j} {w}" for i, j, w in e)],
    "a.graph": _metis,
    "a.mtx": lambda n, e: [
        "%%MatrixMarket matrix coordinate real symmetric",
        f"{n} {n} {len(e)}",
        *(f"{max(i, j)} {min(i, j)} {w}" for i, j, w in e),
    ],
    "objective.lp": lambda n, e: [
        "Minimize\n obj: [",
        *(f" + {2 * w} x{i} * x{j}" for i, j, w in e),
        " ] / 2\nSubject To",
        *_binaries(n),
    ],
    "rows.lp": lambda n, e: [
        "Maximize\n obj: x1\nSubject To",
        *(f" c{k}: x{i} + x{j} <= 1" for k, (i, j, _) in enumerate(e[::2])),
        *_binaries(n),
    ],
    "a.mps": lambda n, e: [
        "NAME a\nROWS\n N obj\nCOLUMNS",
        *(f" x{i + 1} obj 1" for i in range(n)),
        "BOUNDS",
        *(f" BV b x{i + 1}" for i in range(n)),
        "QUADOBJ",
        *(f" x{i} x{j} {w}" for i, j, w in e),
        "ENDATA",
    ],
    "names.csv": lambda _, e: ["year,source,target,weight", *(f"1,v{i},v{j},{w}" for i, j, w in e)],
}


def _read(path: Path) -> tuple[float, float]:
    before, start = peak_bytes(), time.perf_counter()
    sb.read(path)
    return time.perf_counter() - start, peak_bytes() - before


def run(options: Options) -> Table:
    count = 100_000 if options.quick else 1_000_000
    table = Table(f"{count} terms", ["file", "s", "MB", "s per term over a quarter of the size"])
    sizes = _edges(count), _edges(count // 4)
    with tempfile.TemporaryDirectory() as folder:
        for name, writer in WRITERS.items():
            path, runs = Path(folder, name), []
            for size in sizes:
                path.write_text("\n".join(writer(*size)) + "\n")
                runs.append(isolated(_read, path))
            table.add(name, runs[0][0], runs[0][1] / 1e6, runs[0][0] / runs[1][0] / 4)
            table.at_most(f"seconds for {name}", 3, runs[0][0])
    return table
