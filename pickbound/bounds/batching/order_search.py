"""Exact pricing on a plan: a search that ends with duals under which no batch is worth its cost.

A node holds the batches that have its `taken` items and otherwise only `open` ones. Where the
search meets a batch that is worth more, it lowers that batch's duals. What it has ruled out before
stays ruled out, so its caller may lower any duals between two calls, too.
"""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.batching.limits import has_room, load_cart, load_more
from pickbound.arrays.batching.needs import Needs, Table, add_points
from pickbound.bounds.batching.hopes import Hopes, Items, keep_hopeful
from pickbound.bounds.columns.smooth import cuts_of, reward
from pickbound.runtime.kernels import Flags, Floats, Ints, copy_into, inlined, lean, out_of_time
from pickbound.runtime.vectors import LANES
from pickbound.tours.lanes import (
    Lanes,
    Plan,
    Units,
    clear_lanes,
    lane_cost,
    must_pass,
    point_costs,
    sweep_backward,
    sweep_forward,
)
from pickbound.tours.masks import WORD, clear_bit, lowest_bit, set_bit

_MOST_CHILDREN = 12  # at one visit of a node
_MOST_WAITING = 30_000
_ROOM_FOR_A_STEP = LANES * (_MOST_CHILDREN + 1)
_MOST_MET = 5000
_LEAST_SIZE, _LEAST_RISE = 0.005, 0.1  # of the capacity and of the cost, in the choice of an item
WAITING, VISITED, MET = range(3)


