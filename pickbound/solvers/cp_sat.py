"""The adapter to CP-SAT, for models whose numbers are all whole.

Its clause learning refutes a tight schedule much sooner than branch and bound on big-Ms does, and
it computes in integers, so its proofs rest on no tolerance.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, Any

import numpy as np
from ortools.sat.python import cp_model

from pickbound.runtime.clock import Clock
from pickbound.runtime.kernels import Floats, Ints

if TYPE_CHECKING:
    from pickbound.solvers.linear_form import LinearForm

_POLL_SECONDS = 0.02
_UNBOUNDED = 2**50


def search(model: Any, clock: Clock, linear: bool = False) -> tuple[Any, float]:
    """The solver if it holds a solution, and a lower bound: infinite if there is no solution."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2 if linear else 0  # an LP of big-Ms only slows it
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as thread:  # this one stays free for the deadline and Ctrl-C
        solving = thread.submit(solver.solve, model)
        try:
            while not wait([solving], _POLL_SECONDS).done and not clock.expired:
                pass
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], _POLL_SECONDS)
    status = solving.result()
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"a fault in pickbound: CP-SAT refused a model: {model.validate()}")
    found = solver if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    return found, math.inf if status == cp_model.INFEASIBLE else solver.best_objective_bound


def solve_form(
    form: "LinearForm",
    clock: Clock,
    on_solution: Callable[[Floats], object],
    on_bound: Callable[[float], object],
) -> None:
    """As `Mip.solve`, with every variable whole. The model must lose no optimum by that."""
    model, rows = cp_model.CpModel(), form.matrix
    ranges = zip(_whole(form.lower).tolist(), _whole(form.upper).tolist(), strict=True)
    x = [model.new_int_var(lower, upper, "") for lower, upper in ranges]
    first = np.searchsorted(rows.row, np.arange(len(rows.lower) + 1)).tolist()
    terms, values = [x[column] for column in rows.column], _whole(rows.value).tolist()
    sides = zip(_whole(rows.lower).tolist(), _whole(rows.upper).tolist(), strict=True)
    for row, (lower, upper) in enumerate(sides):
        span = slice(first[row], first[row + 1])
        total = cp_model.LinearExpr.weighted_sum(terms[span], values[span])
        model.add_linear_constraint(total, lower, upper)
    model.minimize(cp_model.LinearExpr.weighted_sum(x, _whole(form.cost).tolist()))
    solver, bound = search(model, clock)
    if solver is not None:
        on_solution(np.array([solver.value(variable) for variable in x], dtype=float))
    on_bound(bound + form.offset)


def _whole(values: Floats) -> Ints:
    finite = np.clip(values, -_UNBOUNDED, _UNBOUNDED)
    if np.any(finite != np.rint(finite)):
        raise RuntimeError("a fault in pickbound: a model for CP-SAT has a fraction")
    return finite.astype(np.int64)
