"""`solve -o` and `--start`."""

import csv
import json

import pytest

from spherebound._cli import main

PATH = "3 2\n1 2 4\n2 3 1\n"
NAMES = ["=1+1", "@x", "a, b", 'say "hi"', "Иван", "-", "007x", "value"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def solve(problem, *flags, start=None):
        (tmp_path / "p").write_text(problem, "utf-8")
        if start is not None:
            (tmp_path / "s").write_bytes(start.encode() if isinstance(start, str) else start)
        code = main(["solve", "p", *flags, *(["--start", "s"] if start is not None else [])])
        return code, *capsys.readouterr()

    return solve


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_the_output_has_the_numbers_of_the_file(run):
    code, out, _ = run(PATH, "-o", "x.csv")
    summary, *printed = out.splitlines()
    header, *rows = rows_of("x.csv")
    assert (code, header) == (0, ["variable", "value"])
    assert "count from 0, and the file counts from 1" in summary
    assert [f"{int(name) - 1}\t{value}" for name, value in rows] == printed
    assert rows[0][1] == rows[2][1] != rows[1][1]


@pytest.mark.parametrize("separator", ",;")
def test_the_best_of_several_points_is_the_start(run, tmp_path, separator):
    run(PATH, "--solutions", "all", "-o", "x.csv")
    start = (tmp_path / "x.csv").read_text().replace(",", separator)
    assert json.loads(run(PATH, "--json", start=start)[1])["start"]["value"] == 5


def test_a_file_that_counts_from_zero_keeps_its_numbers(run):
    _, out, _ = run("p qubo 0 2 2 0\n0 0 -1\n1 1 1\n", "-o", "x.csv")
    assert "count" not in out
    assert rows_of("x.csv")[1:] == [["0", "1"], ["1", "0"]]


def test_names_stay_text_and_come_back(run, tmp_path):
    quoted = ['"' + name.replace('"', '""') + '"' for name in NAMES]
    graph = "from,to,weight\n" + "".join(f"hub,{name},1\n" for name in quoted)
    assert run(graph, "-o", "x.csv")[0] == 0
    _, *rows = rows_of("x.csv")
    assert [name for name, _ in rows[1:]] == ["'" * (name[0] in "=@-") + name for name in NAMES]
    lines = (tmp_path / "x.csv").read_text("utf-8-sig").splitlines()
    for start in ((tmp_path / "x.csv").read_bytes(), "\r\n".join(lines[:0:-1]).encode("utf-16")):
        report = json.loads(run(graph, "--json", start=start)[1])
        assert report["start"] == {"value": len(NAMES), "gap": 0}


@pytest.mark.parametrize(
    "start",
    [
        "1 -1 -1",
        "1\n-1\n-1\n",
        "[ 1. -1. -1.]",
        "[1, -1, -1]\r\n",
        "1;-1;-1",
        "variable,value\n3,-1\n1,1\n2,-1\n",
        "0\t1\n1\t-1\n2\t-1\n",
        "# from an annealer\n1 1\n2 -1.0\n3 -1\n",
        "Variable;Value\n1;1\n2;-1\n3;-1\n",
    ],
)
def test_the_start_and_its_distance_from_the_bound(run, start):
    code, out, _ = run(PATH, start=start)
    assert code == 0
    assert out.startswith("optimal: value 5")
    assert "the start has value 4, 1 from the bound, gap 25%" in out


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("1 -1", "2 values for 3 variables"),
        ("", "0 values for 3 variables"),
        ("1\n0\n1\n", "line 2: a value must be -1 or 1"),
        ("1,1\n2,1\n", "the variable '3' has no value"),
        ("1,1\n2,1\n9,1\n", "line 3: the problem has no variable '9'"),
        ("1,1\n2,1\n2,1\n", "line 3: the variable '2' has a value already"),
        ("1,1\n2,up\n3,1\n", "line 2: a value must be a finite number"),
    ],
)
def test_a_bad_start(run, start, message):
    code, out, err = run(PATH, start=start)
    assert (code, out) == (1, "")
    assert message in err


def test_no_file_is_lost(run, tmp_path):
    assert "would be lost" in run(PATH, "-o", "p")[2]
    assert "would be lost" in run(PATH, "--checkpoint", "s", start="1 1 1")[2]
    assert "cannot write" in run(PATH, "-o", "no/x.csv")[2]
    assert run(PATH, "-o", "s", start="1 1 1")[0] == 0
    assert len(rows_of("s")) == 4
    infeasible = "Minimize\n obj: x\nSubject To\n c: x >= 2\nBinary\n x\nEnd\n"
    assert "was not written" in run(infeasible, "-o", "s")[2]
    assert len(rows_of("s")) == 4


def test_an_infeasible_start_names_the_row(run):
    rows = " a: x <= 1\n budget: 2 x + 3 y <= 4\n"
    model = f"Minimize\n obj: x + y\nSubject To\n{rows}Binary\n x y\nEnd\n"
    code, _, err = run(model, start="11")
    assert code == 1
    assert "misses constraint 'budget', +2 x['x'] +3 x['y'] <= 4, whose left side is 5" in err
