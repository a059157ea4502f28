"""A slice of the hunt for false bounds, and proof that the hunt can find one."""

import pytest
from bench.hunt.trials import FalseClaimError, run_trial

import spherebound as sb


@pytest.mark.parametrize("block", range(4))
def test_no_false_claim(block):
    outcomes = {run_trial(seed) for seed in range(400 * block, 400 * (block + 1))}
    assert {"bound: converged", "bound: infeasible", "solve: optimal"} <= outcomes


def test_a_bound_without_its_margin_is_caught(monkeypatch):
    def shaved(bound):
        return bound._native.value * (1 - 1e-14)

    monkeypatch.setattr(sb.Bound, "value", property(shaved))
    with pytest.raises(FalseClaimError, match="beyond the optimum"):
        list(map(run_trial, range(400)))
