"""Ruin and recreate where each order has one location, so that batches are routes.

After Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle Routing
Problems" (2020). Order k is node k + 1 of the legs.
"""

import math
from typing import NamedTuple

import numpy as np

from pickbound.arrays.batching.orders import Orders
from pickbound.arrays.routing import nearest_neighbours
from pickbound.heuristics.batching.partition import (
    Partition,
    copy_partition,
    copy_slot,
    place_of,
    put,
    take,
    total_cost,
)
from pickbound.runtime.kernels import Flags, Floats, Ints, Rng, below, inlined, lean

_MEAN_REMOVED = 10
_LONGEST_STRING = 10
_BLINK = 0.01


class Routes(NamedTuple):
    legs: Floats
    inward: Floats  # the transpose
    sizes: Ints
    capacity: int
    neighbours: Ints
    removed: Ints
    keys: Floats
    changed: Flags  # by slot

    @classmethod
    def of(cls, orders: Orders, slots: int) -> "Routes":
        legs, count = orders.legs, len(orders)
        neighbours = nearest_neighbours(np.ascontiguousarray(legs[1:, 1:]), 100)
        neighbours = np.column_stack([np.arange(count), neighbours])
        scratch = np.zeros(count, dtype=np.int64), np.zeros(count), np.zeros(slots, dtype=np.bool_)
        return cls(legs, legs.T.copy(), orders.sizes, orders.capacity, neighbours, *scratch)


@lean
def cost_routes(routes: Routes, partition: Partition) -> None:
    for slot in range(len(partition.filled)):
        partition.cost[slot] = _length(routes, partition, slot)


@inlined
def _length(routes: Routes, partition: Partition, slot: int) -> float:
    length, before = 0.0, 0
    for k in range(partition.filled[slot]):
        length += routes.legs[before, partition.members[slot, k] + 1]
        before = partition.members[slot, k] + 1
    return length + routes.legs[before, 0]


@lean
def anneal_routes(
    routes: Routes,
    trial: Partition,
    current: Partition,
    best: Partition,
    heat: float,
    count: int,
    rng: Rng,
) -> None:
    length, best_length = total_cost(current), total_cost(best)
    for _ in range(count):
        routes.changed.fill(False)
        removed = _ruin(routes, trial, rng)
        _sort_removed(routes, removed, rng)
        change = 0.0
        for k in range(removed):
            if not _insert(routes, trial, routes.removed[k], rng):
                change = np.inf
        for slot in range(len(routes.changed)):
            if routes.changed[slot]:
                trial.cost[slot] = _length(routes, trial, slot)
                change += trial.cost[slot] - current.cost[slot]
        accepted = change <= -heat * math.log1p(-rng.random())
        for slot in range(len(routes.changed)):
            if routes.changed[slot] and accepted:
                copy_slot(current, trial, slot)
            elif routes.changed[slot]:
                copy_slot(trial, current, slot)
        if accepted:
            length = total_cost(current)
            if length < best_length * (1 - 1e-12):
                copy_partition(best, current)
                best_length = length


@inlined
def _ruin(routes: Routes, trial: Partition, rng: Rng) -> int:
    """Take a string out of each of some routes near a random order; at times spare its middle."""
    used = 0
    for count in trial.filled:
        used += count > 0
    longest = min(_LONGEST_STRING, len(routes.sizes) / used)
    strings = int(1 + rng.random() * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    removed = 0
    for order in routes.neighbours[below(rng, len(routes.sizes))]:
        slot = trial.slot_of[order]
        if slot < 0 or routes.changed[slot]:
            continue
        size = trial.filled[slot]
        count = int(1 + rng.random() * min(size, longest))
        spared = 1 + below(rng, size - count) if 1 < count < size and rng.random() < 0.5 else 0
        place, span = place_of(trial, order), count + spared
        lowest = max(0, place - span + 1)
        first = lowest + below(rng, min(place, size - span) - lowest + 1)
        before_gap = 1 + below(rng, count - 1) if spared else count
        for k in range(count):
            routes.removed[removed] = take(
                trial, slot, first + (k >= before_gap) * spared, routes.sizes
            )
            removed += 1
        routes.changed[slot] = True
        strings -= 1
        if strings == 0:
            break
    return removed


@inlined
def _sort_removed(routes: Routes, count: int, rng: Rng) -> None:
    """At random, largest first, furthest first or nearest first, with odds 4 : 4 : 2 : 1."""
    rule = below(rng, 11)
    for i in range(count):
        order = routes.removed[i]
        away = routes.legs[0, order + 1]
        key = (
            rng.random()
            if rule < 4
            else -routes.sizes[order]
            if rule < 8
            else -away
            if rule < 10
            else away
        )
        while i > 0 and routes.keys[i - 1] > key:
            routes.keys[i], routes.removed[i] = routes.keys[i - 1], routes.removed[i - 1]
            i -= 1
        routes.keys[i], routes.removed[i] = key, order


@inlined
def _insert(routes: Routes, trial: Partition, order: int, rng: Rng) -> bool:
    """At the cheapest place, a new route included; now and then a place is overlooked."""
    out, into, room = (
        routes.legs[order + 1],
        routes.inward[order + 1],
        routes.capacity - routes.sizes[order],
    )
    least, chosen, place, empty = np.inf, -1, 0, -1
    for slot in range(len(trial.filled)):
        count = trial.filled[slot]
        if count == 0:
            empty = slot
        elif trial.load[slot] <= room:
            before = 0
            for k in range(count + 1):
                after = trial.members[slot, k] + 1 if k < count else 0
                extra = into[before] + out[after] - routes.legs[before, after]
                if extra < least and rng.random() > _BLINK:
                    least, chosen, place = extra, slot, k
                before = after
    if empty >= 0 and into[0] + out[0] < least:
        chosen, place = empty, 0
    if chosen >= 0:
        put(trial, chosen, place, order, routes.sizes[order])
        routes.changed[chosen] = True
    return chosen >= 0
