"""bound_many against the reference, and against one call of bound for each item."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse

import spherebound as sb
from spherebound import reference
from support import (
    DOMAINS,
    METHODS,
    SENSES,
    assert_agrees,
    enumerated_optimum,
    random_problem,
    random_symmetric,
)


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


def assert_same_bits(found, problems, starts=None, **options):
    for k, (item, problem) in enumerate(zip(found, problems, strict=True)):
        alone = sb.bound(problem, threads=1, warm_start=starts and starts[k], **options)
        assert (item.value, item.iterations) == (alone.value, alone.iterations)
        assert np.array_equal(item.factor, alone.factor)


@pytest.mark.parametrize("alpha", [0.0, 0.01])
@pytest.mark.parametrize("n", [4, 7, 8, 9, 17, 33, 64, 120])
@pytest.mark.parametrize("options", [{"tol": 1e-3}, {}, {"max_iter": 3}])
def test_an_item_does_not_depend_on_the_other_lanes(n, alpha, options):
    stack = random_stack(30 if n < 40 else 12, n)
    stack[::3] = -1.0 * (stack[::3] > 0)  # These have a lone eigenvalue,
    stack[1, 0] = stack[1, :, 0] = 0  # this has an empty row,
    stack[4] = 0  # and this needs no lane.
    for threads in (1, 3):
        found = sb.bound_many(stack, alpha, threads=threads, **options)
        assert_same_bits(found, stack, alpha=alpha, **options)
    assert list(sb.bound_many(stack[::-1], alpha, **options).values) == list(found.values[::-1])
    for matrix, item in zip(stack[:4], found, strict=False):
        assert sb.verify(matrix, item.certificate) == pytest.approx(item.value, rel=1e-9)


def test_runs_of_several_orders():
    rng = np.random.default_rng(0)
    orders = np.repeat(rng.choice([5, 12, 13, 30], 16), rng.choice([1, 2, 3, 9, 20], 16))
    problems = [sb.Problem(rng.normal(size=(n, n))) for n in orders]
    assert_same_bits(sb.bound_many(problems, threads=1), problems)


@pytest.mark.parametrize("domain", DOMAINS)
def test_strong_branching_in_one_call(domain):
    node = sb.Problem(random_stack(1, 12)[0], np.ones(12), domain=domain)
    parent, low = sb.bound(node), -1 if domain == "spin" else 0
    children = [node.fix({i: value}) for i in range(12) for value in (low, 1)]
    cutoff = enumerated_optimum(node) - 0.5
    found = sb.bound_many(children, cutoff=cutoff, warm_start=parent)
    assert_same_bits(found, children, [parent] * 24, cutoff=cutoff)
    assert (found.values >= [enumerated_optimum(child) for child in children]).all()
    cold = sb.bound_many(children)
    assert list(found.values <= cutoff) == list(cold.values <= cutoff)
    assert sum(item.iterations for item in found) < sum(item.iterations for item in cold) / 2


def test_a_start_for_each_item_from_unrelated_problems():
    stack = random_stack(20, 10)
    others = sb.bound_many(1e6 * stack[::-1], 1.0)
    starts = [None if k % 3 == 0 else other for k, other in enumerate(others)]
    with ThreadPoolExecutor(2) as executor:
        for given in (None, executor):
            found = sb.bound_many(stack, warm_start=starts, executor=given)
            assert_same_bits(found, stack, starts)
    assert_same_bits(sb.bound_many(stack, warm_start=others), stack, list(others))
    for matrix, item in zip(stack[:4], found, strict=False):
        assert_agrees(sb.Problem(matrix), 0, item, reference.bound(sb.Problem(matrix), 0), 1e-6)


def test_bad_starts_are_named():
    stack, start = random_stack(3, 5), sb.bound(np.ones((4, 4)))
    with pytest.raises(ValueError, match="one Bound or 3 of them"):
        sb.bound_many(stack, warm_start=[start])
    with pytest.raises(ValueError, match="item 1: the warm start has 4 variables"):
        sb.bound_many(stack, warm_start=[None, start, None])
    with pytest.raises(TypeError, match="not float"):
        sb.bound_many(stack, warm_start=1.5)


def test_the_caller_may_reuse_the_array():
    stack = random_stack(5, 6)
    first, found = stack[0].copy(), sb.bound_many(stack)
    stack[:] = np.nan
    assert sb.verify(first, found[0].certificate) == pytest.approx(found.values[0])
