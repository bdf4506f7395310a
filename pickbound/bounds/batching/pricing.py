"""The two ways to find batches of low reduced cost, behind one face."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from pickbound.arrays.batching.matrix_cost import MatrixCosts
from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.bounds.batching.columns import CAPACITY, SUBSET_ROW, Columns, Cuts, Prices
from pickbound.bounds.batching.subset_search import Stack, search_subsets
from pickbound.bounds.columns.labelling import (
    Charges,
    Network,
    coarse_capacity,
    search_paths,
    ways_home,
)
from pickbound.bounds.columns.root import Found
from pickbound.bounds.columns.shortlist import Shortlist
from pickbound.runtime.kernels import Floats, Ints

ExactCost = Callable[[Batch], float]

MOST_ORDERS = 600
_MOST_ROUTED = 5000  # batches whose tours must be proven one by one


class BatchPricer(ABC):
    stages, per_round = 3, 150
    by_entries = False

    def __init__(self, orders: Orders) -> None:
        self.orders, self.width = orders, orders.most_in_a_batch

    @abstractmethod
    def search(self, duals: Floats, cuts: Cuts, limit: float, most: int, stage: int) -> Found: ...

    @abstractmethod
    def columns(self, batches: list[Batch]) -> Columns:
        """The batches with their costs."""


class SubsetPricer(BatchPricer):
    _BREADTHS = (6, 18)

    def __init__(self, orders: Orders, exact_cost: ExactCost) -> None:
        super().__init__(orders)
        self._stack, self._exact_cost = Stack.of(orders), exact_cost
        self._estimates = isinstance(orders.costs, MatrixCosts)
        self._most = 0

    def search(self, duals: Floats, cuts: Cuts, limit: float, most: int, stage: int) -> Found:
        count = len(self.orders)
        prices = Prices.of(duals[:count].copy(), cuts, duals[count:].copy())
        breadth = count if stage == self.stages - 1 else self._BREADTHS[stage]
        most = min(max(most, self._most), _MOST_ROUTED) if self._estimates else most
        found = Shortlist.empty(most, self.width, limit)
        unseen = search_subsets(self.orders.costs, prices, self._stack, found, breadth)
        complete_below = min(found.limit[0], unseen) if breadth >= count else -math.inf
        members, costs, reduced = found.best_first()
        columns = Columns(members, costs)
        if self._estimates:  # the search knew only lower bounds on the costs
            exact = SubsetPricer.columns(self, columns.batches())
            columns, reduced = exact, reduced + exact.costs - columns.costs
            if found.limit[0] < limit <= reduced.min(initial=limit) and most < _MOST_ROUTED:
                self._most = 2 * most
                return SubsetPricer.search(self, duals, cuts, limit, most, stage)
        return Found(columns, reduced, complete_below)

    def columns(self, batches: list[Batch]) -> Columns:
        cost = self._exact_cost if self._estimates else self.orders.cost
        return Columns.of(batches, [cost(batch) for batch in batches], self.width)


class PathPricer(BatchPricer):
    _BEAMS = (600, 15_000, 600_000)
    by_entries = True

    def __init__(self, orders: Orders, steps: int) -> None:
        super().__init__(orders)
        tags = np.random.default_rng(0).integers(2**62, size=len(orders) + 1)
        sizes = np.append(0, orders.sizes), np.append(0, orders.coarse_sizes(steps))
        self._network = Network(orders.legs, orders.legs, *sizes, tags, orders.capacity, steps)
        self._last: tuple[Floats, Network, Floats] | None = None

    def _priced_network(self, duals: Floats, cuts: Cuts) -> tuple[Network, Floats]:
        if self._last is None or self._last[0] is not duals or self._last[2][-1, -1] == -np.inf:
            count, rewarded = len(self.orders), cuts.kinds == CAPACITY
            inside = np.pad(cuts.sets[rewarded], ((0, 0), (1, 0))).astype(np.float64)
            entering = (1 - inside).T @ (duals[count:][rewarded, None] * inside)
            network = self._network._replace(
                reduced_legs=self.orders.legs - entering - np.append(0, duals[:count])
            )
            self._last = (duals, network, ways_home(network))
        return self._last[1:]

    def search(self, duals: Floats, cuts: Cuts, limit: float, most: int, stage: int) -> Found:
        count, charged = len(self.orders), cuts.kinds == SUBSET_ROW
        charges = Charges.of(cuts.sets[charged], duals[count:][charged])
        found = Shortlist.empty(2 * most, self.width, limit)
        beam = max(self._BEAMS[stage], min(2 * most, 3_000_000))
        lost = search_paths(*self._priced_network(duals, cuts), charges, found, beam)
        members, costs, reduced = found.best_first()
        columns = Columns(members, costs)
        # A set comes in several orders. The LP wants the one of least reduced cost, and a list of
        # batches the shortest.
        kept = _best_of_each_set(
            columns, columns.costs if limit > 0 else reduced, self._network.tags
        )
        return Found(columns[kept], reduced[kept], min(found.limit[0], lost))

    def columns(self, batches: list[Batch]) -> Columns:
        return Columns.of(batches, list(map(self.orders.length_as_listed, batches)), self.width)


def _best_of_each_set(columns: Columns, values: Floats, tags: Ints) -> Ints:
    keys = np.bitwise_xor.reduce(tags[columns.members + 1] * (columns.members >= 0), axis=1)
    order = np.lexsort((values, keys))
    sets = np.sort(columns.members[order], axis=1)
    return np.sort(order[np.append(True, (sets[1:] != sets[:-1]).any(axis=1))[: len(order)]])


def pricer_for(orders: Orders, exact_cost: ExactCost) -> BatchPricer:
    smallest = int(orders.sizes.min())
    steps = coarse_capacity(orders.capacity, smallest) if orders.is_vehicle_routing else None
    return SubsetPricer(orders, exact_cost) if steps is None else PathPricer(orders, steps)
