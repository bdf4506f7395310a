"""Earliest-due-date batching, as a warehouse does it by hand."""

import heapq
from collections import deque

from pickbound.arrays.deadlines.day import Cart, Day, solution_of
from pickbound.instances.base import judge
from pickbound.instances.deadlines import DeadlinesInstance
from pickbound.runtime.run import Run


def earliest_due_date(instance: DeadlinesInstance, run: Run) -> None:
    if (late := by_due_dates(Day(instance), run)) is not None:
        run.note(f"the earliest-due-date rule misses a due time: {late}")


def by_due_dates(day: Day, run: Run) -> str | None:
    """A cart is closed when the next order does not fit, or would make it late.

    Offers the plan, or returns why it is not valid.
    """
    instance = day.instance
    number = {name: k for k, name in enumerate(day.orders.ids)}

    def cart_of(names: list[str]) -> Cart:
        batch = tuple(number[name] for name in names if name in number)
        return names, day.orders.tour(batch, hurry=run.clock.expired) if batch else []

    waiting = deque(sorted(instance._by_id, key=lambda name: day.limit_of([name])))
    free, pickers, carts = [(0.0, picker) for picker in range(day.pickers)], [], []
    while waiting:
        (start, picker), names = free[0], [waiting.popleft()]
        while waiting and instance._fits([*names, waiting[0]]):
            names.append(waiting.popleft())
        while len(names) > 1 and start + day.time_of(cart_of(names)) > day.limit_of(names):
            waiting.appendleft(names.pop())
        pickers.append(picker)
        carts.append(cart_of(names))
        heapq.heapreplace(free, (start + day.time_of(carts[-1]), picker))
    if verdict := judge(instance, solution := solution_of(pickers, carts)):
        run.offer(solution)
    return verdict.reason
