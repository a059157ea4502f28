"""The proof of a search, held to enumeration, and to every change that could make it lie."""

import gzip
import json
import math
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from bench.hunt.plans import BARE, KINDS, following

import spherebound as sb
from spherebound._cli import main
from spherebound._proof.tree import records
from support import (
    DOMAINS,
    SENSES,
    all_points,
    all_values,
    branching_problem,
    random_graph,
    sign_of,
    torus,
)

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "tree.proof"


def proven(problem, path):
    return sb.verify(problem, sb.Proof.load(path))


def model(seed, n=13, sense="max", domain="binary", unit=1, constrained=True):
    """With its optimum, by enumeration."""
    rng = np.random.default_rng(seed)
    weights, chosen = rng.integers(1, 9, n), np.arange(n) % 3 == 0
    rows = [
        sb.Constraint(linear=weights, sense="<=", rhs=weights.sum() // 3),
        sb.Constraint(linear=1.0 * chosen, sense="==", rhs=chosen.sum() % 2),
    ]
    problem = sb.Problem(
        rng.integers(-9, 10, (n, n)) * unit,
        rng.integers(-9, 10, n) * unit,
        7,
        sense=sense,
        domain=domain,
        constraints=rows if constrained else [],
    )
    x, values = all_points(n, domain), sign_of(problem) * all_values(problem)
    feasible = (x @ weights <= weights.sum() // 3) & (x @ chosen == chosen.sum() % 2)
    return problem, sign_of(problem) * float(values[feasible | (not constrained)].max())


def write(path, items):
    """The format of docs/proofs.md, with no hash."""
    content = [b"spherebound-proof 2\n"]
    for item in items:
        if isinstance(item, records.Claim):
            content.append(struct.pack("<cQdi", b"I" if item.refutes else b"C", *item[1:4]))
            for array in item[4:]:
                stored = array.astype("<i4" if array.dtype.kind == "i" else "<f8")
                content += [struct.pack("<Q", len(array)), stored.tobytes()]
        elif not isinstance(item, records.Start):
            kind = type(item).__name__[0]
            layout = {"B": "<cQii", "L": "<cQ", "E": "<cd"}[kind]
            content.append(struct.pack(layout, kind.encode(), *item))
    path.write_bytes(b"".join(content))


@pytest.mark.parametrize("domain", DOMAINS)
@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("unit", [1, 0.01])
def test_it_proves_the_optimum(domain, sense, constrained, unit, path):
    problem, best = model(1, 16, sense, domain, unit, constrained)
    found = sb.solve(problem, proof=path)
    assert found.status == "optimal"
    assert sb.Proof.load(path).value == found.bound
    assert proven(problem, path) == pytest.approx(best, rel=0, abs=0 if unit == 1 else 1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("constrained", [False, True])
def test_each_kind_of_node(kind, constrained, path):
    problem, best = model(2, constrained=constrained)
    with following(BARE | KINDS[kind]):
        assert sb.solve(problem, proof=path, threads=1).status == "optimal"
    assert proven(problem, path) == best


@pytest.mark.parametrize("sense", SENSES)
def test_infeasible(sense, path):
    odd = sb.Constraint(linear=2 * np.arange(1, 17), sense="==", rhs=51)
    problem = sb.Problem(np.ones((16, 16)), sense=sense, domain="binary", constraints=[odd])
    assert sb.solve(problem, proof=path).status == "infeasible"
    assert proven(problem, path) == -sign_of(problem) * math.inf


@pytest.mark.parametrize(
    "options",
    [
        {"threads": 3},
        {"node_limit": 4},
        {"time_limit": 0},
        {"time_limit": 0.1},
        {"gap": 0.002},
        {"callback": lambda progress: progress.nodes > 2},
    ],
)
def test_it_proves_the_bound_that_was_reached(options, path):
    problem, best = branching_problem()
    found = sb.solve(problem, proof=path, **options)
    assert best <= proven(problem, path) <= found.bound


def test_ctrl_c_leaves_a_whole_proof(path):
    def interrupt(progress):
        if progress.nodes > 2:
            raise KeyboardInterrupt

    problem, best = branching_problem()
    found = sb.solve(problem, proof=path, callback=interrupt, threads=1)
    assert found.status == "interrupted"
    assert best < proven(problem, path) == math.floor(found.bound)


def test_a_sparse_lattice(path):
    problem = sb.Problem(torus(36, 36))
    found = sb.solve(problem, proof=path)
    assert (found.status, proven(problem, path)) == ("optimal", problem.evaluate(found.x))


@pytest.mark.parametrize("n", [0, 1])
def test_the_smallest(n, path):
    problem = sb.Problem(np.zeros((n, n)), np.full(n, 2.0), 3.0)
    sb.solve(problem, proof=path)
    assert proven(problem, path) == 3 + 2 * n


def test_a_subnormal_row_that_a_point_meets_by_its_tolerance(path):
    side = 1.564505056762876e-309
    row = sb.Constraint(quadratic=[[side]], sense=">=", rhs=side + 5e-324)
    problem = sb.Problem([[0.0]], [1.0], constraints=[row])
    assert problem.is_feasible([1])
    sb.solve(problem, proof=path)
    assert proven(problem, path) == 1


@pytest.mark.parametrize(("unit", "constant"), [(1, 4e15), (5e-324, 0), (2.0**900, 0)])
def test_extreme_scales(unit, constant, path):
    quadratic = np.zeros((40, 40))
    quadratic[:16, :16] = np.random.default_rng(0).integers(-9, 10, (16, 16))
    best = unit * float(all_values(sb.Problem(quadratic[:16, :16])).max()) + constant
    problem = sb.Problem(unit * quadratic, constant=constant)
    sb.solve(problem, proof=path)
    assert proven(problem, path) == best


def test_a_forged_file_cannot_keep_the_checker_busy(path, monkeypatch):
    monkeypatch.setattr("spherebound._proof.tree.ellipsoid._MOST_WORK", 1e7)
    problem, best = branching_problem()
    whole, real = np.zeros(0, int), np.zeros(0)
    endless = records.Claim(False, 0, -math.inf, 1, np.zeros(1, int), *[whole] * 5, *[real] * 5)
    write(path, [endless] * 300 + [records.End(0)])
    assert proven(problem, path) > best
    chain = [records.Branching(max(2 * k - 1, 0), 1, 2) for k in range(20000)]
    write(path, [*chain, endless._replace(node=39999), records.End(0)])
    with pytest.raises(ValueError, match="branches more often"):
        proven(problem, path)


def change(rng, items):
    """One record dropped, moved to another node, or with other numbers."""
    items = list(items)
    k = rng.integers(1, len(items) - 1)
    item = items[k]
    name = rng.choice(item._fields)
    old = getattr(item, name)
    if rng.random() < 0.15:
        del items[k]
    elif isinstance(old, np.ndarray):
        new, some = old.copy(), rng.random(len(old)) < rng.choice([0.1, 1])
        new[some] = rng.choice([0, -1, 2, 0.5, 1]) * rng.choice([old, np.roll(old, 1)])[some]
        items[k] = item._replace(**{name: new})
    elif name == "node":
        items[k] = item._replace(node=old + 1 if old % 2 else max(old - 1, 0))  # Its sibling.
    elif name == "level":
        items[k] = item._replace(level=rng.choice([-math.inf, math.nan, -1e3, 0]))
    else:
        items[k] = item._replace(**{name: not old if name == "refutes" else -old})
    return items


@pytest.mark.parametrize(
    ("kind", "constrained"),
    [("cuts", True), ("splitting", True), ("linear", True), ("frozen", False), ("cycles", False)],
)
def test_no_change_proves_a_false_bound(kind, constrained, path):
    problem, best = model(4, 11, constrained=constrained)
    with following(BARE | KINDS[kind]):
        sb.solve(problem, proof=path, threads=1)
    items, rng, weaker = list(records.read_records(str(path))), np.random.default_rng(0), 0
    for _ in range(150):
        write(path, change(rng, items))
        try:
            value = proven(problem, path)
        except ValueError:
            value = math.inf
        assert value >= best
        weaker += value > best
    assert weaker >= 10


def test_a_dropped_leaf_or_a_swapped_child_costs_the_claim(path):
    problem, best = branching_problem()
    sb.solve(problem, proof=path)
    items = list(records.read_records(str(path)))
    last = [item for item in items if isinstance(item, records.Claim)][-1]
    write(path, [item for item in items if getattr(item, "node", None) != last.node])
    assert proven(problem, path) > best
    k = next(k for k, item in enumerate(items) if isinstance(item, records.Branching))
    items[k] = items[k]._replace(right=-items[k].right)
    write(path, items)
    assert proven(problem, path) > best


def test_another_problem(path):
    with following(BARE):
        sb.solve(model(0)[0], proof=path)
    items = list(records.read_records(str(path)))
    with pytest.raises(ValueError, match="another problem"):
        proven(model(1)[0], path)
    write(path, items)
    for seed in range(1, 6):
        problem, best = model(seed)
        assert proven(problem, path) >= best


def test_a_damaged_file_is_named(path):
    sb.solve(model(0)[0], proof=path)
    packed = path.read_bytes()
    plain = gzip.decompress(packed)
    cut = [content[:end] for content in (packed, plain) for end in range(0, len(content), 7)]
    for content in [*cut, plain + b"E", packed[:-5] + b"\0" * 5]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"cannot read .*tree.proof' as a proof"):
            sb.Proof.load(path)
    path.write_bytes(plain.replace(b"proof 2", b"proof 3"))
    with pytest.raises(ValueError, match="its version is 3"):
        sb.Proof.load(path)


def test_a_packed_file_is_read_whole_or_refused(path):
    problem, best = model(0)
    sb.solve(problem, proof=path)
    packed = path.read_bytes()
    plain = gzip.decompress(packed)
    first, second, empty = map(gzip.compress, (plain[:100], plain[100:], b""))
    for content in (first + second, packed + empty, packed + bytes(9)):
        path.write_bytes(content)
        assert proven(problem, path) == best
    tails = [b"x", b"garbage", bytes(9) + b"x", packed, empty[:-8] + b"damaged!"]
    tails += [empty[:end] for end in range(1, len(empty))]
    for content in [first, first + second[:-1], *(packed + tail for tail in tails)]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"cannot read .* as a proof"):
            sb.Proof.load(path)


def test_what_cannot_be_done_is_refused_before_any_work(path, tmp_path):
    problem, calls = branching_problem()[0], []
    with pytest.raises(ValueError, match="proof cannot be combined with checkpoint"):
        sb.solve(problem, proof=path, checkpoint=tmp_path / "search.json")
    with ThreadPoolExecutor(1) as pool, pytest.raises(ValueError, match="with executor"):
        sb.solve(problem, proof=path, executor=pool)
    with pytest.raises(FileNotFoundError, match="missing"):
        sb.solve(problem, proof=tmp_path / "missing" / "tree", callback=calls.append)
    for name in ("x" * 300, "folder/"):
        with pytest.raises((OSError, ValueError), match=r"too long|not a regular file"):
            sb.solve(problem, proof=f"{tmp_path}/{name}", callback=calls.append)
    assert (calls, list(tmp_path.iterdir())) == ([], [])


def test_a_failed_search_leaves_the_old_file(path, tmp_path):
    path.write_text("old")
    with pytest.raises(ZeroDivisionError):
        sb.solve(branching_problem()[0], proof=path, callback=lambda _: 1 / 0)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_full_disk_costs_the_proof_and_not_the_point(path, tmp_path):
    resource = pytest.importorskip("resource")
    graph = tmp_path / "graph.npy"
    np.save(graph, random_graph(np.random.default_rng(0), 70, 0.5))
    done = subprocess.run(
        [
            sys.executable,
            "-B",
            "-m",
            "spherebound",
            "solve",
            graph,
            "--kind=maxcut",
            "--proof",
            path,
        ],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
    )
    assert (done.returncode, done.stdout[:8]) == (1, "optimal:")
    assert "the proof was not saved" in done.stderr
    assert list(tmp_path.iterdir()) == [graph]


def test_the_commands(path, capsys):
    graph = str(Path(__file__).parents[2] / "examples" / "petersen.txt")
    assert main(["solve", graph, "--proof", str(path)]) == 0
    capsys.readouterr()
    assert main(["verify", graph, str(path), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["value"], report["claimed"], report["confirmed"]) == (12, 12, True)
    write(path, [records.End(12)])
    assert main(["verify", graph, str(path)]) == 1
    assert "claims 12.0, but proves only upper bound 15" in capsys.readouterr().err


def test_version_1_opens():
    """Its tree has branchings, sums and products."""
    (i, j), weights = np.indices((14, 14)), 11 + np.arange(14) ** 2 % 17
    rows = [sb.Constraint(linear=weights, sense="==", rhs=101)]
    problem = sb.Problem(
        (i**3 * 7 + j * 5 + i * j * j) % 23 - 11, domain="binary", constraints=rows
    )
    best = all_values(problem)[all_points(14, "binary") @ weights == 101].max()
    assert proven(problem, SAMPLES / "proof-v1.gz") == best


def packing_problem():
    """Two knapsacks, and a conflict between each two of the first five variables."""
    k = np.arange(16)
    weights = np.array([11 + k**2 % 17, 7 + k**3 % 23])
    pairs = [1.0 * np.isin(k, (a, b)) for a in range(5) for b in range(a)]
    rows = [sb.Constraint(linear=row, rhs=100) for row in weights]
    rows += [sb.Constraint(linear=pair, rhs=1) for pair in pairs]
    gains = weights.sum(0) + 30 * (k < 5)
    x = all_points(16, "binary")
    fits = (x @ weights.T <= 100).all(1) & (x[:, :5].sum(1) <= 1)
    problem = sb.Problem(np.zeros((16, 16)), gains, domain="binary", constraints=rows)
    return problem, (x @ gains)[fits].max()


def test_version_2_opens():
    """Its claims have cliques and covers."""
    problem, best = packing_problem()
    assert proven(problem, SAMPLES / "proof-v2.gz") == best


@pytest.mark.parametrize(
    ("cut", "holds"),
    [
        ([1, 1, 1, 2, 3, 4, 5], True),
        ([1, 1, 1, 2, 6], False),
        ([1, 1, 1, -2], False),
        ([1, 1, 1, 1], False),
        ([1, 1, 1, 17], False),
        ([4, 1, 1, 2, 3, 7, 16], False),
        ([4, 1, 5, 8, 10, 11, 14], True),
        ([3, 2, 5, 8, 11, 14], False),
        ([3, 1, 5, 8, 11, 14], True),
        ([2, 1, 5, 8, 11, 14], False),
        ([-1, 1, 5, 8], False),
        ([3, 99, 5, 8, 11, 14], False),
    ],
)
def test_a_count_has_to_follow_from_the_rows(cut, holds, path):
    problem, best = packing_problem()
    whole, real = np.zeros(0, int), np.zeros(0)
    arrays = np.zeros(13, int), *[whole] * 5, *[real] * 5, np.array([*cut, 0]), np.ones(1)
    write(path, [records.Claim(False, 0, math.inf, 17, *arrays), records.End(0)])
    if holds:
        assert proven(problem, path) >= best
    else:
        with pytest.raises(ValueError, match="do not imply"):
            proven(problem, path)