class Tree(NamedTuple):
    """Its first nodes are those in the lanes, and the others a stack."""

    open: Ints  # [node]: bits
    taken: Ints  # [node]: items, and then -1
    counts: Ints
    met: Ints  # as `taken`: batches whose duals were lowered
    blame: Floats  # by item: the nodes that it had a part in
    passed: Ints  # [lane]: bits
    with_point: Units

    @classmethod
    def of(cls, needs: Needs, items: int) -> "Tree":
        size, points = LANES + _MOST_WAITING, len(needs.plan.front)
        tree = cls(
            np.empty((size, items // WORD + 1), np.int64),
            np.empty((size, needs.width + 1), np.int64),
            np.array([1, 0, 0]),
            np.empty((_MOST_MET, needs.width + 1), np.int64),
            np.zeros(items),
            np.empty((LANES, points // WORD + 1), np.int64),
            np.empty(points, np.int32),
        )
        tree.open[LANES], tree.taken[LANES] = -1, -1
        tree.open[LANES, -1] = (1 << items % WORD) - 1
        return tree

    @property
    def crowded(self) -> bool:
        return bool(self.counts[WAITING] > len(self.open) - LANES - _ROOM_FOR_A_STEP)

    def in_play(self, items: int) -> Flags:
        """The items that a batch of some waiting node may have."""
        waiting = slice(LANES, LANES + self.counts[WAITING])
        bits = np.bitwise_or.reduce(self.open[waiting]).astype("<i8").view(np.uint8)
        found = np.unpackbits(bits, count=items + 1, bitorder="little").astype(np.bool_)
        found[self.taken[waiting]] = True
        return found[:items]


@lean
def search(
    plan: Plan, lanes: Lanes, table: Table, items: Items, hopes: Hopes, tree: Tree, until: int
) -> None:
    """Until no node is waiting, so many have been visited, or time is up."""
    counts = tree.counts
    while counts[WAITING] > 0 and counts[VISITED] < until and not out_of_time():
        used = min(LANES, counts[WAITING])
        counts[WAITING] -= used
        counts[VISITED] += used
        clear_lanes(plan, lanes)
        for lane in range(used):
            _enter(plan, table, items, tree, lane, LANES + counts[WAITING] + lane)
            must_pass(plan, lanes, lane, tree.passed[lane])
        sweep_forward(plan, lanes)
        sweep_backward(plan, lanes)
        for lane in range(used):
            point_costs(plan, lanes, lane, tree.passed[lane], tree.with_point)
            room = len(tree.open) - LANES - counts[WAITING] - (used - lane)
            _visit(
                table, items, hopes, tree, lane, lane_cost(lanes, lane), min(room, _MOST_CHILDREN)
            )


@inlined
def _enter(plan: Plan, table: Table, items: Items, tree: Tree, lane: int, node: int) -> None:
    copy_into(tree.open[lane], tree.open[node])
    copy_into(tree.taken[lane], tree.taken[node])
    tree.passed[lane].fill(0)
    set_bit(tree.passed[lane], plan.depot)
    for item in tree.taken[lane]:
        if item >= 0:
            add_points(table, items.need[item], tree.passed[lane])


@lean
def _visit(
    table: Table, items: Items, hopes: Hopes, tree: Tree, lane: int, cost: int, children: int
) -> None:
    """A child takes one more item. The later children, and what is left of the node, take no more
    of its need: those items are alike, so it might as well have been the first.
    """
    taken, size, room, worth = tree.taken[lane], 0, table.capacity, 0.0
    load_cart(table.limits, taken[:0])
    while taken[size] >= 0:
        load_more(table.limits, items.need[taken[size]], 1)
        room, worth = room - items.size[taken[size]], worth + items.duals.of_row[taken[size]]
        tree.blame[taken[size]] += 1
        size += 1
    cuts = cuts_of(taken, items.duals.cuts)
    rewards = reward(items.duals, cuts)
    if worth + rewards > cost:
        _lower_duals(items, tree, taken[:size], max(cost - rewards, 0.0) / max(worth, 1e-300))
    if rewards > cost:
        for cut in range(len(items.duals.of_cut)):
            items.duals.of_cut[cut] *= cost / rewards if cuts >> cut & 1 else 1.0
    worth = min(worth + rewards, cost)
    listed = _list_open(table, items, hopes, tree, lane, room)
    first = LANES + tree.counts[WAITING]
    for child in range(children + 1):
        for k in range(len(items.loads) + 1):  # by each of several limits, and by the implied one
            own = k < len(items.loads)
            sizes, left = (
                items.loads[k] if own else items.size,
                table.limits.left[k] if own else room,
            )
            if listed:
                listed = keep_hopeful(items, hopes, listed, sizes, left, cost, worth, cuts)
        if listed == 0:
            break
        node = _push(hopes, tree, lane, listed)
        if child == children:
            _swap(tree, first, node)  # beneath its children, so that the stack stays short
            break
        item = tree.taken[node, size] = _most_telling(items, hopes, listed, cost, table.capacity)
        clear_bit(tree.open[node], item)
        listed = _without_need(items, hopes, listed, items.need[item])


@inlined
def _lower_duals(items: Items, tree: Tree, batch: Ints, factor: float) -> None:
    """All items of a need keep one dual."""
    for k in range(len(batch)):
        need, repeated = items.need[batch[k]], False
        for earlier in batch[:k]:
            repeated |= items.need[earlier] == need
        first = batch[k]
        while first > 0 and items.need[first - 1] == need:
            first -= 1
        for twin in range(first, 0 if repeated else len(items.need)):
            if items.need[twin] != need:
                break
            items.duals.of_row[twin] *= factor
    row = tree.met[tree.counts[MET] % _MOST_MET]
    row.fill(-1)
    copy_into(row, batch)
    tree.counts[MET] += 1


@inlined
def _list_open(table: Table, items: Items, hopes: Hopes, tree: Tree, lane: int, room: int) -> int:
    """The open items that fit, each with the cost that its dearest point brings."""
    listed = 0
    for index in range(tree.open.shape[1]):
        word = tree.open[lane, index]
        while word:
            item = np.uint64(WORD * index + lowest_bit(word))
            word &= word - 1
            need, cost = np.uint64(items.need[item]), 0
            for entry in range(table.first[need], table.first[need + np.uint64(1)]):
                cost = max(cost, tree.with_point[table.point[entry]])
            hopes.cost[item], hopes.listed[listed] = cost, item
            listed += items.size[item] <= room and has_room(table.limits, need)
    return listed


@inlined
def _push(hopes: Hopes, tree: Tree, lane: int, listed: int) -> int:
    node = LANES + tree.counts[WAITING]
    tree.counts[WAITING] += 1
    copy_into(tree.taken[node], tree.taken[lane])
    bits = tree.open[node]
    bits.fill(0)
    for item in hopes.listed[:listed]:
        set_bit(bits, item)
    return node


@inlined
def _swap(tree: Tree, a: int, b: int) -> None:
    for rows in (tree.open, tree.taken):
        for k in range(rows.shape[1]):
            rows[a, k], rows[b, k] = rows[b, k], rows[a, k]


@inlined
def _most_telling(items: Items, hopes: Hopes, listed: int, base: int, capacity: int) -> int:
    """An item that is dense in duals, that the bound rests on, and that raises the cost."""
    best, chosen = -1.0, -1
    for item in hopes.listed[:listed]:
        k = np.uint64(item)
        density = items.duals.of_row[k] / (items.size[k] + _LEAST_SIZE * capacity)
        score = density * density * hopes.excess[k] * (1 + hopes.cost[k] - (1 - _LEAST_RISE) * base)
        if score > best:
            best, chosen = score, item
    return chosen


@inlined
def _without_need(items: Items, hopes: Hopes, listed: int, need: int) -> int:
    kept = 0
    for k in range(listed):
        item = hopes.listed[kept] = hopes.listed[k]
        kept += items.need[np.uint64(item)] != need
    return kept
