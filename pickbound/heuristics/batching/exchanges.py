"""Annealing for orders with several picks: exchanges between two batches, and ruin and recreate.

Good batches are nearly full, so most exchanges would not fit. A batch may therefore be overloaded
for a while, at a price.
"""

import math
from typing import NamedTuple

import numpy as np

from pickbound.arrays.batching.costs import Costs, batch_cost, gather
from pickbound.arrays.batching.orders import Orders
from pickbound.heuristics.batching.partition import (
    Partition,
    copy_partition,
    copy_slot,
    place_of,
    put,
    take,
    total_cost,
)
from pickbound.runtime.kernels import Floats, Ints, Rng, below, inlined, lean, out_of_time

_CACHE_BITS = 18
_RUIN_SHARE = 0.01
_RUINED_BATCHES = 3


class Bench(NamedTuple):
    """The orders' sizes, a cache of batch costs, and room to work in."""

    sizes: Ints
    capacity: int
    tags: Ints  # random; a batch's key is the XOR of its orders'
    keys: Ints
    known: Floats
    mask: Ints
    slots: Ints
    loose: Ints

    @classmethod
    def of(cls, orders: Orders) -> "Bench":
        tags = np.random.default_rng(0).integers(1, 2**63, len(orders))
        cache = np.zeros(1 << _CACHE_BITS, dtype=np.int64), np.zeros(1 << _CACHE_BITS)
        room = (
            np.zeros(size, dtype=np.int64)
            for size in (orders.costs.masks.shape[1], _RUINED_BATCHES, len(orders))
        )
        return cls(orders.sizes, orders.capacity, tags, *cache, *room)


@inlined
def cached_cost(costs: Costs, bench: Bench, orders: Ints) -> float:
    if len(orders) == 0:
        return 0.0
    key = 0
    for order in orders:
        key ^= bench.tags[order]
    entry = key & (len(bench.keys) - 1)
    if bench.keys[entry] != key:
        gather(costs, orders, bench.mask)
        bench.keys[entry], bench.known[entry] = key, batch_cost(costs, bench.mask)
    return bench.known[entry]


@lean
def cost_batches(costs: Costs, bench: Bench, partition: Partition) -> None:
    for slot in range(len(partition.filled)):
        partition.cost[slot] = cached_cost(
            costs, bench, partition.members[slot, : partition.filled[slot]]
        )


@inlined
def _excess(bench: Bench, load: int) -> int:
    return max(0, load - bench.capacity)


@lean
def anneal_batches(
    costs: Costs,
    bench: Bench,
    trial: Partition,
    current: Partition,
    best: Partition,
    heat: float,
    fine: float,
    count: int,
    rng: Rng,
) -> int:
    """`fine` is the price of a unit of overload. Returns how many iterations ended without any."""
    best_length, overload, within = total_cost(best), 0, 0
    for load in current.load:
        overload += _excess(bench, load)
    for done in range(count):
        if done % 256 == 255 and out_of_time():
            break
        allowed = -heat * math.log1p(-rng.random())
        if rng.random() < _RUIN_SHARE:
            changed = _rebuild(costs, bench, trial, fine, rng)
        else:
            changed = _exchange(bench, trial, allowed, fine, rng)
        change, more_overload = 0.0, 0
        for slot in bench.slots[:changed]:
            trial.cost[slot] = cached_cost(costs, bench, trial.members[slot, : trial.filled[slot]])
            change += trial.cost[slot] - current.cost[slot]
            more_overload += _excess(bench, trial.load[slot]) - _excess(bench, current.load[slot])
        accepted = changed > 0 and change + fine * more_overload <= allowed
        for slot in bench.slots[:changed]:
            if accepted:
                copy_slot(current, trial, slot)
            else:
                copy_slot(trial, current, slot)
        overload += accepted * more_overload
        within += overload == 0
        if accepted and overload == 0 and total_cost(current) < best_length * (1 - 1e-12):
            copy_partition(best, current)
            best_length = total_cost(best)
    return within


