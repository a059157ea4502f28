"""The `spherebound` command."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import scipy

import spherebound as sb
from spherebound._cli import main
from spherebound._io.display import format_bound

PETERSEN = Path(__file__).parents[2] / "examples" / "petersen.txt"
COMMAND = [sys.executable, "-m", "spherebound"]

# By symmetry X is -2/3 on the 15 edges and 1/6 on the other 30 pairs, so |X|^2 = 25.
VERSION_1_SAMPLE = {
    "version": 1,
    "file": str(PETERSEN),
    "format": "edgelist",
    "kind": "maxcut",
    "sense": "max",
    "n": 10,
    "edges": 15,
    "constraints": 0,
    "isa": sb._native.core.ISA,
    "bounds": [
        {
            "alpha": 0.1,
            "value": pytest.approx(16.25, rel=2e-6),
            "derivative": pytest.approx(37.5, rel=1e-2),
            "gap": pytest.approx(0, abs=2e-5),
            "violation": 0,
            "sdp_gap": pytest.approx(3.75 / 16.25, rel=1e-2),
            "status": "converged",
            "certified": True,
            "method": "newton",
        }
    ],
}


@pytest.fixture
def run(capsys):
    def run(*arguments):
        try:
            code = main(["bound", *map(str, arguments)])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


def test_table(run):
    code, out, err = run(PETERSEN, "--alpha", 0.01, 0.1, "--alpha", 0)
    header, *rows = out.splitlines()
    assert code == 0
    assert "as edgelist: 10 vertices, 15 edges; maximise" in err
    assert "upper bound" in header
    for row, alpha in zip(rows, [0.01, 0.1, 0], strict=True):
        shown_alpha, value, derivative, sdp_gap, _, status, *_ = row.split()
        exact = 12.5 + 37.5 * alpha
        assert (float(shown_alpha), status) == (alpha, "converged")
        assert exact <= float(value) <= exact * (1 + 2e-6)
        assert float(derivative) == pytest.approx(37.5, rel=1e-2)
        assert float(sdp_gap.removesuffix("%")) == pytest.approx(3750 * alpha / exact, rel=1e-2)


def test_json(run):
    code, out, _ = run(PETERSEN, "--alpha", 0.1, "--method", "newton", "--json")
    report = json.loads(out)
    assert report["bounds"][0].pop("iterations") >= 1
    assert report["bounds"][0].pop("seconds") > 0
    assert (code, report) == (0, VERSION_1_SAMPLE)


@pytest.mark.parametrize(
    "options",
    [
        {"tol": 1e-2, "seed": 5, "threads": 1},
        {"max_iter": 2, "method": "dual"},
        {"time_limit": 0, "tol": 1e-12},
    ],
)
def test_options_reach_the_solver(run, options):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    (found,) = json.loads(run(PETERSEN, "--json", *flags)[1])["bounds"]
    expected = sb.bound(sb.read(PETERSEN), **options)
    assert (found["value"], found["status"]) == (expected.value, expected.status)


def test_minimising_prints_a_lower_bound(run):
    header, row = run(PETERSEN, "--sense", "min")[1].splitlines()
    assert "lower bound" in header
    assert -1e-4 <= float(row.split()[1]) <= 0


@pytest.mark.parametrize("value", [0.0, 0.1, 12.5, math.pi, 1e-300, 1e22 / 3, 1 - 2**-53])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_printed_bound_is_still_a_bound(value, sign):
    value *= sign
    low, high = (Decimal(format_bound(value, sense)) for sense in ("min", "max"))
    assert low <= Decimal(value) <= high
    assert high - low <= abs(value) * 1.1e-9


def test_a_stall_is_one_line_of_warning(run):
    code, out, err = run(PETERSEN, "--tol", 1e-30)
    assert (code, "stalled" in out) == (0, True)
    assert err.splitlines()[-1].startswith("spherebound: warning: the solve at alpha=0.0")


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ([PETERSEN, "--alpha", "-1e-3"], 1, "NP-hard"),
        ([PETERSEN, "--alpha", "nan"], 1, "alpha must be finite"),
        ([PETERSEN, "--threads", 0], 1, "threads must be at least 1"),
        ([PETERSEN.with_name("missing.txt")], 1, "missing.txt': No such file"),
        ([__file__, "--format", "edgelist"], 1, "line 1: expected the header"),
        ([PETERSEN, "--method", "sdp"], 2, "invalid choice"),
        ([PETERSEN, "\x1b[2J"], 2, r"\x1b[2J"),
        ([], 2, "FILE"),
    ],
)
def test_errors(run, arguments, code, message):
    found, out, err = run(*arguments)
    assert (found, out) == (code, "")
    assert message in err.splitlines()[-1]


@pytest.mark.skipif(os.name != "posix", reason="needs control characters in a file name")
def test_a_file_name_stays_text(run, tmp_path):
    path = shutil.copy(PETERSEN, tmp_path / "a\x1b[2J\n.txt")
    _, out, err = run(path, "--json")
    assert "\x1b" not in out + err
    assert r"a\x1b[2J\n.txt" in err
    assert json.loads(out)["file"] == str(path)


def test_version():
    done = subprocess.run([*COMMAND, "--version"], capture_output=True, text=True, check=True)
    assert done.stdout.startswith(f"spherebound {sb.__version__} ({sb._native.core.ISA}; LAPACK: ")
    assert f"SciPy {scipy.__version__}" in done.stdout
    without = {**os.environ, "SPHEREBOUND_LAPACK": "0"}
    assert b"no LAPACK" in subprocess.check_output([*COMMAND, "--version"], env=without)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        done = subprocess.run([*COMMAND, "bound", PETERSEN], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, len(done.stderr.splitlines())) == (141, 1)


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c(tmp_path):
    edges = np.argwhere(np.triu(np.random.default_rng(0).random((1000, 1000)) < 0.01, 1)) + 1
    path = tmp_path / "graph.txt"
    path.write_text(f"1000 {len(edges)}\n" + "".join(f"{i} {j} 1\n" for i, j in edges))
    with subprocess.Popen(
        [*COMMAND, "bound", path, "--method", "dual", "--tol", "1e-30"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A job in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert "1000 vertices" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, out, err) == (130, "", "spherebound: interrupted\n")


@pytest.mark.parametrize(
    ("row", "flags", "says"),
    [("x + y + z = 1", [], True), ("x + y + z = 1", ["--cuts"], False), ("x + y <= 1", [], False)],
)
def test_cuts_are_recommended_under_linear_equalities(tmp_path, capsys, row, flags, says):
    path = tmp_path / "model.lp"
    path.write_text(f"max\n x + 2 y + [ 4 x * z ] / 2\nst\n c: {row}\nbinary\n x y z\nend\n")
    assert main(["bound", str(path), "--tol", "1e-3", *flags]) == 0
    assert ("--cuts gives a far tighter bound" in capsys.readouterr().err) == says
