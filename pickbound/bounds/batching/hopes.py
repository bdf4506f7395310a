"""Which orders could still make a batch worth more than it costs.

If the dearest of the orders that join a batch would alone bring its walk to some cost, the batch
costs at least that. And it is worth no more than the best knapsack of the orders that are no
dearer, with the duals of all their cuts.
"""

from typing import NamedTuple

import numpy as np

from pickbound.bounds.columns.smooth import Duals, reward
from pickbound.runtime.kernels import Floats, Ints, copy_into, inlined, lean
from pickbound.runtime.vectors import FULL

_BANDS = 24  # of cost, into which the items are sorted
_STEPS = 63  # of a knapsack


class Items(NamedTuple):
    """An item is one order. Those of one need are side by side, and high duals come first."""

    need: Ints
    size: Ints
    duals: Duals  # its rows are the items
    loads: Ints  # [limit, item], if the cart has several


class Hopes(NamedTuple):
    listed: Ints  # items
    cost: Ints  # by item: at most that of the batch with it
    steps: Ints  # by item: its size, rounded down so that whatever fits also fits by these
    following: Ints  # by item: the next in its band
    excess: Floats  # by item: the most by which a batch with it may be worth more than its cost
    first: Ints  # by band, as are the next four
    cheapest: Ints
    cuts: Ints
    rewards: Floats  # of the cuts that this band and the cheaper ones bring
    knapsack: Floats  # [band, steps]
    spare: Floats
    useless: Floats  # by steps: a dual that does not improve the knapsack

    @classmethod
    def of(cls, items: int) -> "Hopes":
        listed, cost, steps, following = np.zeros((4, items), np.int64)
        first, cheapest, cuts = np.zeros((3, _BANDS), np.int64)
        knapsack, (spare, useless) = np.zeros((_BANDS, _STEPS + 1)), np.zeros((2, _STEPS + 1))
        by_item = listed, cost, steps, following, np.zeros(items)
        return cls(*by_item, first, cheapest, cuts, np.zeros(_BANDS), knapsack, spare, useless)


@lean
def keep_hopeful(
    items: Items,
    hopes: Hopes,
    listed: int,
    sizes: Ints,
    room: int,
    base: int,
    worth: float,
    cuts: int,
) -> int:
    """Shorten the list, for a batch that has this room for such sizes, cost, worth and cuts."""
    steps, dearest = min(room, _STEPS), base
    per_size = 1.0 if room <= _STEPS else _STEPS / room * (1 - 1e-12)
    for item in hopes.listed[:listed]:
        dearest = max(dearest, hopes.cost[np.uint64(item)])
    per_cost = (_BANDS - 1) / (dearest - base + 1)
    hopes.first.fill(-1)
    hopes.cuts.fill(0)
    hopes.cheapest.fill(2 * FULL)
    for k in range(listed - 1, -1, -1):
        item = np.uint64(hopes.listed[k])
        own = _band(hopes.cost[item] - base, per_cost)
        hopes.following[item], hopes.first[own] = hopes.first[own], item
        hopes.cheapest[own] = min(hopes.cheapest[own], hopes.cost[item])
        hopes.cuts[own] |= items.duals.cuts[item]
        hopes.steps[item] = int(sizes[item] * per_size)
    rewards = 0.0
    for band in range(_BANDS):
        rewards += reward(items.duals, hopes.cuts[band] & ~cuts)
        hopes.rewards[band], cuts = rewards, cuts | hopes.cuts[band]
    _fill_knapsacks(items, hopes, steps)
    if not _turn_into_gains(hopes, steps, worth):
        return 0
    kept = 0
    for k in range(listed):
        item = np.uint64(hopes.listed[k])
        gains = hopes.knapsack[_band(hopes.cost[item] - base, per_cost)]
        excess = min(
            gains[steps], gains[np.uint64(steps - hopes.steps[item])] + items.duals.of_row[item]
        )
        hopes.listed[kept], hopes.excess[item] = item, excess
        kept += excess > 0
    return kept


@inlined
def _band(extra: int, per_cost: float) -> np.uint64:
    return np.uint64((extra > 0) + int(extra * per_cost))


@inlined
def _fill_knapsacks(items: Items, hopes: Hopes, steps: int) -> None:
    """An item that changes nothing never would, nor would a worse one of its size."""
    before = hopes.spare
    before[: steps + 1].fill(0.0)
    hopes.useless[: steps + 1].fill(0.0)
    for band in range(_BANDS):
        item, best = hopes.first[band], hopes.knapsack[band]
        if item >= 0:
            copy_into(best, before[: steps + 1])
        while item >= 0:
            size, dual = np.uint64(hopes.steps[item]), items.duals.of_row[item]
            if dual > hopes.useless[size]:
                if _pack(before, best[size : steps + 1], dual):
                    copy_into(before, best[: steps + 1])
                else:
                    hopes.useless[size] = dual
            item = hopes.following[item]


@inlined
def _pack(without: Floats, having: Floats, dual: float) -> bool:
    changed = False
    for used in range(len(having)):
        changed |= without[used] + dual > having[used]
        having[used] = max(having[used], without[used] + dual)
    return changed


@inlined
def _turn_into_gains(hopes: Hopes, steps: int, worth: float) -> bool:
    """Worth less cost, at best, in each band or a dearer one. Says whether any is positive."""
    gains = hopes.spare[: steps + 1]
    gains.fill(-np.inf)
    for band in range(_BANDS - 1, -1, -1):
        if hopes.first[band] >= 0:
            best, so_far = hopes.knapsack[band], worth + hopes.rewards[band] - hopes.cheapest[band]
            if so_far + best[steps] > 0:
                for used in range(len(gains)):
                    gains[used] = max(gains[used], so_far + best[used])
            copy_into(best, gains)
    return gains[steps] > 0
