"""Handing a model that needs no cuts to HiGHS, with a solution as its start."""

import math
from collections.abc import Callable
from types import ModuleType
from typing import Any

from pickbound.bounds.columns.root import Listing, Root
from pickbound.instances.base import Solution, judge
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import HIGHS, Run, Source
from pickbound.solvers.highs import Mip
from pickbound.solvers.linear_form import LinearForm

_SECONDS_PER_VARIABLE = 5e-5  # for the steps that cannot be interrupted
MOST_VARIABLES = 1_000_000
_LISTS = (
    Listing(most=4000, listing_share=0.15, share=0.25, widening=True),
    Listing(most=20_000, listing_share=0.2, share=0.6, widening=True),
    Listing(most=90_000, listing_share=0.3, share=1.0, widening=True),
)


def start_of(run: Run, warm_start: bool) -> Solution | None:
    """What the user gave, as it is; else the search's best; and nothing for a cold start."""
    return run.start or (run.solution if warm_start else None)


def solve_model(
    formulation: ModuleType,
    build: Callable[[], Any],
    run: Run,
    start: Solution | None,
    variables: int,
    others_cost: float = math.inf,
    **options: Any,
) -> None:
    """`formulation` has `set_solution` and `get_solution`; `variables` estimates the size.

    `others_cost` is a lower bound on the solutions that the model does not hold.
    """
    too_large = variables > MOST_VARIABLES
    if too_large or run.closed or not run.clock.allows(_SECONDS_PER_VARIABLE * variables):
        raise OutOfTime
    model = build()
    form = LinearForm(model, run.clock)
    source = Source(f"HiGHS on the {model.name} model", model.name, HIGHS)

    def found(x: Floats) -> None:
        form.load(x)
        solution = formulation.get_solution(model, run.instance)
        if judge(run.instance, solution).valid:  # HiGHS's tolerance can let a slight overload pass
            run.offer(solution)

    if start is not None:
        formulation.set_solution(model, run.instance, start)
    x = None if start is None else form.values()
    solve_form(
        form, run, x, found, lambda b: run.prove_for_better(min(b, others_cost), source), **options
    )


def solve_form(
    form: LinearForm,
    run: Run,
    start: Floats | None,
    found: Callable[[Floats], object],
    bounded: Callable[[float], object],
    **options: Any,
) -> bool:
    """As `Mip.solve`. HiGHS cannot tell apart costs that are tiny beside the largest.

    So whatever costs more than the start or the best solution is left out, and again if a better
    one makes more of the model too dear.
    """
    at_start = -math.inf if start is None else float(form.cost @ start) + form.offset
    form.drop_dearer_than(max(run.objective, at_start))
    finished = Mip(form, run.clock, **options).solve(start, found, bounded)
    while not run.over and form.drop_dearer_than(run.objective):
        finished = Mip(form, run.clock, **options).solve(None, found, bounded)
    return finished


def solve_within_the_gap(
    formulation: ModuleType,
    root: Root,
    build: Callable[[Any], Any],
    run: Run,
    start: Solution | None,
    variables_each: int = 1,
    **options: Any,
) -> None:
    """The model over ever longer lists of the columns that a better solution could use.

    `build` takes those, and adds the ones of the start and of the best solution.
    """
    first = run.solution

    def search(columns: Any, others_cost: float) -> None:
        begin = start if run.solution is first else run.solution
        size = variables_each * len(columns.costs)
        solve_model(formulation, lambda: build(columns), run, begin, size, others_cost, **options)

    for plan in _LISTS:
        root.close(plan, search)
