"""Each format has its own convention, and what is ambiguous or damaged is refused."""

import gzip
import io

import numpy as np
import pytest
import scipy.sparse

import spherebound as sb
from spherebound._io import files as _files
from support import all_points


def qubo(x):
    return 3 * x[0] - 2 * x[2] + 4 * x[0] * x[1] - 5 * x[1] * x[2]


def cut(x):
    return 1.5 * (x[0] != x[1]) - 2 * (x[1] != x[2]) + (x[2] != x[3])


WEIGHTS = np.array([[0, 1.5, 0, 0], [1.5, 0, -2, 0], [0, -2, 0, 1], [0, 0, 1, 0]])
QPLIB = (
    "name\nQBL\nminimize\n3 # n\n1\n2\n2 1 8\n3 2 -10\n0\n2\n1 3\n3 -2\n0\n2\n1 1 1\n1 2 1\n"
    "1.79769313486232E+308\n-1.79769313486232E+308\n0\n1\n0\n0\n0\n0\n0\n0\n0\n0\n0\n"
)
BC = "; note\n-1 = min\n1\n2\n{4, -1}\n1\n0 1 1 4 1.5\n0 1 3 3 -2\n0 1 1 2 2\n0 1 2 3 -2.5\n"
BC += "1 1 1 4 0.5\n1 1 2 4 0.5\n1 2 1 1 1\n"


@pytest.fixture
def read(tmp_path):
    def read(name, content, **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return sb.read(path, **options)

    return read


def saved(save, matrix):
    buffer = io.BytesIO()
    save(buffer, matrix)
    return buffer.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("name", "text", "format", "sense"),
    [
        ("a.sparse", "3 4\n1 1 3\n1 2 2\n2 3 -2.5\n3 3 -2\n", None, "min"),
        ("a.BQ", "3 4\n1 1 3\n1 2 4\n2 3 -5\n3 3 -2\n", None, "min"),
        ("a.txt", "# note\n3 4\n1 1 3\n1 2 2\n2 3 -2.5\n3 3 -2\n", "mqlib-qubo", "max"),
        ("a", "c note\nP QUBO 0 3 2 2\n0 0 3\n2 2 -2\nc\n0 1 4\n1 2 -5\n", None, "min"),
        ("a.qubo", "0 0 3\n2 2 -2\n1 0 4\n1 2 -5\n", None, "min"),
        ("a", QPLIB, None, "min"),
        ("a", BC, None, "min"),
    ],
    ids=range(7),
)
def test_one_qubo_in_each_format(read, name, text, format, sense, encoding):
    problem = read(name, text.replace("\n", "\r\n").encode(encoding), format=format)
    assert (problem.n, problem.sense, problem.domain) == (3, sense, "binary")
    constrained = text in (QPLIB, BC)
    for x in all_points(3, "binary"):
        assert problem.evaluate(x) == qubo(x)
        assert problem.is_feasible(x) == (not constrained or x[0] + x[1] <= 1)


def test_spins_in_coo(read):
    problem = read("a", "# vartype=SPIN\n0 0 3\n2 2 -2\n1 0 4\n1 2 -5\n")
    assert all(problem.evaluate(x) == qubo(x) for x in all_points(3))


NUMBERS = (0, 1, 2, 3)
NAMES = ("a", "é", "c", "d")
GRAPHS = {
    "title": ("My graph\n4 3\n1 2 1.5\n2 3 -2\n3 4 1\n", NUMBERS),
    "padded header": ("4;3;\n1;2;1,5\n2;3;-2\n3;4;1\n;;\n", NUMBERS),
    "decimal comma": ("4 3\n1 2 1,5\n2 3 -2\n3 4 1\n", NUMBERS),
    "dimacs": ("c x\np edge 4 3\ne 1 2 1.5\nE 2 3 -2\ne 3 4 1\n", NUMBERS),
    "mtx": (
        "%%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 1.5\n3 2 -2\n4 3 1\n",
        NUMBERS,
    ),
    "plain": ("from,to,weight\n10,20,1.5\n20,30,-2\n40,30,1\n", (10, 20, 30, 40)),
    "networkx": ("a é {'weight': 1.5}\né c {'weight': -2}\nc d {}\n", NAMES),
    "code page": ("a;é;1,5\né;c;-2\nc;d;1\n".encode("cp1252"), NAMES),
}
MATRICES = {
    "csv": ("0,1.5,0,0\n1.5,0,-2,0\n0,-2,0,1\n0,0,1,0\n", NUMBERS),
    "names": ("Title;;\n;a;é;c;d\na;0;1,5;0;0\né;1,5;0;-2;0\nc;0;-2;0;1\nd;0;0;1;0\n", NAMES),
    "triangle": ("a\té\tc\td\n0\n150%\t0\n0\t-2\t0\n0\t0\t1\t0\n", NAMES),
    "numbered": (",0,1,2,3\n0,0,1.5,0,0\n1,0,0,-2,0\n2,0,0,0,1\n3,0,0,0,0\n", tuple("0123")),
    "npy": (saved(np.save, WEIGHTS), NUMBERS),
    "npz": (saved(np.savez, WEIGHTS), NUMBERS),
    "sparse npz": (saved(scipy.sparse.save_npz, scipy.sparse.csr_array(WEIGHTS)), NUMBERS),
}


