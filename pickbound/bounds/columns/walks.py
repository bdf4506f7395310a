"""Pricing long routes: walks that may repeat a node once they have been far from it.

These are the ng-routes of Baldacci, Mingozzi and Roberti, "New route relaxation and pricing
strategies for the vehicle routing problem". A walk remembers which nodes its past rules out, but
only among those near where it stands. Every true route is such a walk, so the least reduced cost of
a walk is a lower bound. And walks that remember little dominate each other, which routes do not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickbound.runtime.kernels import Flags, Floats, Ints, inlined, kernel, lean, out_of_time

_MOST_REMEMBERED = 62  # the bits of a number
_MOST_LABELS = 4_000_000
_LABELS_PER_PAIR = 40  # of a state and a node, on average
_LEGS_BETWEEN_LOOKS = 500_000


class Course(NamedTuple):
    """A walk has a state, such as its load, whose number rises with each node that it enters."""

    legs: Floats  # [to, from], less what the node entered is worth
    before: Ints  # [state, node]: the state from which entering the node leads to it, or -1
    opening: Floats  # [state, node]: the cost of a walk that has just entered its first node
    closing: Floats  # [state, node]: the cost of ending there


class Memory(NamedTuple):
    near: Ints  # [node, bit]: the nodes that are remembered there
    bit: NDArray[np.int8]  # [node, other]: the other's bit at the node, or -1
    barred: Ints  # by node: the bits that entering it sets

    @classmethod
    def of(cls, conflicts: Flags, apart: Floats, count: int) -> "Memory":
        """No route has both nodes of a conflict, and a node conflicts with itself.

        Each node remembers its own conflicts and the `count` nearest others.
        """
        nodes = np.arange(len(apart))[:, None]
        near = np.argsort(np.where(conflicts, -1.0, apart), axis=1, kind="stable")
        near = near[:, :_MOST_REMEMBERED].copy()
        places = np.arange(near.shape[1])
        kept = places < conflicts.sum(axis=1)[:, None] + count
        bit = np.full(apart.shape, -1, dtype=np.int8)
        bit[nodes, near] = np.where(kept, places, -1)
        return cls(near, bit, (conflicts[nodes, near] << places).sum(axis=1))


class Walks(NamedTuple):
    nodes: list[list[int]]
    first_states: list[int]  # after the first node
    last_states: list[int]
    reduced: Floats
    complete: bool  # whether the first is the best of all


class _Labels(NamedTuple):
    """Those of a state and a node lie together, from the cheapest on."""

    cost: Floats
    ruled_out: Ints  # bits of the node's memory
    parent: Ints
    first: Ints  # by pair, which is state × nodes + node
    least: Floats  # [state, node]


def best_walks(course: Course, memory: Memory, limit: float, most: int, beam: int) -> Walks:
    """The best walk to each state and node, if below the limit, with `beam` labels kept at each."""
    states, nodes = course.before.shape
    size = min(_MOST_LABELS, states * nodes * min(beam, _LABELS_PER_PAIR)) + beam + 1
    labels = _Labels(
        np.empty(size),
        np.empty(size, dtype=np.int64),
        np.empty(size, dtype=np.int64),
        np.full(states * nodes + 1, size),
        np.full((states, nodes), np.inf),
    )
    complete = _label(course, memory, labels, beam)
    totals = (labels.least + course.closing).ravel()
    ends = np.flatnonzero(totals < limit)
    ends = ends[np.argsort(totals[ends], kind="stable")[:most]]
    walks, first_states = [], []
    for label in labels.first[ends].tolist():
        chain = [label]
        while labels.parent[chain[-1]] >= 0:
            chain.append(labels.parent[chain[-1]])
        pairs = np.searchsorted(labels.first, chain[::-1], side="right") - 1
        walks.append((pairs % nodes).tolist())
        first_states.append(int(pairs[0]) // nodes)
    return Walks(walks, first_states, (ends // nodes).tolist(), totals[ends], complete)


@kernel
def _label(course: Course, memory: Memory, labels: _Labels, beam: int) -> bool:
    states, nodes = course.before.shape
    pairs_between_looks, complete = 1 + _LEGS_BETWEEN_LOOKS // nodes, True
    labels.first[0] = 0
    for pair in range(states * nodes):
        state, node, first = pair // nodes, pair % nodes, labels.first[pair]
        full = first + beam >= len(labels.cost)
        if full or (pair % pairs_between_looks == 0 and out_of_time()):
            return False
        end, filled = _gather(course, memory, labels, state, node, beam)
        complete &= not filled
        labels.first[pair + 1] = end
        if end > first:
            labels.least[state, node] = labels.cost[first]
    return complete


@lean
def _gather(
    course: Course, memory: Memory, labels: _Labels, state: int, node: int, beam: int
) -> tuple[int, bool]:
    """Make the labels of a state and a node. Returns where they end, and if the beam ever filled.

    One that remembers nothing of its past dominates all dearer ones, and so sets a ceiling.
    """
    nodes, previous = len(course.legs), course.before[state, node]
    first = end = labels.first[state * nodes + node]
    ceiling, filled = course.opening[state, node], False
    if ceiling < np.inf:
        end = _insert(labels, first, end, ceiling, memory.barred[node], -1)
    for last in range(nodes if previous >= 0 else 0):
        leg = course.legs[node, last]
        if labels.least[previous, last] + leg >= ceiling:
            continue
        pair, bit = previous * nodes + last, memory.bit[last, node]
        for label in range(labels.first[pair], labels.first[pair + 1]):
            cost = labels.cost[label] + leg
            if cost >= ceiling:
                break
            if bit >= 0 and labels.ruled_out[label] >> bit & 1:
                continue
            ruled_out = _carried(memory, labels.ruled_out[label], last, node)
            end = min(_insert(labels, first, end, cost, ruled_out, label), first + beam)
            if end == first + beam:
                ceiling, filled = labels.cost[end - 1], True
            elif ruled_out == memory.barred[node]:
                ceiling = cost
    return end, filled


@inlined
def _carried(memory: Memory, ruled_out: int, last: int, node: int) -> int:
    carried = memory.barred[node]
    for bit in range(memory.near.shape[1]):
        if ruled_out >> bit == 0:
            break
        there = memory.bit[node, memory.near[last, bit]]
        if there >= 0:
            carried |= (ruled_out >> bit & 1) << there
    return carried


@inlined
def _insert(labels: _Labels, first: int, end: int, cost: float, ruled_out: int, parent: int) -> int:
    """A label dominates one that costs no less and rules out all that it does itself."""
    place = first
    while place < end and labels.cost[place] <= cost:
        if labels.ruled_out[place] & ~ruled_out == 0:
            return end
        place += 1
    kept = place
    for other in range(place, end):
        if ruled_out & ~labels.ruled_out[other] != 0:
            _move(labels, other, kept)
            kept += 1
    for other in range(kept, place, -1):
        _move(labels, other - 1, other)
    labels.cost[place], labels.ruled_out[place], labels.parent[place] = cost, ruled_out, parent
    return kept + 1


@inlined
def _move(labels: _Labels, source: int, target: int) -> None:
    labels.cost[target], labels.parent[target] = labels.cost[source], labels.parent[source]
    labels.ruled_out[target] = labels.ruled_out[source]
