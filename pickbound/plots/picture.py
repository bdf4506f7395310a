"""The picture of an instance or of a solve."""

from functools import partial
from os import PathLike
from typing import Any

from matplotlib.figure import Figure

from pickbound.api import Candidate, check, initial_solution
from pickbound.instances.base import Instance, require_instance
from pickbound.instances.errors import InputError, require_known
from pickbound.plots.progress import progress
from pickbound.plots.style import as_png, check_target, save, short, styled
from pickbound.problems import PROBLEMS
from pickbound.problems.declaration import resolve
from pickbound.runtime.result import Result, relative_gap

KINDS = ("solution", "progress", "tours")


def plot(
    instance: Instance,
    result: Candidate | None = None,
    path: str | PathLike[str] | None = None,
    kind: str = "solution",
) -> Figure:
    """Draw a result or a solution, or the instance alone, as a matplotlib figure.

    Parameters
    ----------
    path
        A ``.png``, ``.svg`` or ``.pdf`` file to save it as.
    kind
        ``solution``, or ``progress`` for a result's objective and bound over time. For
        ``deadlines``, whose solution is drawn as a Gantt chart, ``tours`` gives the map.
    """
    require_instance(instance)
    require_known("kind", kind, KINDS)
    if path is not None:
        check_target(path)
    problem = PROBLEMS[instance.problem]
    empty = result is None or (isinstance(result, Result) and result.solution is None)
    solution = (
        None if result is None or empty else initial_solution(instance, result, "the solution")
    )
    with styled():
        if kind == "solution":
            figure = resolve(problem.picture)(instance, solution)
        elif kind == "tours":
            if problem.tours is None:
                raise InputError(
                    f"{instance.problem} has no map but its solution's picture", "kind"
                )
            figure = resolve(problem.tours)(instance, solution)
        elif isinstance(result, Result):
            figure = progress(result, problem.measure.capitalize())
        else:
            raise InputError("a picture of the progress needs a result")
        figure.suptitle(_title(instance, result, solution, problem.measure), fontsize=10)
    figure._repr_png_ = partial(as_png, figure)  # a notebook shows it without pyplot
    if path is not None:
        save(figure, path)
    return figure


def _title(instance: Instance, result: Any, solution: Any, measure: str) -> str:
    name = short(instance.name or instance.problem, 40)
    name = f"{instance.problem} {name}" if name.isdecimal() else name
    if solution is None:
        return f"{name}: {result.status}" if isinstance(result, Result) else name
    objective = check(instance, solution).objective
    title = f"{name}: {measure} {objective:,.7g}"
    if isinstance(result, Result) and result.bound is not None and result.objective == objective:
        gap = relative_gap(objective, result.bound)
        proof = f"bound {result.bound:,.7g}, gap {100 * (gap or 0):.2g}%"
        title += f", {'proven optimal' if result.status == 'optimal' else proof}"
        title += " for its model" * (result.bound_for == "model")
    if (policy := getattr(instance, "policy", "optimal")) != "optimal":
        title += f"\nunder the {policy.replace('_', ' ')} policy"
    return title
