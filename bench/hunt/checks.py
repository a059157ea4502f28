"""What a `Bound` and a `Solution` promise. `best` is a feasible point, or None if none is known."""

import math
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

import spherebound as sb
from bench.hunt.answers import is_feasible
from bench.hunt.claims import require
from bench.hunt.functions import Floats
from bench.hunt.models import Model
from spherebound._proof.confirmation import confirms

# Without a lattice, "optimal" allows this share of the value, and this one of the coefficients.
_REAL_GAP = 1e-9
_ROUNDING = 2.0**-50
# So few variables are one part, which the root enumerates.
_SOLVED_AT_ROOT = 9
# Up to so many variables, a node fits whatever the memory limit says.
_ALWAYS_DENSE = 315


def check_above(model: Model, best: Floats | None, value: float, what: str) -> None:
    require(not math.isnan(value), f"{what} is NaN")
    if best is not None:
        require(model.sign * value > -math.inf, "falsely infeasible", by=what)
        reached = model.value(best)
        holds = model.sign * value >= reached
        require(
            holds, f"{what} is beyond the optimum", value=value, point=model.sign * float(reached)
        )


def check_bound(
    model: Model, best: Floats | None, found: sb.Bound, problem: sb.Problem | None = None
) -> None:
    """`problem` is the model's, or that with some variables fixed as `best` has them."""
    check_above(model, best, found.value, "the bound")
    require(model.sign * found.value < math.inf, "the bound says nothing")
    infeasible = model.sign * found.value == -math.inf
    require(infeasible == (found.status == "infeasible"), "the status and the value disagree")
    lengths = np.linalg.norm(found.factor, axis=1)
    require(
        infeasible or np.allclose(lengths, 1, 0, 1e-9), "the factor's rows are not unit vectors"
    )
    require((found.certificate is not None) == found.certified, "certified with no certificate")
    if found.certificate is not None:
        _check_certificate(model, best, found, problem or model.problem)


def _check_certificate(
    model: Model, best: Floats | None, found: sb.Bound, problem: sb.Problem
) -> None:
    try:
        proven = sb.verify(problem, found.certificate)
    except ValueError as error:
        require(_overflows(found.certificate), "verify refuses the certificate", saying=error)
        return
    check_above(model, best, proven, "the verified bound")
    require(found.certificate.value == found.value, "the certificate claims another bound")
    _check_confirmed(problem, found.certificate, proven)


def _check_confirmed(
    problem: sb.Problem, evidence: sb.Certificate | sb.Proof, proven: float
) -> None:
    kind = "verify does not confirm the " + type(evidence).__name__.lower()
    require(confirms(problem, evidence, proven), kind, claimed=evidence.value, proven=proven)


def check_proof(model: Model, best: Floats | None, found: sb.Solution, path: Path) -> None:
    require(path.exists(), "no proof is written")
    proof = sb.Proof.load(path)
    proven = sb.verify(model.problem, proof)
    for point in (best, found.x):
        check_above(model, point, proven, "the verified tree")
    _check_confirmed(model.problem, proof, proven)
    # A second search, in exact arithmetic, can close what the tree's tolerance has left open.
    holds = model.sign * proof.value <= model.sign * found.bound + _unresolved(model)
    require(holds, "the proof claims less than the search", claimed=proof.value, bound=found.bound)


def _unresolved(model: Model) -> float:
    """Values that are no further apart can look equal to a search on the rounded matrix."""
    return _REAL_GAP * model.size + 16 * (_ROUNDING * model.objective.size + math.ulp(0.0))


