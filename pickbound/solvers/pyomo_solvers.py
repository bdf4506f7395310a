"""Any other solver, through Pyomo. It is told the time left, and to leave no gap."""

import logging
import math
import subprocess
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition

from pickbound.instances.errors import InputError, shown, unknown
from pickbound.runtime.clock import Clock

_OPTIONS = {
    "cbc": ("sec", "threads", "ratio"),
    "cplex": ("timelimit", "threads", "mip_tolerances_mipgap"),
    "glpk": ("tmlim", None, "mipgap"),
    "gurobi": ("TimeLimit", "Threads", "MIPGap"),
    "scip": ("limits/time", None, "limits/gap"),
    "xpress": ("maxtime", "threads", "miprelstop"),
}
"""In Pyomo's older interface each solver has its own names for seconds, threads and the gap."""
_GRACE_SECONDS = 5  # until Pyomo kills a solver's process
_YEAR = 365 * 86_400


class Outcome(NamedTuple):
    loaded: bool
    """Whether the model's variables hold a solution."""
    bound: float
    finished: bool


class PyomoSolver:
    def __init__(self, name: str) -> None:
        known = [each for each in {*SolverFactory, *pyo.SolverFactory} if each[0] != "_"]
        if name not in known:
            raise InputError(unknown("solver", name, sorted(known)), "solver")
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            if name == "scip" and not pyo.SolverFactory(name).available(exception_flag=False):
                name = "scip_direct"  # the library, where there is no program
            self._name, self._modern = name, name in SolverFactory
            self._solver = SolverFactory(name) if self._modern else pyo.SolverFactory(name)
            found = self._solver.available() if self._modern else self._solver.available(False)
        if not found:
            raise InputError(f"Pyomo does not find {shown(name)} on this machine", "solver")

    def solve(self, model: Any, clock: Clock, threads: int, log: bool, warm: bool) -> Outcome:
        solve = self._by_the_new_interface if self._modern else self._by_the_old_interface
        try:
            with clock.in_solver():
                return solve(model, clock, threads, log, warm)
        except (ApplicationError, subprocess.TimeoutExpired) as error:
            if clock.expired:
                return Outcome(False, -math.inf, False)
            raise InputError(f"{self._name} failed: {shown(str(error))}", "solver") from None

    def _by_the_new_interface(
        self, model: Any, clock: Clock, threads: int, log: bool, warm: bool
    ) -> Outcome:
        if "rel_gap" not in self._solver.config:
            raise InputError(f"{self._name} does not solve models with whole numbers", "solver")
        wanted = {"abs_gap": 0, "warmstart_discrete_vars": warm}
        results = self._solver.solve(
            model,
            tee=log,
            time_limit=min(clock.remaining, _YEAR),
            threads=threads,
            rel_gap=0,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            **{key: value for key, value in wanted.items() if key in self._solver.config},
        )
        end, bound = results.termination_condition, results.objective_bound
        clock.interrupted |= end == TerminationCondition.interrupted  # it caught the Ctrl-C
        clock.ran_out |= end == TerminationCondition.maxTimeLimit
        if end == TerminationCondition.provenInfeasible:
            return Outcome(False, math.inf, True)
        if loaded := results.incumbent_objective is not None:
            results.solution_loader.load_vars()
        finished = end == TerminationCondition.convergenceCriteriaSatisfied
        return Outcome(loaded, _finite(bound), finished)

    def _by_the_old_interface(
        self, model: Any, clock: Clock, threads: int, log: bool, warm: bool
    ) -> Outcome:
        seconds = max(1, math.ceil(min(clock.remaining, _YEAR)))
        names = _OPTIONS.get(self._name.partition("_")[0], (None, None, None))
        values = seconds, threads if threads > 1 else None, 0
        options = {k: v for k, v in zip(names, values, strict=True) if k and v is not None}
        keywords: dict[str, Any] = {} if options else {"timelimit": seconds + _GRACE_SECONDS}
        if warm and getattr(self._solver, "warm_start_capable", bool)():
            keywords["warmstart"] = True
        with LoggingIntercept(module="pyomo", level=logging.ERROR):
            results = self._solver.solve(
                model, tee=log, load_solutions=False, options=options, **keywords
            )
            end = results.solver.termination_condition
            clock.ran_out |= end == pyo.TerminationCondition.maxTimeLimit
            if end == pyo.TerminationCondition.infeasible:
                # A search that was cut short may end so, too.
                return Outcome(False, -math.inf if clock.expired else math.inf, not clock.expired)
            if loaded := len(results.solution) > 0:
                model.solutions.load_from(results)
        # Without its gap set to 0, a solver's "optimal" is only near the optimum.
        finished = end == pyo.TerminationCondition.optimal and bool(options)
        return Outcome(loaded, _finite(results.problem.lower_bound if options else None), finished)


def _finite(bound: Any) -> float:
    """Solvers say "none" in many ways."""
    return bound if isinstance(bound, int | float) and abs(bound) < 1e19 else -math.inf
