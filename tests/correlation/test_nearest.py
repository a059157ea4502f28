"""`nearest_correlation`, against published distances, SCS and the optimality conditions."""

import csv
import warnings

import numpy as np
import pytest

import spherebound as sb
from support import psd_part

# Higham's 2002 example, and its answer to the four decimals that he gives.
HIGHAM = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
HIGHAM_X = np.array([[1, 0.7607, 0.1573], [0.7607, 1, 0.7607], [0.1573, 0.7607, 1]])


def uniform(n, seed=0, low=-1.0, high=1.0):
    upper = np.triu(np.random.default_rng(seed).uniform(low, high, (n, n)), 1)
    return upper + upper.T + np.eye(n)


def leading_block(n, size):
    mask = np.zeros((n, n), bool)
    mask[:size, :size] = True
    return mask


def load(data, name):
    return np.loadtxt(data / "correlation" / name, delimiter=",")


def assert_correlation(x, floor=0.0):
    assert np.array_equal(x, x.T)
    assert (np.diag(x) == 1).all()
    assert np.abs(x).max() <= 1
    assert np.linalg.eigvalsh(x)[0] >= (floor or -1e-15 * len(x) - 1e-15)
    if floor:
        np.linalg.cholesky(x)


def assert_matches_scs(a, weights=None, fixed=None, min_eigenvalue=0.0):
    cp = pytest.importorskip("cvxpy")
    n = len(a)
    h = np.ones(n) if weights is None else weights
    h = np.sqrt(np.outer(h, h)) if h.ndim == 1 else h
    x = cp.Variable((n, n), symmetric=True)
    rules = [cp.diag(x) == 1, x >> min_eigenvalue * np.eye(n)]
    if fixed is not None:
        where = np.nonzero(np.triu(fixed, 1))
        rules.append(x[where] == a[where])
    problem = cp.Problem(cp.Minimize(cp.sum_squares(cp.multiply(h, x - np.nan_to_num(a)))), rules)
    problem.solve(solver="SCS", eps=1e-9)
    assert problem.status == "optimal"

    found = sb.nearest_correlation(a, weights=weights, fixed=fixed, min_eigenvalue=min_eigenvalue)
    assert found.status == "converged"
    assert_correlation(found.X, min_eigenvalue)
    assert found.distance == pytest.approx(np.sqrt(problem.value), rel=1e-5)
    assert np.abs(found.X - x.value)[h > 0].max() < 1e-4
    if fixed is not None:
        assert np.array_equal(found.X[fixed], a[fixed])


def test_highams_example():
    found = sb.nearest_correlation(HIGHAM.tolist())
    assert np.abs(found.X - HIGHAM_X).max() < 5e-5
    assert found.distance == pytest.approx(0.5278, abs=5e-5)


