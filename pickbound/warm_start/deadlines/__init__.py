"""The exact methods for batching with due times.

Each way to solve returns a due time that it has shown cannot be met, if any.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from pickbound.arrays.batching.block_cost import BlockCosts
from pickbound.arrays.batching.orders import Batch
from pickbound.arrays.deadlines.day import Day
from pickbound.bounds.batching.pricing import MOST_ORDERS
from pickbound.heuristics.deadlines.earliest import by_due_dates
from pickbound.heuristics.deadlines.search import DueSearch
from pickbound.instances.base import Solution
from pickbound.instances.deadlines import DeadlinesInstance, latest_end
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.run import Run
from pickbound.warm_start.deadlines.relaxed import Relaxed
from pickbound.warm_start.phases import Effort, improver

_FEW_ORDERS = 30
_SMALL, _SMALL_IN_A_BLOCK = 3, 7  # orders in a cart
_MOST_BATCHES_FOR_MIP = 3000
_MOST_CHECKED = 50  # due times, by the quick bound
_EARLIER_SHARE = 0.5
_NOISE = 1e-7

# The phases of `auto`, in order.
_FIRST_SEARCH = Effort(patience=10, share=0.1)
# For batching's bounds, by how the due times seem. They are tight if they cost this factor.
_LOOSE_SHARE, _BINDING_SHARE, _TIGHT_SHARE, _TIGHT = 0.85, 0.45, 0.1, 1.02
_SECOND_SEARCH = Effort(patience=100, share=0.3)
_PICKERS_SHARE = 0.6
_LAST_SEARCH = Effort(patience=1000, share=1.0)

Solver = Callable[[Day, Run], float | None]


def auto(instance: DeadlinesInstance, run: Run) -> None:
    column_generation(instance, run, warm_start=True)


def column_generation(instance: DeadlinesInstance, run: Run, warm_start: bool) -> None:
    _solve(instance, run, partial(_by_columns, warm_start=warm_start))


def mip(instance: DeadlinesInstance, run: Run, warm_start: bool) -> None:
    _solve(instance, run, partial(_by_the_model, warm_start=warm_start))


class _UntilFeasible(Run):
    @property
    def over(self) -> bool:
        return super().over or self.solution is not None


def _solve(instance: DeadlinesInstance, run: Run, solver: Solver) -> None:
    if (unmet := _unmet_in(instance, run, solver)) is not None:
        earlier = _earliest_unmet(instance, run, solver, before=unmet)
        run.refute(instance._unmet(unmet if earlier is None else earlier))


def _unmet_in(instance: DeadlinesInstance, run: Run, solver: Solver) -> float | None:
    unmet = _start(day := Day(instance), run)
    return unmet if unmet is not None or run.over else solver(day, run)


def _earliest_unmet(
    instance: DeadlinesInstance, run: Run, solver: Solver, before: float
) -> float | None:
    """By bisection, each time on the orders that are due by some time."""
    dues, found = instance._dues(), None
    low, high = 0, bisect_left(dues, before)
    with suppress(OutOfTime), run.clock.share(_EARLIER_SHARE):
        while low < high and not run.clock.expired:
            part = instance._due_by(dues[middle := (low + high) // 2])
            trial = _UntilFeasible(part, run.clock, iterations=run.iterations)
            if (unmet := _unmet_in(part, trial, solver)) is not None:
                found, high = unmet, bisect_left(dues, unmet)
            else:
                low = middle + 1
    return found


def _start(day: Day, run: Run) -> float | None:
    """A bound, and perhaps a solution. The work due by a time may show that it is unmet."""
    orders, dues = day.orders, day.instance._dues()
    first = orders.first_come_first_served(day.by_urgency())
    day.offer(run, orders.solution(first, as_listed=True))
    run.step = day.step()
    run.prove(
        day.total(orders.least_cost(np.arange(len(orders)))), "the dearest order of each cart"
    )
    alone = (day.pace * orders.cheapest_batches + day.work) * (1 - 1e-12)
    for due in [] if run.solution else dues[:: 1 + len(dues) // _MOST_CHECKED]:
        urgent = np.flatnonzero(day.limit <= latest_end(due))
        work = day.pace * orders.least_cost(urgent) + day.work[urgent].sum() * (1 - 1e-12)
        if work > day.pickers * latest_end(due) or np.any(alone[urgent] > day.limit[urgent]):
            return due
    if run.solution is None and not run.clock.expired:
        by_due_dates(day, run)
    return None


def _by_columns(day: Day, run: Run, warm_start: bool) -> float | None:
    search, relaxed, many = DueSearch(day, run), Relaxed(day, run), len(day.orders) > _FEW_ORDERS
    improve = improver(search if warm_start else None, run)
    if warm_start and len(day.orders):
        relaxed.probe(search.start())
    if not relaxed.in_time:
        improve(_FIRST_SEARCH)
    if many and run.solution is None and (unmet := _unmet_early(day, run, warm_start)) is not None:
        return unmet
    share = _share_without_dues(day, run, relaxed) if warm_start else _BINDING_SHARE
    if share and len(day.orders) and not run.over:
        relaxed.solve(share, warm_start)
    if run.solution is None and run.bound > day.ceiling * (1 + _NOISE):
        return day.instance._dues()[-1]
    seeds = day.batches(relaxed.solution) if relaxed.solution else []
    search.hint = seeds if share > _TIGHT_SHARE else None
    improve(_SECOND_SEARCH)
    needed = not warm_start or run.solution is None or run.clock.remaining == math.inf
    if not run.over and len(day.orders) <= MOST_ORDERS and (needed or _quick_to_price(day)):
        with run.clock.share(_PICKERS_SHARE if warm_start and many else 1.0):
            if _refuted_by_pickers(day, seeds, run, run.solution if warm_start else run.start):
                return day.instance._dues()[-1]
    improve(_LAST_SEARCH)
    return None


def _unmet_early(day: Day, run: Run, warm_start: bool) -> float | None:
    """The orders of an earlier due time are fewer, and so quicker to refute."""
    if isinstance(run, _UntilFeasible):
        return None
    solver = partial(_by_columns, warm_start=warm_start)
    return _earliest_unmet(day.instance, run, solver, before=day.instance._dues()[-1])


def _share_without_dues(day: Day, run: Run, relaxed: Relaxed) -> float:
    if relaxed.in_time:
        return _LOOSE_SHARE
    if len(day.orders) <= _FEW_ORDERS:
        return 0.0
    tight = run.objective > _TIGHT * day.total(relaxed.objective)
    return _TIGHT_SHARE if tight and _quick_to_price(day) else _BINDING_SHARE


def _quick_to_price(day: Day) -> bool:
    """Whether exact pricing with the rows for due times is likely to end."""
    orders = day.orders
    if len(orders) <= 2 * _FEW_ORDERS:
        return True
    in_a_cart = len(orders) / orders.fewest_batches(range(len(orders)))
    return in_a_cart <= (_SMALL_IN_A_BLOCK if isinstance(orders.costs, BlockCosts) else _SMALL)


def _refuted_by_pickers(day: Day, seeds: list[Batch], run: Run, start: Solution | None) -> bool:
    from pickbound.warm_start.deadlines import pickers  # Pyomo is slow to import

    if not len(day.orders):
        return pickers.over_all(day, [], run, start)
    return pickers.within_the_gap(day, seeds, run, start, covers=True)


def _by_the_model(day: Day, run: Run, warm_start: bool) -> float | None:
    from pickbound.formulations.batching import feasible_batches
    from pickbound.warm_start.complete_model import start_of
    from pickbound.warm_start.deadlines import pickers

    if len(day.orders) > MOST_ORDERS:
        run.note("the orders are too many for the Pyomo model, so mip fell back to cg")
        return _by_columns(day, run, warm_start)
    improver(DueSearch(day, run) if warm_start else None, run)(_FIRST_SEARCH)
    if run.over:
        return None
    if (batches := feasible_batches(day.orders, _MOST_BATCHES_FOR_MIP)) is not None:
        refuted = pickers.over_all(day, batches, run, start_of(run, warm_start))
    else:
        run.note(
            "the batches are too many to list, so column generation chose those within the gap"
        )
        refuted = pickers.within_the_gap(day, [], run, start_of(run, warm_start), covers=False)
    return day.instance._dues()[-1] if refuted else None
