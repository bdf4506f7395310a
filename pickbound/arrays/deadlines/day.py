"""A day's orders as a batching instance whose lengths stand for times."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.arrays.deadlines.sharing import shared_out
from pickbound.instances.base import Solution
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.deadlines import DeadlinesInstance, latest_end
from pickbound.instances.layouts import AislesLayout, Layout
from pickbound.instances.routing import closed_length, stops_of
from pickbound.runtime.grid import common_step
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run

Cart = tuple[list[str], list[str]]
"""Its orders and its tour."""


class Day:
    """A batch takes `pace` × its cost in `orders`, and its picking: the setup is a toll on tours.

    `idle` orders have no stop, and are not among `orders`. Taking one out of a solution makes no
    batch longer, so a bound on the others, with all the picking, holds for the whole.
    """

    def __init__(self, instance: DeadlinesInstance) -> None:
        self.instance, (count, travel, setup) = instance, instance.pickers
        self.pickers, self.pace = max(1, min(count, len(instance.orders))), travel or 1.0
        layout = instance.layout if travel else _in_one_place(instance)
        rows = [order[:3] for order in instance.orders if stops_of(layout, order.picks)]
        floor = layout._with_toll(setup / self.pace)
        self.orders = Orders(BatchingInstance(floor, instance.capacity, rows))
        numbered = set(self.orders.ids)
        self.idle = [order.id for order in instance.orders if order.id not in numbered]
        own = [instance._by_id[name] for name in self.orders.ids]
        self.work: Floats = np.array([order.pick_time for order in own], dtype=np.float64)
        self.limit: Floats = np.array([latest_end(order.due) for order in own], dtype=np.float64)
        self.picking = math.fsum(order.pick_time for order in instance.orders)

    def total(self, cost: float) -> float:
        """The objective that a cost of all batches stands for."""
        return self.pace * cost + self.picking

    def step(self) -> float:
        """One that divides every objective, or 0."""
        walking = self.pace * self.orders.step() if len(self.orders) else 0.0
        if len(self.orders) and not walking:
            return 0.0
        return common_step([walking, self.instance.pickers.setup_time, self.picking])

    @cached_property
    def ceiling(self) -> float:
        """No optimum is dearer.

        Batches with a due time end by the last one. An order without one can go alone, after them.
        And no leg of any tour is longer than the longest there is.
        """
        instance = self.instance
        rows = np.array([len(stops_of(instance.layout, o.picks)) + 1 for o in instance.orders])
        alone = instance.pickers.setup_time + self.pace * rows * self._longest_leg()
        alone += [order.pick_time for order in instance.orders]
        undated = alone[[order.due is None for order in instance.orders]].sum()
        dated = self.pickers * max(instance._dues(), default=0.0)
        return float(min(alone.sum(), dated + undated))

    def _longest_leg(self) -> float:
        """Or more. Among aisles it takes no table of all distances."""
        layout = self.orders.instance.layout
        if not isinstance(layout, AislesLayout):
            return float(self.orders.table.distances.max())
        x, y = layout._coordinates([*layout._terminals, *self.orders.locations])
        return float(np.ptp(x) + 2 * np.ptp(np.append(y, layout.cross_aisles)))

    def by_urgency(self) -> list[int]:
        return np.argsort(self.limit, kind="stable").tolist()

    def batches(self, solution: Solution) -> list[Batch]:
        return self.orders.batches(solution)

    def offer(self, run: Run, solution: Solution) -> bool:
        """A solution of batching, if it can be done in time. Says whether it can."""
        carts = [(row["orders"], row["tour"]) for row in solution["batches"]]
        for join_any in (True, False) if self.idle else (True,):
            if (found := self.scheduled(self._with_idle(carts, join_any))) is not None:
                run.offer(found)
                return True
        return False

    def _with_idle(self, carts: Iterable[Cart], join_any: bool) -> list[Cart]:
        """Each joins a cart with room that is no less urgent; or any with room; or a new one."""
        instance, filled = self.instance, [(list(names), tour) for names, tour in carts]
        for name in sorted(self.idle, key=lambda each: self.limit_of([each])):
            roomy = [names for names, _ in filled if instance._fits([*names, name])]
            urgent = [names for names in roomy if self.limit_of(names) <= self.limit_of([name])]
            if urgent:
                max(urgent, key=self.limit_of).append(name)
            elif roomy and join_any:
                min(roomy, key=self.limit_of).append(name)
            else:
                filled.append(([name], []))
        return filled

    def limit_of(self, names: Iterable[str]) -> float:
        return latest_end(self.instance._due(names))

    def time_of(self, cart: Cart) -> float:
        return self.instance._time(cart[0], closed_length(self.instance.layout, cart[1]))

    def scheduled(self, carts: Sequence[Cart]) -> Solution | None:
        """Of equally urgent batches, the longest are placed first."""
        jobs = sorted((self.limit_of(cart[0]), -self.time_of(cart), cart) for cart in carts)
        pickers = shared_out([-job[1] for job in jobs], [job[0] for job in jobs], self.pickers)
        return None if pickers is None else solution_of(pickers, [job[2] for job in jobs])


def solution_of(pickers: Iterable[int], carts: Iterable[Cart]) -> Solution:
    pairs = zip(pickers, carts, strict=True)
    return {"batches": [{"picker": p, "orders": list(o), "tour": list(t)} for p, (o, t) in pairs]}


def _in_one_place(instance: DeadlinesInstance) -> Layout:
    """For pickers whose walking takes no time."""
    layout = instance.layout
    names = [*layout._terminals, *(pick for order in instance.orders for pick in order.picks)]
    return AislesLayout([0], [0, 1], dict.fromkeys(names, (0, 0)), layout.depot, layout.end)
