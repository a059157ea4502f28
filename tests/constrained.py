"""Random constrained models, with their values at every point worked out from the definition."""

import itertools
import operator
from typing import NamedTuple

import numpy as np
import scipy.sparse

import spherebound as sb
from support import DOMAINS, SENSES, all_points

RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}


class Case(NamedTuple):
    problem: sb.Problem
    objective: tuple  # quadratic, linear, constant
    constraints: list  # quadratic, linear, relation, rhs
    points: np.ndarray
    values: np.ndarray
    feasible: np.ndarray

    @property
    def sign(self):
        return 1 if self.problem.sense == "max" else -1

    @property
    def optimum(self):
        return self.sign * (self.sign * self.values[self.feasible]).max(initial=-np.inf)


def values_at(points, quadratic, linear):
    return ((points @ quadratic) * points).sum(axis=1) + points @ linear


def random_case(rng, n, m, weights="integer", planted=True):
    """With `planted`, one point meets all constraints. Their coefficients are small integers."""
    sense, domain = rng.choice(SENSES), rng.choice(DOMAINS)
    quadratic = rng.integers(-9, 10, (n, n)) * (rng.random((n, n)) < rng.choice([0.15, 0.5, 1]))
    linear = rng.integers(-9, 10, n) * rng.integers(2)
    if weights == "real":
        quadratic, linear = quadratic * rng.random((n, n)), linear * rng.random(n)
    elif weights == "wide":
        quadratic = np.sign(quadratic) * rng.choice([1, 10**9], (n, n))
    constant = float(rng.integers(-5, 6))
    points = all_points(n, domain)
    plant = rng.integers(len(points))
    feasible = np.ones(len(points), bool)
    definitions, constraints = [], []
    for _ in range(m):
        a = rng.integers(-3, 4, (n, n)) * (rng.random((n, n)) < 0.3) * (rng.random() < 0.4)
        b = rng.integers(-3, 4, n) * (rng.random(n) < 0.7)
        relation = str(rng.choice(["<=", ">=", "=="], p=[0.4, 0.4, 0.2]))
        left = values_at(points, a, b)
        room = {"<=": 1, ">=": -1, "==": 0}[relation] * rng.integers(3)
        rhs = left[plant] + room if planted else float(rng.integers(-8, 9))
        feasible &= RELATIONS[relation](left, rhs)
        definitions.append((a, b, relation, rhs))
        matrix = scipy.sparse.csr_array(a) if rng.integers(2) else a
        constraints.append(sb.Constraint(quadratic=matrix, linear=b, sense=relation, rhs=rhs))
    options = {"sense": str(sense), "domain": str(domain), "constraints": constraints}
    problem = sb.Problem(quadratic, linear, constant, **options)
    values = values_at(points, quadratic, linear) + constant
    return Case(problem, (quadratic, linear, constant), definitions, points, values, feasible)


def assignment_case(k, seed, penalty=None):
    """A quadratic assignment, as a QUBO if there is a penalty, and its least cost."""
    rng = np.random.default_rng(seed)
    flow, distance = np.triu(rng.integers(0, 10, (k, k)), 1), rng.integers(1, 30, (k, k))
    orders = np.array(list(itertools.permutations(range(k))))
    optimum = (flow * distance[orders[:, :, None], orders[:, None]]).sum((1, 2)).min()
    cost = 1.0 * np.kron(flow, distance)
    rows = np.r_[np.kron(np.eye(k), np.ones(k)), np.tile(np.eye(k), k)]
    kind = {"sense": "min", "domain": "binary"}
    if penalty is None:
        constraints = [sb.Constraint(linear=row, sense="==", rhs=1) for row in rows]
        return sb.Problem(cost, constraints=constraints, **kind), optimum
    linear = np.full(k * k, -4 * penalty)
    return sb.Problem(cost + penalty * rows.T @ rows, linear, 2 * k * penalty, **kind), optimum
