"""A solution as a point of a model that the user may have extended."""

import warnings
from typing import Any

import numpy as np

from pickbound.instances.base import Solution
from pickbound.instances.errors import InputError
from pickbound.modelling.building import origin_of, set_solution
from pickbound.runtime.clock import Clock
from pickbound.runtime.kernels import Flags, Floats
from pickbound.runtime.run import Run
from pickbound.solvers.highs import MIP_TOLERANCE, Mip
from pickbound.solvers.linear_form import LinearForm

_COMPLETING_SHARE = 0.2
_NO_VALUES = "no values of your variables were found to fit it"


def point_of(solution: Solution, model: Any, form: LinearForm, run: Run) -> Floats | None:
    """HiGHS finds the values of the user's variables, and may move the times and flows.

    If there are none that fit, the run gets a note.
    """
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "the solution disagrees")
            set_solution(model, run.instance, solution)
    except (InputError, UserWarning) as error:
        run.note(f"the start was set aside: {error}")
        return None
    x = form.values()
    if form.violation(x) <= MIP_TOLERANCE:
        return x
    built = origin_of(model, run.instance).components
    ours = np.array([v.parent_component().name in built for v in form.variables], dtype=np.bool_)
    held = ours & form.integer & ~np.isnan(x)
    if len(outside := np.flatnonzero(held & ((x < form.lower) | (x > form.upper)))):
        run.note(f"the start was set aside: it breaks a bound of {form.variables[outside[0]].name}")
        return None
    with run.clock.share(_COMPLETING_SHARE):
        point = best_with(form, held, x, run.clock)
    if point is None:
        broken = np.flatnonzero(form.row_excess(np.where(ours, x, np.nan)) > MIP_TOLERANCE)
        cause = f"it breaks {form.constraints[broken[0]].name}" if len(broken) else _NO_VALUES
        run.note(f"the start was set aside: {cause}")
    return point


def best_with(form: LinearForm, held: Flags, x: Floats, clock: Clock) -> Floats | None:
    """The best point that agrees with x in some columns, if one is found."""
    found: list[Floats] = []
    Mip(form.fixed(held, x), clock).solve(None, found.append, lambda _: None)
    return found[-1] if found and form.violation(found[-1]) <= MIP_TOLERANCE else None
