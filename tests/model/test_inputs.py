"""Odd input gets the value known in closed form, and bad input a clear error."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import spherebound as sb

EVERY_METHOD = pytest.mark.parametrize("method", ["auto", "dual", "newton", "lowrank"])
STORAGE = pytest.mark.parametrize("store", [np.array, scipy.sparse.csr_array])
MATRIX = np.array([[1.0, 2, 0, 3], [0, 0, 1, 1], [4, 1, 2, 0], [0, 5, 1, 0]])


def complete(n):
    return 1 - np.eye(n)


def bipartite(a, b):
    side = np.arange(a + b) < a
    return (side[:, None] != side).astype(float)


def assert_tight(result, exact, sign=1):
    assert result.status == "converged"
    assert result.certified
    assert 0 <= sign * (result.value - exact) <= 2e-6 * max(abs(exact), 1e-6)


@EVERY_METHOD
@STORAGE
@pytest.mark.parametrize("alpha", [0, 0.5])
@pytest.mark.parametrize("n", [0, 1, 6])
@pytest.mark.parametrize(("sense", "sign"), [("max", 1), ("min", -1)])
@pytest.mark.parametrize("entry", [0, 3])
def test_zero_and_diagonal_matrices(method, store, alpha, n, sense, sign, entry):
    problem = sb.Problem(store(entry * np.eye(n)), constant=2, sense=sense)
    result = sb.bound(problem, alpha, method=method)
    # X = I has the least norm.
    assert_tight(result, entry * n + 2 + sign * alpha * (n * n - n) / 2, sign)
    assert result.X.shape == (n, n)


@EVERY_METHOD
@pytest.mark.parametrize("domain", ["spin", "binary"])
def test_no_variable_and_one_variable(method, domain):
    empty = sb.Problem([], [], 4, domain=domain)
    assert empty.evaluate([]) == 4
    for result in sb.bound_path(empty, [0, 1], method=method):
        assert_tight(result, 4)
    one = sb.Problem([[2]], [-3], 1, domain=domain)
    assert_tight(sb.bound(one, method=method), 6 if domain == "spin" else 1)


@EVERY_METHOD
@STORAGE
@pytest.mark.parametrize(
    ("graph", "exact"),
    [
        (complete(2), 1),
        (complete(7), 49 / 4),
        (complete(30), 225),
        (bipartite(1, 9), 9),
        (bipartite(12, 12), 144),
        (scipy.linalg.block_diag(complete(5), bipartite(3, 4), [[0]], complete(4)), 6.25 + 12 + 4),
    ],
    ids=["K2", "K7", "K30", "star", "K12,12", "disconnected"],
)
def test_sdp_bound_of_structured_graphs(method, store, graph, exact):
    assert_tight(sb.bound(sb.Problem.maxcut(store(graph)), method=method), exact)


@EVERY_METHOD
@pytest.mark.parametrize("alpha", [0.125, 2, 64])
@pytest.mark.parametrize("graph", [complete(8), bipartite(1, 1)], ids=["K8", "K2"])
def test_complete_graphs_at_positive_alpha(method, alpha, graph):
    n = len(graph)
    # By symmetry every off-diagonal entry of X is the same t, which is at least -1 / (n - 1).
    t = max(Fraction(-1, n - 1), -1 / (4 * Fraction(alpha)))
    exact = n * (n - 1) * ((1 - t) / 4 + Fraction(alpha) * (1 - t * t) / 2)
    assert_tight(sb.bound(sb.Problem.maxcut(graph), alpha, method=method), exact)


def read_only(matrix):
    matrix = matrix.copy()
    matrix.flags.writeable = False
    return matrix


LAYOUTS = {
    "list": np.ndarray.tolist,
    "fractions": lambda m: [[Fraction(entry) for entry in row] for row in m],
    "read-only": read_only,
    "fortran": np.asfortranarray,
    "strided": lambda m: np.kron(m, [[1, 7], [8, 9]])[::2, ::2],
    "reversed": lambda m: m[::-1, ::-1].copy()[::-1, ::-1],
    **{
        dtype: lambda m, dtype=dtype: m.astype(dtype)
        for dtype in ("int64", "uint8", "float16", "float32", "longdouble", ">f8")
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_type_and_layout_do_not_change_the_value(layout):
    convert = LAYOUTS[layout]
    assert sb.bound(convert(MATRIX), 0.1).value == sb.bound(MATRIX, 0.1).value
    graph = MATRIX + MATRIX.T
    assert sb.Problem.maxcut(convert(graph)).evaluate([1, 1, -1, -1]) == graph[:2, 2:].sum()


def test_boolean_adjacency_matrix():
    assert_tight(sb.bound(sb.Problem.maxcut(bipartite(2, 3) > 0)), 6)


@pytest.mark.parametrize("build", [sb.Problem, sb.Problem.maxcut, sb.Problem.qubo])
def test_the_callers_arrays_are_not_changed(build):
    dense = MATRIX + MATRIX.T
    # Unsorted and repeated indices, which SciPy tidies in place when asked to.
    parts = ([1.0, 2.0, 3.0, 2.0, 4.0], [2, 1, 2, 0, 0], [0, 3, 4, 5])
    sparse = scipy.sparse.csr_array(parts, shape=(3, 3))
    arrays = [dense, sparse.data, sparse.indices, sparse.indptr]
    before = [array.copy() for array in arrays]
    sb.bound(build(dense), 0.1)
    sb.bound(build(sparse), 0.1)
    for array, original in zip(arrays, before, strict=True):
        np.testing.assert_array_equal(array, original)
        assert array.flags.writeable


@STORAGE
@pytest.mark.parametrize("build", [sb.bound, sb.Problem.maxcut, sb.Problem.qubo])
@pytest.mark.parametrize(
    ("matrix", "error", "message"),
    [
        ([[0, np.nan], [1, 0]], ValueError, r"\[0, 1\] must be finite, not nan"),
        ([[0, 1], [1, -np.inf]], ValueError, r"\[1, 1\] must be finite, not -inf"),
        ([[0, 1j], [1j, 0]], TypeError, "real numbers, not complex"),
        ([[0, 1, 2], [1, 0, 3]], ValueError, r"square matrix.*\(2, 3\)"),
        ([[0, 1e308], [1e308, 0]], ValueError, "at most 1e300"),
    ],
)
def test_bad_matrices(store, build, matrix, error, message):
    with pytest.raises(error, match=message):
        build(store(np.array(matrix)))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"quadratic": [1, 2]}, ValueError, "square"),
        ({"quadratic": np.zeros((2, 2, 2))}, ValueError, "square"),
        ({"quadratic": [[1, 2], [3]]}, ValueError, "equal length"),
        ({"quadratic": [["1"]]}, TypeError, "not text"),
        ({"quadratic": [[None]]}, TypeError, "not NoneType"),
        ({"quadratic": {(0, 1)}}, TypeError, "not set"),
        ({"quadratic": [[10**400]]}, ValueError, "too large"),
        ({"quadratic": np.ma.masked_equal(MATRIX, 5)}, ValueError, "masked"),
        ({"quadratic": scipy.sparse.coo_array((10**9, 10**9))}, ValueError, "limit"),
        ({"linear": [1, 2]}, ValueError, r"linear must have shape \(4,\)"),
        ({"linear": [1, 2, np.nan, 0]}, ValueError, r"linear\[2\] must be finite"),
        ({"constant": np.nan}, ValueError, "constant must be finite"),
        ({"constant": [1, 2]}, ValueError, "single number"),
        ({"constant": 1j}, TypeError, "complex"),
        ({"sense": "maximum"}, ValueError, "sense must be"),
        ({"domain": "bool"}, ValueError, "domain must be"),
    ],
)
def test_bad_problems(arguments, error, message):
    with pytest.raises(error, match=message):
        sb.Problem(**{"quadratic": MATRIX, **arguments})


@pytest.mark.parametrize(
    ("name", "value", "error", "message"),
    [
        ("alpha", -1e-9, ValueError, "NP-hard"),
        ("alpha", np.nan, ValueError, "finite"),
        ("alpha", np.inf, ValueError, "finite"),
        ("alpha", "0.1", TypeError, "real number"),
        ("alpha", np.complex128(1j), TypeError, "real number"),
        ("alpha", np.ones(2), TypeError, "real number"),
        ("tol", 0, ValueError, "positive"),
        ("tol", np.nan, ValueError, "positive"),
        ("method", "sdp", ValueError, "'lowrank'"),
        ("max_iter", 0, ValueError, "at least 1"),
        ("max_iter", 2.5, TypeError, "integer"),
        ("time_limit", -1, ValueError, "at least 0"),
        ("time_limit", np.nan, ValueError, "at least 0"),
        ("threads", 0, ValueError, "at least 1"),
        ("seed", -1, ValueError, "at least 0"),
        ("seed", 2**64, ValueError, "below"),
        ("callback", 3, TypeError, "callable"),
    ],
)
def test_bad_options(name, value, error, message):
    with pytest.raises(error, match=f"{name} must .*{message}"):
        sb.bound(MATRIX, **{name: value})


def test_numpy_scalars_and_huge_limits_are_options():
    options = {"seed": np.int64(0), "max_iter": 10**30, "threads": 10**30, "time_limit": np.inf}
    assert sb.bound(MATRIX, np.float32(0.5), **options).value == sb.bound(MATRIX, 0.5).value