@pytest.mark.filterwarnings("ignore:.*of A is not")
def test_known_distances(data):
    with (data / "correlation" / "distances.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) >= 7
    for row in rows:
        found = sb.nearest_correlation(load(data, row["file"]))
        assert_correlation(found.X)
        assert found.distance == pytest.approx(float(row["frobenius_distance"]), rel=1e-6), row


@pytest.mark.parametrize("n", [5, 40, 150])
@pytest.mark.parametrize("low", [-1.0, 0.0])
def test_optimality_conditions_hold_at_tol_1e_12(n, low, lapack):
    a = uniform(n, 1, low)
    found = sb.nearest_correlation(a, tol=1e-12)
    assert found.status == "converged"
    assert_correlation(found.X)
    # X is optimal if X - A, with some other diagonal, is psd and annihilates X.
    slack = found.X - a
    slack -= np.diag(np.diag(slack @ found.X))
    assert np.abs(slack @ found.X).max() < 1e-10
    assert np.linalg.eigvalsh(slack)[0] > -1e-10


@pytest.mark.parametrize("floor", [0.0, 0.05])
@pytest.mark.parametrize("fix", [False, True])
@pytest.mark.parametrize("kind", ["none", "vector", "matrix", "zeros"])
def test_against_scs(kind, fix, floor):
    a = uniform(10, 2)
    a[:3, :3] = [[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]]
    weights = {
        "none": None,
        "vector": np.geomspace(0.1, 10, 10),
        "matrix": uniform(10, 3, 0.1, 5),
        "zeros": np.maximum(uniform(10, 4, -1, 3), 0),
    }[kind]
    assert_matches_scs(a, weights, leading_block(10, 3) if fix else None, floor)


@pytest.mark.parametrize("floor", [0.0, 0.1])
def test_fing97_with_its_leading_block_fixed(data, floor):
    assert_matches_scs(load(data, "fing97.csv"), None, leading_block(7, 3), floor)


def test_usgs13_with_its_diagonal_blocks_fixed(data):
    block = np.repeat(np.arange(12), [12, 5, 1, 14, 12, 1, 10, 4, 5, 9, 13, 8])
    assert_matches_scs(load(data, "usgs13.csv"), fixed=block[:, None] == block)


def test_usgs13_weighted_and_floored(data):
    assert_matches_scs(load(data, "usgs13.csv"), np.linspace(1, 3, 94), min_eigenvalue=0.01)


def test_one_triangle_of_the_mask_is_enough():
    mask = np.zeros((3, 3), bool)
    mask[2, 0] = True
    x = sb.nearest_correlation(HIGHAM, fixed=mask).X
    assert x[0, 2] == x[2, 0] == 0
    assert x[0, 1] == pytest.approx(np.sqrt(0.5))


@pytest.mark.parametrize("weights", [None, np.arange(1.0, 7), uniform(6, 0, 0.5, 2)])
@pytest.mark.parametrize(
    ("entries", "floor"),
    [
        ({(0, 1): 1.2}, 0),
        ({(0, 1): 0.9, (0, 2): 0.9, (1, 2): -0.9}, 0),
        ({(0, 1): 0.9, (1, 2): 0.9, (2, 3): 0.9, (0, 3): -0.9}, 0),
        ({(0, 1): -0.45, (0, 2): -0.45, (1, 2): -0.45}, 0.2),
    ],
    ids=["entry", "block", "cycle", "floor"],
)
def test_entries_that_cannot_be_kept(entries, floor, weights):
    a, mask = uniform(6), np.zeros((6, 6), bool)
    for (i, j), value in entries.items():
        a[i, j] = a[j, i] = value
        mask[i, j] = True
    found = sb.nearest_correlation(a, weights=weights, fixed=mask, min_eigenvalue=floor)
    assert found.status == "infeasible"
    assert_correlation(found.X, floor)


@pytest.mark.parametrize("floor", [1e-14, 1e-8, 0.3, 1.0])
@pytest.mark.parametrize("n", [3, 130])
def test_the_floor_is_met(n, floor):
    a = HIGHAM if n == 3 else uniform(n)
    assert_correlation(sb.nearest_correlation(a, min_eigenvalue=floor, tol=1e-4).X, floor)


@pytest.mark.parametrize("limit", [{"max_iter": 1}, {"max_iter": 2}, {"time_limit": 1e-9}])
@pytest.mark.parametrize("weights", [None, uniform(80, 1, 0, 2)], ids=["plain", "weighted"])
@pytest.mark.parametrize("floor", [0.0, 0.01])
def test_a_limit_still_gives_a_correlation_matrix(limit, weights, floor):
    found = sb.nearest_correlation(
        uniform(80), weights=weights, min_eigenvalue=floor, tol=1e-12, **limit
    )
    assert found.status == ("iteration_limit" if "max_iter" in limit else "time_limit")
    assert_correlation(found.X, floor)


def test_an_unreachable_tol_warns():
    with pytest.warns(sb.ConvergenceWarning, match="not reached"):
        found = sb.nearest_correlation(uniform(30), tol=1e-30)
    assert found.status == "stalled"
    assert_correlation(found.X)


@pytest.mark.parametrize("samples", [5, 200], ids=["singular", "definite"])
def test_a_valid_input_comes_back_unchanged(samples):
    a = np.corrcoef(np.random.default_rng(0).normal(size=(40, samples)))
    a = (a + a.T) / 2
    np.fill_diagonal(a, 1)
    found = sb.nearest_correlation(a)
    assert np.array_equal(found.X, a)
    assert not np.shares_memory(found.X, a)
    assert (found.distance, found.iterations, found.status) == (0, 0, "converged")


@pytest.mark.parametrize("shape", [(0, 0), (1, 1), (0, 3, 3), (2, 1, 1)])
def test_tiny_shapes(shape):
    assert np.array_equal(sb.nearest_correlation(np.ones(shape)).X, np.ones(shape))


@pytest.mark.parametrize("threads", [1, 2])
def test_a_stack_equals_its_items(threads):
    stack = np.array([uniform(12, 1), np.eye(12), uniform(12, 2), uniform(12, 3)])
    before = stack.copy()
    settings = {"weights": np.arange(1, 13), "min_eigenvalue": 0.01}
    found = sb.nearest_correlation(stack, threads=threads, **settings)
    assert np.array_equal(stack, before)
    assert found.status == ["converged"] * 4
    for a, x, distance in zip(stack, found.X, found.distance, strict=True):
        alone = sb.nearest_correlation(a, **settings)
        assert np.array_equal(x, alone.X)
        assert distance == pytest.approx(alone.distance)


def test_nan_is_named_and_the_advice_works():
    a = uniform(8)
    a[1, 4] = a[4, 1] = np.nan
    with pytest.raises(ValueError, match=r"A\[1, 4\] is nan.*weights=~np.isnan\(A\)"):
        sb.nearest_correlation(a)
    assert_matches_scs(a, weights=~np.isnan(a))
    with pytest.raises(ValueError, match=r"A\[1, 4\]"):
        sb.nearest_correlation(a, weights=~np.isnan(a), fixed=np.isnan(a))


def test_an_asymmetric_input_is_averaged_with_a_warning():
    a = HIGHAM + np.array([[0, 0, 0.3], [0, 0, 0], [-0.3, 0, 0]])
    with pytest.warns(UserWarning, match=r"not symmetric.*\(A \+ A.T\) / 2"):
        found = sb.nearest_correlation(a)
    assert np.abs(found.X - HIGHAM_X).max() < 5e-5
    assert found.distance == pytest.approx(np.linalg.norm(found.X - a))


def test_a_covariance_is_not_scaled_and_gets_a_warning():
    with pytest.warns(UserWarning, match="no scaling.*covariance"):
        assert sb.nearest_correlation([[4, 0.5], [0.5, 9]]).X[0, 1] == 0.5


def test_rounded_input_gets_no_warning():
    with warnings.catch_warnings(action="error"):
        assert sb.nearest_correlation([[0.999, 0.5], [0.51, 1]]).X[0, 1] == pytest.approx(0.505)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"A": np.ones((2, 3))}, "square"),
        ({"A": [[1, np.inf], [np.inf, 1]]}, r"A\[0, 1\] is inf; entries must be finite"),
        ({"A": [[1, 1e200], [1e200, 1]]}, "at most 1e12"),
        ({"weights": [1, 2]}, "shape"),
        ({"weights": [1, 0, 1]}, r"weights\[1\].*positive"),
        ({"weights": -np.ones((3, 3))}, "at least 0"),
        ({"weights": np.tri(3)}, "symmetric"),
        ({"fixed": np.full((3, 3), 0.5)}, "True and False"),
        ({"min_eigenvalue": -0.1}, "min_eigenvalue"),
        ({"min_eigenvalue": 1.5}, "min_eigenvalue"),
        ({"min_eigenvalue": np.nan}, "min_eigenvalue"),
        ({"tol": 0}, "tol"),
    ],
)
def test_bad_input(settings, message):
    with pytest.raises(ValueError, match=message):
        sb.nearest_correlation(**{"A": HIGHAM, **settings})


