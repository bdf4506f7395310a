"""Solving a public model, with whatever the user has made of it."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pickbound.api import Candidate, result_of, seconds_or_none, start_from, thread_count
from pickbound.instances import fields
from pickbound.instances.base import Instance, Solution, judge
from pickbound.instances.errors import InputError
from pickbound.modelling.building import get_solution, origin_of
from pickbound.modelling.starts import best_with, point_of
from pickbound.runtime.clock import Clock, OutOfTime
from pickbound.runtime.kernels import Floats
from pickbound.runtime.result import Progress, Result
from pickbound.runtime.run import HIGHS, Run, Source
from pickbound.solvers.highs import MIP_TOLERANCE
from pickbound.solvers.linear_form import LinearForm
from pickbound.solvers.pyomo_solvers import PyomoSolver
from pickbound.warm_start.complete_model import solve_form

_UNDERSTOOD = (
    *(pyo.Block, pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param, pyo.Set),
    *(pyo.RangeSet, pyo.SetOf, pyo.Suffix, pyo.BooleanVar, pyo.BuildAction, pyo.BuildCheck),
)
_AGREEMENT = 1e-6  # relative; solvers are no more exact
_POLISHING_SECONDS = 2.0


def solve(
    model: "pyo.ConcreteModel",
    instance: Instance,
    *,
    initial: Candidate | str | None = None,
    time_limit: float | None = 60,
    solver: str = "highs",
    threads: int = 1,
    log: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve a model from `build`, with any linear constraints, variables or objective of yours.

    Status and bound are for that model, as ``bound_for`` says. The solution has passed the checker,
    and the model's variables are left holding it. Time limit and Ctrl-C work as usual.

    Parameters
    ----------
    initial
        A solution, a result, or a method's name. One that does not fit the model is set aside, with
        the reason in ``notes``. Without it, the start is cold, whatever the variables hold.
    solver
        ``highs``, or any name that Pyomo knows, such as ``scip`` or ``cbc``.
    log
        Whether to print the solver's log.

    Raises
    ------
    InputError
        If the model is not linear, maximises, or has parts such as disjunctions that must first be
        transformed; or if the solver is not found.
    """
    clock = Clock(time_limit := seconds_or_none(time_limit))
    run = _ModelRun(model, instance, clock, on_progress)
    options: dict[str, Any] = {"threads": thread_count(threads), "log": bool(log)}
    name = fields.text(solver, "solver").lower()
    other = None if name in ("highs", "appsi_highs") else PyomoSolver(name)
    with clock.running(), suppress(OutOfTime):
        start = start_from(initial, run, 0, lambda _: None)
        run.read_model(HIGHS if other is None else name)
        if (x := None if start is None else point_of(start, model, run.form, run)) is not None:
            run.found(x)
        if clock.expired:
            finished = False
        elif other is None:
            finished = solve_form(run.form, run, x, run.found, run.bounded, **options)
        else:
            outcome = other.solve(model, clock, warm=x is not None, **options)
            if outcome.loaded:
                run.found(_completed(run.form))
            run.bounded(outcome.bound)
            finished = outcome.finished
        run.conclude(finished)
    named = {"initial": initial} if isinstance(initial, str) else {}
    result = result_of(run, "model", 0, time_limit, {"solver": name, "threads": threads, **named})
    return replace(result, bound_for="model")


def _completed(form: LinearForm) -> Floats:
    """Pyomo leaves out the variables that no row has."""
    x = np.where(np.isnan(form.values()), np.clip(0, form.lower, form.upper), form.values())
    return np.where(form.integer, x.round(), x)


def _the_objective(model: Any) -> Any:
    """Refuses what `LinearForm` would misread, or pass over in silence."""
    for part in model.component_objects(active=True):
        if part.ctype not in _UNDERSTOOD:
            cause = f"a {part.ctype.__name__} must first be transformed into linear constraints"
            raise InputError(cause, part.name)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"needs one active objective, and has {len(objectives)}", "model")
    if not objectives[0].is_minimizing():
        raise InputError("bounds are lower bounds, so minimise its negative", objectives[0].name)
    for variable in model.component_data_objects(pyo.Var):
        if variable.fixed and variable.value is None:
            raise InputError("is fixed, but has no value", variable.name)
        if not (variable.is_continuous() or variable.is_integer()):
            raise InputError("must be continuous or a whole number", variable.name)
    return objectives[0]


