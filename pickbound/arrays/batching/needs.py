"""Orders on a `Plan`. Those with the same sizes and the same points are one need, with a count."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pickbound.arrays.batching.limits import Limits
from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.runtime.kernels import Ints, Rng, inlined, kernel
from pickbound.runtime.vectors import LANES
from pickbound.tours.lanes import Lanes, Plan, clear_lanes, lane_cost, must_pass, sweep_forward
from pickbound.tours.masks import WORD, set_bit


class Table(NamedTuple):
    """The points of a need are point[first[need] : first[need + 1]]."""

    first: np.ndarray
    point: np.ndarray
    sizes: Ints
    capacity: int
    limits: Limits  # its orders are the needs


class Needs:
    """A column is a row of needs, each as often as it is served, then -1. Costs are in units."""

    def __init__(self, orders: Orders) -> None:
        floor = orders.floor
        assert floor is not None
        self.orders, self.plan, self.unit = orders, floor.plan, floor.unit
        self.lanes, self.width = Lanes.of(floor.plan), orders.most_in_a_batch
        alike = defaultdict(list)
        for order, (name, stops) in enumerate(zip(orders.ids, orders.stops, strict=True)):
            points = tuple(sorted({floor.point_of[stop] for stop in stops}))
            alike[orders.instance._units[name], points].append(order)
        self.members = list(alike.values())
        self.counts = np.array([len(each) for each in self.members], dtype=np.int64)
        self.of_order = np.empty(len(orders), dtype=np.int64)
        for need, members in enumerate(self.members):
            self.of_order[members] = need
        lists, one_of_each = [key[1] for key in alike], [each[0] for each in self.members]
        first = np.cumsum([0, *map(len, lists)]).astype(np.uint32)
        point = np.concatenate(lists).astype(np.uint32)
        limits = orders.limits._replace(loads=orders.limits.loads[one_of_each])
        self.table = Table(first, point, orders.sizes[one_of_each], orders.capacity, limits)
        self.alone = self.costs(np.arange(len(self))[:, None])

    def __len__(self) -> int:
        return len(self.members)

    def columns(self, batches: Iterable[Batch]) -> Ints:
        batches = list(batches)
        columns = np.full((len(batches), self.width), -1)
        for column, batch in zip(columns, batches, strict=True):
            column[: len(batch)] = self.of_order[list(batch)]
        return columns

    def batches(self, columns: Ints) -> list[Batch]:
        """For columns that serve no need more often than it occurs."""
        left = [iter(members) for members in self.members]
        return [tuple(next(left[need]) for need in row if need >= 0) for row in columns.tolist()]

    def some_batches(self, columns: Ints, rng: Rng) -> list[Batch]:
        """One for each column. They may share orders."""
        batches = []
        for row in columns.tolist():
            times = Counter(need for need in row if need >= 0)
            drawn = (rng.choice(self.members[need], k, replace=False) for need, k in times.items())
            batches.append(tuple(np.concatenate(list(drawn)).tolist()))
        return batches

    def costs(self, columns: Ints) -> Ints:
        return column_costs(self.plan, self.lanes, self.table, np.ascontiguousarray(columns))


@inlined
def words_for(plan: Plan) -> int:
    return len(plan.front) // WORD + 1


@inlined
def add_points(table: Table, need: int, passed: Ints) -> None:
    for k in range(table.first[need], table.first[need + 1]):
        set_bit(passed, table.point[k])


@inlined
def points_of(plan: Plan, table: Table, column: Ints, passed: Ints) -> None:
    passed.fill(0)
    set_bit(passed, plan.depot)
    for need in column:
        if need >= 0:
            add_points(table, need, passed)


@kernel
def column_costs(plan: Plan, lanes: Lanes, table: Table, columns: Ints) -> Ints:
    costs, passed = np.empty(len(columns), np.int64), np.empty(words_for(plan), np.int64)
    for first in range(0, len(columns), LANES):
        clear_lanes(plan, lanes)
        for lane in range(min(LANES, len(columns) - first)):
            points_of(plan, table, columns[first + lane], passed)
            must_pass(plan, lanes, lane, passed)
        sweep_forward(plan, lanes)
        for lane in range(min(LANES, len(columns) - first)):
            costs[first + lane] = lane_cost(lanes, lane)
    return costs
