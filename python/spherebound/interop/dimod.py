"""The exact solver as a dimod sampler."""

import inspect
from collections.abc import Mapping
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
# The right call for each kind of model.
_CALLS = _METHODS | {
    "sample_cqm(dimod.ConstrainedQuadraticModel.from_quadratic_model(model))": dimod.QuadraticModel,
    "sample_qubo, sample_ising, sample_hubo or sample_hising": Mapping,
    "spherebound.solve": Problem,
}


class SphereboundSampler(dimod.Sampler, dimod.PolySampler):  # type: ignore[misc]
    """A dimod sampler that finds a point of least energy, and proves that it is one.

    This needs the extra `dimod`. Each method returns a `dimod.SampleSet` with the best point found.
    The set is empty if no feasible point was found. Its `info` holds `bound`, which no energy is
    below, and the `gap`, `status`, `is_complete`, `nodes` and `seconds` of the `Solution`.

    Each method takes the options of `spherebound.solve`, such as `time_limit`, and these:

    - `num_reads` asks for up to that many of the best distinct points that the search meets on its
      way. The search is no longer for it. To prove that the points are the best, use `solutions`.
    - `initial_states` holds samples, in any form that dimod takes. The best feasible one is the
      start.
    - `seed=None` draws a fresh random seed.

    Any other option is ignored with a warning, as is usual in dimod.

    Examples:
        >>> import dimod
        >>> from spherebound.interop.dimod import SphereboundSampler
        >>> bqm = dimod.BinaryQuadraticModel({"a": -1, "b": -2}, {("a", "b"): 4}, 0, "BINARY")
        >>> samples = SphereboundSampler().sample(bqm, solutions=3)
        >>> samples.record.energy.tolist(), samples.info["is_complete"]
        ([-2.0, -1.0, 0.0], True)
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The options that the methods take, as the keys of a dict. Each value is an empty list.

        Examples:
            >>> from spherebound.interop.dimod import SphereboundSampler
            >>> {"num_reads", "time_limit"} <= SphereboundSampler().parameters.keys()
            True
        """
        names = [*inspect.signature(solve).parameters][1:]
        return {name: [] for name in (*names, "num_reads", "initial_states")}

    @property
    def properties(self) -> dict[str, Any]:
        """An empty dict. dimod asks each sampler for its properties, and this one has none.

        Examples:
            >>> from spherebound.interop.dimod import SphereboundSampler
            >>> SphereboundSampler().properties
            {}
        """
        return {}

    def sample(self, bqm: Any, **options: Any) -> Any:
        """Minimise a binary quadratic model.

        Args:
            bqm: A `dimod.BinaryQuadraticModel`, in binary variables or spins.
            **options: The options that the class describes.

        Returns:
            A `dimod.SampleSet`, best first.

        Raises:
            TypeError: The model is of another class. The message names the right method.

        Examples:
            >>> import dimod
            >>> from spherebound.interop.dimod import SphereboundSampler
            >>> bqm = dimod.BinaryQuadraticModel.from_ising({"a": 1}, {("a", "b"): 2})
            >>> float(SphereboundSampler().sample(bqm).first.energy)
            -3.0
        """
        samples, _, info = self._solve("sample", bqm, options)
        return dimod.SampleSet.from_samples_bqm(samples, bqm, info=info)

    def sample_cqm(self, cqm: Any, **options: Any) -> Any:
        """Minimise a constrained quadratic model.

        Args:
            cqm: A `dimod.ConstrainedQuadraticModel` in binary, spin and integer variables. Its
                constraints may be hard or soft.
            **options: The options that the class describes.

        Returns:
            A `dimod.SampleSet`, best first. Each sample meets the hard constraints, and its energy
            includes the penalties of the soft ones.

        Raises:
            TypeError: The model is of another class. The message names the right method.
            ValueError: A variable is real, or is an integer with no bound that the constraints
                imply. Or the encoding in Boolean variables would be too large.

        Examples:
            >>> import dimod
            >>> from spherebound.interop.dimod import SphereboundSampler
            >>> i = dimod.Integer("i", upper_bound=500)
            >>> cqm = dimod.ConstrainedQuadraticModel()
            >>> cqm.set_objective(-i)
            >>> label = cqm.add_constraint(3 * i <= 1000)
            >>> int(SphereboundSampler().sample_cqm(cqm).first.sample["i"])
            333
        """
        samples, energies, info = self._solve("sample_cqm", cqm, options)
        found = dimod.SampleSet.from_samples_cqm(samples, cqm, info=info)
        # dimod waives the penalty for a miss of a millionth, which could put it below the bound.
        found.record.energy[:] = energies
        return found

    def sample_dqm(self, dqm: Any, **options: Any) -> Any:
        """Minimise a discrete quadratic model.

        Args:
            dqm: A `dimod.DiscreteQuadraticModel`.
            **options: The options that the class describes.

        Returns:
            A `dimod.SampleSet`, best first. A sample holds the number of each variable's case.

        Raises:
            TypeError: The model is of another class. The message names the right method.

        Examples:
            >>> import dimod
            >>> from spherebound.interop.dimod import SphereboundSampler
            >>> dqm = dimod.DiscreteQuadraticModel()
            >>> colour = dqm.add_variable(3, "colour")
            >>> dqm.set_linear(colour, [4, 1, 2])
            >>> int(SphereboundSampler().sample_dqm(dqm).first.sample["colour"])
            1
        """
        samples, energies, info = self._solve("sample_dqm", dqm, options)
        return dimod.SampleSet.from_samples(samples, "DISCRETE", energies, info=info)

    def sample_poly(self, polynomial: Any, **options: Any) -> Any:
        """Minimise a polynomial of any order.

        Args:
            polynomial: A `dimod.BinaryPolynomial`, in binary variables or spins.
            **options: The options that the class describes.

        Returns:
            A `dimod.SampleSet`, best first.

        Raises:
            TypeError: The model is of another class. The message names the right method.
            ValueError: The encoding as a quadratic problem would be too large.

        Examples:
            >>> import dimod
            >>> from spherebound.interop.dimod import SphereboundSampler
            >>> cubic = dimod.BinaryPolynomial({("a", "b", "c"): -3, ("a",): 1}, "BINARY")
            >>> float(SphereboundSampler().sample_poly(cubic).first.energy)
            -2.0
        """
        samples, energies, info = self._solve("sample_poly", polynomial, options)
        return dimod.SampleSet.from_samples(samples, polynomial.vartype, energies, info=info)

    def _solve(self, method: str, model: Any, options: dict[str, Any]) -> tuple[Any, Any, Any]:
        if not isinstance(model, _METHODS[method]):
            calls = (call for call, kind in _CALLS.items() if isinstance(model, kind))
            raise TypeError(
                f"{method} takes a {_METHODS[method].__name__}, not a {type(model).__name__}"
                + next((f": call {call}" for call in calls), "")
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
    """As in dimod's own samplers, binary states stand for spins, and spins for binary states."""
    rows, labels = dimod.as_samples(states)
    if len(rows) and (odd := set(labels) ^ set(problem.labels)):
        raise ValueError(
            f"initial_states and the model differ in the variable {min(odd, key=repr)!r}"
        )
    if problem.domain != "integer":
        low, other = (-1, 0) if problem.domain == "spin" else (0, -1)
        if not np.isin(rows, (low, 1)).all() and not np.isin(rows, (other, 1)).all():
            raise ValueError("initial_states must hold only 0 and 1, or only -1 and 1")
        rows = np.where(rows == 1, 1, low)
    feasible = []
    for row in rows.tolist():
        point = dict(zip(labels, row, strict=True))
        with suppress(ValueError):  # It is beyond a bound, perhaps one that the constraints imply.
            feasible += [point] * problem.is_feasible(point)
    return min(feasible, key=problem.evaluate, default=None)
