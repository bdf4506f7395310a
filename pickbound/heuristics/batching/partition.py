"""Batches as arrays that kernels change in place."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.runtime.kernels import Floats, Ints, inlined


class Partition(NamedTuple):
    """A fixed number of slots, each with a batch or empty."""

    members: Ints  # [slot, k]
    filled: Ints
    load: Ints
    cost: Floats
    slot_of: Ints  # by order

    @classmethod
    def of(cls, orders: Orders, batches: Sequence[Batch], slots: int, width: int) -> "Partition":
        members = np.zeros((slots, width), dtype=np.int64)
        count, load = np.zeros((2, slots), dtype=np.int64)
        slot_of = np.zeros(len(orders), dtype=np.int64)
        for slot, batch in enumerate(map(list, batches)):
            members[slot, : len(batch)], slot_of[batch] = batch, slot
            count[slot], load[slot] = len(batch), orders.sizes[batch].sum()
        return cls(members, count, load, np.zeros(slots), slot_of)

    def batches(self) -> list[Batch]:
        used = np.flatnonzero(self.filled).tolist()
        return [tuple(self.members[slot, : self.filled[slot]].tolist()) for slot in used]


@inlined
def copy_slot(target: Partition, source: Partition, slot: int) -> None:
    for k in range(source.filled[slot]):
        target.members[slot, k] = source.members[slot, k]
        target.slot_of[source.members[slot, k]] = slot
    target.filled[slot], target.load[slot] = source.filled[slot], source.load[slot]
    target.cost[slot] = source.cost[slot]


@inlined
def copy_partition(target: Partition, source: Partition) -> None:
    for slot in range(len(source.filled)):
        copy_slot(target, source, slot)


@inlined
def total_cost(partition: Partition) -> float:
    total = 0.0
    for cost in partition.cost:
        total += cost
    return total


@inlined
def put(partition: Partition, slot: int, place: int, order: int, size: int) -> None:
    members = partition.members[slot]
    for k in range(partition.filled[slot], place, -1):
        members[k] = members[k - 1]
    members[place], partition.slot_of[order] = order, slot
    partition.filled[slot] += 1
    partition.load[slot] += size


@inlined
def take(partition: Partition, slot: int, place: int, sizes: Ints) -> int:
    members = partition.members[slot]
    order = members[place]
    partition.filled[slot] -= 1
    for k in range(place, partition.filled[slot]):
        members[k] = members[k + 1]
    partition.load[slot] -= sizes[order]
    partition.slot_of[order] = -1
    return order


@inlined
def place_of(partition: Partition, order: int) -> int:
    members, place = partition.members[partition.slot_of[order]], 0
    while members[place] != order:
        place += 1
    return place
