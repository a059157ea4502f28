"""Matrix Market files hold the matrix that SciPy wrote, and a wrong line is named."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import spherebound as sb
from support import all_points

A = np.array([[2, -1, 0, 7], [3, 0, 5, 0], [0, 4, -6, 1], [8, 0, 9, 0]])
MATRICES = {"general": A, "symmetric": A + A.T, "skew-symmetric": A - A.T}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "a.mtx").write_text(text)
        return sb.read(tmp_path / "a.mtx", **options)

    return read


@pytest.mark.parametrize("symmetry", MATRICES)
@pytest.mark.parametrize("scale", [1, 0.25, 1 + 0j])
@pytest.mark.parametrize("store", [np.array, scipy.sparse.coo_matrix])
def test_what_scipy_writes(tmp_path, store, scale, symmetry):
    matrix = MATRICES[symmetry] * scale
    scipy.io.mmwrite(tmp_path / "a.mtx", store(matrix), symmetry=symmetry)
    problem = sb.read(tmp_path / "a.mtx", kind="qubo")
    assert all(problem.evaluate(x) == x @ matrix.real @ x for x in all_points(4, "binary"))


@pytest.mark.parametrize(
    "text",
    [
        "%MatrixMarket matrix coordinate real general\n3 3 2\n2 1 +3\n3 1.0 1\n",
        "%%matrixmarket MATRIX coordinate real hermitian\n%\n3 3 2\n\n1 2 .3D+01\n% x\n3 1 1",
        "%%MatrixMarket matrix array integer symmetric\n3 3\n0\n3\n1\n0\n0\n0\n",
    ],
)
def test_spellings_of_one_graph(read, text):
    problem = read(text)
    assert all(problem.evaluate(x) == 3 * (x[0] != x[1]) + (x[0] != x[2]) for x in all_points(3))


def test_a_pattern_has_weight_1(read):
    problem = read("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n")
    assert problem.evaluate([1, -1, 1]) == 2


def test_repeated_entries_add_up_in_an_objective(read):
    text = "%%MatrixMarket matrix coordinate real general\n2 2 2\n2 1 3\n2 1 4\n"
    assert read(text, kind="qubo").evaluate([1, 1]) == 7
    with pytest.raises(ValueError, match=r"line 4: .*also on line 3"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coordinate real general\n2 2 1\n2 1 1.234.567", "line 3: .*not '1.234.567'"),
        ("coordinate real general\n2 2 1\n2 1.5 1", "line 3: an index must be an integer"),
        ("coordinate real general\n2 2 1\n2 1 50%", "line 3: '%'"),
        ("coordinate real general\n2 2 1\n2 1 nan", "line 3: .*finite"),
        ("coordinate real general\n2 2 1\n2 0 1", "line 3: index 0 is out of range"),
        ("coordinate real general\n2 2 1\n2 1 1\n1 2 1", "line 4: more entries"),
        ("coordinate real general\n2 3 0", "line 2: .*square"),
        ("coordinate real upper\n2 2 0", "line 1: .*not 'upper'"),
        ("coordinate pattern general\n2 2 1\n2 1 5", "line 3: expected 'i j'"),
        ("coordinate integer general\n2 2 1\n2 1 0.5", "line 3: .*integers"),
        ("coordinate complex general\n2 2 1\n2 1 1 2", "line 3: .*must be real"),
        ("coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1", "line 4: line 3 stands for"),
        ("coordinate real skew-symmetric\n2 2 1\n1 1 1", "line 3: the diagonal"),
        ("array real symmetric\n3 3\n0\n1\n2\n0", "line 6: .*4 of the 6 entries"),
        ("array pattern general\n1 1", "line 1: .*pattern"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(f"%%MatrixMarket matrix {text}\n")
