"""A cart with several limits, as one that they imply and the checks for the rest.

Searches prune by the one, since whatever keeps all limits keeps it too, and admit by all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickbound.runtime.kernels import Ints, inlined

_STEPS = 2**30  # of the implied limit
_SHARPNESS = 8  # a limit's weight in it is this power of the carts that it asks for


class Limits(NamedTuple):
    """All are empty where one limit says everything."""

    loads: Ints  # [order, limit]
    rooms: Ints
    left: Ints  # to work in

    def carts(self, counts: Ints) -> int:
        """The fewest that hold each order so many times."""
        if not len(self.rooms):
            return 0
        totals = counts.astype(object) @ self.loads.astype(object)
        return int((-(-totals // self.rooms.astype(object))).max())


def one_and_the_rest(
    loads: Sequence[Sequence[int]], rooms: Sequence[int]
) -> tuple[Ints, int, Limits]:
    """The sizes and the capacity of the implied limit, and the limits that it does not settle."""
    table = np.array(loads, dtype=object).reshape(len(loads), len(rooms))
    capped = np.array(
        [max(1, min(*pair)) for pair in zip(rooms, table.sum(axis=0), strict=True)], dtype=object
    )
    kept = _needed(table, capped)
    table, capped = table[:, kept], capped[kept]
    if len(kept) == 1:
        nothing = np.zeros((len(loads), 0), dtype=np.int64), *np.zeros((2, 0), dtype=np.int64)
        return table[:, 0].astype(np.int64), int(capped[0]), Limits(*nothing)
    carts = (table.sum(axis=0) / capped).astype(np.float64)
    weights = (carts / carts.max()) ** _SHARPNESS
    steps = (weights / weights.sum() * _STEPS).astype(np.int64).astype(object)
    # Each limit's part is rounded down, so that parts which keep their limits keep the sum.
    sizes = (table * steps // capped).sum(axis=1).astype(np.int64)
    whole = np.ascontiguousarray(table.astype(np.int64)), capped.astype(np.int64)
    return sizes, int(steps.sum()), Limits(*whole, whole[1].copy())


def _needed(table: np.ndarray, rooms: np.ndarray) -> list[int]:
    """Without the limits that no batch can break while it keeps another."""
    kept = list(range(len(rooms)))
    for k in reversed(range(len(rooms))):
        if any(_implies(table[:, j], rooms[j], table[:, k], rooms[k]) for j in kept if j != k):
            kept.remove(k)
    return kept


def _implies(sizes: np.ndarray, room: int, others: np.ndarray, their_room: int) -> bool:
    """If no order takes a greater share of the other room, or the most that fit cannot fill it."""
    most = int((np.sort(sizes).cumsum() <= room).sum())
    heaviest = np.sort(others)[::-1][:most].sum()
    return bool(heaviest <= their_room or np.all(others * room <= sizes * their_room))


@inlined
def load_cart(limits: Limits, orders: Ints) -> None:
    """Set what is left of each limit. An order of -1 is none."""
    for k in range(len(limits.rooms)):
        limits.left[k] = limits.rooms[k]
        for order in orders:
            limits.left[k] -= limits.loads[order, k] if order >= 0 else 0


@inlined
def has_room(limits: Limits, order: int | np.uint64) -> bool:
    """After `load_cart`."""
    fits = True
    for k in range(len(limits.rooms)):
        fits &= limits.loads[order, k] <= limits.left[k]
    return fits


@inlined
def load_more(limits: Limits, order: int, times: int) -> None:
    for k in range(len(limits.rooms)):
        limits.left[k] -= times * limits.loads[order, k]


@inlined
def overload(limits: Limits, capacity: int) -> int:
    """After `load_cart`: by how much the limits are broken, in the units of the implied one."""
    excess = 0
    for k in range(len(limits.rooms)):
        if limits.left[k] < 0:
            excess += 1 + int(-limits.left[k] / limits.rooms[k] * capacity)
    return excess
