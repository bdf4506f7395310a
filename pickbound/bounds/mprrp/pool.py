"""Listed trips as arrays, and rows that count something over the trips of a solution."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.runtime.kernels import Floats, Ints, inlined, kernel

FRACTIONAL = 1e-6


class Pool(NamedTuple):
    """A trip is a list of parts: the cell of each unit, and its kind, numbered after the cells."""

    parts: Ints  # [trip, k]: the kind, the cells in the order picked, and then 0
    costs: Floats

    @classmethod
    def of(cls, fleet: Fleet, kinds: Ints, cells: Ints) -> "Pool":
        walks, costs = np.pad(cells, ((0, 0), (1, 1))), np.zeros(len(cells))
        for origins, goals in pairwise(walks.T):
            costs += fleet.energy(kinds, origins, goals)
        return cls(np.column_stack([len(fleet.ids) + kinds, cells]).astype(np.int64), costs)

    @classmethod
    def of_trips(cls, fleet: Fleet, trips: Sequence[Trip]) -> "Pool":
        kinds = np.array([trip.kind for trip in trips], dtype=np.int64)
        return cls.of(fleet, kinds, padded([trip.cells for trip in trips]))

    def plus(self, other: "Pool") -> "Pool":
        width = max(self.parts.shape[1], other.parts.shape[1])
        parts = [np.pad(p, ((0, 0), (0, width - p.shape[1]))) for p in (self.parts, other.parts)]
        return Pool(np.vstack(parts), np.append(self.costs, other.costs))

    def distinct(self) -> "Pool":
        """Of trips with the same parts, the cheapest."""
        picks = np.sort(self.parts, axis=1)
        order = np.lexsort((self.costs, *picks.T))
        first = np.diff(picks[order], axis=0, prepend=-1).any(axis=1)
        return self.only(np.sort(order[first]))

    def only(self, chosen: Ints) -> "Pool":
        return Pool(self.parts[chosen], self.costs[chosen])

    def trips(self, fleet: Fleet) -> list[Trip]:
        rows = self.parts.tolist()
        return [Trip(kind - len(fleet.ids), tuple(filter(None, cells))) for kind, *cells in rows]


def padded(rows: Sequence[Sequence[int]]) -> Ints:
    table = np.zeros((len(rows), max(map(len, rows), default=0)), dtype=np.int64)
    for target, row in zip(table, rows, strict=True):
        target[: len(row)] = row
    return table


class Tally(NamedTuple):
    """A trip counts min(⌊the weights of its parts / divisor⌋, cap), which is a whole number.

    The counts of all trips, divided by the scale, must sum to between lower and upper.
    """

    weights: Floats  # by part; whole numbers
    divisor: float = 1.0
    cap: float = np.inf
    scale: float = 1.0
    lower: float = -np.inf
    upper: float = np.inf


class Tallies(NamedTuple):
    weights: Floats  # [part, tally]
    divisors: Floats
    caps: Floats
    scales: Floats

    @classmethod
    def of(cls, tallies: Iterable[Tally], parts: int) -> "Tallies":
        rows: Sequence[Tally] = list(tallies)
        weights = np.array([row.weights for row in rows], dtype=float).reshape(len(rows), parts)
        numbers = np.array([row[1:4] for row in rows], dtype=float).reshape(len(rows), 3)
        return cls(weights.T.copy(), *numbers.T.copy())


@kernel
def counts(parts: Ints, tallies: Tallies) -> Floats:
    """[trip, tally]"""
    table = np.empty((len(parts), len(tallies.caps)))
    for trip in range(len(parts)):
        _count(parts, trip, tallies, table[trip])
    return table


@kernel
def reduced_costs(
    pool: Pool, chosen: Ints, worth: Floats, tallies: Tallies, duals: Floats
) -> Floats:
    """`worth` is by part, and `duals` by tally."""
    reduced, row = np.empty(len(chosen)), np.empty(len(duals))
    for k, trip in enumerate(chosen):
        cost = pool.costs[trip]
        for at in range(pool.parts.shape[1]):
            cost -= worth[pool.parts[trip, at]]
        _count(pool.parts, trip, tallies, row)
        for tally in range(len(duals)):
            cost -= duals[tally] * row[tally]
        reduced[k] = cost
    return reduced


@inlined
def _count(parts: Ints, trip: int, tallies: Tallies, row: Floats) -> None:
    weights, divisors, caps, scales = tallies
    for tally in range(len(row)):
        row[tally] = 0.0
    for at in range(parts.shape[1]):
        part = parts[trip, at]
        if part == 0:
            break
        for tally in range(len(row)):
            row[tally] += weights[part, tally]
    for tally in range(len(row)):
        row[tally] = min(np.floor(row[tally] / divisors[tally]), caps[tally]) / scales[tally]
