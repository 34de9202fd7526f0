"""Running a solver through Pyomo, and reading what its answer proves."""

import logging
import math
from functools import cache
from typing import Any, Literal, NamedTuple

import pyomo.environ as pyo

from quayflow.errors import InputError, unknown


class _Solver(NamedTuple):
    """Where to get it, and its names for the options that matter."""

    source: str
    seconds: str
    relative_gap: str
    absolute_gap: str | None


_SOLVERS = {
    "highs": _Solver("`pip install highspy`", "time_limit", "mip_rel_gap", "mip_abs_gap"),
    "glpk": _Solver("`apt install glpk-utils` or `brew install glpk`", "tmlim", "mipgap", None),
    "cbc": _Solver("`apt install coinor-cbc` or `brew install cbc`", "sec", "ratio", "allow"),
    "gurobi": _Solver("`pip install gurobipy` and a licence", "TimeLimit", "MIPGap", "MIPGapAbs"),
    "cplex": _Solver(
        "IBM's installer, so that `cplex` is on the PATH",
        "timelimit",
        "mip_tolerances_mipgap",
        "mip_tolerances_absmipgap",
    ),
}
Answer = Literal["optimal", "feasible", "infeasible", "unknown"]


@cache
def refuse_missing(name: str) -> None:
    if name not in _SOLVERS and name not in pyo.SolverFactory:
        raise unknown("solver", name, _SOLVERS)
    logging.disable(logging.WARNING)  # Pyomo would say it too, without the cure
    try:
        available = pyo.SolverFactory(name).available(exception_flag=False)
    finally:
        logging.disable(logging.NOTSET)
    if not available:
        source = _SOLVERS[name].source if name in _SOLVERS else "its own installer"
        raise InputError(f"the solver {name} is not installed. Get it with {source}, or use highs.")


def run_solver(name: str, model: Any, seconds: float, gap: float) -> Answer:
    """Solve to within `gap`. With "optimal" and "feasible" the variables hold the solution."""
    options: dict[str, float] = {}
    if known := _SOLVERS.get(name):
        options[known.relative_gap] = 0.0
        if seconds < math.inf:
            options[known.seconds] = math.ceil(seconds) if name == "glpk" else seconds
        if known.absolute_gap:
            options[known.absolute_gap] = gap
    results = pyo.SolverFactory(name).solve(model, options=options, load_solutions=False)
    ending, ends = results.solver.termination_condition, pyo.TerminationCondition
    if ending in (ends.infeasible, ends.infeasibleOrUnbounded):  # every variable is bounded
        return "infeasible"
    if len(results.solution) == 0:
        return "unknown"
    results.solver.status = pyo.SolverStatus.ok  # or Pyomo warns of a solution found by the limit
    model.solutions.load_from(results)
    if not _is_feasible(model):  # at its limit, CBC returns a fractional point
        return "unknown"
    return "optimal" if ending == ends.optimal else "feasible"


def _is_feasible(model: Any) -> bool:
    values = [variable.value or 0 for variable in model.component_data_objects(pyo.Var)]
    return any(values) and all(abs(value - round(value)) < 1e-4 for value in values)
