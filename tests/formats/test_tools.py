"""Random models, written by the tools themselves, keep their value and feasibility everywhere."""

import itertools
import re
from types import SimpleNamespace

import numpy as np
import pytest

import spherebound as sb

N = 5


def draw(seed, *, products, row_products):
    """Functions are (Q, c), and rows are (function, lower, upper) with None for no limit."""
    rng = np.random.default_rng(seed)

    def function(quadratic):
        Q = rng.integers(-9, 10, (N, N)) * (rng.random((N, N)) < 0.4 * quadratic) / 4
        return Q, rng.choice([-7, -2.5, -1, 1, 1, 3, 0.125], N) * (rng.random(N) < 0.8)

    rows = []
    for _ in range(rng.integers(4)):
        kind = rng.choice(["<", ">", "=", "range"])
        f = function(row_products and kind != "range" and rng.random() < 0.5)
        f[1][rng.integers(N)] = 2
        level = float(value(f, rng.integers(2, size=N)))
        limits = {"<": (None, level), ">": (level, None), "=": (level, level)}
        rows.append((f, *limits.get(kind, (level - 1, level + 2.5))))
    objective = function(products)
    objective[1][objective[1] == 0] = 5  # Some tools leave out a variable that nothing uses.
    return SimpleNamespace(
        objective=objective,
        constant=float(rng.choice([0, 7, -1.5])),
        maximize=bool(rng.integers(2)),
        rows=rows,
        fixed={int(rng.integers(N)): int(rng.integers(2))} if rng.random() < 0.4 else {},
    )


def value(function, x):
    """Of numbers, or of a tool's variables."""
    Q, c = function
    linear = sum(float(c[i]) * x[i] for i in np.flatnonzero(c).tolist())
    return linear + sum(float(Q[i, j]) * x[i] * x[j] for i, j in np.argwhere(Q).tolist())


def sides(model, x):
    for function, lower, upper in model.rows:
        if lower == upper:
            yield value(function, x) == lower
            continue
        if lower is not None:
            yield value(function, x) >= lower
        if upper is not None:
            yield value(function, x) <= upper


def is_range(lower, upper):
    return None not in (lower, upper) and lower != upper


def by_gurobi(model, path):
    gp = pytest.importorskip("gurobipy")
    with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as m:
        x = list(m.addVars(range(N), [-1], vtype="B", name="x").values())
        for k, fixed in model.fixed.items():
            x[k].lb = x[k].ub = fixed
        m.setObjective(value(model.objective, x) + model.constant, -1 if model.maximize else 1)
        for row in model.rows:
            if is_range(*row[1:]):
                m.addRange(value(row[0], x), *row[1:])
                continue
            added = m.addConstr(next(sides(SimpleNamespace(rows=[row]), x)))
            if isinstance(added, gp.Constr):
                added.Lazy = len(model.rows)
        m.write(path)


def by_pyomo(model, path):
    pyo = pytest.importorskip("pyomo.environ")
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(N), domain=pyo.Binary)
    for k, fixed in model.fixed.items():
        m.x[k].bounds = (fixed, fixed)
    goal = pyo.maximize if model.maximize else pyo.minimize
    m.goal = pyo.Objective(expr=value(model.objective, m.x) + model.constant, sense=goal)
    m.rows = pyo.ConstraintList()
    for function, lower, upper in model.rows:
        m.rows.add((lower, value(function, m.x), upper))
    m.write(path, io_options={"symbolic_solver_labels": True})


def by_pulp(model, path):
    pulp = pytest.importorskip("pulp")
    m = pulp.LpProblem("model", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    x = [pulp.LpVariable(f"x_{k}", cat="Binary") for k in range(N)]
    for k, fixed in model.fixed.items():
        x[k].bounds(fixed, fixed)
    model.constant = 0  # PuLP does not write it.
    m += value(model.objective, x)
    for side in sides(model, x):
        m += side
    m += pulp.lpSum([]) <= 1  # It writes an empty row with a helper variable.
    (m.writeLP if path.endswith(".lp") else m.writeMPS)(path)


def by_highs(model, path):
    highspy = pytest.importorskip("highspy")
    m = highspy.Highs()
    m.silent()
    Q, c = model.objective
    for k in range(N):
        m.addBinary(obj=c[k], name=f"x{k}")
    for k, fixed in model.fixed.items():
        m.changeColBounds(k, fixed, fixed)
    for (_, a), lower, upper in [*model.rows, ((None, np.ones(N)), None, None)]:
        limits = -np.inf if lower is None else lower, np.inf if upper is None else upper
        m.addRow(*limits, np.count_nonzero(a), np.flatnonzero(a), a[a != 0])
    m.changeObjectiveOffset(model.constant)
    if model.maximize:
        m.setMaximize()
    hessian = np.triu(Q + Q.T)
    i, j = np.nonzero(hessian)
    m.passHessian(N, len(i), 1, np.searchsorted(i, range(N + 1)), j, hessian[i, j])
    m.writeModel(path)


def by_scip(model, path):
    scip = pytest.importorskip("pyscipopt")
    from pyscipopt.recipes.nonlinear import set_nonlinear_objective

    m = scip.Model()
    m.hideOutput()
    bounds = [(model.fixed.get(k, 0), model.fixed.get(k, 1)) for k in range(N)]
    x = [m.addVar(f"x#{k}", "B", *bounds[k]) for k in range(N)]
    goal = "maximize" if model.maximize else "minimize"
    set_nonlinear_objective(m, value(model.objective, x) + model.constant, goal)
    for function, lower, upper in model.rows:
        m.addCons(scip.ExprCons(value(function, x), lower, upper))
    m.writeProblem(path, verbose=False)


def by_dimod(model, path):
    dimod = pytest.importorskip("dimod")
    m = dimod.ConstrainedQuadraticModel()
    x = list(dimod.Binaries(f"x{k}" for k in range(N)))
    model.maximize, model.fixed = False, {}  # It has neither.
    m.set_objective(value(model.objective, x) + model.constant)
    for side in sides(model, x):
        m.add_constraint(side)
    with open(path, "w") as file:
        dimod.lp.dump(m, file)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    ("write", "suffix"),
    [
        *itertools.product([by_gurobi, by_pyomo, by_pulp, by_highs, by_scip], ["lp", "mps"]),
        (by_dimod, "lp"),
    ],
)
def test_random_models(tmp_path, write, suffix):
    for seed in range(30):
        products = write is not by_pulp
        model = draw(seed, products=products, row_products=products and write is not by_highs)
        path = tmp_path / f"{seed}.{suffix}"
        write(model, str(path))
        problem = sb.read(path.rename(path.with_suffix("")))
        order = [int(re.search(r"\d", name)[0]) for name in problem.labels]
        assert sorted(order) == list(range(N))
        assert problem.sense == ("max" if model.maximize else "min")
        for x in map(np.array, itertools.product([0, 1], repeat=N)):
            feasible = all(sides(model, x)) and all(x[k] == v for k, v in model.fixed.items())
            assert problem.evaluate(x[order]) == value(model.objective, x) + model.constant, seed
            assert problem.is_feasible(x[order]) == feasible, seed
