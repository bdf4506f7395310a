"""The columns with the lowest reduced costs that a search has met, in bounded memory."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickbound.runtime.kernels import Floats, Ints, copy_into, kernel

Members = NDArray[np.int16]
"""[column, k]: the items of a column, in the order visited if that matters, and then -1."""


class Shortlist(NamedTuple):
    """Holds each column offered with a reduced cost below limit[0], which falls as it fills."""

    members: Members
    costs: Floats
    reduced: Floats
    filled: Ints
    limit: Floats

    @classmethod
    def empty(cls, size: int, width: int, limit: float) -> "Shortlist":
        arrays = np.empty((size, width), dtype=np.int16), np.empty(size), np.empty(size)
        return cls(*arrays, np.zeros(1, dtype=np.int64), np.array([limit]))

    def best_first(self) -> tuple[Members, Floats, Floats]:
        """The members, costs and reduced costs."""
        order = np.argsort(self.reduced[: self.filled[0]], kind="stable")
        return self.members[order], self.costs[order], self.reduced[order]


@kernel
def note(shortlist: Shortlist, orders: Ints, cost: float, reduced: float) -> None:
    row = shortlist.filled[0]
    for k in range(shortlist.members.shape[1]):
        shortlist.members[row, k] = orders[k] if k < len(orders) else -1
    shortlist.costs[row], shortlist.reduced[row] = cost, reduced
    shortlist.filled[0] += 1
    if shortlist.filled[0] == len(shortlist.costs):
        shortlist.limit[0] = dividing_value(shortlist.reduced)
        shortlist.filled[0] = 0
        for old in range(len(shortlist.costs)):
            # Columns that tie with the limit may be kept; some must be, or all could be lost.
            tie = shortlist.reduced[old] == shortlist.limit[0] and shortlist.filled[0] < row // 8
            if shortlist.reduced[old] < shortlist.limit[0] or tie:
                new = shortlist.filled[0]
                copy_into(shortlist.members[new], shortlist.members[old])
                shortlist.costs[new], shortlist.reduced[new] = (
                    shortlist.costs[old],
                    shortlist.reduced[old],
                )
                shortlist.filled[0] += 1


@kernel
def dividing_value(values: Floats) -> float:
    """One of the values, with at most two thirds of them below it, and near that share."""
    pool, low, high = values.copy(), 0, len(values) - 1
    wanted = 2 * len(values) // 3
    while low < high:  # Hoare's selection; NumPy's takes numba seconds to compile
        pivot, i, j = pool[wanted], low, high
        while i <= j:
            while pool[i] < pivot:
                i += 1
            while pool[j] > pivot:
                j -= 1
            if i <= j:
                pool[i], pool[j] = pool[j], pool[i]
                i, j = i + 1, j - 1
        low, high = (i if j < wanted else low), (j if wanted < i else high)
    return pool[wanted]
