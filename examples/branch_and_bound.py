"""A complete branch-and-bound for any Problem, made of fix, warm starts and cutoffs."""

import math
from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

import spherebound as sb


def branch_and_bound(problem: sb.Problem) -> tuple[float, NDArray[np.float64] | None, int]:
    """The optimum, a point that reaches it (None if none is feasible), and the node count."""
    sign = 1 if problem.sense == "max" else -1
    low = -1 if problem.domain == "spin" else 0
    best, best_x, nodes = -sign * math.inf, None, 0
    stack: list[tuple[dict[Hashable, int], sb.Bound | None]] = [({}, None)]
    while stack:
        fixed, parent = stack.pop()
        node = problem.fix(fixed)
        nodes += 1
        cutoff = None if best_x is None else best
        bound = sb.bound(node, tol=1e-3, cutoff=cutoff, warm_start=parent)
        if sign * bound.value <= sign * best:
            continue  # Proven: nothing below this node beats the incumbent.

        # The last row is the homogenising variable, if there is one: it stands for +1.
        leaning = bound.factor[: node.n] @ bound.factor[-1] if node.n else np.empty(0)
        guess = np.where(leaning >= 0, 1, low)
        x = node.expand(guess)
        if problem.is_feasible(x) and sign * problem.evaluate(x) > sign * best:
            best, best_x = problem.evaluate(x), x

        if node.n:  # Branch on the least decided variable, and try the likelier value first.
            k = int(np.abs(leaning).argmin())
            for value in (1 + low - guess[k], guess[k]):
                stack.append(({**fixed, node.labels[k]: value}, bound))
    return best, best_x, nodes


if __name__ == "__main__":
    edges = np.triu(np.random.default_rng(0).random((30, 30)) < 0.5, 1)
    cut, sides, count = branch_and_bound(sb.Problem.maxcut(edges))
    print(f"maximum cut {cut:g} after {count} nodes: {sides}")
