"""Every public instance reads as its published value requires."""

import csv

import numpy as np
import pytest

import spherebound as sb
from support import all_points, sign_of

REFUSED = {
    "other/dimod/coo_qubo.qubo": "line 10: .*truncated",
    "other/lp/sample.lp": "line .*'z' is not discrete",
    "other/lp/test_quadratic_program.lp": "line .*'z' is not discrete",
    "other/mqlib/sampleQUBO.txt": "'biqmac', 'bq', 'mqlib-qubo'",
}


def is_dialect(name):
    return name.startswith("other/biqcrunch/") and name.endswith(".lp")


def test_each_file_is_read_or_refused_for_its_reason(data):
    paths = [p for p in data.glob("*/**/*") if p.is_file() and p.parent.name != "correlation"]
    assert len(paths) > 200
    for path in paths:
        name = path.relative_to(data).as_posix()
        if name in REFUSED:
            with pytest.raises(ValueError, match=REFUSED[name]):
                sb.read(path)
        elif is_dialect(name) and "*" in path.read_text() and "[" not in path.read_text():
            with pytest.raises(ValueError, match=r"\.bc"):
                sb.read(path)
        elif not is_dialect(name) and not name.startswith(("biqmac", "gset", "qplib", "dimacs")):
            assert sb.read(path).n > 0, name


def test_published_values_lie_within_the_bounds(data):
    with (data / "optima.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if not is_dialect(row["file"])]
    for row in rows:
        name, best = row["file"], float(row["best_value"])
        problem = sb.read(data / name, sense="max" if "qbsolv" in name else None)
        assert (problem.n, problem.sense) == (int(row["n"]), row["sense"]), name
        if problem.n > 1000:
            continue
        excess = sign_of(problem) * (sb.bound(problem, tol=1e-2, max_iter=100).value - best)
        assert excess >= -1e-8 * abs(best), name
        # Counting lines twice or half as often would move the bound by far more than this.
        if name.startswith(("biqmac", "gset", "other")) and "b.sparse" not in name:
            assert excess <= 0.45 * abs(best), name


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("other/biqcrunch/generic_example.bc", 43),
        ("other/biqcrunch/k-cluster_example.bc", 8),
        ("other/biqcrunch/max-cut_example.bc", 9),
        ("other/biqcrunch/max-indep-set_example.bc", 3),
        ("other/mqlib/sampleMaxCut.txt", 3),
    ],
)
def test_small_files_by_enumeration(data, name, value):
    problem = sb.read(data / name)
    points = all_points(problem.n, problem.domain)
    assert max(problem.evaluate(x) for x in points if problem.is_feasible(x)) == value


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("qplib/QPLIB_5881.qplib", "biqmac/be/be120.3.1.sparse"),
        ("other/qbsolv/bqp100_1.qubo", "biqmac/beasley/bqp100-1.sparse"),
    ],
)
def test_one_instance_in_two_formats(data, first, second):
    maximised, minimised = sb.read(data / first, sense="max"), sb.read(data / second)
    x = np.random.default_rng(0).integers(2, size=maximised.n)
    assert maximised.evaluate(x) == -minimised.evaluate(x)
    assert sb.bound(maximised).value == pytest.approx(-sb.bound(minimised).value, rel=2e-6)
