"""Pricing routes through orders with one location each: labelling of elementary paths.

A label is dropped if even the best way home cannot bring it below the limit. That way is allowed
to repeat orders, though not to turn straight back (a q-route). Order k is node k + 1.
"""

from typing import NamedTuple

import numpy as np

from pickbound.bounds.columns.shortlist import Shortlist, dividing_value, note
from pickbound.runtime.kernels import (
    Flags,
    Floats,
    Ints,
    copy_into,
    inlined,
    kernel,
    lean,
    out_of_time,
)

_WORD = 64
_STEPS, _MOST_STEPS = 400, 3000
_WORK_BETWEEN_LOOKS = 1_000_000  # legs
_LABELS_BETWEEN_LOOKS = 512


class Network(NamedTuple):
    legs: Floats
    reduced_legs: Floats  # less the duals of the order entered and of the capacity cuts entered
    sizes: Ints  # by node, as are the next two
    coarse_sizes: Ints  # rounded down, and at least 1
    tags: Ints  # random, for hashing sets
    capacity: int
    steps: int  # the coarse capacity
    quotas: Ints = np.empty((0, 3), dtype=np.int64)
    """[node], if any: a range of nodes around it, and how many of those a route may have."""


class Charges(NamedTuple):
    """Subset-row cuts. Those with an order are cut[first[order] : first[order + 1]]."""

    first: Ints
    cut: Ints
    triples: Ints
    duals: Floats

    @classmethod
    def of(cls, sets: Flags, duals: Floats) -> "Charges":
        """`sets` is [cut, order]."""
        order, cut = np.nonzero(sets.T & (duals != 0))
        first = np.searchsorted(order, np.arange(sets.shape[1] + 1))
        return cls(first, cut.copy(), np.nonzero(sets)[1].reshape(-1, 3).copy(), duals.copy())


