"""A batching instance as numbered orders, and the way back from batches to a solution."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from pickbound.arrays.batching.block_cost import BlockCosts
from pickbound.arrays.batching.costs import Costs, batch_cost, single_bounds
from pickbound.arrays.batching.limits import one_and_the_rest
from pickbound.arrays.batching.matrix_cost import MatrixCosts, good_cycle
from pickbound.arrays.batching.table_cost import TableCosts, few_groups, tour_by_groups
from pickbound.arrays.routing import Stops
from pickbound.instances.base import Solution
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.errors import InputError
from pickbound.instances.layouts import AislesLayout, GraphLayout
from pickbound.instances.policies import Block
from pickbound.instances.routing import closed_length, stops_of
from pickbound.runtime.grid import common_step, tour_step
from pickbound.runtime.kernels import Floats, Ints
from pickbound.tours import held_karp
from pickbound.tours.aisles import AisleTour
from pickbound.tours.corridors import corridors, effort
from pickbound.tours.plans import MOST_STATES, Floor, floor_of, tabled_floor
from pickbound.tours.sweep import Corridor, SweepCosts, sweep_tour

Batch = tuple[int, ...]

_MOST_FOR_HELD_KARP = 12  # stops
_MOST_FOR_INSERTION = 5


class Orders:
    """The orders that have a stop. Any other is a batch of its own, which costs nothing."""

    def __init__(self, instance: BatchingInstance) -> None:
        self.instance, layout = instance, instance.layout
        stops = {order.id: stops_of(layout, order.picks) for order in instance.orders}
        self.ids = [name for name in stops if stops[name]]
        self._idle = [name for name in stops if not stops[name]]
        self.stops = [stops[name] for name in self.ids]
        self.locations = stops_of(layout, (stop for each in self.stops for stop in each))
        units = [instance._units[name] for name in self.ids]
        self.sizes, self.capacity, self.limits = one_and_the_rest(units, instance._rooms)
        self._tours: dict[frozenset[str], tuple[float, list[str]]] = {}
        self._corridors: list[Corridor] = []
        self._group_of: dict[str, int] = {}

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def most_in_a_batch(self) -> int:
        loads = np.sort(np.column_stack([self.sizes, self.limits.loads]), axis=0)
        rooms = np.append(self.capacity, self.limits.rooms) * (1 + 1e-12)
        return max(1, int((loads.astype(np.float64).cumsum(axis=0) <= rooms).all(axis=1).sum()))

    def fits(self, batch: Iterable[int]) -> bool:
        return self.instance._fits(self.ids[order] for order in batch)

    def coarse_sizes(self, steps: int) -> Ints:
        """The sizes for a capacity of `steps`, rounded down: whatever fits, fits by these."""
        return np.array(
            [size * steps // self.capacity for size in self.sizes.tolist()], dtype=np.int64
        )

    def fewest_batches(self, orders: Iterable[int]) -> int:
        chosen = np.fromiter(orders, np.int64)
        by_size = -(-sum(self.sizes[chosen].tolist()) // self.capacity)
        return max(1, by_size, self.limits.carts(np.bincount(chosen, minlength=len(self))))

    @cached_property
    def is_vehicle_routing(self) -> bool:
        """Whether each order is a node of its own, so that a batch is a path through orders.

        Searches over paths know one limit only.
        """
        own_nodes = self.instance.layout._metric or len(self.locations) == len(self)
        single = all(len(stops) == 1 for stops in self.stops)
        plain = self.instance.policy == "optimal" and not len(self.limits.rooms)
        return single and own_nodes and plain

    @cached_property
    def legs(self) -> Floats:
        """For vehicle routing: node 0 is the depot, and node k + 1 is order k."""
        layout = self.instance.layout
        return layout._tour_matrix([stops[0] for stops in self.stops])

    @cached_property
    def table(self) -> Stops:
        return Stops(self.instance.layout, self.locations)

    def step(self) -> float:
        """A step that divides the cost of every batch."""
        layout = self.instance.layout
        if not isinstance(layout, AislesLayout):
            return tour_step(self.table.distances)
        x, y = layout._coordinates([*layout._terminals, *self.locations])
        y = np.append(y, layout.cross_aisles)
        # A closed walk along the lines covers each stretch between them an even number of times.
        times = 2 if layout.end is None else 1
        offsets = np.abs(np.concatenate([x - x[0], y - y[0]]))
        return times * common_step(np.append(offsets, layout._toll / times))

    @cached_property
    def costs(self) -> Costs:
        """The quickest tables that apply."""
        layout, policy = self.instance.layout, self.instance.policy
        with suppress(InputError):
            block = Block(layout)
            narrow = all(front == back for front, back in block.layout.cross_aisles)
            inside = all(0 <= block.depth(stop) <= block.length for stop in self.locations)
            if policy != "optimal" or (narrow and inside):
                return BlockCosts.of(block, policy, self.stops)
        order = corridors(layout, self.locations)
        if order is not None and effort(order) <= MOST_STATES:
            self._corridors = order
            return SweepCosts.of(order, layout.depot, self.stops, layout._toll)
        if isinstance(layout, GraphLayout) and (groups := few_groups(layout, self.locations)):
            self._group_of = groups
            return TableCosts.of(layout, groups, self.stops)
        return MatrixCosts.of(self.table, layout._metric, self.stops)

    @cached_property
    def floor(self) -> Floor | None:
        """For bounds and estimates. No policy walks less than the shortest walk on it."""
        layout = self.instance.layout
        if isinstance(layout, GraphLayout) and isinstance(self.costs, TableCosts):
            return tabled_floor(self.costs.lengths, self._group_of)
        return floor_of(layout, self.locations)

    @property
    def plan_is_faithful(self) -> bool:
        """Whether batches cost nearly the same on the floor's plan."""
        return self.instance.policy == "optimal" and self.floor is not None and self.floor.faithful

    def cost(self, batch: Batch) -> float:
        """By the kernels' tables; see `batch_cost`."""
        return batch_cost(self.costs, np.bitwise_or.reduce(self.costs.masks[list(batch)]))

    def length_as_listed(self, batch: Batch) -> float:
        """For vehicle routing: the route that takes the orders in this order."""
        nodes = [0, *(order + 1 for order in batch), 0]
        return float(self.legs[nodes[:-1], nodes[1:]].sum())

    @cached_property
    def cheapest_batches(self) -> Floats:
        """For each order, a lower bound on the cost of any batch that has it."""
        bounds = np.zeros(len(self))
        if self.is_vehicle_routing:
            legs, nodes = self.table.distances, [self.table.node_of[s[0]] for s in self.stops]
            return (self._walks_from_depot(legs) + self._walks_from_depot(legs.T))[nodes]
        single_bounds(self.costs, bounds)
        return bounds

    def least_cost(self, chosen: Ints) -> float:
        """Of the batches that have any of these orders.

        With the orders sorted from the dearest, those up to any one need a certain number of carts,
        and each of these batches costs at least as much as that order alone.
        """
        cheapest, bound, load, carts = self.cheapest_batches, 0.0, 0, 0
        for order in chosen[np.argsort(-cheapest[chosen], kind="stable")].tolist():
            load += int(self.sizes[order])
            if carts == 0 or load > carts * self.capacity:
                bound, carts = bound + cheapest[order], carts + 1
        return bound * (1 - 1e-12)

    def _walks_from_depot(self, legs: Floats) -> Floats:
        """Shortest paths, since on a matrix other stops may be short cuts (Dijkstra)."""
        reach, open_ = legs[0].copy(), np.zeros(len(legs))
        for _ in range(0 if self.instance.layout._metric else len(legs)):
            open_[node := (reach + open_).argmin()] = np.inf
            np.minimum(reach, reach[node] + legs[node], out=reach)
        return reach

    def stops_in(self, batch: Iterable[int]) -> list[str]:
        return list(dict.fromkeys(stop for order in batch for stop in self.stops[order]))

    def shortest_tour(self, batch: Batch) -> list[str] | None:
        """The policy's tour or a shortest one, if a dynamic programme gives it."""
        instance, layout, stops = self.instance, self.instance.layout, self.stops_in(batch)
        if instance._block is not None:
            return instance._block.walk(instance.policy, stops).tour
        if len(stops) > _MOST_FOR_HELD_KARP and not self.is_vehicle_routing:
            if isinstance(costs := self.costs, SweepCosts):
                mask = np.bitwise_or.reduce(costs.masks[list(batch)])
                return sweep_tour(costs, self._corridors, mask, layout.depot, stops)[1]
            if isinstance(costs, TableCosts):
                return tour_by_groups(layout, self._group_of, stops)
            if isinstance(layout, AislesLayout) and (aisles := AisleTour(layout, stops)).tractable:
                return aisles.solve()[1]
        if len(stops) > _MOST_FOR_HELD_KARP:
            return None
        return self._through(stops, lambda table: held_karp.shortest_cycle(table)[1])

    def _through(self, stops: list[str], order_of: Callable[[Floats], np.ndarray]) -> list[str]:
        layout = self.instance.layout
        if not isinstance(layout, AislesLayout):
            _ = self.table  # a graph answers from the last matrix it computed
        cycle = order_of(layout._tour_matrix(stops))
        return [stops[node - 1] for node in cycle[1:].tolist()]

    def _quick_tour(self, stops: list[str]) -> list[str]:
        floor = self.floor if len(stops) > _MOST_FOR_INSERTION else None
        if floor is not None and floor.faithful and floor.tour is not None:
            return floor.tour(stops)
        return self._through(stops, good_cycle)

    def remember(self, tour: list[str]) -> None:
        """Use this tour for its stops from now on, unless a shorter one is known."""
        key, length = frozenset(tour), closed_length(self.instance.layout, tour)
        if length < self._tours.get(key, (np.inf,))[0]:
            self._tours[key] = (length, tour)

    def tour(self, batch: Batch, hurry: bool = False, as_listed: bool = False) -> list[str]:
        """The best tour known. In vehicle routing, the order of the batch is one candidate; in a
        `hurry` it is taken if the batch is a route `as_listed`.
        """
        stops = self.stops_in(batch)
        if hurry and frozenset(stops) not in self._tours:
            return stops if as_listed else self._quick_tour(stops)
        if frozenset(stops) not in self._tours:
            self.remember(self.shortest_tour(batch) or self._quick_tour(stops))
        if self.is_vehicle_routing:
            self.remember(stops)
        return self._tours[frozenset(stops)][1]

    def solution(self, batches: Iterable[Sequence[int]], as_listed: bool = False) -> Solution:
        """With `as_listed`, each tour takes its orders' stops in the order given."""
        batches = [tuple(batch) for batch in batches]
        return self.solution_with(batches, map(self.stops_in if as_listed else self.tour, batches))

    def solution_with(
        self, batches: Iterable[Sequence[int]], tours: Iterable[list[str]]
    ) -> Solution:
        pairs = zip(batches, tours, strict=True)
        rows = [([self.ids[order] for order in batch], list(tour)) for batch, tour in pairs]
        rows += [([name], []) for name in self._idle]
        return {"batches": [{"orders": orders, "tour": tour} for orders, tour in rows]}

    def batches(self, solution: Solution) -> list[Batch]:
        """The batches of a solution, each in the order of its tour."""
        number = {name: k for k, name in enumerate(self.ids)}
        found = []
        for row in solution["batches"]:
            place = {stop: i for i, stop in enumerate(row["tour"])}
            batch = [number[name] for name in row["orders"] if name in number]
            found.append(tuple(sorted(batch, key=lambda k: place[self.stops[k][0]])))
        return [batch for batch in found if batch]

    def first_come_first_served(self, queue: Iterable[int] | None = None) -> list[Batch]:
        number = {self.ids[k]: k for k in (range(len(self)) if queue is None else queue)}
        return [
            tuple(map(number.__getitem__, cart)) for cart in self.instance._filled_in_turn(number)
        ]
