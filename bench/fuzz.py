"""Fuzz a loader with atheris: python -m bench.fuzz TARGET [libFuzzer's flags].

A loader may raise ValueError, or MemoryError at the cap. Anything else is a find, and so is any
warning but that of a guess. libFuzzer leaves the input in the current folder.
"""

import bz2
import gzip
import io
import json
import lzma
import resource
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np
import scipy.sparse

# atheris keeps the result of each comparison of arrays, and hashing the problem makes many of them.
with atheris.instrument_imports(include=["spherebound"], exclude=["spherebound._model.functions"]):
    import spherebound as sb
    from bench.hunt import plans
    from spherebound._formats.catalog import FORMATS
    from spherebound._formats.kinds import KINDS
    from spherebound._formats.matrices.correlation import read_correlations
    from spherebound._proof.tree import check as _check  # noqa: F401
    from spherebound._search import checkpoint as _checkpoint

MEMORY_CAP = 3 * 2**30
SUFFIXES = (
    "txt",
    "csv",
    "sparse",
    "bq",
    "qubo",
    "clq",
    "mtx",
    "npy",
    "npz",
    "bc",
    "qplib",
    "lp",
    "qs",
    "graph",
)
TEXTS = (
    "3 2\n1 2 1.5\n2 3 -1\n",
    "3 3\n1 1 2\n1 2 1e3\n2 3 -1\n",
    "title\nfrom;to;weight\na;b;1,5\nb;c;2\n",
    ",a,b\na,1,50%\nb,,1\n",
    "c x\np qubo 0 2 1 1\n0 0 1\n0 1 2\n",
    "# vartype: SPIN\n0 0 1\n0 1 2\n",
    "c x\np edge 3 2\ne 1 2\ne 2 3\n",
    "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 2 2\n",
    "%%MatrixMarket matrix array real general\n2 2\n0\n1\n1\n0\n",
    "1\n1\n2\n3, -1\n1\n0 1 1 2 1\n1 1 1 3 0.5\n1 2 1 1 1\n",
    "x\nQBL\nminimize\n2\n1\n1\n2 1 4\n0\n1\n1 3\n0\n1\n1 1 1\n1e20\n0\n0\n1\n" + "0\n" * 9,
    "Minimize\n obj: x + [ 2 x * y ] / 2\nSubject To\n c: x + y >= 1\nBinary\n x y\nEnd\n",
    "# ObjectiveOffset 9\n2 3\n1 1 -5\n1 2 2\n2 2 -8\n",
    "% c\n4 4 11\n1 2 5 3 1\n1 1 5 3 1\n1 1 1 2 1 4 2\n1 3 2\n",
    "NAME x\nROWS\n N obj\n G c\nCOLUMNS\n x obj 1 c 1\n y c 1\nRHS\n r c 1\n"
    "BOUNDS\n BV b x\n BV b y\nQUADOBJ\n x y 2\nENDATA\n",
    "{('a', 'b'): 1.5, ('b', 'b'): -2}\n",
    '{"variable_type": "SPIN", "variable_labels": ["a", [1, 2]], "offset": 1, '
    '"linear_biases": [1, 2], "quadratic_biases": [3], "quadratic_head": [0], '
    '"quadratic_tail": [1]}',
)
PENTAGON = np.roll(np.eye(5), 1, 0) + np.roll(np.eye(5), -1, 0)
# Its optimum is 4.
SMALL = sb.Problem(-PENTAGON / 4, constant=2.5, constraints=[sb.Constraint(linear=[1] * 5, rhs=1)])
# Its search branches.
LARGE = sb.Problem(
    np.random.default_rng(0).integers(-9, 10, (20, 20)),
    constraints=[sb.Constraint(linear=np.arange(20) ** 2, sense="==", rhs=2)],
)


def reader_seeds(_: Path) -> list[bytes]:
    dense, sparse = io.BytesIO(), io.BytesIO()
    np.save(dense, PENTAGON)
    scipy.sparse.save_npz(sparse, scipy.sparse.csr_array(PENTAGON), compressed=False)
    first = TEXTS[0].encode()
    files = [*map(str.encode, TEXTS), dense.getvalue(), sparse.getvalue(), gzip.compress(first)]
    files += [TEXTS[2].encode("utf-16"), lzma.compress(first), bz2.compress(first)]
    return [bytes([k, 0, k % 2]) + file for file in files for k in range(len(SUFFIXES) + 1)]


