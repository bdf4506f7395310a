"""Handing a model that needs no cuts to HiGHS, with the run's best solution as a start."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from pickbound.instances.base import judge
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run
from pickbound.solvers.highs import Mip
from pickbound.solvers.linear_form import LinearForm

_SECONDS_PER_VARIABLE = 5e-5  # for the steps that cannot be interrupted
MOST_VARIABLES = 1_000_000


def solve_model(
    formulation: ModuleType,
    build: Callable[[], Any],
    run: Run,
    warm_start: bool,
    variables: int,
) -> None:
    """`formulation` has `set_solution` and `get_solution`; `variables` estimates the size."""
    too_large = variables > MOST_VARIABLES
    if too_large or run.closed or not run.clock.allows(_SECONDS_PER_VARIABLE * variables):
        raise OutOfTime
    model = build()
    form = LinearForm(model, run.clock)

    def found(x: Floats) -> None:
        form.load(x)
        solution = formulation.get_solution(model, run.instance)
        if judge(run.instance, solution).valid:  # HiGHS's tolerance can let a slight overload pass
            run.offer(solution)

    def bounded(bound: float) -> None:
        run.prove_for_better(bound, f"HiGHS on the {model.name} model")

    # HiGHS cannot tell apart costs that are tiny beside the largest. So whatever costs more than
    # the best solution is left out, and again if a better one makes more of the model too dear.
    form.drop_dearer_than(run.objective)
    start = None
    if warm_start and run.solution is not None:
        formulation.set_solution(model, run.instance, run.solution)
        start = form.values()
    Mip(form, run.clock).solve(start, found, bounded)
    while not run.over and form.drop_dearer_than(run.objective):
        Mip(form, run.clock).solve(None, found, bounded)
