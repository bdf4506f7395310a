"""Pricing for any orders: a depth-first search over sets, pruned by a knapsack of dual values.

A set is extended by the order that makes it dearest of all those still to come, so every later
order is one that would have cost less. Since further stops never make a walk shorter, a set's
cost, less its duals and the best knapsack of those cheaper orders, bounds all its extensions.
"""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.batching.costs import Costs, batch_bound
from pickbound.arrays.batching.limits import Limits, has_room, load_cart
from pickbound.arrays.batching.orders import Orders
from pickbound.bounds.batching.columns import Prices, enter, leave
from pickbound.bounds.columns.shortlist import Shortlist, note
from pickbound.runtime.kernels import Floats, Ints, inlined, kernel, lean, out_of_time
from pickbound.tours.masks import unite

_KNAPSACK_STEPS = 150
_COSTS_BETWEEN_LOOKS = 200


class Stack(NamedTuple):
    """Level d describes a set of d orders, and the candidates to join it."""

    sizes: Ints
    limits: Limits
    coarse_sizes: Ints  # rounded down, so whatever fits also fits by these
    work: Floats  # by order, as is the next
    limit: Floats  # no set with it may have more cost and work
    path: Ints
    mask: Ints
    room: Ints
    coarse_room: Ints
    value: Floats
    filled: Ints
    tried: Ints
    candidates: Ints
    cost: Floats  # [level, order]: of the set with the order
    gain: Floats  # [level, order]: the dual value that it adds
    hope: Floats  # [level, order]: at least its share of what several orders add
    knapsack: Floats  # [level, coarse room]: the best hopes of the candidates tried

    @classmethod
    def of(cls, orders: Orders) -> "Stack":
        count, levels = len(orders), orders.most_in_a_batch + 2
        steps = min(orders.capacity, _KNAPSACK_STEPS)
        path, room, coarse_room, counts, tried = np.zeros((5, levels), dtype=np.int64)
        room[0], coarse_room[0] = orders.capacity, steps
        cost, gain, hope = np.zeros((3, levels, count))
        return cls(
            orders.sizes,
            orders.limits,
            orders.coarse_sizes(steps),
            np.zeros(count),
            np.full(count, np.inf),
            path,
            np.zeros((levels, orders.costs.masks.shape[1]), dtype=np.int64),
            room,
            coarse_room,
            np.zeros(levels),
            counts,
            tried,
            np.zeros((levels, count), dtype=np.int64),
            cost,
            gain,
            hope,
            np.zeros((levels, steps + 1)),
        )


@kernel
def search_subsets(
    costs: Costs, prices: Prices, stack: Stack, found: Shortlist, breadth: int
) -> float:
    """Offer `found` every set below its limit, following the `breadth` best candidates of each.

    Returns a lower bound on the reduced costs of the sets that time did not allow to be seen.
    """
    for order in range(len(stack.sizes)):
        stack.candidates[0, order] = order
    stack.filled[0] = len(stack.sizes)
    _assess(costs, prices, stack, 0, 0.0, len(stack.sizes))
    level, work, unseen, stopped = 0, 0, np.inf, False
    while level >= 0:
        if stack.tried[level] == stack.filled[level]:
            level -= 1
            if level >= 0:
                leave(prices, stack.path[level])
            continue
        order = stack.path[level] = stack.candidates[level, stack.tried[level]]
        reduced = stack.cost[level, order] - stack.value[level] - stack.gain[level, order]
        if reduced < found.limit[0]:
            note(found, stack.path[: level + 1], stack.cost[level, order], reduced)
        bound = (
            reduced - stack.knapsack[level, stack.coarse_room[level] - stack.coarse_sizes[order]]
        )
        deeper = bound < found.limit[0] and _shortlist_candidates(
            stack, level, reduced - found.limit[0]
        )
        _pack(
            stack.knapsack[level],
            stack.coarse_room[level],
            stack.coarse_sizes[order],
            stack.hope[level, order],
        )
        stack.tried[level] += 1
        if deeper and stopped:
            unseen = min(unseen, bound)
        elif deeper:
            stack.value[level + 1] = stack.value[level] + enter(prices, order)
            unite(stack.mask[level + 1], stack.mask[level], costs.masks[order])
            work += stack.filled[level + 1]
            _assess(costs, prices, stack, level + 1, stack.cost[level, order], breadth)
            level += 1
            if work > _COSTS_BETWEEN_LOOKS:
                work, stopped = 0, out_of_time()
    return unseen


