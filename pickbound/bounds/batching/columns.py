"""Batches as columns, cuts as rows, and what the rows' duals make of a batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pickbound.arrays.batching.orders import Batch
from pickbound.bounds.columns.shortlist import Members
from pickbound.runtime.kernels import Flags, Floats, Ints, inlined, kernel, lean

CAPACITY, SUBSET_ROW = 1, 2
"""The kinds of cut. A batch counts in a cut once it has that many of the cut's orders."""


@dataclass(frozen=True)
class Columns:
    members: Members
    costs: Floats

    @classmethod
    def of(cls, batches: Sequence[Batch], costs: Sequence[float], width: int) -> "Columns":
        members = np.full((len(batches), width), -1, dtype=np.int16)
        for row, batch in zip(members, batches, strict=True):
            row[: len(batch)] = batch
        return cls(members, np.array(costs, dtype=np.float64))

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, chosen: Ints | Flags | slice) -> "Columns":
        return Columns(self.members[chosen], self.costs[chosen])

    def __add__(self, other: "Columns") -> "Columns":
        return Columns(np.vstack([self.members, other.members]), np.append(self.costs, other.costs))

    def batches(self) -> list[Batch]:
        return [tuple(order for order in row if order >= 0) for row in self.members.tolist()]

    def incidence(self, orders: int) -> Floats:
        """[column, order]"""
        table = np.zeros((len(self), orders + 1))
        table[np.arange(len(self))[:, None], self.members] = 1
        return table[:, :-1]


class Cuts(NamedTuple):
    """Limits on the number of batches that count for a set of orders.

    Capacity cuts: at least as many batches have an order of the set as the set needs carts.
    Subset-row cuts: at most one batch has two or more orders of a set of three.
    """

    sets: Flags  # [cut, order]
    kinds: Ints
    lower: Floats
    upper: Floats

    @classmethod
    def of(
        cls, orders: int, sets: Sequence[Flags], kind: int, lower: ArrayLike, upper: float
    ) -> "Cuts":
        table, ones = np.array(sets, dtype=np.bool_).reshape(len(sets), orders), np.ones(len(sets))
        return cls(table, np.full(len(sets), kind), ones * np.asarray(lower), ones * upper)

    @classmethod
    def none(cls, orders: int) -> "Cuts":
        return cls.of(orders, [], CAPACITY, 0, 0)

    def in_use(self, duals: Floats) -> Flags:
        """Limits on the number of all batches are always kept, since branching sets them."""
        return (duals != 0) | (self.sets.all(axis=1) & (self.kinds == CAPACITY))

    def plus(self, other: "Cuts") -> "Cuts":
        return Cuts(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def only(self, chosen: Flags | Ints) -> "Cuts":
        return Cuts._make(part[chosen] for part in self)


class Prices(NamedTuple):
    """Duals. The cuts with an order are cut[first[order] : first[order + 1]]."""

    of_order: Floats
    first: Ints
    cut: Ints
    kinds: Ints
    of_cut: Floats
    counts: Ints  # room to count a batch's orders in each cut; all 0 between uses

    @classmethod
    def of(cls, of_order: Floats, cuts: Cuts, of_cut: Floats) -> "Prices":
        used = np.flatnonzero(of_cut)
        order, cut = np.nonzero(cuts.sets[used].T)
        first = np.searchsorted(order, np.arange(len(of_order) + 1))
        return cls(
            of_order, first, used[cut], cuts.kinds, of_cut, np.zeros(len(of_cut), dtype=np.int64)
        )


@inlined
def enter(prices: Prices, order: int) -> float:
    """Count the order in. Returns the dual value that it adds to the batch."""
    value = prices.of_order[order]
    for k in range(prices.first[order], prices.first[order + 1]):
        cut = prices.cut[k]
        prices.counts[cut] += 1
        if prices.counts[cut] == prices.kinds[cut]:
            value += prices.of_cut[cut]
    return value


@inlined
def leave(prices: Prices, order: int) -> None:
    for k in range(prices.first[order], prices.first[order + 1]):
        prices.counts[prices.cut[k]] -= 1


@lean
def reduce_costs(
    prices: Prices, members: Members, costs: Floats, chosen: Ints, reduced: Floats
) -> None:
    for i in range(len(chosen)):
        row, value, size = members[chosen[i]], 0.0, 0
        while size < len(row) and row[size] >= 0:
            value += enter(prices, row[size])
            size += 1
        for k in range(size):
            leave(prices, row[k])
        reduced[i] = costs[chosen[i]] - value


@kernel
def cut_coefficients(members: Members, cuts: Cuts, by_entries: bool) -> NDArray[np.int16]:
    """[column, cut]. With `by_entries`, a route counts in a capacity cut each time it enters the
    set. That is weaker, but a sum over legs, which labelling needs.
    """
    table = np.zeros((len(members), len(cuts.kinds)), dtype=np.int16)
    for cut in range(len(cuts.kinds)):
        inside, kind = cuts.sets[cut], cuts.kinds[cut]
        for column in range(len(members)):
            count, entries, was_inside = 0, 0, False
            for order in members[column]:
                if order < 0:
                    break
                count += inside[order]
                entries += inside[order] and not was_inside
                was_inside = inside[order]
            table[column, cut] = entries if by_entries and kind == CAPACITY else int(count >= kind)
    return table
