"""The OR-Tools baseline for batching with due times."""

from collections import defaultdict

import numpy as np

from pickbound.arrays.batching.orders import Batch
from pickbound.arrays.deadlines.day import Day
from pickbound.heuristics.batching.baseline import CartRouting
from pickbound.heuristics.deadlines.earliest import by_due_dates
from pickbound.instances.deadlines import DeadlinesInstance
from pickbound.runtime.grid import common_step
from pickbound.runtime.run import Run

_HORIZON = 10**9  # in the whole units that OR-Tools counts time in
_MOST_LOOKS = 2_000_000  # without a solution, as there may be none


def ortools(instance: DeadlinesInstance, run: Run, patience: int) -> None:
    """It starts from the earliest-due-date rule, if that is in time."""
    day, own = Day(instance), defaultdict[int, list[Batch]](list)
    if run.solution is None:
        by_due_dates(day, run)
    if not len(day.orders):
        return
    for row in run.solution["batches"] if run.solution else ():
        own[row["picker"]] += day.batches({"batches": [row]})
    fewest = -(-len(day.orders.first_come_first_served(day.by_urgency())) // day.pickers)
    trips = 1 + max([fewest, *map(len, own.values())])
    carts = CartRouting(day.orders, run, day.pickers * trips)
    _add_times(carts, day, trips)
    padded = ([*map(carts.route, each), *[[]] * trips][:trips] for each in own.values())
    start = [route for routes in padded for route in routes] or None
    carts.solver.search(
        patience, lambda found: day.offer(run, carts.solution(found)), start, _MOST_LOOKS
    )


def _add_times(carts: CartRouting, day: Day, trips: int) -> None:
    """A picker's trips are vehicles in a row. Times are rounded up, and due times down.

    A second dimension stays the same along a route, and is at most the due time of each order.
    """
    model, times = carts.solver.model, day.pace * carts.legs
    times[carts.first_nodes] += day.work[:, None]
    last = day.limit[np.isfinite(day.limit)].max(initial=0.0)
    horizon = min(last, times.max(axis=1).sum() + len(day.orders) * times[0].max()) or 1.0
    unit = max(common_step(times), horizon / _HORIZON)
    whole = np.ceil(np.minimum(times / unit, 2 * _HORIZON) * (1 - 1e-12)).astype(np.int64)
    most = 4 * _HORIZON * len(times)
    model.AddMatrixDimension(whole.tolist(), most, False, "time")
    model.AddConstantDimension(0, most, False, "due")
    time, due = map(model.GetDimensionOrDie, ("time", "due"))
    for node, limit in zip(carts.first_nodes, day.limit.tolist(), strict=True):
        if limit <= horizon:
            for dimension in (time, due):
                dimension.CumulVar(carts.solver.manager.NodeToIndex(node)).SetMax(int(limit / unit))
    for vehicle in range(model.vehicles()):
        begin, end = time.CumulVar(model.Start(vehicle)), time.CumulVar(model.End(vehicle))
        model.solver().Add(
            begin == (time.CumulVar(model.End(vehicle - 1)) if vehicle % trips else 0)
        )
        model.solver().Add(end <= due.CumulVar(model.End(vehicle)))