@inlined
def _shortlist_candidates(stack: Stack, level: int, needed: float) -> bool:
    """Pass on the earlier candidates that fit, and that could be part of a gain above `needed`."""
    order = stack.path[level]
    room = stack.room[level + 1] = stack.room[level] - stack.sizes[order]
    coarse_room = stack.coarse_room[level + 1] = (
        stack.coarse_room[level] - stack.coarse_sizes[order]
    )
    count = 0
    load_cart(stack.limits, stack.path[: level + 1])
    for other in stack.candidates[level, : stack.tried[level]]:
        if stack.sizes[other] <= room and has_room(stack.limits, other):
            rest = stack.knapsack[level, coarse_room - stack.coarse_sizes[other]]
            if stack.hope[level, other] + rest > needed:
                stack.candidates[level + 1, count] = other
                count += 1
    stack.filled[level + 1] = count
    return count > 0


@inlined
def _pack(knapsack: Floats, room: int, size: int, hope: float) -> None:
    if hope > 0:
        for used in range(room, size - 1, -1):
            knapsack[used] = max(knapsack[used], knapsack[used - size] + hope)


@lean
def _assess(
    costs: Costs, prices: Prices, stack: Stack, level: int, so_far: float, breadth: int
) -> None:
    """Cost and value each candidate of a new level, and sort them by cost."""
    candidates, cost, trial = (
        stack.candidates[level, : stack.filled[level]],
        stack.cost[level],
        stack.mask[level + 1],
    )
    for order in candidates:
        unite(trial, stack.mask[level], costs.masks[order])
        cost[order] = max(so_far, batch_bound(costs, trial))
        stack.gain[level, order], stack.hope[level, order] = _gain_and_hope(prices, order)
    candidates = candidates[: _keep_timely(stack, level)]
    if len(candidates) > breadth:
        appeal = stack.cost[level + 1]
        for order in candidates:
            appeal[order] = (cost[order] - so_far - stack.gain[level, order]) / max(
                stack.sizes[order], 1
            )
        _sort_by(candidates, appeal)
        stack.filled[level] = breadth
    _sort_by(candidates[:breadth], cost)
    stack.tried[level] = 0
    stack.knapsack[level, : stack.coarse_room[level] + 1].fill(0.0)


@inlined
def _keep_timely(stack: Stack, level: int) -> int:
    """A set that takes too long does so with further orders too. Returns how many are left."""
    work, limit, kept = 0.0, np.inf, 0
    for order in stack.path[:level]:
        work, limit = work + stack.work[order], min(limit, stack.limit[order])
    for k in range(stack.filled[level]):
        order = stack.candidates[level, kept] = stack.candidates[level, k]
        kept += stack.cost[level, order] + work + stack.work[order] <= min(
            limit, stack.limit[order]
        )
    stack.filled[level] = kept
    return kept


@inlined
def _gain_and_hope(prices: Prices, order: int) -> tuple[float, float]:
    """A capacity cut's reward may go to any order. A subset row's charge may already have been
    paid by another, so the hope leaves it out.
    """
    gain = hope = prices.of_order[order]
    for k in range(prices.first[order], prices.first[order + 1]):
        cut = prices.cut[k]
        if prices.counts[cut] + 1 == prices.kinds[cut]:
            gain += prices.of_cut[cut]
            hope += max(prices.of_cut[cut], 0.0)
    return gain, hope


@inlined
def _sort_by(orders: Ints, keys: Floats) -> None:
    for i in range(1, len(orders)):
        order = orders[i]
        while i > 0 and keys[orders[i - 1]] > keys[order]:
            orders[i] = orders[i - 1]
            i -= 1
        orders[i] = order
