"""Overrides of the plan of a search, which lead small problems down the paths of large ones."""

from contextlib import AbstractContextManager
from unittest.mock import patch

from bench.hunt.draws import Rng, chance, decades, pick
from spherebound._native import core

Plan = dict[str, float]

# Enumeration, reductions and local search find the optimum first, and so hide a bound that prunes
# too much.
BARE: Plan = {
    **dict.fromkeys(("presolves", "reduces", "searches", "plain_ellipsoid", "cut_ellipsoid"), 0),
    **dict.fromkeys(("circuit_work", "sphere_work"), 0),
    **dict.fromkeys(("enumerated_order", "enumerated_row_order"), 2),
}
_ALWAYS = 1e30
_CYCLES = {"cycle_order": 0, "cycle_degree": 1e6, "linear_share": _ALWAYS, "linear_edges": _ALWAYS}
_LINEAR = {"linear_pairs": 1e6, "linear_rows": 1e6, "linear_lag": _ALWAYS}
_NO_LINEAR = {"linear_pairs": -1, "passes_messages": 0}
# Each gives the tree to one kind of node.
KINDS: dict[str, Plan] = {
    "cuts": _NO_LINEAR | {"splitting_share": 0, "splitting_row_share": 0},
    "large cuts": _NO_LINEAR | {"splitting_share": 0, "splitting_row_share": 0, "large_order": 2},
    "ellipsoids": _NO_LINEAR | {"cut_ellipsoid": 1, "ellipsoid_work": 10},
    "frozen": {"plain_ellipsoid": 1, "ellipsoid_work": 10, "frozen_work": 1e12},
    "splitting": _NO_LINEAR
    | {
        **dict.fromkeys(("splitting_share", "splitting_row_share", "favourite_share"), 1),
        **dict.fromkeys(("winning_share", "clear_share"), _ALWAYS),
    },
    "cycles": _CYCLES | {"tight_share": _ALWAYS},
    "cycles and cuts": _CYCLES | {"tight_share": 0},
    "cycles, then dense": _CYCLES | {"linear_edges": 0, "lattice_share": _ALWAYS},
    "linear": _LINEAR | {"large_order": 2, "linear_share": _ALWAYS},
    "linear at last": _LINEAR,
}


def draw_plan(rng: Rng, usual: float, *kinds: str) -> Plan:
    """The default plan with this probability, or else one of the kinds with a few changes."""
    if chance(rng, usual):
        return {}
    plan = pick(rng, BARE, BARE, BARE, {}) | KINDS[pick(rng, *(kinds or KINDS))]
    for name, (default, least, most) in core.PLAN_SETTINGS.items():
        if chance(rng, 0.05):
            nearby = min(max(default * decades(rng, -2, 1), least), most)
            plan.setdefault(name, pick(rng, least, most, nearby))
    return plan


def following(plan: Plan) -> AbstractContextManager[object]:
    return patch("spherebound._search.options.plan", plan)