def coarse_capacity(capacity: int, smallest: int) -> int | None:
    """A number of steps in which every size is at least 1; None if it would take too many."""
    if smallest == 0:
        return None
    steps = min(capacity, max(_STEPS, -(-capacity // smallest)))
    return steps if steps <= _MOST_STEPS else None


class Level(NamedTuple):
    """The labels with one number of orders. No two have the same orders and the same last one."""

    facts: Ints  # [label]: the columns below
    orders: Ints  # [label]: a bit for each order
    length: Floats
    reduced: Floats
    bound: Floats
    table: Ints  # a hash table of labels, or -1
    filled: Ints
    limit: Floats  # labels whose bound reached this were dropped for lack of room


_NODE, _PARENT, _ROOM, _COARSE_ROOM, _KEY = range(5)


@kernel
def ways_home(network: Network) -> Floats:
    """[coarse room, node]: the least reduced cost from the node to the depot.

    What time does not allow to be computed is minus infinity, which is still a lower bound.
    """
    legs, sizes, nodes = network.reduced_legs, network.coarse_sizes, len(network.legs)
    best, second = np.empty((network.steps + 1, nodes)), np.empty((network.steps + 1, nodes))
    following = np.zeros((network.steps + 1, nodes), dtype=np.int64)
    onward, instead, back_to = np.empty(nodes), np.empty(nodes), np.zeros(nodes, dtype=np.int64)
    rooms_between_looks = 1 + _WORK_BETWEEN_LOOKS // nodes**2
    for room in range(network.steps + 1):
        if room % rooms_between_looks == rooms_between_looks - 1 and out_of_time():
            best[room:].fill(-np.inf)
            break
        for node in range(1, nodes):
            left = room - sizes[node]
            onward[node] = best[left, node] if left >= 0 else np.inf
            instead[node] = second[left, node] if left >= 0 else np.inf
            back_to[node] = following[max(left, 0), node]
        for node in range(1, nodes):
            first, other, chosen = legs[node, 0], np.inf, 0
            for after in range(1, nodes):
                cost = legs[node, after] + (
                    instead[after] if back_to[after] == node else onward[after]
                )
                if cost < other and after != node:
                    first, other, chosen = (
                        (cost, first, after) if cost < first else (first, cost, chosen)
                    )
            best[room, node], second[room, node], following[room, node] = first, other, chosen
    return best


@kernel
def search_paths(
    network: Network, home: Floats, charges: Charges, found: Shortlist, beam: int
) -> float:
    """Offer `found` every route below its limit that is the shortest through its orders, keeping
    at most `beam` labels a level.

    Returns a lower bound on the reduced costs of the routes lost to the beam or the clock.
    """
    words = (len(network.legs) + _WORD - 1) // _WORD
    level = _new_level(1, words)
    level.facts[0, _ROOM], level.facts[0, _COARSE_ROOM] = network.capacity, network.steps
    level.filled[0], level.length[0], level.reduced[0], level.bound[0] = 1, 0.0, 0.0, -np.inf
    level.orders.fill(0)
    history, lost, seen, stopped = [level.facts], np.inf, 0, False
    path = np.empty(found.members.shape[1], dtype=np.int64)
    while level.filled[0] > 0:
        following = _new_level(min(beam, level.filled[0] * len(network.legs) + 8), words)
        for label in range(level.filled[0]):
            node = level.facts[label, _NODE]
            closed = level.reduced[label] + network.reduced_legs[node, 0]
            if node > 0 and closed < found.limit[0]:
                _trace(history, label, path)
                note(
                    found,
                    path[: len(history) - 1],
                    level.length[label] + network.legs[node, 0],
                    closed,
                )
            seen += 1
            stopped = stopped or (seen % _LABELS_BETWEEN_LOOKS == 0 and out_of_time())
            if stopped:
                lost = min(lost, level.bound[label])
            elif level.bound[label] < found.limit[0]:
                _extend(network, home, charges, level, label, following, found.limit[0])
        lost = min(lost, following.limit[0])
        level = following
        history.append(level.facts[: level.filled[0], : _PARENT + 1].copy())
    return lost


@kernel
def _new_level(size: int, words: int) -> Level:
    slots = 4
    while slots < 2 * size:
        slots *= 2
    facts = np.empty((size, 5), dtype=np.int64)
    facts[0].fill(0)
    return Level(
        facts,
        np.empty((size, words), dtype=np.int64),
        np.empty(size),
        np.empty(size),
        np.empty(size),
        np.full(slots, -1, dtype=np.int64),
        np.zeros(1, dtype=np.int64),
        np.full(1, np.inf),
    )


@kernel
def _trace(history: list[Ints], label: int, path: Ints) -> None:
    for depth in range(len(history) - 1, 0, -1):
        path[depth - 1] = history[depth][label, _NODE] - 1
        label = history[depth][label, _PARENT]


@inlined
def _has(orders: Ints, order: int) -> int:
    return orders[order >> 6] >> (order & (_WORD - 1)) & 1


@inlined
def _used_up(network: Network, orders: Ints, node: int) -> bool:
    if len(network.quotas) == 0:
        return False
    left = network.quotas[node, 2]
    for other in range(network.quotas[node, 0], network.quotas[node, 1]):
        left -= _has(orders, other - 1)
    return left <= 0


@lean
def _extend(
    network: Network,
    home: Floats,
    charges: Charges,
    level: Level,
    label: int,
    following: Level,
    limit: float,
) -> None:
    facts, orders = level.facts[label], level.orders[label]
    legs, so_far = network.reduced_legs[facts[_NODE]], level.reduced[label]
    room, coarse_room, limit = facts[_ROOM], facts[_COARSE_ROOM], min(limit, following.limit[0])
    for node in range(1, len(legs)):
        if network.sizes[node] > room:
            continue
        reduced, rest = so_far + legs[node], home[coarse_room - network.coarse_sizes[node], node]
        if reduced + rest >= limit or _has(orders, node - 1) or _used_up(network, orders, node):
            continue
        for cut in charges.cut[charges.first[node - 1] : charges.first[node]]:
            if (
                _has(orders, charges.triples[cut, 0])
                + _has(orders, charges.triples[cut, 1])
                + _has(orders, charges.triples[cut, 2])
                == 1
            ):
                reduced -= charges.duals[cut]
        if reduced + rest < limit:
            _store(network, level, label, following, node, reduced, reduced + rest)
            if following.filled[0] == len(following.bound):
                _thin_out(following)
                limit = min(limit, following.limit[0])


@inlined
def _store(
    network: Network,
    level: Level,
    label: int,
    following: Level,
    node: int,
    reduced: float,
    bound: float,
) -> None:
    """Of two paths through the same orders to the same last one, the shorter is kept. Some optimal
    solution has only such paths, and it is that solution which the bounds speak of.
    """
    new, parent = following.filled[0], level.facts[label]
    facts, orders = following.facts[new], following.orders[new]
    facts[_NODE], facts[_PARENT], facts[_KEY] = node, label, parent[_KEY] ^ network.tags[node]
    facts[_ROOM] = parent[_ROOM] - network.sizes[node]
    facts[_COARSE_ROOM] = parent[_COARSE_ROOM] - network.coarse_sizes[node]
    copy_into(orders, level.orders[label])
    orders[(node - 1) >> 6] |= 1 << ((node - 1) & (_WORD - 1))
    length = level.length[label] + network.legs[parent[_NODE], node]
    slot = _slot(following, new)
    kept = following.table[slot]
    if kept < 0:
        kept = following.table[slot] = new
        following.filled[0] += 1
    elif length >= following.length[kept]:
        return
    following.facts[kept, _PARENT], following.length[kept] = label, length
    following.reduced[kept], following.bound[kept] = reduced, bound


@inlined
def _slot(level: Level, label: int) -> int:
    """Where the table has the label's twin, or else a free place for it."""
    node, key, last = level.facts[label, _NODE], level.facts[label, _KEY], len(level.table) - 1
    slot = (key + 7919 * node) & last
    while level.table[slot] >= 0:
        other = level.table[slot]
        same = level.facts[other, _KEY] == key and level.facts[other, _NODE] == node
        for word in range(level.orders.shape[1] if same else 0):
            same &= level.orders[other, word] == level.orders[label, word]
        if same:
            break
        slot = (slot + 1) & last
    return slot


@kernel
def _thin_out(level: Level) -> None:
    level.limit[0] = dividing_value(level.bound)
    level.table.fill(-1)
    count = 0
    for old in range(len(level.bound)):
        if level.bound[old] < level.limit[0] or (
            level.bound[old] == level.limit[0] and count < old // 8
        ):
            copy_into(level.facts[count], level.facts[old])
            copy_into(level.orders[count], level.orders[old])
            level.length[count], level.reduced[count] = level.length[old], level.reduced[old]
            level.bound[count] = level.bound[old]
            level.table[_slot(level, count)] = count
            count += 1
    level.filled[0] = count
