"""Complete Pyomo models for users to extend, export or solve as they like."""

import math
import warnings
from importlib import import_module
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from pickbound.instances.base import Instance, Solution, judge, require_instance
from pickbound.instances.errors import InputError, unknown
from pickbound.instances.formats.files import check_writable, replacing
from pickbound.problems import PROBLEMS

if TYPE_CHECKING:
    import pyomo.environ as pyo


def build(instance: Instance, formulation: str | None = None) -> "pyo.ConcreteModel":
    """A Pyomo model whose optimum is the instance's. It needs no cuts or callbacks.

    Parameters
    ----------
    formulation
        Which model, where the problem has several; its page in the manual names them.

    Raises
    ------
    InputError
        If the instance is plainly infeasible, or the formulation does not apply to it.
    """
    module = _module(instance, formulation)
    if (reason := instance._plain_infeasibility()) is not None:
        raise InputError(f"the instance is infeasible, so there is no model: {reason}")
    model = module.build(instance)
    model.built_in = frozenset(model.component_map())
    return model


def set_solution(model: "pyo.ConcreteModel", instance: Instance, solution: Any) -> None:
    """Give the variables of a model from `build` their values in a solution, as a warm start.

    Variables that you fixed or added stay as they are. If the solution disagrees with a fixed one,
    there is a warning, and a solver will not take the start.
    """
    import pyomo.environ as pyo

    verdict = judge(instance, solution)
    if not verdict.valid:
        raise InputError(f"not a valid solution: {verdict.reason}")
    theirs = (part for part in model.component_objects(pyo.Var) if part.name not in model.built_in)
    added = {id(variable) for part in theirs for variable in part.values()}
    kept = [
        (v, v.value) for v in model.component_data_objects(pyo.Var) if v.fixed or id(v) in added
    ]
    try:
        _module(instance, model.name).set_solution(model, instance, instance._plain(solution))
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
    solution = _module(instance, model.name).get_solution(model, instance)
    verdict = judge(instance, solution)
    if not verdict.valid:
        raise InputError(f"the model holds no valid solution: {verdict.reason}")
    return solution


def _module(instance: Instance, formulation: str | None) -> ModuleType:
    require_instance(instance)
    modules = PROBLEMS[instance.problem].formulations
    if formulation is not None and formulation not in modules:
        raise InputError(unknown(f"{instance.problem} formulation", formulation, modules))
    return import_module(f"pickbound.{modules[formulation or next(iter(modules))]}")


def export(instance: Instance, path: str | PathLike[str], formulation: str | None = None) -> None:
    """Write the complete model as LP or MPS, as the file's extension says."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("lp", "mps"):
        raise InputError("the name must end in .lp or .mps", file=str(path))
    check_writable(path)
    model = build(instance, formulation)

    from pyomo.opt import WriterFactory

    with replacing(path) as scratch:
        WriterFactory(kind)(model, str(scratch), lambda _: False, {"symbolic_solver_labels": True})
