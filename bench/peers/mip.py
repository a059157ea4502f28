"""General solvers on one thread, with no gap allowed. Each reads the model from an LP file."""

import re
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import spherebound as sb
from bench.peers.release import Outcome
from spherebound._formats.writing.exported import Exported, Row, export
from spherebound._formats.writing.lines import lp_lines

# Whether it is optimal, the value of the best point if any, the bound, and the seconds.
Answer = tuple[bool, float | None, float, float]
# A model with more products than this is not linearised.
MOST_PRODUCTS = 300_000


def _linearised(model: Exported) -> Exported | None:
    """Each product of two binary variables gets a variable, and McCormick's three rows."""
    pairs = {(i, j) for row in (model.objective, *model.rows) for i, j, _ in row.products if i < j}
    if len(pairs) > MOST_PRODUCTS:
        return None
    places = {pair: k for k, pair in enumerate(sorted(pairs), len(model.names))}

    def linear(row: Row) -> Row:
        terms = dict(row.linear)
        for i, j, value in row.products:
            terms[places.get((i, j), i)] = terms.get(places.get((i, j), i), 0.0) + value
        return row._replace(linear=list(terms.items()), products=[])

    rows = [*map(linear, model.rows)]
    for (i, j), y in places.items():
        rows += [Row([(y, 1), (k, -1)], [], -1, 0) for k in (i, j)]
        rows.append(Row([(y, 1), (i, -1), (j, -1)], [], 1, -1))
    names = model.names + [f"y~{k}" for k in places.values()]
    return Exported(
        [], names, [(0, 1)] * len(names), model.is_maximised, linear(model.objective), rows
    )


def _seconds(run: Callable[[], object]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began


def _highs(path: str, limit: float) -> Answer:
    import highspy

    model = highspy.Highs()
    for name, value in {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": 0.0,
        "time_limit": float(limit),
    }.items():
        model.setOptionValue(name, value)
    model.readModel(path)
    seconds = _seconds(model.run)
    info = model.getInfo()
    value = info.objective_function_value if model.getSolution().value_valid else None
    return model.getModelStatus().name == "kOptimal", value, info.mip_dual_bound, seconds


def _scip(path: str, limit: float) -> Answer:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", limit)
    seconds = _seconds(model.optimize)
    value = model.getPrimalbound() if model.getNSols() else None
    return model.getStatus() == "optimal", value, model.getDualbound(), seconds


def _cplex(path: str, limit: float) -> Answer:
    import cplex

    model = cplex.Cplex()
    for stream in ("log", "results", "warning", "error"):
        getattr(model, f"set_{stream}_stream")(None)
    model.read(path)
    model.parameters.threads.set(1)
    model.parameters.timelimit.set(limit)
    model.parameters.mip.tolerances.mipgap.set(0)
    try:
        seconds = _seconds(model.solve)
    except cplex.exceptions.CplexSolverError as error:
        if error.args[2] != cplex.exceptions.error_codes.CPXERR_Q_NOT_POS_DEF:
            raise
        model.parameters.optimalitytarget.set(3)
        seconds = _seconds(model.solve)
    found = model.solution
    value = found.get_objective_value() if found.is_primal_feasible() else None
    return found.get_status() in (101, 102), value, found.MIP.get_best_objective(), seconds


def _gurobi(path: str, limit: float) -> Answer:
    import gurobipy

    settings = {"OutputFlag": 0, "Threads": 1, "MIPGap": 0, "TimeLimit": limit}
    with gurobipy.Env(params=settings) as environment, gurobipy.read(path, environment) as model:
        seconds = _seconds(model.optimize)
        value = model.ObjVal if model.SolCount else None
        return model.Status == gurobipy.GRB.OPTIMAL, value, model.ObjBound, seconds


def _copt(path: str, limit: float) -> Answer:
    import coptpy

    config = coptpy.EnvrConfig()
    config.set("nobanner", "1")
    model = coptpy.Envr(config).createModel()
    for name, value in {
        "Logging": 0,
        "Threads": 1,
        "RelGap": 0,
        "TimeLimit": limit,
        "NonConvex": 2,
    }.items():
        model.setParam(name, value)
    model.read(path)
    seconds = _seconds(model.solve)
    return (
        model.status == coptpy.COPT.OPTIMAL,
        model.objval if model.hasmipsol else None,
        model.bestbnd,
        seconds,
    )


# With the most variables and rows that the free licence takes.
SOLVERS: dict[str, tuple[Callable[[str, float], Answer], float]] = {
    "Gurobi": (_gurobi, 2000),
    "HiGHS": (_highs, np.inf),
    "SCIP": (_scip, np.inf),
    "CPLEX": (_cplex, 1000),
    "COPT": (_copt, 2000),
}


def solve(name: str, problem: sb.Problem, time_limit: float) -> Outcome:
    """The seconds leave out reading the file."""
    run, most = SOLVERS[name]
    if max(problem.n, problem._native.constraint_count) > most:
        return Outcome("licence")
    model = _linearised(export(problem)) if name == "HiGHS" else export(problem)
    if model is None:
        return Outcome("too large")
    text = "\n".join(lp_lines(model))
    # The variables for products are continuous.
    text = re.sub(r"^ y~\d+\n", "", text, flags=re.MULTILINE)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        path.write_text(text + "\n")
        try:
            is_optimal, value, bound, seconds = run(str(path), time_limit)
        except ImportError:
            return Outcome("not run")
        except Exception as error:
            if not re.search("size-limited|size limits", str(error)):
                raise
            return Outcome("licence")
    return Outcome("optimal" if is_optimal else "time_limit", seconds, value, bound)
