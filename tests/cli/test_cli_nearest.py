"""`spherebound nearest`."""

import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest

import spherebound as sb
from spherebound._cli import main

A = np.array([[1, 0.9, -0.5], [0.9, 1, 0.75], [-0.5, 0.75, 1]])
NAMES = ["a", "é", "c"]
BARE = "1,0.9,-0.5\n0.9,1,0.75\n-0.5,0.75,1\n"
NAMED = ",a,é,c\na,1,0.9,-0.5\né,0.9,1,0.75\nc,-0.5,0.75,1\n"
EUROPEAN = NAMED.replace(",", ";").replace(".", ",")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(text, *options, encoding="utf-8", **files):
        Path("in.csv").write_bytes(text.encode(encoding))
        for option, content in files.items():
            Path(option).write_text(content, "utf-8")
            options += (f"--{option}", option)
        return main(["nearest", "in.csv", *options]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("text", "names", "delimiter", "decimal"),
    [
        (BARE, None, ",", "."),
        (NAMED.replace(",", "\t"), NAMES, "\t", "."),
        (f"Correlations;;;\n;;;\n{EUROPEAN}".replace("\n", "\r\n"), NAMES, ";", ","),
        (";a;é;c\na;100%\né;90%;100%\nc;-50%;75 %;100%\n", NAMES, ";", ","),
        (",a,é,c\na,1,0.9,-0.5\né,,1,0.75\nc,,,1\n", NAMES, ",", "."),
        (",a,é,c\na,,,\né,0.9,,\nc,-0.5,0.75,\n", NAMES, ",", "."),
    ],
    ids=["bare", "tabs", "title", "percent", "upper", "no-diagonal"],
)
def test_files_are_written_as_they_came(run, text, names, delimiter, decimal, encoding):
    assert run(text, "-o", "out.csv", encoding=encoding)[0] == 0
    written = Path("out.csv").read_text("utf-8-sig")
    rows = list(csv.reader(written.splitlines(), delimiter=delimiter))
    if names:
        assert rows.pop(0)[1:] == [row.pop(0) for row in rows] == names
    assert all(decimal in cell for row in rows for cell in row)
    x = [[float(cell.replace(decimal, ".")) for cell in row] for row in rows]
    assert np.array_equal(x, sb.nearest_correlation(A).X)
    assert run(written)[1] == written


def test_the_report_and_json_version_1(run):
    # With two variables, the answer is the entry cut back to 1.
    text = ",p,q\np,1,1.5\nq,1.5,1\n"
    lines = run(text, "-o", "out.csv")[1].splitlines()
    assert lines[0].startswith("distance 0.707107 (converged)")
    assert lines[2].split() == ["p", "q", "1.500000", "1.000000", "-0.5"]
    report = json.loads(run(text, "--json")[1])
    assert report.pop("seconds") > 0 < report.pop("iterations")
    assert report == {
        "version": 1,
        "file": "in.csv",
        "n": 2,
        "names": ["p", "q"],
        "unknown": 0,
        "status": "converged",
        "distance": pytest.approx(0.5**0.5),
        "moves": [{"row": 1, "column": 2, "old": 1.5, "new": pytest.approx(1)}],
        "matrix": [pytest.approx([1, 1])] * 2,
    }


def test_names_stay_text(run):
    _, out, err = run(NAMED.replace("a", "=1+1").replace("c", "c\x1b[2J"))
    assert out.startswith(",'=1+1,é,c\\x1b[2J\n'=1+1,1.0,")
    assert "\x1b" not in out + err


@pytest.mark.parametrize(
    ("files", "settings"),
    [
        ({"weights": "1\n2\n3\n"}, {"weights": [1, 2, 3]}),
        ({"weights": "1;2,5;3\n"}, {"weights": [1, 2.5, 3]}),
        (
            {"weights": ",c,a,é\nc,0\na,3,0\né,4,2,0\n"},
            {"weights": [[0, 2, 3], [2, 0, 4], [3, 4, 0]]},
        ),
        ({"fixed": "0,1,0\n0,0,0\n0,0,0\n"}, {"fixed": A == 0.9}),
    ],
)
def test_options(run, files, settings):
    out = run(NAMED, "--json", "--min-eigenvalue", "0.01", **files)[1]
    expected = sb.nearest_correlation(A, min_eigenvalue=0.01, **settings)
    assert np.array_equal(json.loads(out)["matrix"], expected.X)


@pytest.mark.parametrize("files", [{}, {"weights": "1,2,3"}])
def test_empty_cells_are_unknown(run, files):
    report = json.loads(run(NAMED.replace("-0.5", ""), "--json", **files)[1])
    assert report["unknown"] == 1
    assert report["distance"] < 1e-6
    assert abs(report["matrix"][0][2] - 0.9 * 0.75) <= np.sqrt(0.19 * 0.4375) + 1e-6


@pytest.mark.parametrize(
    ("text", "files", "message"),
    [
        (BARE.replace("0.75,1", "x,1"), {}, "line 3"),
        ("100,90\n90,100\n", {}, "% sign"),
        (BARE, {"fixed": "1,1,1\n" * 3}, "infeasible"),
        (BARE, {"fixed": "1,2,1\n" * 3}, "'fixed', line 1: value 2"),
        (BARE, {"weights": "1,2\n"}, "expected 3 weights"),
        (NAMED, {"weights": "a,b,c\n" + "1,1,1\n" * 3}, "'é' is missing"),
        (NAMED.replace("-0.5", ""), {"fixed": "1,1,1\n" * 3}, "has no value"),
    ],
)
def test_an_error_leaves_the_output_alone(run, text, files, message):
    Path("out.csv").write_text("before")
    code, out, err = run(text, "-o", "out.csv", **files)
    assert (code, out, Path("out.csv").read_text()) == (1, "", "before")
    assert message in err


def test_a_failed_write_leaves_nothing(run, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert run(BARE, "-o", "out.csv")[0] == 1
    assert os.listdir() == ["in.csv"]


def test_a_covariance_gets_a_warning(run):
    assert "warning: the diagonal" in run("4,0.5\n0.5,9\n")[2]


def test_a_line_break_in_a_name_becomes_a_blank(run):
    text = NAMED.replace("a", '"US\nbonds"').replace("c", '"EU\n\nbonds"')
    assert json.loads(run(text, "--json")[1])["names"] == ["US bonds", "é", "EU  bonds"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"0,1,2\n{BARE}", ["0", "1", "2"]),
        (f"3\n{BARE}", None),
        ("".join(f"{k},{row}\n" for k, row in enumerate(BARE.split())), None),
    ],
    ids=["header", "size", "index"],
)
def test_numbers_around_the_matrix(run, text, names):
    report = json.loads(run(text, "--json")[1])
    assert report["names"] == names
    assert np.array_equal(report["matrix"], sb.nearest_correlation(A).X)


def test_names_in_another_encoding(tmp_path, capsys):
    path = tmp_path / "a.csv"
    path.write_bytes(",{0},{1}\n{0},1,0.5\n{1},0.5,1\n".format("Газ", "Нефть").encode("cp1251"))
    for flags, is_guessed in (([], True), (["--encoding", "cp1251"], False)):
        assert main(["nearest", str(path), *flags]) == 0
        out, err = capsys.readouterr()
        assert ("Windows-1252" in err, "Нефть" in out) == (is_guessed, not is_guessed)
