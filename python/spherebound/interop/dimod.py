"""The exact solver as a dimod sampler."""

import inspect
from typing import TYPE_CHECKING, Any

import numpy as np

from spherebound._io.extras import require
from spherebound._model.problem import Problem
from spherebound._search.solve import solve

if TYPE_CHECKING:
    import dimod
else:
    dimod = require("dimod", "dimod")

__all__ = ["SphereboundSampler"]


class SphereboundSampler(dimod.Sampler):  # type: ignore[misc]
    """Returns one sample, the best point found, or none if no feasible point was.

    Both methods take the options of `spherebound.solve`. The sample set's `info` has `bound`, which
    no energy is below, and `gap`, `status`, `nodes` and `seconds`.
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The options of `spherebound.solve`."""
        return {name: [] for name in list(inspect.signature(solve).parameters)[1:]}

    @property
    def properties(self) -> dict[str, Any]:
        """There are none."""
        return {}

    def sample(self, bqm: Any, **options: Any) -> Any:
        """Minimise a binary quadratic model."""
        samples, info = self._solve(bqm, options)
        return dimod.SampleSet.from_samples_bqm(samples, bqm, info=info)

    def sample_cqm(self, cqm: Any, **options: Any) -> Any:
        """Minimise a constrained quadratic model, all of binary or all of spin variables."""
        samples, info = self._solve(cqm, options)
        return dimod.SampleSet.from_samples_cqm(samples, cqm, info=info)

    def _solve(self, model: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        problem = Problem.from_dimod(model)
        found = solve(problem, **self.remove_unknown_kwargs(**options))
        points = np.empty((0, problem.n)) if found.x is None else found.x[None]
        info = {name: getattr(found, name) for name in ("bound", "gap", "nodes", "seconds")}
        return (points.astype(np.int8), list(problem.labels)), info | {"status": str(found.status)}