def read(folder: Path, data: bytes) -> None:
    """The first three bytes choose the suffix or the correlation reader, `format` and `kind`."""
    suffix, form, kind = (data + bytes(3))[:3]
    choice = (*SUFFIXES, "sheet")[suffix % (len(SUFFIXES) + 1)]
    path = folder / f"input.{choice}"
    path.write_bytes(data[3:])
    warnings.filterwarnings("ignore", category=UserWarning)  # Until this input is done.
    if choice == "sheet":
        read_correlations(str(path))
        return
    formats, kinds = (None, *FORMATS), (None, *KINDS)
    sb.read(path, format=formats[form % len(formats)], kind=kinds[kind % len(kinds)])


def certificate_seeds(folder: Path) -> list[bytes]:
    seeds = []
    for alpha, cuts in ((0.0, True), (0.1, False)):
        certificate = sb.bound(SMALL, alpha, cuts=cuts, max_iter=200).certificate
        assert certificate is not None
        certificate.save(folder / "seed")
        seeds.append((folder / "seed").read_bytes())
    return seeds


def verify(folder: Path, data: bytes) -> None:
    (folder / "input").write_bytes(data)
    if not sb.verify(SMALL, sb.Certificate.load(folder / "input")) >= 4:
        raise AssertionError("a false bound was verified")


def checkpoint_seeds(folder: Path) -> list[bytes]:
    sb.solve(LARGE, node_limit=3, checkpoint=folder / "seed")
    return [(folder / "seed").read_bytes()]


def resume(folder: Path, data: bytes) -> None:
    with suppress(ValueError, TypeError, AttributeError, KeyError, RecursionError):
        # A new checksum lets a change through to the checks behind it.
        fields = json.loads(data)
        marks = {name: fields.pop(name) for name in ("format", "version", "sha256")}
        data = json.dumps(fields | marks | {"sha256": _checkpoint._digest(fields)}).encode()
    (folder / "input").write_bytes(data)
    sb.solve(LARGE, node_limit=1, threads=1, checkpoint=folder / "input")


def proof_seeds(folder: Path) -> list[bytes]:
    """Unpacked, so that changes reach the records."""
    seeds = []
    for kind in ("splitting", "frozen", "cuts"):
        with plans.following(plans.BARE | plans.KINDS[kind]):
            sb.solve(SMALL, proof=folder / "seed")
        seeds.append(gzip.decompress((folder / "seed").read_bytes()))
    return [*seeds, (folder / "seed").read_bytes()]


def verify_tree(folder: Path, data: bytes) -> None:
    (folder / "input").write_bytes(data)
    if not sb.verify(SMALL, sb.Proof.load(folder / "input")) >= 4:
        raise AssertionError("a false bound was verified")


TARGETS: dict[str, tuple[Callable[[Path], list[bytes]], Callable[[Path, bytes], None]]] = {
    "readers": (reader_seeds, read),
    "certificate": (certificate_seeds, verify),
    "proof": (proof_seeds, verify_tree),
    "checkpoint": (checkpoint_seeds, resume),
}


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"{__doc__}\nTARGET is one of {', '.join(TARGETS)}.")
    seeds, target = TARGETS[sys.argv[1]]
    folder = Path(tempfile.mkdtemp(prefix="spherebound-fuzz-"))
    corpus = folder / "corpus"
    corpus.mkdir()
    for k, seed in enumerate(seeds(folder)):
        (corpus / str(k)).write_bytes(seed)

    def run_one(data: bytes) -> None:
        with warnings.catch_warnings(action="error"), suppress(ValueError, MemoryError):
            target(folder, data)

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    flags = ["-max_total_time=600", "-timeout=30", "-rss_limit_mb=0", *sys.argv[2:]]
    atheris.Setup([sys.argv[0], *flags, str(corpus)], run_one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