@inlined
def _exchange(bench: Bench, trial: Partition, allowed: float, fine: float, rng: Rng) -> int:
    """Swap up to two orders of one batch for up to two of another. Returns the slots changed."""
    sizes, width = bench.sizes, trial.members.shape[1]
    for _ in range(8):
        order, shape = below(rng, len(sizes)), below(rng, 16)
        a, b = trial.slot_of[order], trial.slot_of[below(rng, len(sizes))]
        if shape == 0:
            b = below(rng, len(trial.filled))  # perhaps an empty one
        give, get = (
            min(1 + (shape > 9), trial.filled[a]),
            min((shape > 1) + (shape > 13), trial.filled[b]),
        )
        if a == b or trial.filled[b] + give - get > width or trial.filled[a] + get - give > width:
            continue
        _bring_to_end(trial, a, place_of(trial, order), give, rng)
        _bring_to_end(trial, b, below(rng, trial.filled[b]), get, rng)
        shift = 0
        for k in range(give):
            shift += sizes[trial.members[a, trial.filled[a] - 1 - k]]
        for k in range(get):
            shift -= sizes[trial.members[b, trial.filled[b] - 1 - k]]
        before = _excess(bench, trial.load[a]) + _excess(bench, trial.load[b])
        after = _excess(bench, trial.load[a] - shift) + _excess(bench, trial.load[b] + shift)
        # An exchange seldom saves more than a twentieth of two tours.
        if fine * (after - before) > allowed + 0.05 * (trial.cost[a] + trial.cost[b]):
            continue
        for k in range(give + get):
            slot = a if k < give else b
            bench.loose[k] = take(trial, slot, trial.filled[slot] - 1, sizes)
        for k in range(give + get):
            slot = b if k < give else a
            put(trial, slot, trial.filled[slot], bench.loose[k], sizes[bench.loose[k]])
        bench.slots[0], bench.slots[1] = a, b
        return 2
    return 0


@inlined
def _bring_to_end(trial: Partition, slot: int, place: int, count: int, rng: Rng) -> None:
    """Put the order at `place` last, and random others before it. The batch stays the same."""
    members = trial.members[slot]
    for k in range(count):
        last = trial.filled[slot] - 1 - k
        members[place], members[last] = members[last], members[place]
        place = below(rng, last)


@lean
def _rebuild(costs: Costs, bench: Bench, trial: Partition, fine: float, rng: Rng) -> int:
    """Take some orders, or all, out of a few batches, and put each back at least cost."""
    changed = loose = 0
    for _ in range(_RUINED_BATCHES):
        slot, is_new = trial.slot_of[below(rng, len(bench.sizes))], True
        for other in bench.slots[:changed]:
            is_new &= other != slot
        if slot >= 0 and is_new:
            bench.slots[changed] = slot
            changed += 1
            for _ in range(1 + below(rng, trial.filled[slot])):
                bench.loose[loose] = take(trial, slot, below(rng, trial.filled[slot]), bench.sizes)
                loose += 1
    for left in range(loose, 0, -1):
        pick, rival = below(rng, left), below(rng, left)
        pick = rival if bench.sizes[bench.loose[rival]] > bench.sizes[bench.loose[pick]] else pick
        order, bench.loose[pick] = bench.loose[pick], bench.loose[left - 1]
        least, chosen = np.inf, -1
        for slot in bench.slots[:changed]:
            count, load = trial.filled[slot], trial.load[slot]
            if count < trial.members.shape[1]:
                trial.members[slot, count] = order
                extra = fine * (_excess(bench, load + bench.sizes[order]) - _excess(bench, load))
                extra += cached_cost(costs, bench, trial.members[slot, : count + 1])
                extra -= cached_cost(costs, bench, trial.members[slot, :count])
                if extra < least or chosen < 0:
                    least, chosen = extra, slot
        put(trial, chosen, trial.filled[chosen], order, bench.sizes[order])
    return changed
