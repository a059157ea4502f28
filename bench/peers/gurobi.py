"""Gurobi on one thread, with no gap allowed. Its free licence takes 200 quadratic variables."""

import numpy as np
from scipy.sparse import coo_array

import spherebound as sb
from bench.peers.release import Outcome
from spherebound._model.constraints import RELATION_CODES
from spherebound._model.terms import ONE

RELATIONS = {code: sense[0] for sense, code in RELATION_CODES.items()}


def solve(problem: sb.Problem, time_limit: float) -> Outcome:
    try:
        import gurobipy as gp
    except ImportError:
        return Outcome("not run")
    with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as model:
        bits = list(model.addVars(problem.n, vtype="B").values())
        x = dict(enumerate(bits if problem.domain == "binary" else [2 * b - 1 for b in bits]))
        x[ONE] = 1

        def total(rows: np.ndarray, cols: np.ndarray, values: np.ndarray) -> gp.QuadExpr:
            terms = zip(rows.tolist(), cols.tolist(), values.tolist(), strict=True)
            return gp.quicksum(value * x[i] * x[j] for i, j, value in terms)

        # As it was stated: squares that make it convex matter to Gurobi.
        quadratic, linear, constant = problem._coefficients()
        pairs = coo_array(quadratic)
        objective = total(pairs.row, pairs.col, pairs.data) + constant
        objective += total(np.arange(problem.n), np.full(problem.n, ONE), linear)
        sense = gp.GRB.MAXIMIZE if problem.sense == "max" else gp.GRB.MINIMIZE
        model.setObjective(objective, sense)
        table = problem._constraint_table()
        for k, (relation, rhs) in enumerate(zip(table.relations, table.rhs, strict=True)):
            own = slice(table.starts[k], table.starts[k + 1])
            side = total(table.rows[own], table.cols[own], table.values[own])
            add = model.addQConstr if isinstance(side, gp.QuadExpr) else model.addLConstr
            add(side, RELATIONS[relation], rhs)
        for name, setting in {"Threads": 1, "MIPGap": 0, "TimeLimit": time_limit}.items():
            model.setParam(name, setting)
        try:
            model.optimize()
        except gp.GurobiError as error:
            if error.errno != gp.GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise
            return Outcome("licence")
        return Outcome(
            "optimal" if model.Status == gp.GRB.OPTIMAL else "time_limit",
            model.Runtime,
            model.ObjVal if model.SolCount else None,
            model.ObjBound,
        )
