"""A search goes on from its file to the same optimum, and a bad file is refused and kept."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import spherebound as sb
from constrained import random_case
from spherebound._search import checkpoint as _checkpoint
from spherebound._search import options as search_options
from support import branching_problem

SAMPLE = Path(__file__).parents[1] / "samples" / "checkpoint-v1.json"


def sample_problem():
    """Two components, from a formula, so that no random generator can change it."""
    i, j = np.indices((80, 80))
    weights = np.triu((i * i * j * 57 + 131 * i * j * j + i * 11) % 1009 % 2 * 2 - 1, 1)
    return sb.Problem(scipy.linalg.block_diag(weights[:14, :14], weights))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.json"


def test_node_by_node_against_enumeration(monkeypatch, tmp_path):
    monkeypatch.setattr(search_options, "shortcuts", False)
    rng = np.random.default_rng(0)
    resumed = 0
    for k in range(80):
        case = random_case(rng, k % 13, k % 4, planted=k % 5)
        while (
            found := sb.solve(case.problem, node_limit=1, checkpoint=tmp_path / str(k))
        ).status == "node_limit":
            assert case.sign * found.bound >= case.sign * case.optimum
            resumed += 1
        assert found.value == found.bound == case.optimum
    assert resumed > 20


def test_version_1_opens(path):
    stored = json.loads(SAMPLE.read_text())
    assert (stored["version"], stored["part"], bool(stored["open"])) == (1, 1, True)
    shutil.copy(SAMPLE, path)
    found, fresh = sb.solve(sample_problem(), checkpoint=path), sb.solve(sample_problem())
    assert (found.status, found.value, found.bound) == ("optimal", fresh.value, fresh.value)
    assert found.nodes > stored["nodes"]
    again = sb.solve(sample_problem(), checkpoint=path)
    assert (again.status, again.value, again.nodes) == ("optimal", found.value, found.nodes)
    assert os.listdir(path.parent) == [path.name]


RUN = """
import pickle, sys, time
import spherebound as sb
from spherebound._search import checkpoint as _checkpoint
_checkpoint.PERIOD = 0
# The pauses keep the search from ending before it is killed.
pause = lambda progress: time.sleep(0.5 * (progress.nodes >= 5))
sb.solve(pickle.load(sys.stdin.buffer), checkpoint=sys.argv[1], threads=1, callback=pause)
"""


def test_a_killed_run_goes_on(path):
    problem, optimum = branching_problem()
    with subprocess.Popen([sys.executable, "-c", RUN, path], stdin=subprocess.PIPE) as process:
        process.stdin.write(pickle.dumps(problem))
        process.stdin.close()
        while not (path.exists() and json.loads(path.read_text())["nodes"] >= 5):
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    assert json.loads(path.read_text())["open"]
    found = sb.solve(problem, checkpoint=path)
    assert (found.status, found.value, found.bound) == ("optimal", optimum, optimum)


def test_an_exception_leaves_a_current_file(path):
    def fail(progress):
        if progress.nodes >= 3:
            raise KeyError

    with pytest.raises(KeyError):
        sb.solve(branching_problem()[0], checkpoint=path, callback=fail)
    assert json.loads(path.read_text())["nodes"] >= 3


def signed(**changes):
    """The sample with other fields, and the checksum that goes with them."""
    fields = json.loads(SAMPLE.read_text()) | changes
    marks = {name: fields.pop(name) for name in ("format", "version", "sha256")}
    return json.dumps(fields | marks | {"sha256": _checkpoint._digest(fields)})


LINE = list(range(1, 81))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "", "Expecting value"),
        (lambda: SAMPLE.read_text()[:-9], "as a checkpoint"),
        (lambda: SAMPLE.read_text().replace('"part": 1', '"part": 0'), "damaged"),
        (lambda: SAMPLE.with_name("certificate-v1.json").read_text(), '"format"'),
        (lambda: signed(version=3), "version is 3"),
        (lambda: signed(problem_sha256="0"), "another problem"),
        (lambda: signed(gap=0.1), "gap=0.1"),
        (lambda: signed(gap="0"), "wrong type"),
        (lambda: signed(nodes=2**70), "wrong type"),
        (lambda: signed(part=2), "does not fit"),
        (lambda: signed(x=[1]), "does not fit"),
        (lambda: signed(open=[[LINE[1:], [[0, 1, 1, 9, 9]]]]), "do not fit"),
        (lambda: signed(open=[[[2, *LINE[1:]], [[0, 1, 1, 9, 9]]]]), "do not fit"),
        (lambda: signed(open=[[LINE, [[0, 80, 1, 9, 9]]]]), "do not fit"),
    ],
)
def test_a_bad_file_is_refused_and_kept(path, content, message):
    path.write_text(content())
    with pytest.raises(ValueError, match=message):
        sb.solve(sample_problem(), checkpoint=path)
    assert path.read_text() == content()


def test_a_path_that_cannot_be_written_fails_at_once(tmp_path):
    seen = []
    with pytest.raises(FileNotFoundError):
        sb.solve(branching_problem()[0], checkpoint=tmp_path / "no" / "file", callback=seen.append)
    assert not seen


def test_a_later_failure_to_save_costs_no_result(tmp_path):
    def remove(_):
        shutil.rmtree(tmp_path, ignore_errors=True)

    problem, optimum = branching_problem()
    with pytest.warns(RuntimeWarning, match="was not saved"):
        assert sb.solve(problem, checkpoint=tmp_path / "file", callback=remove).bound == optimum


def test_the_rounding_of_the_run_that_wrote_the_file_still_counts(path):
    """Both are x0 x1 - x1 x2 + x0 x2 / 2 - 1.5 x2 x3, but the first loses a term in rounding."""
    rows, cols = [0, 1, 0, 2, 2, 2], [1, 2, 2, 3, 3, 3]
    entries = ([1, -1, 0.5, 1e17, -1.5, -1e17], (rows, cols))
    rounded = sb.Problem(scipy.sparse.coo_array(entries, shape=(4, 4)))
    plain = sb.Problem({(0, 1): 1, (1, 2): -1, (0, 2): 0.5, (2, 3): -1.5})
    assert sb.solve(plain).bound == 3
    assert sb.solve(rounded, checkpoint=path).bound >= 3
    assert sb.solve(plain, checkpoint=path).bound >= 3


def test_a_point_that_only_the_writer_tolerated_is_refused(path):
    def at_most_zero(*values):
        at = [0] * len(values)
        limit = sb.Constraint(quadratic=scipy.sparse.coo_array((values, (at, at)), shape=(1, 1)))
        return sb.Problem([[1]], domain="binary", constraints=[limit])

    assert sb.solve(at_most_zero(1e17, 1, -1e17), checkpoint=path).value == 1
    with pytest.raises(ValueError, match="does not fit"):
        sb.solve(at_most_zero(1), checkpoint=path)
