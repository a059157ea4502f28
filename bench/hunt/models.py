"""Small problems that are hard on rounding, and their exact values at every point."""

import itertools
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

import spherebound as sb

Floats = NDArray[np.float64]
# Every float64 that is drawn here is a whole multiple of 1 / UNIT.
UNIT = 2**260


@cache
def all_points(n: int, domain: str) -> NDArray[np.int64]:
    levels = (-1, 1) if domain == "spin" else (0, 1)
    return np.array(list(itertools.product(levels, repeat=n)), np.int64).reshape(2**n, n)


def exactly(value: float) -> int:
    scaled = Fraction(value) * UNIT
    assert scaled.denominator == 1
    return scaled.numerator


@dataclass
class Function:
    quadratic: Floats
    linear: Floats
    constant: float

    def values(self, points: NDArray[np.int64]) -> Any:
        """At each point, times UNIT, as Python integers."""
        total = np.full(len(points), exactly(self.constant), object)
        for i, j in np.argwhere(self.quadratic):
            total += (points[:, i] * points[:, j]).astype(object) * exactly(self.quadratic[i, j])
        for i in np.flatnonzero(self.linear):
            total += points[:, i].astype(object) * exactly(self.linear[i])
        return total

    @property
    def size(self) -> float:
        return float(abs(self.quadratic).sum() + abs(self.linear).sum() + abs(self.constant))


@dataclass
class Model:
    problem: sb.Problem
    sign: int  # Turns it into a maximisation.
    size: float  # The sum of the sizes of the objective's coefficients.
    points: NDArray[np.int64]
    values: Any  # Times the sign and UNIT.
    feasible: NDArray[np.bool_]  # In exact arithmetic.
    tolerated: NDArray[np.bool_]  # To twice what `is_feasible` may forgive.


def draw_function(rng: np.random.Generator, n: int) -> Function:
    quadratic, linear = rng.standard_normal((n, n)), rng.standard_normal(n) * rng.integers(2)
    kind = rng.choice(["normal", "integer", "sparse", "wide", "tight", "complete", "twins"])
    if kind == "integer":
        quadratic, linear = np.round(2 * quadratic), np.round(2 * linear)
    elif kind == "sparse":
        quadratic *= rng.random((n, n)) < 0.2
    elif kind == "wide":
        quadratic = np.sign(quadratic) * 10 ** rng.uniform(-12, 12, (n, n))
        linear = np.sign(linear) * 10 ** rng.uniform(-12, 12, n)
    elif kind == "tight":  # In one sense, the relaxation has its optimum at a point.
        signs = rng.choice([-1.0, 1.0], n)
        quadratic, linear = abs(quadratic) * np.outer(signs, signs), abs(linear) * signs
    elif kind == "complete":
        quadratic, linear = np.ones((n, n)), np.sign(linear)
    elif kind == "twins":
        like = rng.integers(max(n // 2, 1), size=n)
        quadratic = quadratic[np.ix_(like, like)] * (1 + nudge(rng) * rng.standard_normal((n, n)))
    scale = rng.choice([-1, 1]) * (10 ** rng.uniform(-12, 12) if rng.random() < 0.6 else 1)
    scale = np.sign(scale) if kind == "wide" else scale
    constant = rng.standard_normal() * rng.choice([0, 0, scale, 1e12])
    return Function(scale * quadratic, scale * linear, float(constant))


def nudge(rng: np.random.Generator) -> float:
    return float(rng.choice([0, 1e-16, 1e-13, 1e-10, 1e-6]))


def draw_constraint(rng: np.random.Generator, point: Any, last: Function | None) -> Function:
    """A left side minus a right side, which is near 0 at the point."""
    n = len(point)
    if last is not None and rng.random() < 0.3:
        linear = last.linear * (1 + nudge(rng) * rng.standard_normal(n))
        return Function(last.quadratic, linear, last.constant)
    side = draw_function(rng, n)
    if rng.random() < 0.6:
        side = Function(np.zeros((n, n)), side.quadratic.sum(axis=0), 0)
    if rng.random() < 0.5:
        side = Function(np.sign(side.quadratic), np.sign(side.linear), 0)
    at_point = point @ side.quadratic @ point + side.linear @ point
    room = rng.standard_normal() * rng.choice([0, 0, 0, 0, nudge(rng), 0.3])
    return Function(side.quadratic, side.linear, float(room * side.size - at_point))


def draw_model(rng: np.random.Generator, n: int) -> Model:
    sense: Any = str(rng.choice(["max", "min"]))
    domain: Any = str(rng.choice(["spin", "binary"]))
    points = all_points(n, domain)
    feasible, tolerated = np.ones((2, len(points)), bool)
    planted = points[rng.integers(len(points))]
    constraints, side = [], None
    for _ in range(rng.choice([0, 0, 0, 1, 2, 4])):
        side = draw_constraint(rng, planted, side)
        relation: Any = str(rng.choice(["<=", ">=", "=="]))
        values = side.values(points)
        missed = {"<=": values, ">=": -values, "==": abs(values)}[relation]
        feasible &= missed <= 0
        tolerated &= missed <= exactly(side.size) >> 49
        constraints.append(
            sb.Constraint(
                quadratic=side.quadratic, linear=side.linear, sense=relation, rhs=-side.constant
            )
        )
    objective = draw_function(rng, n)
    quadratic = objective.quadratic
    problem = sb.Problem(
        scipy.sparse.coo_array(quadratic) if n and rng.integers(2) else quadratic,
        objective.linear,
        objective.constant,
        sense=sense,
        domain=domain,
        constraints=constraints,
    )
    sign = 1 if sense == "max" else -1
    values = sign * objective.values(points)
    return Model(problem, sign, objective.size, points, values, feasible, tolerated)
