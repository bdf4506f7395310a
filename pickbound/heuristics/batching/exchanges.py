"""Annealing for orders with several picks: exchanges between two batches.

Good batches are nearly full, so most exchanges would not fit. A batch may therefore be overloaded
for a while, at a price; and so may it be late. Few exchanges are taken, so many are drawn and
costed at once.
"""

import math
from typing import NamedTuple

import numpy as np

from pickbound.arrays.batching.costs import Costs, PlanCosts, batch_costs
from pickbound.arrays.batching.limits import Limits, load_cart, load_more, overload
from pickbound.arrays.batching.orders import Orders
from pickbound.heuristics.batching.lateness import FINE, LATE, Team, lateness, time_slot
from pickbound.heuristics.batching.partition import (
    Partition,
    copy_partition,
    place_of,
    put,
    take,
    total_cost,
)
from pickbound.runtime.kernels import Floats, Ints, Rng, below, inlined, lean, out_of_time
from pickbound.runtime.vectors import LANES
from pickbound.tours.masks import unite

_CACHE_BITS = 18
_MOST_MOVED = 3  # out of one batch
_NEARBY_SHARE = 0.85  # of the exchanges; the others are with any batch
_NEARBY = 12  # picks to either side
_MOST_WATCHED = 200  # slots; with more, the best solution is noted only at the end of a call
_MOST_SAVED = 0.05  # of two tours, by one exchange, as a rule


class Bench(NamedTuple):
    """The orders, and a cache of batch costs."""

    sizes: Ints
    capacity: int
    limits: Limits
    picker: Ints  # the order of each pick, with the picks in the order of the floor
    tags: Ints  # random; a batch's key is the XOR of its orders'
    keys: Ints
    known: Floats
    team: Team

    @classmethod
    def of(cls, orders: Orders, costs: Costs | PlanCosts, team: Team) -> "Bench":
        tags = np.random.default_rng(0).integers(1, 2**63, len(orders))
        bits = np.unpackbits(costs.masks.view(np.uint8), axis=1, bitorder="little")
        bits[:, bits.all(axis=0) & (bits.sum(axis=0) < bits.sum())] = 0  # the depot
        picker = np.append(np.nonzero(bits.T)[1], np.flatnonzero(~bits.any(axis=1)))
        cache = np.zeros(1 << _CACHE_BITS, dtype=np.int64), np.zeros(1 << _CACHE_BITS)
        return cls(orders.sizes, orders.capacity, orders.limits, picker, tags, *cache, team)


class Drawn(NamedTuple):
    """Exchange k has the sides 2k and 2k + 1."""

    slot: Ints  # by side, as are the next four
    moved: Ints  # the orders that leave it, and then -1
    excess: Ints  # its overload
    key: Ints
    cost: Floats
    allowed: Floats  # by exchange: the rise in cost that would be accepted
    unknown: Ints  # the sides that the cache lacks
    masks: Ints  # theirs, as are the next
    found: Floats
    stale: Ints  # by slot: the round in which it last changed
    over: Ints  # by slot: its overload

    @classmethod
    def of(cls, costs: Costs | PlanCosts, slots: int) -> "Drawn":
        sides = 4 * LANES if isinstance(costs, PlanCosts) else 8
        slot, excess, key, unknown = np.zeros((4, sides), dtype=np.int64)
        cost, allowed, found = np.zeros((3, sides))
        moved = np.zeros((sides, _MOST_MOVED), dtype=np.int64)
        masks = np.zeros((LANES, costs.masks.shape[1]), dtype=np.int64)
        stale, over = np.zeros((2, slots), dtype=np.int64)
        return cls(slot, moved, excess, key, cost, allowed, unknown, masks, found, stale, over)


@lean
def cost_batches(costs: Costs | PlanCosts, drawn: Drawn, partition: Partition) -> None:
    for slot in range(len(partition.filled)):
        drawn.masks[0].fill(0)
        for order in partition.members[slot, : partition.filled[slot]]:
            unite(drawn.masks[0], drawn.masks[0], costs.masks[order])
        if partition.filled[slot]:
            batch_costs(costs, drawn.masks[:1], partition.cost[slot:])


@inlined
def _excess(bench: Bench, load: int, staying: Ints, coming: Ints) -> int:
    """The overload of a batch that has this load and these orders."""
    if len(bench.limits.rooms) == 0:
        return max(0, load - bench.capacity)
    load_cart(bench.limits, staying)
    for order in coming:
        load_more(bench.limits, order, int(order >= 0))
    return overload(bench.limits, bench.capacity)


