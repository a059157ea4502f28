"""What 0.1.0 pickled opens whole. The sample holds one of each public class and function."""

import copy
import pickle
from pathlib import Path

import pytest

import spherebound as sb

SAMPLE = Path(__file__).parents[1] / "samples" / "objects-0.1.0.pickle"


@pytest.fixture(params=["as loaded", "saved again"])
def old(request):
    items = pickle.loads(SAMPLE.read_bytes())
    return items if request.param == "as loaded" else pickle.loads(pickle.dumps(items))


def test_problems(old):
    assert old["problem"].labels == ("a", "b", "c")
    assert old["problem"].evaluate([1, 0, 1]) == 5
    assert not old["problem"].is_feasible([1, 1, 1])
    assert old["fixed"].expand([1, 1]).tolist() == [1, 1, 0]
    rebuilt = sb.Problem(
        {("c", "b"): 1, ("a", "a"): 1}, domain="binary", constraints=[old["constraint"]]
    )
    assert sb.solve(rebuilt).value == 1


def test_bounds(old):
    assert 6 <= old["bound"].value < 6.01  # With its cuts: v(0) is 6.25.
    for certificate in (old["certificate"], old["bound"].certificate):
        assert sb.verify(old["maxcut"], certificate) == pytest.approx(old["bound"].value)
    assert sb.bound(old["maxcut"], warm_start=old["bound"]).value == pytest.approx(6.25, rel=1e-5)
    assert old["bounds"][0].value == pytest.approx(6.25, rel=1e-5)
    assert old["stack"].values == pytest.approx([9, 9], rel=1e-5)
    assert old["progress"].iterations == 1


def test_other_results(old):
    solution = copy.copy(old["solution"])
    assert (solution.status, solution.value, solution.bound, solution.gap) == ("optimal", 5, 5, 0)
    assert solution.assignment["c"] == 1
    assert old["search_progress"].gap == 1
    assert old["status"] is sb.Status.NODE_LIMIT
    assert old["path"].value == 6
    assert old["nearest"].distance == pytest.approx(0.5278, abs=1e-4)
    assert isinstance(old["warning"], sb.ConvergenceWarning)
    for name in ("bound", "bounds", "stack", "solution", "path", "nearest"):
        assert "\n" in str(old[name])


def test_classes_and_functions(old):
    assert all(item is getattr(sb, item.__name__) for item in old["functions"])