class _ModelRun(Run):
    """Its objective and bound are the model's."""

    def __init__(
        self,
        model: Any,
        instance: Instance,
        clock: Clock,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        self._model, self._origin = model, origin_of(model, instance)
        super().__init__(instance, clock, on_progress=on_progress)
        if self._origin.instance is not instance and self._origin.instance != instance:
            raise InputError("was built for another instance", "model")
        self._changed = _the_objective(model).expr is not self._origin.objective
        self._best: Floats | None = None
        self._proven, self._rejected = -math.inf, ""

    def read_model(self, solver: str) -> None:
        self.form, name = LinearForm(self._model, self.clock), self._origin.formulation
        self._cost = self.form.cost.copy()
        self._source = Source(
            f"{solver} on the {name} model as given, for that model", name, solver
        )
        self.bounded(self.form.floor)

    def found(self, x: Floats) -> None:
        if (read := self._read(x)) is not None:
            if read[1] >= self.bound - self._tolerance(read[1]):
                self.bound = min(self.bound, read[1])
            if self.keep(*read):
                self._best = x

    def _read(self, x: Floats) -> tuple[Solution, float] | None:
        """The solution that the point stands for, and its value in the model."""
        if not self.form.violation(x) <= 10 * MIP_TOLERANCE * max(1, np.abs(x).max()):
            return None  # some solvers return the LP's point when time runs out
        self.form.load(x)
        try:
            with warnings.catch_warnings(action="ignore"):
                solution = get_solution(self._model, self.instance)
        except (InputError, LookupError, StopIteration) as error:  # our rows may be switched off
            told = isinstance(error, InputError)
            self._rejected = str(error) if told else "the model holds no solution"
            return None
        cost = judge(self.instance, solution).objective
        value = float(self._cost @ x) + self.form.offset
        assert cost is not None
        if cost > pyo.value(self._origin.objective) + _AGREEMENT * 100 * cost + MIP_TOLERANCE:
            self._rejected = "the model's values are no whole solution"
            return None
        return solution, cost if abs(cost - value) <= self._tolerance(cost) else value

    def _tolerance(self, value: float) -> float:
        return _AGREEMENT * (abs(value) or np.abs(self._cost[self._cost != 0]).min(initial=1.0))

    def bounded(self, bound: float) -> None:
        """What a model under `below` does not hold costs more than that."""
        self._proven = max(self._proven, bound)
        limit = math.inf if self._changed else self._origin.below
        if math.isfinite(bound := min(bound, limit, self.objective)):
            self._raise_bound(bound, self._source)

    def conclude(self, finished: bool) -> None:
        below = self._origin.below
        if self._best is not None:
            self._polish(self._best)
            if finished and self.objective - self._proven <= self._tolerance(self.objective):
                self.bounded(self.objective)
        elif self._proven == math.inf and below == math.inf:
            self.refute(f"the model as given has no solution ({self._source.solver})")
        if below < math.inf and finished and (self._changed or not self.closed):
            self.note(
                f"the model need hold no solution that costs more than {below:.10g}; raise `below`"
            )
        if self._rejected and not self.closed:
            self.note(f"a point of the solver was passed over: {self._rejected}")
        if self.solution is not None:
            self.details["cost"] = cost = judge(self.instance, self.solution).objective
            if cost != self.objective:
                self.note(
                    f"the objective is the model's; by the checker the solution costs {cost:.10g}"
                )

    def _polish(self, x: Floats) -> None:
        """Times and flows anew, so that they do not lean on a big-M times a solver's tolerance."""
        form = self.form
        if not form.integer.all() and not (self.closed and form.violation(x) <= 1e-9):
            exact = best_with(form, form.integer, x, Clock(_POLISHING_SECONDS))
            if exact is not None and (read := self._read(exact)) is not None:
                x, (self.solution, self.objective) = exact, read
                self.bound = min(self.bound, self.objective)
                self._record()
        form.load(x)