@pytest.mark.parametrize("case", [*GRAPHS, *MATRICES])
@pytest.mark.filterwarnings("ignore::UnicodeWarning")
def test_one_graph_in_each_format(read, case):
    content, labels = (GRAPHS | MATRICES)[case]
    problem = read("a", content, kind="maxcut" if case in MATRICES else None)
    assert problem.labels == labels
    assert all(problem.evaluate(x) == cut(x) for x in all_points(4))


def test_kinds(read):
    graph = "p edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n"
    assert read("a.col", graph).evaluate([1, -1, 1]) == 2
    clique = read("a.clq.gz", gzip.compress(graph.encode()))
    assert (clique.is_feasible([1, 1, 0]), clique.is_feasible([1, 0, 1])) == (True, False)
    for kind, sense, domain in [("qubo", "min", "binary"), ("spin", "max", "spin")]:
        problem = read("a.csv", MATRICES["csv"][0], kind=kind)
        assert (problem.sense, problem.domain, problem.evaluate([1] * 4)) == (sense, domain, 1)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", MATRICES["csv"][0], "'maxcut', 'clique'.*'qubo', 'spin'"),
        ("a.csv", "1,2,5\n2,3,5\n1,3,5\n", "line 1: .*'matrix' or 'plain'"),
        ("a", "5 2\n1 2\n3 4\n", "line 1: .*'edgelist' or 'plain'"),
        ("a", "3 9\n1 2\n2 3\n", "line 3: .*truncated"),
        ("a", "3;2\n1;2;1,500\n2;3;1\n", "line 2: .*decimals or thousands"),
        ("a", "3;2\n1;2;1,5\n2;3;1.5\n", "line 3: .*different decimal marks"),
        ("a", "1 2 1\n2 3 1\n3 l 1\n4 5 1\n", "line 3: .*integer, not 'l'"),
        ("a", ",a,b,c,d\nb,0,1,1,1\na,1,0,1,1\nc,1,1,0,1\nd,1,1,1,0\n", "line 2: .*same order"),
        ("a", "0,1,1,1\n1,0,,1\n1,1,0,1\n1,1,1,0\n", "line 2: value 3 .* missing"),
        ("a", "0,1,1,1\n1,0,1,1\n1,1,0,1\n", "line 1: .*not square"),
        ("a", "from,to,weight\nAnn,Bob,n/a\nBob,Cy,1\nCy,Ann,2\n", "line 2: .*not 'n/a'"),
        ("a", "Ann,Bob,1\nBob,Cy,1\nCy,ANN,2\nCy,Di,2\nDi,Ed,2\n", "line 3: .*may be one vertex"),
        ("a", "p edge 3 2\ne 1 2\n", "line 2: .*truncated"),
        ("a", "p edge 3 1\nn 1 5\ne 1 2\n", "line 2: expected an edge"),
        ("a", "p edge 99999999999 0\n", "line 1: .*limit"),
        ("a.clq", "p edge 99999999 0\n", "may have 10000 vertices"),
        ("a", "p qubo 0 2 1 0\n2 2 1\n", "line 2: variable 2 is out of range"),
        ("a", "%%MatrixMarket matrix array real general\n99999 99999\n1\n", "line 3: .*truncated"),
        ("a", GRAPHS["mtx"][0].replace("1.5", "1,5"), "line 3: ','"),
        ("a", MATRICES["npy"][0].replace(b"(4, 4), }  ", b"(99, 99), }"), "truncated"),
        ("a", QPLIB[:-4], "line 27: .*truncated"),
        ("a", QPLIB.replace("QBL", "QCL"), "line 2: .*not discrete"),
        ("a", BC.removesuffix("1 2 1 1 1\n"), "line 12: .*truncated"),
        ("a", BC.replace("0 1 3 3", "0 1 3 5"), "line 8: an index is out of range"),
        ("a.npy", b"\x93NUMPY\1\0\3\0{(\n", "not a usable NumPy file"),
    ],
    ids=range(25),
)
def test_refusals(read, name, content, message):
    with pytest.raises(ValueError, match=message):
        read(name, content)


def test_a_qubo_needs_its_convention_and_takes_no_other_kind(read):
    with pytest.raises(ValueError, match="twice or once"):
        read("a.txt", "2 1\n1 2 1\n", kind="qubo")
    with pytest.raises(ValueError, match="takes no kind"):
        read("a.bq", "2 1\n1 2 1\n", kind="maxcut")


def test_packed_content_is_limited(read, monkeypatch):
    monkeypatch.setattr(_files, "MAX_BYTES", 10_000)
    with pytest.raises(ValueError, match="larger than the limit"):
        read("a.gz", gzip.compress(b"3 0\n" + b"\n" * 20_000))


def test_a_gzip_bomb_is_refused_before_it_is_unpacked(tmp_path):
    path = tmp_path / "bomb.txt.gz"
    path.write_bytes(gzip.compress(b"0" * 2**24) * 5)
    with pytest.raises(ValueError, match="expands more than 200 times"):
        sb.read(path)
