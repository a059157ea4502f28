"""`spherebound nearest`."""

import csv
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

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
        ({"fixed": "False,True,False\n" + "FALSE,FALSE,FALSE\n" * 2}, {"fixed": A == 0.9}),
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


R = np.array([[1, 0.8, 0.6, -0.2], [0.8, 1, -0.5, 0.3], [0.6, -0.5, 1, 0.4], [-0.2, 0.3, 0.4, 1]])
WORDS = ["tin", "oil", "gas", "rye"]
FRAME = pd.DataFrame(R, WORDS, WORDS)
TENORS = pd.DataFrame(R, [0.5, 1, 2, 30], ["0.5", "1", "2", "30"])
OFF, BELOW = ~np.eye(4, dtype=bool), np.tri(4, k=-1, dtype=bool)
NUMBERED = [f"{k}. {word}" for k, word in enumerate(WORDS, 1)]


def assert_is_the_table(result, names, warning=None):
    _, out, err = result
    report = json.loads(out)
    assert report["names"] == names
    assert np.array_equal(report["matrix"], sb.nearest_correlation(R).X)
    assert warning in err if warning else "warning" not in err


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (FRAME.where(OFF).to_csv(index=False), WORDS),
        (FRAME.where(OFF).to_csv(index=False, header=False), None),
        (FRAME.where(OFF).to_csv(index=False, na_rep="NA", sep=" "), WORDS),
        (FRAME.where(BELOW).to_csv(index=False), WORDS),
        (FRAME.where(BELOW.T).to_csv(index=False), WORDS),
        (FRAME.where(BELOW).to_csv(na_rep="-"), WORDS),
        (FRAME.where(OFF).to_csv(na_rep="\N{EM DASH}"), WORDS),
        (FRAME.where(BELOW).iloc[1:, :-1].to_csv(), WORDS),
        (FRAME.where(BELOW.T).iloc[:-1, 1:].to_csv(), WORDS),
        (FRAME.where(BELOW).iloc[1:, :-1].to_string(na_rep=""), WORDS),
        (FRAME.where(BELOW.T).iloc[:-1, 1:].to_string(na_rep=""), WORDS),
        (FRAME.where(BELOW.T).to_string(na_rep=""), WORDS),
        (str(FRAME.rename_axis(index="Ticker", columns="Ticker")), WORDS),
        (str(FRAME.rename_axis(index="Ticker")), WORDS),
        (TENORS.to_csv(), list(TENORS)),
        (pd.DataFrame(R, NUMBERED, [1, 2, 3, 4]).to_csv(index_label="Variable"), NUMBERED),
        (pd.DataFrame(R, NUMBERED, [1, 2, 3, 4]).where(BELOW).iloc[:, :3].to_csv(), NUMBERED),
        (pd.DataFrame(R, range(1, 5), WORDS).to_csv(), WORDS),
        (str(R), None),
        (json.dumps(R.tolist()), None),
    ],
)
def test_every_cell_finds_its_place(run, text, names):
    assert_is_the_table(run(text, "--json"), names)


@pytest.mark.parametrize(
    ("text", "names", "warning"),
    [
        ("0.8\n0.6 -0.5\n-0.2 0.3 0.4\n", None, "a triangle of 4 variables without its diagonal"),
        ("0.8 0.6 -0.2\n-0.5 0.3\n0.4\n", None, "a triangle of 4 variables without its diagonal"),
        (FRAME.to_csv() + "Source: own work,,,,\n", WORDS, "line 6: 'Source: own work' was taken"),
    ],
)
def test_a_guess_is_told(run, text, names, warning):
    assert_is_the_table(run(text, "--json"), names, warning)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ((100 * FRAME).where(BELOW).to_csv(), "line 3: entries far outside -1 to 1, such as 80"),
        ("4\n2 9\n", "taken for 2 variables with their diagonal"),
        ("1 0.5 0.2\n0.5 1\n0.2 0.1 1\n", "line 2: the values that this row lacks"),
    ],
)
def test_a_doubtful_table_gets_a_warning(run, text, warning):
    code, _, err = run(text)
    assert (code, warning in err) == (0, True)


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("k", range(4))
def test_a_constant_variable_is_unknown_wherever_it_stands(run, k, index):
    frame = FRAME.copy()
    frame.iloc[k] = frame.iloc[:, k] = np.nan
    report = json.loads(run(frame.to_csv(index=index), "--json")[1])
    assert (report["names"], report["unknown"]) == (WORDS, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FRAME.stack().to_csv(), "list of pairs"),
        (FRAME.to_csv().rpartition("rye")[0], "4 names above the columns, and 3 rows"),
        (FRAME.to_csv() + "N,120,120,120,120\n", "line 6"),
    ],
)
def test_what_is_no_square_table(run, text, message):
    code, _, err = run(text)
    assert (code, message in err) == (1, True)


@pytest.mark.parametrize(
    ("name", "save", "names"),
    [
        ("a.npy", lambda path: np.save(path, R), None),
        ("a.npz", lambda path: np.savez(path, R), None),
        ("a.mtx", lambda path: scipy.io.mmwrite(path, scipy.sparse.coo_array(R)), None),
        ("a.xlsx", FRAME.where(BELOW).to_excel, WORDS),
    ],
)
def test_the_files_that_solve_takes(tmp_path, capsys, name, save, names):
    save(tmp_path / name)
    np.save(tmp_path / "weights.npy", np.ones(4))
    code = main(["nearest", str(tmp_path / name), "--json"])
    assert_is_the_table((code, *capsys.readouterr()), names)
    assert main(["nearest", str(tmp_path / name), "--weights", str(tmp_path / "weights.npy")]) == 0
    assert main(["solve", str(tmp_path / name), "--kind", "qubo"]) == 0


def test_the_limits_reach_the_solver(run):
    report = json.loads(run(BARE, "--json", "--time-limit", "0", "--threads", "1")[1])
    assert report["status"] == "time_limit"
    assert "threads must be at least 1" in run(BARE, "--threads", "0")[2]
