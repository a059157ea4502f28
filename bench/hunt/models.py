"""A problem drawn at random, kept beside the functions that it was built from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

import spherebound as sb
from bench.hunt import objectives, rows
from bench.hunt.draws import Rng, chance, pick
from bench.hunt.functions import Floats, Function


@dataclass
class Model:
    objective: Function  # To be maximised. The problem has it times `sign`.
    planted: Floats  # The point that the objective and the rows were drawn around.
    domain: Any = "spin"
    sign: int = 1
    rows: Sequence["rows.Row"] = ()
    units: Function | None = None  # The objective in whole units, if it lies on a lattice.
    dense: bool = False  # How the package gets the matrix.
    names: list[str] = field(default_factory=list)

    @property
    def n(self) -> int:
        return self.objective.n

    @cached_property
    def problem(self) -> sb.Problem:
        quadratic, linear, constant = (self.objective * self.sign).parts()
        return sb.Problem(
            quadratic.toarray() if self.dense else quadratic,
            linear,
            constant,
            sense="max" if self.sign > 0 else "min",
            domain=self.domain,
            constraints=[row.constraint() for row in self.rows],
        )

    @cached_property
    def size(self) -> float:
        """The s of docs/certificates.md: the sizes of the merged terms, without the constant."""
        i, j, values = self.objective.terms
        square = i == j
        i = np.where(square & (self.domain == "spin"), self.n, i)
        j = np.where(square, self.n, j)
        merged = Function.of_terms(self.n, np.minimum(i, j), np.maximum(i, j), values)
        return float(abs(merged.values[merged.rows < self.n]).sum())

    def value(self, point: Floats) -> Fraction:
        return self.objective.at(point)

    def __str__(self) -> str:
        sense = "max" if self.sign > 0 else "min"
        return f"{sense} of {self.n} {self.domain}, {len(self.rows)} rows ({', '.join(self.names)})"


def draw_model(
    rng: Rng,
    n: int,
    shapes: Sequence[objectives.Shape] = objectives.SHAPES,
    kinds: Sequence[rows.Kind] = rows.KINDS,
    constrained: float = 0.5,
    plain: bool = False,
    domains: Sequence[str] = ("spin", "binary"),
    ones: float | None = None,
) -> Model:
    """`constrained` is the chance of rows, and `ones` that of a 1 in the planted point.

    A plain objective keeps its whole numbers.
    """
    domain = pick(rng, *domains)
    point = np.where(
        rng.random(n) < (ones or pick(rng, 0.25, 0.5)), 1.0, -1.0 if domain == "spin" else 0.0
    )
    shape = pick(rng, *shapes)
    whole = shape(rng, point, domain)
    if chance(rng, 0.3):  # These favour the point, so that a planted optimum stays one.
        whole += Function.of_vector(np.where(point > 0, 1, -1) * rng.integers(0, 4, n))
    objective, units = (whole, whole) if plain else objectives.dress(rng, whole)
    count = pick(rng, 1, 1, 1, 2, 3) if n and chance(rng, constrained) else 0
    drawn = [pick(rng, *kinds) for _ in range(count)]
    return Model(
        objective,
        point,
        domain,
        sign=pick(rng, -1, 1),
        rows=[row for kind in drawn for row in kind(rng, point)],
        units=units,
        dense=n <= 400 and chance(rng, 0.5),
        names=[part.__name__ for part in (shape, *drawn)],
    )


def draw_choices(rng: Rng, n: int) -> Model:
    """A model in which few variables are 1, or few are not, as the splitting wants it."""
    shapes = (objectives.noise, objectives.noise, objectives.graph, objectives.penalty)
    kinds = (*[rows.exactly_one] * 4, rows.one_hot, rows.knapsack, rows.conflicts, *rows.DELICATE)
    return draw_model(rng, n, shapes, kinds, 0.9, ones=pick(rng, 0.1, 0.15, 0.25, 0.85))
