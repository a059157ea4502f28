"""The exact solver as a dimod sampler."""

import inspect
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from spherebound._bounds.options import check_limit
from spherebound._io.extras import require
from spherebound._model.problem import Problem
from spherebound._search.options import MetPoints
from spherebound._search.solve import solve

if TYPE_CHECKING:
    import dimod
else:
    dimod = require("dimod", "dimod")

__all__ = ["SphereboundSampler"]

_METHODS = {
    "sample": dimod.BinaryQuadraticModel,
    "sample_cqm": dimod.ConstrainedQuadraticModel,
    "sample_dqm": dimod.DiscreteQuadraticModel,
    "sample_poly": dimod.BinaryPolynomial,
}


class SphereboundSampler(dimod.Sampler, dimod.PolySampler):  # type: ignore[misc]
    """Returns the best point found, or no sample if no feasible point was.

    Every method takes the options of `spherebound.solve`, and two more. With `num_reads`, it
    returns up to that many of the best distinct points that the search has met on its way;
    `solutions` proves that they are the best. Of `initial_states`, the best feasible one is the
    start. The sample set's `info` has `bound`, which no energy is below, and `gap`, `status`,
    `is_complete`, `nodes` and `seconds`.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The options of `spherebound.solve`, `num_reads` and `initial_states`."""
        names = [*inspect.signature(solve).parameters][1:]
        return {name: [] for name in (*names, "num_reads", "initial_states")}

    @property
    def properties(self) -> dict[str, Any]:
        """There are none."""
        return {}

    def sample(self, bqm: Any, **options: Any) -> Any:
        """Minimise a binary quadratic model."""
        samples, _, info = self._solve("sample", bqm, options)
        return dimod.SampleSet.from_samples_bqm(samples, bqm, info=info)

    def sample_cqm(self, cqm: Any, **options: Any) -> Any:
        """Minimise a constrained quadratic model of binary, spin and integer variables."""
        samples, _, info = self._solve("sample_cqm", cqm, options)
        return dimod.SampleSet.from_samples_cqm(samples, cqm, info=info)

    def sample_dqm(self, dqm: Any, **options: Any) -> Any:
        """Minimise a discrete quadratic model. A sample holds the number of each case."""
        samples, energies, info = self._solve("sample_dqm", dqm, options)
        return dimod.SampleSet.from_samples(samples, "DISCRETE", energies, info=info)

    def sample_poly(self, polynomial: Any, **options: Any) -> Any:
        """Minimise a binary polynomial."""
        samples, energies, info = self._solve("sample_poly", polynomial, options)
        return dimod.SampleSet.from_samples(samples, polynomial.vartype, energies, info=info)

    def _solve(self, method: str, model: Any, options: dict[str, Any]) -> tuple[Any, Any, Any]:
        if not isinstance(model, _METHODS[method]):
            right = next((name for name, kind in _METHODS.items() if isinstance(model, kind)), None)
            raise TypeError(
                f"{method} takes a {_METHODS[method].__name__}, not a {type(model).__name__}: "
                + (f"call {right}" if right else "see spherebound.Problem.from_dimod")
            )
        problem = Problem.from_dimod(model)
        options = self.remove_unknown_kwargs(**options)
        if (reads := options.pop("num_reads", None)) is not None:
            options.setdefault("solutions", MetPoints(check_limit(reads, "num_reads")))
        if (states := options.pop("initial_states", None)) is not None:
            options.setdefault("start", _best_state(problem, states))
        if options.get("seed", 0) is None:
            options["seed"] = int(np.random.default_rng().integers(2**32))
        found = solve(problem, **options)
        names = "bound", "gap", "is_complete", "nodes", "seconds"
        info = {name: getattr(found, name) for name in names} | {"status": str(found.status)}
        points = found.points.astype(np.int64 if problem.domain == "integer" else np.int8)
        return (points, list(problem.labels)), found.values, info


def _best_state(problem: Problem, states: Any) -> dict[Any, int] | None:
    if isinstance(states, dimod.SampleSet) and problem.domain != "integer":
        with suppress(ValueError):  # Of states that are integers, which the problem checks.
            states = states.change_vartype(problem.domain.upper(), inplace=False)
    rows, labels = dimod.as_samples(states)
    points = (dict(zip(labels, row, strict=True)) for row in rows.tolist())
    return min(filter(problem.is_feasible, points), key=problem.evaluate, default=None)
