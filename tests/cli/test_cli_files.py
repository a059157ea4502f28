"""Standard streams, pipes, `--columns`, and what `--help` says of files."""

import gzip
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import spherebound as sb
from spherebound._cli import main
from spherebound._formats.catalog import FORMATS
from spherebound._formats.kinds import KINDS

GRAPH = "from,to,weight\né,b,2\nb,c,3\n"
POINTS = [f'variable,value\n"é",{s}\n"b",{-s}\n"c",{s}\n' for s in (1, -1)]
VALID = "1.0,0.5\n0.5,1.0\n"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(command, given=GRAPH):
        content = given.encode() if isinstance(given, str) else given
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        try:
            code = main(command.split())
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("given", [GRAPH, gzip.compress(GRAPH.encode("utf-16"))], ids=range(2))
def test_solve_as_a_filter(run, given):
    code, out, err = run("solve - -o -", given)
    assert (code, out in POINTS, os.listdir()) == (0, True, [])
    assert "optimal: value 5" in err


def test_nearest_as_a_filter(run):
    assert run("nearest - -o -", VALID)[:2] == (0, VALID)
    assert json.loads(run("nearest - -o - --json", VALID)[1])["matrix"] == [[1, 0.5], [0.5, 1]]
    assert os.listdir() == []


def test_a_start_and_a_certificate_on_the_standard_streams(run):
    Path("graph").write_text(GRAPH, "utf-8")
    assert json.loads(run("solve graph --start - --json", POINTS[0])[1])["start"]["value"] == 5
    Path("saved").write_text(run("bound - --certificate -")[1])
    assert run("verify - saved")[1].startswith("confirmed: upper bound 5")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve - --start -", "only one file"),
        ("nearest - --weights -", "only one file"),
        ("solve - -o - --json", "cannot share standard output"),
        ("solve - --checkpoint -", "needs a file"),
        ("solve - --proof -", "needs a file"),
    ],
)
def test_a_stream_has_one_use(run, command, message):
    code, out, err = run(command)
    assert (code, out, os.listdir()) == (1, "", [])
    assert message in err


def test_to_read_a_dash_is_a_file_s_name(run):
    Path("-").write_text("2 1\n1 2 5\n")
    assert sb.read("-").n == json.loads(run("solve ./- --json")[1])["n"] == 2


@posix
@pytest.mark.parametrize(
    ("command", "given", "expected"), [("solve", GRAPH, POINTS), ("nearest", VALID, [VALID])]
)
def test_output_to_a_named_pipe(run, command, given, expected):
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    with open(reader, encoding="utf-8") as pipe:
        assert run(f"{command} - -o pipe", given)[0] == 0
        assert pipe.read() in expected
    assert Path("pipe").is_fifo()


@posix
def test_dev_stdout_keeps_what_is_in_its_file(tmp_path):
    log = tmp_path / "log"
    log.write_text("before\n")
    command = [sys.executable, "-m", "spherebound", "nearest", "-", "-o", "/dev/stdout"]
    with log.open("a") as file:
        subprocess.run(command, input=VALID, text=True, stdout=file, check=True)
    assert log.read_text() == "before\n" + VALID


@pytest.mark.parametrize("columns", ["p,q,km", "1,2,0", "p,2,KM"])
def test_columns_silence_the_warning(run, columns):
    table = "km,p,q\n7,1,2\n8,2,3\n"
    assert "warning: line 1: the columns 'km' and 'p'" in run("solve -", table)[2]
    _, out, err = run(f"solve - --json --columns {columns}", table)
    assert (json.loads(out)["value"], "warning" in err) == (15, False)


@pytest.mark.parametrize(("first", "last"), [(0, 1), (1, 2)])
def test_a_point_has_the_numbers_of_its_file(run, first, last):
    given = f"2 2\n{first} {first} 1\n{first} {last} 2\n"
    out = run("solve - --kind ising -o -", given)[1]
    assert out == f"variable,value\n{first},-1\n{last},1\n"


@pytest.mark.parametrize("command", ["bound", "solve", "verify"])
def test_the_help_and_the_manual_explain_each_format_and_kind(run, command):
    out = run(f"{command} --help")[1]
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text("utf-8")
    for name, row in [*FORMATS.items(), *KINDS.items()]:
        assert re.search(rf"^  {name} +{re.escape(row.help[:20])}", out, re.MULTILINE)
        assert f"\n| `{name}` |" in manual
