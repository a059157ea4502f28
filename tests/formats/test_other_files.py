"""qs, METIS and dimod's files; offsets, packing, encodings, and files that no reader takes."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import re
import tracemalloc
import zipfile

import dimod
import numpy as np
import pytest

import spherebound as sb
from spherebound._cli import main
from spherebound._io import files
from support import all_points, random_graph

QS = "# made by hand\n# ObjectiveOffset 9\n2 3\n1 1 -5\n1 2 2\n2 2 -7\n"
PACKERS = {"gz": gzip.compress, "xz": lzma.compress, "bz2": bz2.compress}


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="a", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return sb.read(tmp_path / name, **options)

    return write_and_read


def values(problem):
    return [problem.evaluate(x) for x in all_points(problem.n, problem.domain)]


@pytest.mark.parametrize("name", ["a.qs", "a.txt", "a.sparse"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_qs(read, name, ending):
    problem = read(QS.replace("\n", ending), name)
    assert (problem.sense, values(problem)) == ("min", [9, 2, 4, 1])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("c scale : 2.0\nc offset : 5\np qubo 0 2 2 1\n0 0 -1\n1 1 -3\n0 1 2\n", {}, [10, 4, 8, 6]),
        ("p qubo 0 1 1 0\n0 0 1\nc scale=-0.5\n", {}, [0, -0.5]),
        ("# vartype=SPIN\n# offset: 1e1\n0 0 2\n", {}, [8, 12]),
        ("# offset -1\n1 1\n1 1 3\n", {"format": "mqlib-qubo"}, [-1, 2]),
        ("# constant = 4\na b 2\n", {"kind": "qubo"}, [4, 4, 4, 6]),
        ("c scale of the problem: 3\nc offset is 2\np qubo 0 1 1 0\n0 0 1\n", {}, [0, 1]),
        ("c scale 16\np edge 2 1\ne 1 2\n", {}, [0, 1, 1, 0]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*'c scale of the problem")
def test_offsets_and_scales(read, text, options, expected):
    assert values(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("comments", "message"),
    [
        ("# ObjectiveOffset nine\n", "line 1: the offset must be a number"),
        ("#\n# offset: 1,5\n", "line 2: .*decimals with a point"),
        ("# ObjectiveOffset 1\n# offset: 2\n", "line 2: the offset is given twice"),
        ("# scale: inf\n", "line 1: the scale must be finite"),
    ],
)
def test_a_bad_offset_is_not_dropped(read, comments, message):
    with pytest.raises(ValueError, match=message):
        read(comments + "1 1\n1 1 3\n", "a.qs")


def metis_text(weights, fmt, ncon=1):
    sizes, vertex_weights, edge_weights = map(int, fmt.zfill(3))
    lines = [
        "% a comment",
        f"{len(weights)} {np.count_nonzero(weights) // 2} {fmt}" + f" {ncon}" * (ncon > 1),
    ]
    for row in weights.astype(int):
        neighbours = [f"{j + 1}" + f" {row[j]}" * edge_weights for j in np.flatnonzero(row)]
        lines.append(" ".join(["7"] * (sizes + vertex_weights * ncon) + neighbours))
    lines.insert(4, "% another")
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("name", ["a.graph", "a.txt"])
@pytest.mark.parametrize(
    ("fmt", "ncon"), [("", 1), ("0", 1), ("1", 1), ("010", 1), ("11", 3), ("111", 2), ("100", 1)]
)
def test_metis(read, name, fmt, ncon):
    rng = np.random.default_rng(0)
    weights = random_graph(rng, 8, 0.6)
    weights[[0, 3, 7]] = weights[:, [0, 3, 7]] = 0
    if fmt.endswith("1"):
        weights *= np.add.outer(np.arange(8), np.arange(8))
    text = metis_text(weights, fmt, ncon)
    for variant in (
        text,
        text.replace("\n", " \r\n"),
        text.rstrip(),
        text.replace(" ", "\t") + "\n\n",
    ):
        assert values(read(variant, name)) == values(sb.Problem.maxcut(weights))


def test_a_cycle_is_metis_by_its_name_alone(read):
    text = "5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n"
    x = [1, -1, 1, -1, 1]
    assert read(text, "a.graph").evaluate(x) == read(text, format="metis").evaluate(x) == 4
    assert read(text, "a.txt").evaluate(x) == 2
    assert values(read("3 2\n1 2 4\n2 3 1\n", "a.graph")) == [0, 1, 5, 4, 4, 5, 1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 4\n2 3\n1 3\n1 2 4\n", "line 4: .*vertex 3 lists 4, which does not list it"),
        ("4 5\n2 3\n1 3\n1 2 4\n3\n", "line 1: .*announces 5 edges, and there are 4"),
        ("2 1\n2\n1\n1\n", "line 4: .*more lines than the 2"),
        ("2 1\n%\n2 2\n1\n", "line 3: .*lists 2 twice"),
        ("2 1\n1 2\n1\n", "line 2: .*itself"),
        ("2 1\n3\n1\n", "line 2: .*vertex 3 is out of range"),
        ("2 1 1\n2 5\n1 6\n", "line 2: .*another weight than line 3"),
        ("2 1 1\n2 5\n1\n", "line 3: .*each neighbour with its weight"),
        ("2 1\n2.5\n1\n", "line 2: .*expected an integer, not '2.5'"),
        ("2 1 2\n2\n1\n", "line 1: .*expected 'n m"),
    ],
)
def test_metis_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, format="metis")


def test_a_damaged_metis_file_is_refused_in_little_memory(read):
    n = 6000
    rows = [
        f"{k % n + 1} {(k - 2) % n + 1}" + f" {(k + n // 2 - 1) % n + 1} 1 2"
        for k in range(1, n + 1)
    ]
    tracemalloc.start()
    with pytest.raises(ValueError, match="METIS"):
        read("\n".join([f"{n} {2 * n}", *rows]), "a.graph")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
@pytest.mark.parametrize("form", ["file", "json"])
def test_a_binary_quadratic_model(read, vartype, form):
    bqm = dimod.BQM({"b": 1.5, ("x", 2): -2, 0: 3}, {("b", 0): 4, (0, ("x", 2)): -0.25}, 7, vartype)
    problem = read(bqm.to_file().read() if form == "file" else json.dumps(bqm.to_serializable()))
    assert set(problem.labels) == set(bqm.variables)
    points = all_points(3, problem.domain)
    assert values(problem) == bqm.energies((points, problem.labels)).tolist()


def test_a_constrained_quadratic_model(read):
    x, y, z = dimod.Binaries("xyz")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(2 * x * y - 3 * z + x + 1)
    cqm.add_constraint(x + y + z - x * z >= 2)
    problem = read(cqm.to_file().read())
    for point in all_points(3, "binary"):
        sample = dict(zip(problem.labels, point, strict=True))
        assert problem.evaluate(point) == cqm.objective.energy(sample)
        assert problem.is_feasible(point) == cqm.check_feasible(sample)
    cqm.add_variable("INTEGER", "k")
    with pytest.raises(ValueError, match="'k' is an integer with no upper bound"):
        read(cqm.to_file().read())


def test_damaged_dimod_files(read):
    bqm = dimod.generators.ran_r(1, 4, seed=0)
    content = bqm.to_file().read()
    with pytest.raises(ValueError, match="damaged or truncated"):
        read(content[: len(content) // 2])
    fields = bqm.to_serializable()
    for change in (
        {"quadratic_head": [9] * 6},
        {"linear_biases": [1]},
        {"offset": None},
        {"variable_labels": [0] * 4},
    ):
        with pytest.raises(ValueError, match=r"must|missing|twice"):
            read(json.dumps(fields | change))
    with pytest.raises(ValueError, match="line 1: the JSON is damaged"):
        read(json.dumps(fields)[:-9])


@pytest.mark.parametrize("suffix", PACKERS)
def test_packing(read, monkeypatch, suffix):
    packed = PACKERS[suffix](QS.replace("# ObjectiveOffset 9\n", "").encode())
    assert values(read(packed, f"a.qs.{suffix}")) == [0, -7, -5, -8]
    for damaged in (packed[:-9], packed[:20] + bytes(8) + packed[28:]):
        with pytest.raises(ValueError, match="damaged or truncated"):
            read(damaged)
    monkeypatch.setattr(files, "_FREE_BYTES", 10_000)
    with pytest.raises(ValueError, match="expands more than 200 times"):
        read(PACKERS[suffix](b" " * 10**7))


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Иван"), ("gbk", "北京"), ("shift_jis", "東京")]
)
def test_encodings(read, tmp_path, capsys, encoding, name):
    content = f"from,to,weight\n{name},Bob,2\nBob,Cy,3\n".encode(encoding)
    assert read(content, encoding=encoding).labels == (name, "Bob", "Cy")
    with pytest.warns(UnicodeWarning, match="Windows-1252.*set the encoding") as caught:
        assert read(content).n == 3
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="line 2: this is not text in utf-8"):
        read(content, encoding="utf-8")
    for flags, is_warned in (([], True), (["--encoding", encoding], False)):
        assert main(["solve", str(tmp_path / "a"), *flags]) == 0
        out, err = capsys.readouterr()
        assert ("Windows-1252" in err, name in out) == (is_warned, not is_warned)


def test_a_guess_that_no_name_depends_on_is_silent(read, recwarn):
    assert read("# Граф\n2 1\n1 2 5\n".encode("cp1251")).n == 2
    assert not recwarn


@pytest.mark.parametrize("encoding", ["klingon", "hex", 5])
def test_a_bad_encoding(read, encoding):
    with pytest.raises(ValueError, match="encoding must name one"):
        read(QS, encoding=encoding)


def zipped(name):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, "1 2 3")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped("[Content_Types].xml"), "a workbook"),
        (zipped("graph.txt"), "a zip archive"),
        (pickle.dumps([1.0]), "pickle"),
        (b"\x28\xb5\x2f\xfd\x01\x02", "Zstandard"),
        (np.random.default_rng(0).bytes(3000), r"line \d+: this seems to be binary data"),
        ('<?xml version="1.0"?>\n<graphml>', "line 1: .*GraphML"),
        ("graph [\n node [\n", "line 1: .*GML"),
        ("c a formula\np cnf 2 1\n1 -2 0\n", "line 2: .*CNF"),
        ("# Objective value = 3\nx 1\ny 0\n", "line 1: .*a solution"),
        ('{"nodes": [1, 2]}', "line 1: .*JSON"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_a_foreign_file_is_named(read, content, message):
    with pytest.raises(ValueError, match=message) as caught:
        read(content)
    assert not re.search(r"\\x|[^ -~]", str(caught.value))
