"""bound_many against the reference, and against one call of bound for each item."""

import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse

import spherebound as sb
from spherebound import reference
from support import DOMAINS, METHODS, SENSES, assert_agrees, random_problem, random_symmetric


def random_stack(count, n):
    return np.random.default_rng(n).standard_normal((count, n, n))


def mixed_problems():
    rng = np.random.default_rng(0)
    problems = [random_problem(rng, n, s, d) for n in (30, 1, 9) for s in SENSES for d in DOMAINS]
    return [*problems, sb.Problem.k_cluster(np.abs(random_symmetric(rng, 8)), 3)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("alpha", [0.0, 0.1])
def test_a_stack_agrees_with_the_reference(alpha, method):
    stack = random_stack(4, 8)
    found = sb.bound_many(stack, alpha, tol=1e-5, method=method)
    for matrix, item in zip(stack, found, strict=True):
        assert_agrees(sb.Problem(matrix), alpha, item, reference.bound(matrix, alpha), 1e-5)
        assert sb.verify(sb.Problem(matrix), item.certificate) == pytest.approx(item.value)
    assert found.values.tolist() == [item.value for item in found]
    assert found.derivatives.tolist() == [item.derivative for item in found]


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("alpha", [0.0, 0.01, 1.0])
def test_an_item_depends_on_neither_its_neighbours_nor_the_threads(alpha, threads):
    problems = mixed_problems()
    found = sb.bound_many(problems, alpha, tol=1e-4, threads=threads, seed=3)
    for problem, item in zip(problems, found, strict=True):
        alone = sb.bound(problem, alpha, tol=1e-4, threads=1, seed=3)
        assert (item.value, item.iterations) == (alone.value, alone.iterations)
        np.testing.assert_array_equal(item.factor, alone.factor)


def test_larger_items_do_not_depend_on_the_threads(lapack):
    stack = random_stack(4, 110)
    one, three = (sb.bound_many(stack, 0.5, tol=1e-4, threads=t).values for t in (1, 3))
    np.testing.assert_array_equal(one, three)


@pytest.mark.parametrize(
    "convert",
    [
        list,
        iter,
        np.ndarray.tolist,
        np.asfortranarray,
        lambda stack: stack.astype(np.float32),
        lambda stack: stack.astype(np.int16),
        lambda stack: np.repeat(stack, 2, axis=0)[::2],
        lambda stack: [scipy.sparse.csr_array(matrix) for matrix in stack],
    ],
)
def test_every_form_of_input_means_the_same(convert):
    stack = np.round(4 * random_stack(3, 6))
    expected = [reference.bound(matrix).value for matrix in stack]
    assert sb.bound_many(convert(stack)).values == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize("nothing", [[], np.empty((0, 4, 4))])
def test_an_empty_batch(nothing):
    found = sb.bound_many(nothing)
    assert list(found) == []
    assert found.values.shape == found.derivatives.shape == (0,)


@pytest.mark.parametrize("pickled", [False, True])
def test_the_result_is_a_read_only_sequence(pickled):
    found = sb.bound_many(random_stack(5, 4))
    values = found.values.tolist()
    if pickled:
        found = pickle.loads(pickle.dumps(found))
    assert found.values.tolist() == values
    assert found[-1].value == values[-1]
    assert [item.value for item in found[3:0:-2]] == values[3:0:-2]
    with pytest.raises(IndexError):
        found[5]
    with pytest.raises(ValueError, match="read-only"):
        found.values[0] = 0


def test_no_python_object_is_made_for_an_item():
    stack = random_stack(2000, 3)
    sb.bound_many(stack[:2])
    tracemalloc.start()
    try:
        found = sb.bound_many(stack, tol=1e-3)
        blocks = len(tracemalloc.take_snapshot().traces)
    finally:
        tracemalloc.stop()
    assert blocks < len(found) / 10


def test_each_item_has_its_own_cutoff_and_limit():
    stack = random_stack(4, 20)
    exact = np.array([reference.bound(matrix, tol=1e-6).value for matrix in stack])
    cutoffs = exact * [1.2, 0.8, 0.8, 1.2]
    found = sb.bound_many(stack, cutoff=cutoffs)
    assert [item.status for item in found] == ["cutoff"] * 4
    assert (found.values <= cutoffs).tolist() == [True, False, False, True]
    assert (sb.bound_many(stack, cutoff=cutoffs.max()).values <= cutoffs.max()).all()
    limited = sb.bound_many(stack, max_iter=2)
    assert [(item.status, item.iterations) for item in limited] == [("iteration_limit", 2)] * 4
    assert (limited.values >= exact).all()


@pytest.mark.parametrize("threads", [1, 4])
@pytest.mark.parametrize("convert", [np.asarray, list])
@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e308])
def test_the_first_bad_item_is_named(bad, convert, threads):
    stack = random_stack(40, 4)
    stack[[17, 18, 30], 1, 2] = bad
    with pytest.raises(ValueError, match=r"item 17\b|problems\[17,"):
        sb.bound_many(convert(stack), threads=threads)


def test_other_bad_input_is_named():
    good = np.ones((3, 3))
    with pytest.raises(ValueError, match="item 1"):
        sb.bound_many([good, np.ones((2, 3))])
    with pytest.raises(TypeError, match="item 2"):
        sb.bound_many([good, good, 1j * good])
    with pytest.raises(MemoryError, match="item 1"):
        sb.bound_many([good, np.ones((90, 90))], method="dual", memory_limit=1e5)
    with pytest.raises(ValueError, match=r"\(k, n, n\)"):
        sb.bound_many(good)
    with pytest.raises(TypeError, match="use bound"):
        sb.bound_many(sb.Problem(good))
    for cutoff in ([1, 2, 3], [1, np.nan]):
        with pytest.raises(ValueError, match="cutoff"):
            sb.bound_many([good, good], cutoff=cutoff)


def test_stalled_items_give_one_warning():
    with pytest.warns(sb.ConvergenceWarning, match="3 of the items, such as item 0") as caught:
        sb.bound_many(random_stack(3, 8), 0.5, tol=1e-30)
    assert [warning.filename for warning in caught] == [__file__]
