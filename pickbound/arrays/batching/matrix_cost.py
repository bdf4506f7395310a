"""Batch costs on any matrix: exact for a few stops, and otherwise bounded from both sides."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickbound.arrays.routing import Stops, cycle_length
from pickbound.runtime.kernels import Floats, Ints, kernel, lean
from pickbound.tours.held_karp import shortest_cycle
from pickbound.tours.masks import WORD, Bits, lowest_bit

_EXACT_FOR_SEARCH = 6  # nodes
_EXACT_FOR_BOUND = 11
_ASCENT_STEPS = 40
_MOST_FOR_CLOSURE = 800


class MatrixCosts(NamedTuple):
    masks: Ints  # bit i is node i
    distances: Floats
    shortest: Floats  # legs that obey the triangle inequality and are nowhere longer

    @classmethod
    def of(cls, table: Stops, metric: bool, stops: Sequence[Sequence[str]]) -> "MatrixCosts":
        masks = Bits([range(len(table))]).masks([table.cycle(each).tolist() for each in stops])
        return cls(masks, table.distances, table.distances if metric else _closure(table.distances))


def _closure(distances: Floats) -> Floats:
    """Shortest paths; for a matrix too large for that, its shortest leg everywhere."""
    if len(distances) > _MOST_FOR_CLOSURE:
        leg = min(np.partition(row, 1)[1] for row in distances)
        return leg * (1 - np.eye(len(distances)))
    closure = distances.copy()
    for node in range(len(closure)):
        np.minimum(closure, closure[:, [node]] + closure[node], out=closure)
    return closure


@kernel
def matrix_cost(costs: MatrixCosts, mask: Ints) -> float:
    """The length of a good tour."""
    table = _among(costs.distances, mask)
    return (
        shortest_cycle(table)[0]
        if len(table) <= _EXACT_FOR_SEARCH
        else cycle_length(table, good_cycle(table))
    )


@kernel
def matrix_bound(costs: MatrixCosts, mask: Ints) -> float:
    """No tour through these stops, or through more, is shorter."""
    table = _among(costs.shortest, mask)
    if len(table) <= _EXACT_FOR_BOUND:
        return shortest_cycle(table)[0]
    return _tree_bound(table, cycle_length(table, good_cycle(table)))


@kernel
def _among(distances: Floats, mask: Ints) -> Floats:
    nodes, count = np.empty(len(distances), dtype=np.int64), 0
    for index in range(len(mask)):
        word = mask[index]
        while word:
            nodes[count] = WORD * index + lowest_bit(word)
            count, word = count + 1, word & (word - 1)
    table = np.empty((count, count))
    for i in range(count):
        for j in range(count):
            table[i, j] = distances[nodes[i], nodes[j]]
    return table


@kernel
def good_cycle(table: Floats) -> Ints:
    """Cheapest insertion; then stretches of up to three nodes are moved while that helps."""
    cycle = np.arange(len(table))
    for size in range(3, len(cycle) + 1):
        _move_best(table, cycle[:size], size - 1, 1)
    improved = True
    while improved:
        improved = False
        for count in range(1, 4):
            for first in range(1, len(cycle) - count + 1):
                improved |= _move_best(table, cycle, first, count)
    return cycle


@lean
def _move_best(table: Floats, cycle: Ints, first: int, count: int) -> bool:
    size, head, tail = len(cycle), cycle[first], cycle[first + count - 1]
    before, after = cycle[first - 1], cycle[(first + count) % size]
    removed = table[before, head] + table[tail, after]
    best, place = 0.0, -1
    for i in range(size):
        a, b = cycle[i], cycle[i + 1 if i + 1 < size else 0]
        change = (table[a, head] + table[tail, b] + table[before, after]) * (1 + 1e-12) - (
            removed + table[a, b]
        )
        if change < best and not first - 1 <= i < first + count:
            best, place = change, i
    if place >= 0:
        low, middle, high = (
            (place + 1, first, first + count)
            if place < first
            else (first, first + count, place + 1)
        )
        for i, j in ((low, middle - 1), (middle, high - 1), (low, high - 1)):
            for k in range((j - i + 1) // 2):
                cycle[i + k], cycle[j - k] = cycle[j - k], cycle[i + k]
    return place >= 0


@kernel
def _tree_bound(table: Floats, upper: float) -> float:
    """Held and Karp's bound. A tour is a spanning tree of the stops plus two legs at the depot,
    and prices on leaving and entering a node add the same to every tour.
    """
    size = len(table)
    leave, enter = np.zeros(size), np.zeros(size)
    left, entered = np.empty(size), np.empty(size)
    best, pace = 0.0, 1.0
    for _ in range(_ASCENT_STEPS):
        bound = _priced_tree(table, leave, enter, left, entered)
        best, pace = max(best, bound), pace * (0.97 if bound > best else 0.85)
        norm = 0.0
        for node in range(size):
            norm += left[node] ** 2 + entered[node] ** 2 + (left[node] + entered[node]) ** 2
        if norm == 0 or best >= upper:
            break
        for node in range(size):
            both = left[node] + entered[node]
            leave[node] += pace * (upper - bound) / norm * (both + left[node])
            enter[node] += pace * (upper - bound) / norm * (both + entered[node])
    return best * (1 - 1e-12)


@kernel
def _priced_tree(
    table: Floats, leave: Floats, enter: Floats, left: Floats, entered: Floats
) -> float:
    """Prim's algorithm, with each edge walked its cheaper way. Sets how often each node is left
    and entered, less the once of a tour.
    """
    size = len(table)
    left.fill(-1.0)
    entered.fill(-1.0)
    cost, link = np.full(size, np.inf), np.zeros((size, 2), dtype=np.int64)
    outside = np.arange(size)
    total, node = 0.0, 1
    for reached in range(2, size):
        nearest = reached
        for k in range(reached, size):
            other = outside[k]
            for a, b in ((node, other), (other, node)):
                if table[a, b] + leave[a] + enter[b] < cost[other]:
                    cost[other] = table[a, b] + leave[a] + enter[b]
                    link[other, 0], link[other, 1] = a, b
            nearest = k if cost[other] < cost[outside[nearest]] else nearest
        node = outside[nearest]
        outside[nearest] = outside[reached]
        total += cost[node]
        left[link[node, 0]] += 1
        entered[link[node, 1]] += 1
    first = last = 1
    for node in range(1, size):
        total -= leave[node] + enter[node]
        first = node if table[0, node] + enter[node] < table[0, first] + enter[first] else first
        last = node if table[node, 0] + leave[node] < table[last, 0] + leave[last] else last
    left[0] = entered[0] = 0.0
    entered[first] += 1
    left[last] += 1
    return total + table[0, first] + enter[first] + table[last, 0] + leave[last]
