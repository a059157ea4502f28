"""Edge lists are read as they are meant, or refused with the line and the cause."""

import gzip
import itertools

import numpy as np
import pytest

import spherebound as sb

TEXT = "5 4\n1 2 1\n3 1 2.5\n2 3 -1e0\n3 4 0\n"
EDGES = [(0, 1, 1), (2, 0, 2.5), (1, 2, -1)]


@pytest.fixture
def write(tmp_path):
    def write(content, name="graph.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def assert_is_the_graph(problem, sense="max"):
    assert (problem.n, problem.sense, problem.domain) == (5, sense, "spin")
    for x in itertools.product((-1, 1), repeat=5):
        assert problem.evaluate(x) == sum(w for i, j, w in EDGES if x[i] != x[j])


VARIANTS = {
    "plain": TEXT,
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "blanks": "\n" + TEXT.replace(" ", " \t").replace("\n", "  \n\n"),
    "no last newline": TEXT.rstrip(),
    "comments": b"# caf\xe9\n" + TEXT.replace("\n", " # 1 2 3\n").encode(),
    "gzip": gzip.compress(TEXT.encode("utf-16")),
    **{
        encoding: TEXT.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_spellings_of_one_graph(write, variant):
    assert_is_the_graph(sb.read(write(VARIANTS[variant])))


def test_sense(write):
    assert_is_the_graph(sb.read(str(write(TEXT)), sense="min"), "min")


@pytest.mark.parametrize("n", [0, 3])
def test_no_edges(write, n):
    problem = sb.read(write(f"{n} 0\n"))
    assert problem.n == n
    assert sb.bound(problem).value == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "empty"),
        ("# note\n-3 1\n", 2, "header 'n m'"),
        ("2000000000 0\n", 1, "more than the limit"),
        ("9" * 5000 + " 0\n", 1, "header 'n m'"),
        ("3 99999999999999\n1 2 1\n", 2, "after 1 of the 99999999999999 edges"),
        ("3 1\n1 2 1\n\n2 3 1\n", 4, "more edges than the 1"),
        ("3 1\n0 2 1\n", 2, "vertex 0 is out of range"),
        ("3 1\r\n1 4 1\r\n", 2, "vertex 4 is out of range"),
        ("3 2\n1 2 1\n2 3\n", 3, "two vertices and a weight"),
        ("3 2\n1 2 3\n1 2 3 4\n", 3, "two vertices and a weight"),
        ("3 1\n1.5 2 1\n", 2, "must be an integer, not '1.5'"),
        ("3 1\n1 2 nan\n", 2, "finite number, not 'nan'"),
        ("3 1\n1 2 1_0\n", 2, "finite number, not '1_0'"),
        ("3 1\n1 2 1e999\n", 2, "too large"),
        ("3 1\n1 2 \x1b[2J\n", 2, r"not '\\x1b\[2J'"),
        ("3 2\n1 2 1\n1 2 1\n", 3, "also on line 2"),
        ("3 1\n2 2 1\n", 2, "probably a QUBO"),
        (b"\x93NUMPY\x01\x00\xff", 1, "binary data"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_errors_name_the_line_and_the_cause(write, text, line, cause):
    with pytest.raises(ValueError, match=rf"graph\.txt', line {line}: .*{cause}"):
        sb.read(write(text), format="edgelist")


def test_loops_are_ignored_once_the_kind_is_given(write):
    assert_is_the_graph(sb.read(write(TEXT.replace("3 4 0", "4 4 9")), kind="maxcut"))


@pytest.mark.parametrize("name", ["a.sparse", "a.BQ", "a.qubo.gz"])
def test_the_format_overrides_the_suffix(write, name):
    path = write(TEXT, name)
    assert_is_the_graph(sb.read(path, format="edgelist"))


@pytest.mark.parametrize("option", ["format", "kind", "sense"])
def test_unknown_options(write, option):
    with pytest.raises(ValueError, match=f"{option} must be .*, not 'other'"):
        sb.read(write(TEXT), **{option: "other"})


def test_files_that_cannot_be_used(write, tmp_path):
    with pytest.raises(FileNotFoundError):
        sb.read(tmp_path / "missing.txt")
    with pytest.raises(ValueError, match="damaged or truncated"):
        sb.read(write(gzip.compress(TEXT.encode())[:-10]))
    with pytest.raises(ValueError, match="total weight"):
        sb.read(write("3 2\n1 2 1e308\n2 3 1e308\n"))


@pytest.mark.parametrize(
    "name",
    ["gset/G11.txt", "biqmac/rudy/g05_60.0", "other/bonn/gka4d.mc", "other/bonn/torusg3-8.dat"],
)
def test_public_instances_against_numpy(data, name):
    lines = [line for line in (data / name).read_text().splitlines() if not line.startswith("#")]
    i, j, w = np.loadtxt(lines[1:], unpack=True)
    problem = sb.read(data / name)
    x = np.random.default_rng(0).choice([-1, 1], problem.n)
    cut = x[i.astype(int) - 1] != x[j.astype(int) - 1]
    assert problem.evaluate(x) == pytest.approx(w[cut].sum())
