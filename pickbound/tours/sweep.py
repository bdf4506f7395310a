"""Batch costs in any narrow floor plan: the aisle programme's idea, one corridor at a time.

A state gives each open junction its part of the walk (0 if unused) and the parity of its degree.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickbound.runtime.kernels import Floats, Ints, lean
from pickbound.tours.aisle_states import (
    FROM_BACK,
    FROM_BOTH,
    FROM_FRONT,
    OPTIONS,
    PASS,
    PASS_TWICE,
    SKIP,
)
from pickbound.tours.aisle_tour import Piece, euler_order, pieces_along
from pickbound.tours.corridors import Corridor
from pickbound.tours.masks import Bits, span

State = tuple[tuple[int, int, int], ...] | None  # (junction, part, odd) if used; None once closed


class SweepCosts(NamedTuple):
    masks: Ints
    first_word: Ints  # by corridor
    length: Floats
    depth: Floats  # by bit
    first_arc: Ints  # [corridor × OPTIONS + option]
    tail: NDArray[np.uint32]
    head: NDArray[np.uint32]
    value: Floats  # by state; the first is the start and the last the closed walk
    price: Floats  # [corridor, option]

    @classmethod
    def of(cls, order: list[Corridor], depot: str, stops: Sequence[Sequence[str]]) -> "SweepCosts":
        bits = Bits([[stop for _, stop in corridor.stops] for corridor in order])
        depth = bits.table(depth for corridor in order for depth, _ in corridor.stops)
        groups, states = _arcs(order)
        tail, head = np.array([arc for group in groups for arc in group], dtype=np.uint32).T.copy()
        return cls(
            bits.masks([[*each, depot] for each in stops]),
            bits.first_word,
            np.array([corridor.length for corridor in order]),
            depth,
            np.cumsum([0, *map(len, groups)]),
            tail,
            head,
            np.empty(states),
            np.empty((len(order), OPTIONS)),
        )


def _arcs(order: list[Corridor]) -> tuple[list[list[tuple[int, int]]], int]:
    """The arcs of each corridor and option, between numbered states, and the number of states."""
    left = Counter(end for corridor in order for end in corridor[:2])
    states: dict[State, int] = {(): 0}
    groups: list[list[tuple[int, int]]] = []
    count = 1
    for number, corridor in enumerate(order):
        left.subtract(corridor[:2])
        done = {end for end in corridor[:2] if left[end] == 0}
        following: dict[State, int] = {}
        for option in range(OPTIONS):
            groups.append([])
            for state, tail in states.items() if corridor.stops or option <= PASS_TWICE else ():
                for after in _after(state, corridor, option, done):
                    if after is None or number < len(order) - 1:
                        groups[-1].append(
                            (tail, following.setdefault(after, count + len(following)))
                        )
        states, count = following, count + len(following)
    return groups, count


def _after(state: State, corridor: Corridor, option: int, done: set[int]) -> list[State]:
    """The state that follows, if the option is open. The `done` junctions have no corridor left."""
    if state is None:
        return [None] if option == SKIP else []
    part = {junction: label for junction, label, _ in state}
    odd = Counter({junction: parity for junction, _, parity in state})
    start, end = corridor[:2]
    for junction, unused in ((start, FROM_BACK), (end, FROM_FRONT)):
        if option not in (SKIP, unused):
            part.setdefault(junction, junction)
    if option in (PASS, PASS_TWICE):
        part = {j: part[start] if label == part[end] else label for j, label in part.items()}
        odd.update([start, end] if option == PASS else [])
    if any(odd[junction] % 2 for junction in done):
        return []
    open_ = sorted(junction for junction in part if junction not in done)
    first = {part[junction]: junction for junction in reversed(open_)}
    if (parts := len(set(part.values()))) > len(
        first
    ):  # a part is cut off: it must be the whole walk
        return [None] if parts == 1 else []
    return [tuple((junction, first[part[junction]], odd[junction] % 2) for junction in open_)]


@lean
def sweep_cost(costs: SweepCosts, mask: Ints) -> float:
    value, tail, head = costs.value, costs.tail, costs.head
    value.fill(np.inf)
    value[0] = 0.0
    for corridor in range(len(costs.length)):
        words = costs.first_word[corridor], costs.first_word[corridor + 1]
        near, far, gap = span(mask, words[0], words[1], costs.depth)
        length, price = costs.length[corridor], costs.price[corridor]
        price.fill(np.inf)
        price[PASS], price[PASS_TWICE] = length, 2 * length
        if near == np.inf:
            price[SKIP] = 0.0
        else:
            price[FROM_FRONT], price[FROM_BACK] = 2 * far, 2 * (length - near)
            price[FROM_BOTH] = 2 * (length - gap)
        for option in range(OPTIONS):
            group, step = corridor * OPTIONS + option, price[option]
            if step < np.inf:
                for arc in range(costs.first_arc[group], costs.first_arc[group + 1]):
                    value[head[arc]] = min(value[head[arc]], value[tail[arc]] + step)
    return value[-1]


def sweep_tour(costs: SweepCosts, order: list[Corridor], mask: Ints, wanted: set[str]) -> list[str]:
    """The `wanted` stops, which are those of the mask, in the order of a shortest cycle."""
    sweep_cost(costs, mask)
    state = len(costs.value) - 1
    ids: list[str] = []
    pieces: list[Piece] = []
    for number, corridor in reversed(list(enumerate(order))):
        first = costs.first_arc[number * OPTIONS : (number + 1) * OPTIONS + 1]
        arcs = first[0] + np.flatnonzero(costs.head[first[0] : first[-1]] == state)
        options = np.searchsorted(first, arcs, side="right") - 1
        best = (costs.value[costs.tail[arcs]] + costs.price[number, options]).argmin()
        state = int(costs.tail[arcs[best]])
        here = [entry for entry in corridor.stops if entry[1] in wanted]
        split = 1 + int(np.diff([depth for depth, _ in here]).argmax()) if len(here) > 1 else 0
        points = range(len(ids), len(ids) + len(here))
        pieces += pieces_along(corridor.start, corridor.end, int(options[best]), points, split)
        ids += [stop for _, stop in here]
    return [ids[point] for point in euler_order(pieces)]
