"""The model of pickers on HiGHS, with or without a solution to beat."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pickbound.arrays.batching.orders import Batch
from pickbound.arrays.deadlines.day import Day
from pickbound.bounds.batching.columns import Columns
from pickbound.bounds.batching.exact_costs import ExactCosts
from pickbound.bounds.batching.full_model import CUTS
from pickbound.bounds.columns.root import Listing, Root
from pickbound.bounds.deadlines import full_model
from pickbound.bounds.deadlines.covering import search_covers
from pickbound.bounds.deadlines.due_rows import DueMaster, DuePricer
from pickbound.instances.base import Solution
from pickbound.instances.errors import InputError
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.result import Progress
from pickbound.runtime.run import HIGHS_LP, Run, Source
from pickbound.warm_start.batching import solve_and_tighten
from pickbound.warm_start.complete_model import solve_model, solve_within_the_gap

_MOST_FOR_COVERS = 40  # orders
_COVERS = [Listing(most, 0.2, 0.3, widening=True) for most in (2000, 50_000, 1_000_000)]
_COVERS_SHARE = 0.7
_COVERS_SOURCE = Source("a search of the batches within the gap", "pickers", HIGHS_LP)
_ABOVE_THE_CEILING = 1.001
_ENTRIES_PER_VARIABLE = 3
_OPTIONS: dict[str, Any] = {"presolve": False}  # which takes longer here than the search


def over_all(day: Day, batches: list[Batch], run: Run, start: Solution | None) -> bool:
    """Says whether it has shown that there is no solution, as does the next."""

    def solve(own: Run) -> None:
        size = _variables_each(day) * len(batches)
        solve_model(
            full_model,
            lambda: full_model.model_over(day, batches, run.clock),
            own,
            start,
            size,
            **_OPTIONS,
        )

    return _below_the_ceiling(day, run, solve)


def within_the_gap(
    day: Day, seeds: list[Batch], run: Run, start: Solution | None, covers: bool
) -> bool:
    """With `covers`, our own search of the listed batches goes before HiGHS's."""

    def solve(own: Run) -> None:
        def known() -> list[Batch]:
            return [batch for each in (start, own.solution) if each for batch in day.batches(each)]

        def build(columns: Columns) -> Any:
            columns += master.columns[master.orders :] + pricer.columns(known())
            return full_model.listed_model(day, columns, root.cuts, run.clock)

        pricer = DuePricer(day, ExactCosts(day.orders, run.clock), own.objective)
        master = DueMaster(day, pricer, seeds + known(), own)
        root = Root(master, pricer, own, master.offer_if_whole)
        solve_and_tighten(root, CUTS, own)
        if covers and len(day.orders) <= _MOST_FOR_COVERS and not day.idle:
            with run.clock.share(_COVERS_SHARE):
                _by_covers(day, root, pricer, own)
        solve_within_the_gap(full_model, root, build, own, start, _variables_each(day), **_OPTIONS)

    return _below_the_ceiling(day, run, solve)


def _by_covers(day: Day, root: Root, pricer: DuePricer, run: Run) -> None:
    def search(columns: Columns, others_cost: float) -> None:
        reduced = pricer.reduced_costs(columns, root.duals, root.cuts)
        if search_covers(day, columns, reduced, root.bound, run):
            run.prove_for_better(others_cost, _COVERS_SOURCE)

    for plan in _COVERS:
        root.close(plan, search)


def _variables_each(day: Day) -> int:
    """For each batch: what takes as long to build as so many variables."""
    return 1 + day.pickers * (1 + len(day.instance._dues()) // (2 * _ENTRIES_PER_VARIABLE))


def _below_the_ceiling(day: Day, run: Run, solve: Callable[[Run], None]) -> bool:
    """Without a solution, a cost above any optimum is the one to beat."""

    def pass_on(_: Progress) -> None:
        if own.solution is not None:
            run.keep(own.solution, own.objective)
        if own.bound > run.bound:
            run.prove(own.bound, own.source)

    own = Run(run.instance, run.clock, on_progress=pass_on)
    own.rng, own.details, own.step, own.solution = run.rng, run.details, run.step, run.solution
    own.objective = (
        run.objective if run.solution else _ABOVE_THE_CEILING * (day.ceiling or 1) + run.step
    )
    own.bound = min(run.bound, own.objective)
    try:
        with suppress(OutOfTime):
            if not own.over:
                solve(own)
    except InputError as error:
        run.note(f"the model of pickers was not built: {error}")
    return own.solution is None and own.closed