@lean
def take_stock(bench: Bench, drawn: Drawn, current: Partition) -> int:
    """Note each batch's overload, and the lateness. Returns how many batches are overloaded."""
    overloaded, team = 0, bench.team
    for slot in range(len(current.load)):
        members = current.members[slot, : current.filled[slot]]
        drawn.over[slot] = _excess(bench, current.load[slot], members, members[:0])
        overloaded += drawn.over[slot] > 0
        if len(team.busy):
            time_slot(team, slot, current.cost[slot], members, members[:0], members[:0])
    team.state[LATE] = lateness(team)
    return overloaded


@lean
def _worth_its_lateness(
    team: Team, drawn: Drawn, current: Partition, first: int, rise: float
) -> bool:
    """If the exchange is, the team is left as it will be after it."""
    a, b = drawn.slot[first], drawn.slot[first + 1]
    before = team.due[a], team.time[a], team.due[b], team.time[b]
    for side in (first, first + 1):
        slot = drawn.slot[side]
        members = current.members[slot, : current.filled[slot]]
        time_slot(team, slot, drawn.cost[side], members, drawn.moved[side], drawn.moved[side ^ 1])
    late = lateness(team)
    if rise + team.state[FINE] * (late - team.state[LATE]) <= 0:
        team.state[LATE] = late
        return True
    team.due[a], team.time[a], team.due[b], team.time[b] = before
    return False


@lean
def anneal_batches(
    costs: Costs | PlanCosts,
    bench: Bench,
    drawn: Drawn,
    current: Partition,
    best: Partition,
    heat: float,
    fine: float,
    count: int,
    rng: Rng,
) -> float:
    """`fine` is the price of a unit of overload. Returns how many batches had any, on average."""
    length, best_length, team = total_cost(current), total_cost(best), bench.team
    overloaded = take_stock(bench, drawn, current)
    done = rounds = total = 0
    drawn.stale.fill(0)
    while done < count and not (rounds % 128 == 127 and out_of_time()):
        sides, tried = _draw_some(costs, bench, drawn, current, heat, fine, count - done, rng)
        done, rounds, total = done + tried, rounds + 1, total + tried * overloaded
        for side in range(0, sides, 2):
            a, b = drawn.slot[side], drawn.slot[side + 1]
            change = drawn.cost[side] + drawn.cost[side + 1] - current.cost[a] - current.cost[b]
            rise, hope = change - drawn.allowed[side], team.state[FINE] * team.state[LATE]
            if rise > hope or rounds in (drawn.stale[a], drawn.stale[b]):
                continue
            if len(team.busy) and not _worth_its_lateness(team, drawn, current, side, rise):
                continue
            for k in (side, side + 1):
                overloaded += (drawn.excess[k] > 0) - (drawn.over[drawn.slot[k]] > 0)
            _carry_out(bench, drawn, current, side)
            length, drawn.stale[a], drawn.stale[b] = length + change, rounds, rounds
            if (
                overloaded + team.state[LATE] == 0
                and length < best_length * (1 - 1e-12)
                and len(best.filled) < _MOST_WATCHED
            ):
                copy_partition(best, current)
                length = best_length = total_cost(best)
    if overloaded + team.state[LATE] == 0 and total_cost(current) < best_length * (1 - 1e-12):
        copy_partition(best, current)
    return total / max(done, 1)


@inlined
def _draw_some(
    costs: Costs | PlanCosts,
    bench: Bench,
    drawn: Drawn,
    current: Partition,
    heat: float,
    fine: float,
    most: int,
    rng: Rng,
) -> tuple[int, int]:
    """Draw and cost exchanges. Returns how many sides they have, and how many were tried."""
    sides = unknown = tried = 0
    while sides < len(drawn.slot) and unknown <= LANES - 2 and tried < most:
        tried += 1
        if _draw(bench, drawn, current, sides, heat, fine, rng):
            for side in (sides, sides + 1):
                if not _look_up(bench, drawn, current, side):
                    _gather(costs, drawn, current, side, drawn.masks[unknown])
                    drawn.unknown[unknown], unknown = side, unknown + 1
            sides += 2
    if unknown:
        batch_costs(costs, drawn.masks[:unknown], drawn.found)
    for k in range(unknown):
        side = drawn.unknown[k]
        entry = drawn.key[side] & (len(bench.keys) - 1)
        bench.keys[entry] = drawn.key[side]
        bench.known[entry] = drawn.cost[side] = drawn.found[k]
    return sides, tried


