"""Building a public model, and solutions into and out of it."""

import inspect
import math
import warnings
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from pickbound.api import check, initial_solution, solve
from pickbound.formulations.size import TooManyToList
from pickbound.instances import fields
from pickbound.instances.base import Instance, Solution, judge, require_instance
from pickbound.instances.errors import InputError, unknown
from pickbound.problems import PROBLEMS

if TYPE_CHECKING:
    import pyomo.environ as pyo

_SECONDS_FOR_A_COST = 60


class Origin(NamedTuple):
    """What a model was when `build` returned it."""

    formulation: str
    instance: Instance
    components: frozenset[str]
    objective: Any
    below: float


def build(
    instance: Instance, formulation: str | None = None, *, below: float | None = None
) -> "pyo.ConcreteModel":
    """A Pyomo model whose optimum is the instance's. It needs no cuts or callbacks.

    Parameters
    ----------
    formulation
        Which model, where the problem has several; its page in the manual names them.
    below
        For the models that list batches or trips, and those of ``mtsr``: a cost. The model holds
        every solution that costs no more, and need hold no other, so it is far smaller or tighter.
        Where there are too many to list without it, the cost that ``auto`` finds in a minute is
        taken, with a warning.

    Raises
    ------
    InputError
        If the instance is plainly infeasible, or the formulation does not apply to it.
    """
    import pyomo.environ as pyo

    module = module_of(instance, formulation)
    if (reason := instance._plain_infeasibility()) is not None:
        raise InputError(f"the instance is infeasible, so there is no model: {reason}")
    if below is not None and "below" not in inspect.signature(module.build).parameters:
        raise InputError("this model holds solutions of any cost, and takes no limit", "below")
    if below is not None:
        model = module.build(instance, below := fields.non_negative(below, "below"))
    else:
        model, below = _of_any_cost_if_possible(module, instance)
    [objective] = model.component_data_objects(pyo.Objective)
    model._origin = Origin(
        model.name, instance, frozenset(model.component_map()), objective.expr, below
    )
    return model


def _of_any_cost_if_possible(module: ModuleType, instance: Instance) -> tuple[Any, float]:
    try:
        return module.build(instance), math.inf
    except TooManyToList as error:
        cause = error.cause
    best = solve(instance, time_limit=_SECONDS_FOR_A_COST)
    if best.stopped == "interrupt":
        raise KeyboardInterrupt
    if best.objective is None:
        raise InputError(f"{cause}, and no solution was found to take a cost from")
    try:
        model = module.build(instance, best.objective)
    except InputError as error:
        raise InputError(
            f"{cause}. The best cost found is {best.objective:.10g}, and {error.cause}"
        ) from None
    held = f"the model holds the solutions that cost at most {best.objective:.10g}"
    warnings.warn(f"{cause}, so {held}; `below` sets that", stacklevel=3)
    return model, best.objective


def origin_of(model: Any, instance: Instance) -> Origin:
    require_instance(instance)
    if not isinstance(origin := getattr(model, "_origin", None), Origin):
        raise InputError("expected a model that formulations.build has made", "model")
    return origin


def set_solution(model: "pyo.ConcreteModel", instance: Instance, solution: Any) -> None:
    """Give the variables of a model from `build` their values in a solution, as a warm start.

    Variables that you fixed or added stay as they are. If the solution disagrees with a fixed one,
    there is a warning, and a solver will not take the start.
    """
    import pyomo.environ as pyo

    origin = origin_of(model, instance)
    if not (verdict := check(instance, solution)):
        raise InputError(f"not a valid solution: {verdict.reason}")
    theirs = (
        part for part in model.component_objects(pyo.Var) if part.name not in origin.components
    )
    added = {id(variable) for part in theirs for variable in part.values()}
    kept = [
        (v, v.value) for v in model.component_data_objects(pyo.Var) if v.fixed or id(v) in added
    ]
    try:
        module_of(instance, origin.formulation).set_solution(
            model, instance, initial_solution(instance, solution)
        )
        clashes = [v.name for v, value in kept if id(v) not in added and _differs(v.value, value)]
    finally:
        for variable, value in kept:
            variable.set_value(value, skip_validation=True)
    if clashes:
        warnings.warn(f"the solution disagrees with the fixed {clashes[0]}", stacklevel=2)


def _differs(value: float, fixed: float | None) -> bool:
    return fixed is None or not math.isclose(value, fixed, abs_tol=1e-9)


def get_solution(model: "pyo.ConcreteModel", instance: Instance) -> Solution:
    """The checked solution that the variables of a model from `build` hold."""
    solution = module_of(instance, origin_of(model, instance).formulation).get_solution(
        model, instance
    )
    verdict = judge(instance, solution)
    if not verdict.valid:
        raise InputError(f"the model holds no valid solution: {verdict.reason}")
    return solution


def module_of(instance: Instance, formulation: str | None) -> ModuleType:
    require_instance(instance)
    modules = PROBLEMS[instance.problem].formulations
    if formulation is not None and formulation not in modules:
        raise InputError(unknown(f"{instance.problem} formulation", formulation, modules))
    return import_module(f"pickbound.{modules[formulation or next(iter(modules))]}")
