"""Cuts on the loads that trips must take from a region of the floor."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pickbound.bounds.mprrp.pool import FRACTIONAL
from pickbound.runtime.kernels import Flags, Floats, Ints, kernel

_NEARLY = (0.01, 0.3, 0.6, 0.99)  # units
_EXACT_LOAD = 2**50


class Stores(NamedTuple):
    product_of: Ints
    stock: Ints
    demand: Ints
    sizes: Ints
    taken: Floats  # by cell, in the LP


def rounded_loads(stores: Stores, regions: Flags, room: int) -> Iterator[tuple[Flags, Ints, Ints]]:
    """By region: some cells, an r and a k. If each trip's load from those cells counts up to r,
    the loads of a solution sum to k × r or more.

    The cells are those of the products that the LP mostly fetches in the region, less those outside
    that it empties. They must give k − 1 full loads and r more. If k trips reach r, that is so.
    If j < k do, the others carry (k − 1 − j) loads and r, which is (k − j) × r or more.
    """
    if room > 0 and stores.demand @ stores.sizes.astype(float) < _EXACT_LOAD:
        for nearly in _NEARLY:
            counted, least = _counted_cells(stores, regions, nearly)
            yield counted, least % room, least // room + 1


@kernel
def _counted_cells(stores: Stores, regions: Flags, nearly: float) -> tuple[Flags, Ints]:
    """For each region, the cells whose loads a cut counts, and the least load that they give."""
    product_of, stock, demand, sizes, taken = stores
    counted, least = np.zeros(regions.shape, np.bool_), np.zeros(len(regions), np.int64)
    for region in range(len(regions)):
        needed, there = demand.copy(), np.zeros(len(demand))
        for cell in range(1, len(stock)):
            if regions[region, cell]:
                there[product_of[cell]] += taken[cell]
            elif taken[cell] >= stock[cell] - nearly:
                needed[product_of[cell]] -= stock[cell]
                continue
            counted[region, cell] = True
        for product in range(len(demand)):
            if there[product] < max(FRACTIONAL, needed[product] - nearly) or needed[product] < 0:
                needed[product] = 0
            least[region] += needed[product] * sizes[product]
        for cell in range(1, len(stock)):
            counted[region, cell] &= needed[product_of[cell]] > 0
    return counted, least