@inlined
def _draw(
    bench: Bench, drawn: Drawn, current: Partition, side: int, heat: float, fine: float, rng: Rng
) -> bool:
    """Swap one order or more for none or more. Says whether that is worth costing."""
    pick, shape = below(rng, len(bench.picker)), below(rng, 32)
    order = bench.picker[pick]
    a = current.slot_of[order]
    b = below(rng, len(current.filled)) if shape == 0 else _partner(bench, current, pick, rng)
    give = min(1 + (shape > 23) + (shape == 31), current.filled[a])
    get = min((shape > 2) + (18 < shape < 24 or shape > 26) + (shape == 19), current.filled[b])
    width = current.members.shape[1]
    if a == b or max(current.filled[b] + give - get, current.filled[a] + get - give) > width:
        return False
    shift = _choose(bench, current, a, place_of(current, order), give, drawn.moved[side], rng)
    place = below(rng, current.filled[b])
    shift -= _choose(bench, current, b, place, get, drawn.moved[side + 1], rng)
    drawn.slot[side], drawn.slot[side + 1] = a, b
    of_a, of_b = (
        current.members[a, : current.filled[a] - give],
        current.members[b, : current.filled[b] - get],
    )
    drawn.excess[side] = _excess(bench, current.load[a] - shift, of_a, drawn.moved[side + 1])
    drawn.excess[side + 1] = _excess(bench, current.load[b] + shift, of_b, drawn.moved[side])
    more = drawn.excess[side] + drawn.excess[side + 1] - drawn.over[a] - drawn.over[b]
    drawn.allowed[side] = -heat * math.log1p(-rng.random()) - fine * more
    return drawn.allowed[side] > -_MOST_SAVED * (current.cost[a] + current.cost[b])


@inlined
def _partner(bench: Bench, current: Partition, pick: int, rng: Rng) -> int:
    """Mostly a batch that passes near the pick."""
    picks, other = len(bench.picker), pick + below(rng, 2 * _NEARBY + 1) - _NEARBY
    other = below(rng, picks) if rng.random() > _NEARBY_SHARE else min(max(other, 0), picks - 1)
    return current.slot_of[bench.picker[other]]


@inlined
def _choose(
    bench: Bench, current: Partition, slot: int, place: int, count: int, moved: Ints, rng: Rng
) -> int:
    """The order at `place`, and random others. Returns their size. The batch stays the same."""
    members, size = current.members[slot], 0
    moved.fill(-1)
    for k in range(count):
        last = current.filled[slot] - 1 - k
        place = place if k == 0 else below(rng, last + 1)
        members[place], members[last] = members[last], members[place]
        moved[k], size = members[last], size + bench.sizes[members[last]]
    return size


@inlined
def _look_up(bench: Bench, drawn: Drawn, current: Partition, side: int) -> bool:
    key, slot = 0, drawn.slot[side]
    for order in current.members[slot, : current.filled[slot]]:
        key ^= bench.tags[order]
    for each in (side, side ^ 1):
        for order in drawn.moved[each]:
            key ^= bench.tags[order] if order >= 0 else 0
    entry = key & (len(bench.keys) - 1)
    drawn.key[side], drawn.cost[side] = key, bench.known[entry] if key else 0.0
    return key == 0 or bench.keys[entry] == key


@inlined
def _gather(
    costs: Costs | PlanCosts, drawn: Drawn, current: Partition, side: int, mask: Ints
) -> None:
    """Right after the draw, the orders that leave are the last of their batch."""
    slot = drawn.slot[side]
    staying = current.filled[slot]
    mask.fill(0)
    for k in range(_MOST_MOVED):
        staying -= drawn.moved[side, k] >= 0
        if drawn.moved[side ^ 1, k] >= 0:
            unite(mask, mask, costs.masks[drawn.moved[side ^ 1, k]])
    for order in current.members[slot, :staying]:
        unite(mask, mask, costs.masks[order])


@inlined
def _carry_out(bench: Bench, drawn: Drawn, current: Partition, first: int) -> None:
    for side in (first, first + 1):
        for order in drawn.moved[side]:
            if order >= 0:
                take(current, drawn.slot[side], place_of(current, order), bench.sizes)
    for side in (first, first + 1):
        slot = drawn.slot[side]
        for order in drawn.moved[side ^ 1]:
            if order >= 0:
                put(current, slot, current.filled[slot], order, bench.sizes[order])
        current.cost[slot], drawn.over[slot] = drawn.cost[side], drawn.excess[side]
