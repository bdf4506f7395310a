"""What is left to do once some trips are settled."""

from collections.abc import Sequence

import numpy as np

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.bounds.mprrp.pool import Pool
from pickbound.instances.base import Solution
from pickbound.runtime.kernels import Flags, Ints, kernel


class Rest:
    """The products still wanted, the listed trips that fit, and their cells, all numbered anew."""

    def __init__(self, fleet: Fleet, pool: Pool, made: Sequence[Trip] = ()) -> None:
        self.fleet, self.made, self.spent = fleet, list(made), sum(map(fleet.travel, made))
        cells, self.kinds = len(fleet.ids), len(fleet.kinds)
        less = fleet.less(made)
        self.listed = fitting(pool, less)
        """In the fleet's numbers; `pool` has the same trips."""
        self._cell = np.flatnonzero(np.bincount(np.append(0, self.listed.parts[:, 1:])))
        self.cells, self.parts = len(self._cell), len(self._cell) + self.kinds
        number = np.arange(cells + self.kinds) - cells + self.cells
        number[self._cell] = np.arange(self.cells)
        self.pool = Pool(number[self.listed.parts], self.listed.costs)
        wanted = np.flatnonzero(less.demand)
        self.product_of = np.append(-1, np.searchsorted(wanted, fleet.product_of[self._cell[1:]]))
        self.demand, self.sizes = less.demand[wanted], fleet.sizes[wanted]
        self.stock, self.robots = less.stock[self._cell], less.counts
        self.most_trips = sum(map(less.most_trips, fleet.kinds))
        self.regions = fleet.regions(self._cell, self._cell)

    def trips(self, chosen: Ints) -> list[Trip]:
        return self.listed.only(chosen).trips(self.fleet)

    def solution(self, chosen: Ints) -> Solution | None:
        """None unless the chosen trips pick all that is wanted."""
        if np.count_nonzero(self.pool.parts[chosen, 1:]) != self.demand.sum():
            return None
        return self.fleet.solution(self.fleet.merged(self.made + self.trips(chosen)))


def fitting(pool: Pool, fleet: Fleet) -> Pool:
    """The trips that take no more than is in stock and wanted."""
    return pool.only(np.flatnonzero(_fit(pool.parts, fleet.product_of, fleet.demand, fleet.stock)))


@kernel
def _fit(parts: Ints, product_of: Ints, demand: Ints, stock: Ints) -> Flags:
    fits = np.ones(len(parts), np.bool_)
    for trip in range(len(parts)):
        for at in range(1, parts.shape[1]):
            cell, from_cell, of_product = parts[trip, at], 1, 1
            if cell == 0 or not fits[trip]:
                break
            for earlier in range(1, at):
                from_cell += parts[trip, earlier] == cell
                of_product += product_of[parts[trip, earlier]] == product_of[cell]
            fits[trip] = from_cell <= stock[cell] and of_product <= demand[product_of[cell]]
    return fits