def _overflows(certificate: sb.Certificate) -> bool:
    """Rows and an objective 1e308 apart have no multipliers in float64, and `save` says so."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            certificate.save(Path(folder, "proof.json"))
        except ValueError:
            return True
    return False


def check_primal(model: Model, found: sb.Bound, tol: float) -> None:
    """With no rows and no cuts, L(X, alpha) of (14) is below the value, and near if converged."""
    n, factor, (rows, cols, values) = model.n, found.factor, model.objective.terms
    order = len(factor)
    if order == n:  # Nothing is linear, so any unit vector can stand for 1.
        factor = np.vstack([factor, np.eye(1, factor.shape[1])]) if factor.size else np.ones((1, 1))
    vectors = (factor + factor[n]) / 2 if model.domain == "binary" else factor
    terms = values * np.einsum("ij,ij->i", vectors[rows], vectors[cols])
    square = ((found.factor.T @ found.factor) ** 2).sum()
    lower = math.fsum(terms) + found.alpha / 2 * (order**2 - square)
    gap = model.sign * found.value - lower
    rounding = 1e-12 * (model.objective.size + found.alpha * order**2) + 1e-150
    require(gap >= -rounding, "the bound is below L at its own X", by=-gap)
    require(abs(gap - found.gap) <= rounding, "the gap is not that of X", told=found.gap, true=gap)
    if found.status == "converged":
        allowed = tol * max(abs(found.value), model.size) + rounding
        require(gap <= allowed, "converged beside an open gap", gap=gap, allowed=allowed)


def check_point(model: Model, point: Floats, value: float) -> None:
    levels = (-1, 1) if model.domain == "spin" else (0, 1)
    require(len(point) == model.n and np.isin(point, levels).all(), "the point is not Boolean")
    error = abs(Fraction(model.sign * value) - model.value(point))
    require(error <= _ROUNDING * model.objective.size, "the value is not the point's")


def check_solution(
    model: Model, best: Floats | None, found: sb.Solution, gap: float = 0, absolute: float = 0
) -> None:
    require(found.status != "infeasible" or best is None, "falsely infeasible", by="the search")
    if found.x is None:
        require(found.status != "optimal", "optimal without a point")
    else:
        require(found.status != "infeasible", "infeasible with a point")
        check_point(model, found.x, found.value)
        require(is_feasible(model, found.x), "the point is not feasible")
    if found.status == "optimal":
        _check_optimal(model, found.x if best is None else best, found, gap, absolute)
    for point in (best, found.x):
        check_above(model, point, found.bound, "the search's bound")


def _check_optimal(
    model: Model, best: Floats, found: sb.Solution, gap: float, absolute: float
) -> None:
    lead = model.value(best) - model.value(found.x)
    # The value is rounded, and so can be further from the bound than the point is.
    if absolute and abs(found.bound - found.value) <= absolute + _ROUNDING * model.objective.size:
        require(lead <= absolute + _ROUNDING * model.objective.size, "falsely near the optimum")
        return
    if model.units is not None and gap == 0:
        units = model.units.at(best) - model.units.at(found.x)
        require(units <= 0, "falsely optimal on a lattice", units=units, lead=float(lead))
    allowed = (gap + _REAL_GAP) * abs(found.value) + _ROUNDING * model.objective.size
    require(lead <= allowed, "falsely optimal", value=found.value, lead=float(lead))
    closed = found.gap <= 1.001 * gap + 2 * _REAL_GAP
    require(closed, "optimal beside an open gap", value=found.value, bound=found.bound)
    values = model.objective.values
    if gap == 0 and model.objective.size < 2**53 and (values == np.rint(values)).all():
        require(found.bound == found.value, "whole numbers leave a gap", bound=found.bound)


def check_effort(model: Model, found: sb.Solution, options: dict[str, Any], is_usual: bool) -> None:
    """No point and an infinite bound are true too. A search owes what its limits allow."""
    most = model.objective.size * (1 + 1e-6) + _unresolved(model)
    require(model.sign * found.bound <= most, "the search's bound says nothing", bound=found.bound)
    require(found.x is not None or model.rows, "no point, though any is feasible")
    is_tight = found.x is not None and abs(found.bound - found.value) <= (
        max(options.get("gap", 0) * abs(found.value), options.get("absolute_gap", 0))
        + 2 * _unresolved(model)
    )
    causes = {
        "node_limit": found.nodes >= options.get("node_limit", math.inf),
        "time_limit": found.seconds >= options.get("time_limit", math.inf),
        "interrupted": "callback" in options,
        "stalled": is_tight or ("memory_limit" in options and model.n > _ALWAYS_DENSE),
    }
    require(causes.get(found.status, True), "the search stops without cause", status=found.status)
    if is_usual and model.n <= _SOLVED_AT_ROOT and not {"time_limit", "callback"} & set(options):
        require(is_tight or found.status == "infeasible", "a tiny problem is left open")


def check_resumed(model: Model, earlier: sb.Solution, found: sb.Solution) -> None:
    """`found` goes on from the checkpoint that `earlier` has left."""
    # A checkpoint does not hold the nodes of the second search, which follows a finished tree.
    counted = earlier.nodes if earlier.open_nodes else min(earlier.nodes, 1)
    require(found.nodes >= counted, "the checkpoint's nodes are lost", had=counted, has=found.nodes)
    holds = model.sign * found.value >= model.sign * earlier.value - 2 * _unresolved(model)
    require(holds, "the checkpoint's point is lost", had=earlier.value, has=found.value)
