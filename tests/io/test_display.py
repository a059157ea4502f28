"""Pictures, printed results, progress, and what a missing extra says."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import spherebound as sb
from spherebound._cli import main
from support import branching_problem, random_graph

PETERSEN = str(Path(__file__).parents[2] / "examples" / "petersen.txt")


@pytest.mark.parametrize("sense", ["max", "min"])
def test_the_picture_of_v(sense):
    problem = sb.Problem(random_graph(np.random.default_rng(0), 12, 0.5) - 0.5, sense=sense)
    path = sb.bound_path(problem, [0.2, 0, 0.1])
    ax = sb.plot.bounds(path, best=3.0, ax=Figure().subplots())
    *tangents, curve, best = (line.get_xydata() for line in ax.lines)
    assert curve.tolist() == sorted([b.alpha, b.value] for b in path)
    run, rise = np.diff(tangents[2], axis=0)[0]
    assert rise / run == pytest.approx(path[0].derivative)
    band = ax.collections[0].get_paths()[0].vertices
    edges = band[band[:, 0] == 0.2, 1]
    assert edges.min() < path[1].value < edges.max()
    assert best[0, 1] == 3
    with pytest.raises(ValueError, match="nothing to plot"):
        sb.plot.bounds([])


def test_the_picture_of_a_search():
    found = sb.solve(branching_problem()[0], node_limit=3)
    ax = sb.plot.search(found, ax=Figure().subplots())
    limits, values = (line.get_ydata() for line in ax.lines)
    assert (limits[-1], values[-1]) == (found.bound, found.value)
    assert len(set(limits)) > 2
    assert (np.diff(limits) <= 0).all()
    assert (np.diff(values) >= 0).all()


@pytest.mark.parametrize(
    ("command", "name", "start"), [("bound", "v.PNG", b"\x89PNG"), ("solve", "s.pdf", b"%PDF")]
)
def test_the_commands_draw(tmp_path, capsys, command, name, start):
    assert main([command, PETERSEN, "--plot", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(start)
    for bad, message in ((tmp_path / "v.txt", "ends in"), (tmp_path / "no/v.png", "cannot write")):
        assert main([command, PETERSEN, "--plot", str(bad)]) == 1
        assert message in capsys.readouterr().err


def test_results_print_well_and_labels_stay_text(capfd):
    problem = sb.Problem.qubo({("<b>\x1b[2J", k): -1 for k in range(10)})
    found = sb.solve(problem)
    assert "value        -10\nlower bound  -10\n" in str(found)
    assert r"<b>\x1b[2J: 1, 0: 1" in str(found)
    assert str(found).endswith("and 3 more")
    assert "&lt;b&gt;" in found._repr_html_()
    for result, text in (
        (sb.bound(problem), "lower bound  -10.0"),
        (sb.bound_many([problem] * 9), "converged  9"),
        (sb.penalty_path(problem), "not bounds"),
        (sb.nearest_correlation(np.eye(2)), "2 by 2"),
        (sb.nearest_correlation(np.ones((3, 2, 2))), "0, 0, 0"),
    ):
        assert text in str(result)
        assert result._repr_html_().count("<tr>") == len(str(result).splitlines())
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal(tmp_path):
    import pty
    import termios

    np.save(tmp_path / "q.npy", random_graph(np.random.default_rng(0), 130, 0.5))
    command = [sys.executable, "-m", "spherebound", "solve", tmp_path / "q.npy", "--kind=maxcut"]
    command += ["--time-limit", "3"]
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, check=True)
    shown = os.read(screen, 10_000).decode()
    os.close(screen)
    os.close(terminal)
    assert "\r2 s: value" in shown


@pytest.mark.parametrize(
    ("module", "extra", "code"),
    [
        ("matplotlib", "plot", "import spherebound.plot"),
        ("matplotlib", "plot", f"main(['bound', {PETERSEN!r}, '--plot', 'v.png'])"),
        ("dimod", "dimod", "import spherebound.interop.dimod"),
        ("distributed", "dask", f"main(['solve', {PETERSEN!r}, '--scheduler', 'unused'])"),
    ],
)
def test_a_missing_extra_is_named(module, extra, code):
    script = (
        f"import sys; sys.modules[{module!r}] = None\nfrom spherebound._cli import main\n{code}"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert f'pip install ".[{extra}]"' in run.stderr
