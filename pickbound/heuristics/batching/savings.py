"""First come first served, and the two savings heuristics of Görener's paper."""

import numpy as np

from pickbound.arrays.batching.costs import Costs, batch_cost
from pickbound.arrays.batching.limits import Limits
from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.instances.batching import BatchingInstance
from pickbound.runtime.kernels import Floats, Ints, Rng, below, inlined, kernel, lean, out_of_time
from pickbound.runtime.run import Run
from pickbound.tours.masks import unite

_RUNS = 500


def first_come_first_served(instance: BatchingInstance, run: Run) -> None:
    orders = Orders(instance)
    run.offer(orders.solution(orders.first_come_first_served()))


def clarke_wright(instance: BatchingInstance, run: Run) -> None:
    best_savings(Orders(instance), run, depth=1, runs=1)


def randomised_savings(instance: BatchingInstance, run: Run, depth: int) -> None:
    best_savings(
        Orders(instance), run, depth, _RUNS if run.iterations is None else max(1, run.iterations)
    )


def best_savings(orders: Orders, run: Run, depth: int, runs: int) -> None:
    """With one location an order, routes are joined end to end, as in the paper. With several,
    the saving is that of walking two orders together, and any two batches may be joined.
    """
    if len(orders) < 2:
        run.offer(orders.solution(orders.first_come_first_served()))
        return
    as_routes = orders.is_vehicle_routing
    if as_routes:
        legs = orders.legs
        savings, reversible = (
            legs[1:, :1] + legs[:1, 1:] - legs[1:, 1:],
            np.array_equal(legs, legs.T),
        )
    else:
        savings, reversible = np.zeros((len(orders), len(orders))), True
        _pair_savings(orders.costs, np.empty_like(orders.costs.masks[0]), savings)
    np.fill_diagonal(savings, 0)
    pairs = np.argwhere((np.triu(savings) if reversible else savings) > 0)
    pairs = pairs[np.argsort(-savings[pairs[:, 0], pairs[:, 1]], kind="stable")]
    best, limits = np.inf, orders.limits
    rooms = np.append(orders.capacity, limits.rooms)
    cart = Limits(np.column_stack([orders.sizes, limits.loads]), rooms, rooms)
    for _ in range(runs):
        rules = (as_routes, reversible)
        batches = _chains(*_merge(pairs, cart, depth, rules, run.rng))
        if (
            length := sum(map(orders.length_as_listed if as_routes else orders.cost, batches))
        ) < best:
            best = length
            run.offer(orders.solution(batches, as_listed=as_routes))
        run.count("iterations")
        if run.clock.expired:
            break


@lean
def _pair_savings(costs: Costs, mask: Ints, savings: Floats) -> None:
    for a in range(len(savings)):
        savings[a, a] = batch_cost(costs, costs.masks[a])
        for b in range(0 if out_of_time() else a):
            unite(mask, costs.masks[a], costs.masks[b])
            savings[b, a] = savings[a, a] + savings[b, b] - batch_cost(costs, mask)


def _chains(first: Ints, following: Ints) -> list[Batch]:
    batches, after = [], following.tolist()
    for order in first[first >= 0].tolist():
        batch = [order]
        while after[batch[-1]] >= 0:
            batch.append(after[batch[-1]])
        batches.append(tuple(batch))
    return batches


@kernel
def _merge(
    pairs: Ints, cart: Limits, depth: int, rules: tuple[bool, bool], rng: Rng
) -> tuple[Ints, Ints]:
    """Take a random one of the `depth` best pairs that are left, until none is.

    Returns the first order of each batch (or -1), and the order after each order.
    """
    ends_only, reversible = rules
    load, count = cart.loads.copy(), len(cart.loads)
    batch_of, first, last = np.arange(count), np.arange(count), np.arange(count)
    following = np.full(count, -1)
    window, filled = np.empty(depth, dtype=np.int64), 0
    for index in range(len(pairs) + min(depth, len(pairs))):
        if index < len(pairs):
            window[filled] = index
            filled += 1
        if filled == 0 or (filled < depth and index < len(pairs)):
            continue
        drawn = below(rng, filled)
        i, j = pairs[window[drawn], 0], pairs[window[drawn], 1]
        filled -= 1
        window[drawn] = window[filled]
        a, b = batch_of[i], batch_of[j]
        fits = a != b
        for k in range(len(cart.rooms)):
            fits &= load[a, k] + load[b, k] <= cart.rooms[k]
        if not fits:
            continue
        if ends_only and reversible and first[a] == i:
            _turn(first, last, following, a)
        if ends_only and reversible and last[b] == j:
            _turn(first, last, following, b)
        if not ends_only or (last[a] == i and first[b] == j):
            order = following[last[a]] = first[b]
            last[a], first[b] = last[b], -1
            for k in range(len(cart.rooms)):
                load[a, k] += load[b, k]
            while order >= 0:
                batch_of[order], order = a, following[order]
    return first, following


@inlined
def _turn(first: Ints, last: Ints, following: Ints, batch: int) -> None:
    order, before = first[batch], -1
    while order >= 0:
        after = following[order]
        following[order], before, order = before, order, after
    first[batch], last[batch] = last[batch], first[batch]
