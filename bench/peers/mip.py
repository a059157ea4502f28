"""General solvers on one thread, with no gap allowed. Each reads the model from an LP file."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import spherebound as sb
from bench.peers.release import Outcome
from spherebound._model.functions import Functions, canonical_functions, merged

# Whether it is optimal, the value of the best point if any, and the bound.
Answer = tuple[bool, float | None, float]
# A model with more products than this is not linearised.
MOST_PRODUCTS = 300_000


def _in_bits(problem: sb.Problem) -> Functions:
    """A spin is 2b - 1, which holds for the number 1 too."""
    owners, i, j, values = functions = canonical_functions(problem)
    if problem.domain == "binary":
        return functions
    one = np.full_like(i, problem.n)
    ends = np.r_[i, i, j, one], np.r_[j, one, one, one]
    return merged(Functions(np.tile(owners, 4), *ends, np.kron([4, -2, -2, 1], values)))


def _text(problem: sb.Problem, linearises: bool) -> tuple[str, float] | None:
    """With the objective's constant. A linearised product gets McCormick's three rows."""
    n, (owners, i, j, values) = problem.n, _in_bits(problem)
    pairs = sorted(set(zip(i[j < n].tolist(), j[j < n].tolist(), strict=True)))
    if linearises and len(pairs) > MOST_PRODUCTS:
        return None
    relations = problem._constraint_table().relations
    starts = np.searchsorted(owners, np.arange(len(relations) + 2))
    constants = np.bincount(owners[i == n], values[i == n], len(relations) + 1)

    def side(k: int) -> str:
        terms = list(
            zip(*(a[starts[k] : starts[k + 1]].tolist() for a in (i, j, values)), strict=True)
        )
        # The objective names every variable.
        linear = dict.fromkeys(range(1 if k else n), 0.0) | {
            a: v for a, b, v in terms if a < b == n
        }
        lines = [f"{v:+} x{a}" for a, v in linear.items()]
        products = [(a, b, v) for a, b, v in terms if b < n]
        if linearises or not products:
            return "\n".join(lines + [f"{v:+} y{a}_{b}" for a, b, v in products])
        lines += ["+ [", *(f"{v * (1 if k else 2):+} x{a} * x{b}" for a, b, v in products)]
        return "\n".join(lines) + (" ]" if k else " ] / 2")

    lines = ["Maximize" if problem.sense == "max" else "Minimize", side(0), "Subject To"]
    for k, relation in enumerate(relations, 1):
        lines.append(f"c{k}: {side(k)} {('=', '>=', '<=')[relation]} {-constants[k]}")
    for a, b in pairs if linearises else ():
        lines += [f"y{a}_{b} - x{a} <= 0", f"y{a}_{b} - x{b} <= 0", f"y{a}_{b} - x{a} - x{b} >= -1"]
    lines += ["Binary", *(f"x{a}" for a in range(n)), "End\n"]
    return "\n".join(lines), float(constants[0])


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
    model.run()
    info = model.getInfo()
    value = info.objective_function_value if model.getSolution().value_valid else None
    return model.getModelStatus().name == "kOptimal", value, info.mip_dual_bound


def _scip(path: str, limit: float) -> Answer:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParam("limits/time", limit)
    model.optimize()
    value = model.getPrimalbound() if model.getNSols() else None
    return model.getStatus() == "optimal", value, model.getDualbound()


def _cplex(path: str, limit: float) -> Answer:
    import cplex

    model = cplex.Cplex()
    for stream in ("log", "results", "warning", "error"):
        getattr(model, f"set_{stream}_stream")(None)
    model.read(path)
    model.parameters.threads.set(1)
    model.parameters.timelimit.set(limit)
    model.parameters.mip.tolerances.mipgap.set(0)
    model.solve()
    found = model.solution
    value = found.get_objective_value() if found.is_primal_feasible() else None
    return found.get_status() in (101, 102), value, found.MIP.get_best_objective()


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
    model.solve()
    return (
        model.status == coptpy.COPT.OPTIMAL,
        model.objval if model.hasmipsol else None,
        model.bestbnd,
    )


# With the most variables and rows that the free licence takes.
SOLVERS: dict[str, tuple[Callable[[str, float], Answer], float]] = {
    "HiGHS": (_highs, np.inf),
    "SCIP": (_scip, np.inf),
    "CPLEX": (_cplex, 1000),
    "COPT": (_copt, 2000),
}


def solve(name: str, problem: sb.Problem, time_limit: float) -> Outcome:
    """The seconds include reading the file."""
    run, most = SOLVERS[name]
    if max(problem.n, problem._native.constraint_count) > most:
        return Outcome("licence")
    if problem._native.is_bisection or (written := _text(problem, name == "HiGHS")) is None:
        return Outcome("too large")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.lp")
        path.write_text(written[0])
        began = time.perf_counter()
        try:
            is_optimal, value, bound = run(str(path), time_limit)
        except ImportError:
            return Outcome("not run")
    value = None if value is None else value + written[1]
    status = "optimal" if is_optimal else "time_limit"
    return Outcome(status, time.perf_counter() - began, value, bound + written[1])