@pytest.mark.parametrize("scale", [1e-200, 1e200])
@pytest.mark.parametrize("weights", [np.arange(1.0, 4), uniform(3, 0, 1, 2)])
def test_the_scale_of_the_weights_only_scales_the_distance(weights, scale):
    plain = sb.nearest_correlation(HIGHAM, weights=weights)
    scaled = sb.nearest_correlation(HIGHAM, weights=scale * weights)
    assert np.abs(scaled.X - plain.X).max() < 1e-7
    assert scaled.distance / scale == pytest.approx(plain.distance)


class TestPandas:
    @pytest.fixture
    def pd(self):
        return pytest.importorskip("pandas")

    @pytest.fixture
    def frame(self, pd):
        return pd.DataFrame(uniform(4, 3), index=list("wxyz"), columns=list("wxyz"))

    def test_labels_are_kept_and_rows_matched_by_label(self, pd, frame):
        expected = sb.nearest_correlation(frame.to_numpy()).X
        shuffled = frame.loc[list("zxwy")].rename_axis("asset")
        x = sb.nearest_correlation(shuffled).X
        pd.testing.assert_index_equal(x.index, shuffled.index)
        pd.testing.assert_index_equal(x.columns, shuffled.columns)
        assert np.array_equal(x.loc[list("wxyz")], expected)

    def test_weights_are_matched_by_label(self, pd, frame):
        expected = sb.nearest_correlation(frame.to_numpy(), weights=[1, 2, 3, 4]).X
        weights = pd.Series({"z": 4, "y": 3, "x": 2, "w": 1})
        assert np.array_equal(sb.nearest_correlation(frame, weights=weights).X, expected)
        with pytest.raises(ValueError, match="labels of weights"):
            sb.nearest_correlation(frame, weights=weights.rename({"z": "q"}))

    @pytest.mark.parametrize("dtype", ["float64", "Float64"])
    def test_missing_values(self, frame, dtype):
        frame.loc["w", "y"] = frame.loc["y", "w"] = np.nan
        a = frame.to_numpy()
        frame = frame.astype(dtype)
        with pytest.raises(ValueError, match="'w', 'y'"):
            sb.nearest_correlation(frame)
        found = sb.nearest_correlation(frame, weights=frame.notna())
        assert np.array_equal(found.X, sb.nearest_correlation(a, weights=~np.isnan(a)).X)

    def test_plain_arrays_follow_the_positions_of_a_shuffled_frame(self, frame):
        frame.loc["w", "y"] = frame.loc["y", "w"] = np.nan
        expected = sb.nearest_correlation(frame, weights=frame.notna()).X
        shuffled = frame.loc[list("zxwy")]
        x = sb.nearest_correlation(shuffled, weights=~np.isnan(shuffled.to_numpy())).X
        assert x.loc[list("wxyz")].equals(expected)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("tol", [1e-4, 1e-6, 1e-9])
def test_a_finish_without_a_decomposition_meets_tol(tol, weighted):
    """Against plain gradient steps on the dual."""
    rng = np.random.default_rng(3)
    upper = np.triu(rng.uniform(-1, 1, (130, 130)), 1)
    a = upper + upper.T + np.eye(130)
    roots = np.sqrt(rng.uniform(0.5, 1, 130)) if weighted else np.ones(130)
    scales, shift = np.outer(roots, roots), np.zeros(130)
    for _ in range(400):
        projected = psd_part(scales * a + np.diag(shift))
        shift += 1.9 * (roots**2 - np.diag(projected))
    assert np.abs(np.diag(projected) - roots**2).max() < 1e-12
    found = sb.nearest_correlation(a, weights=roots**2 if weighted else None, tol=tol)
    assert np.abs(found.X - projected / scales).max() < 2 * tol
