"""The shortest walk past some stops, by a dynamic programme over corridors."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickbound.runtime.kernels import Floats, Ints, lean
from pickbound.tours.masks import Bits, span
from pickbound.tours.states import (
    FROM_BACK,
    FROM_BOTH,
    FROM_FRONT,
    OPTIONS,
    PASS,
    PASS_TWICE,
    SKIP,
    START,
    Layer,
    layer,
)

Junction = Hashable
Piece = tuple[Junction, Junction, Sequence[int]]  # with the points it picks, in that direction


class Corridor(NamedTuple):
    start: Junction
    end: Junction
    length: float
    stops: list[tuple[float, str]]  # each with its distance from the start, nearest first
    gate: bool = False
    """A walk that is not closed begins at one gate and ends at another; each is one junction."""


def gate_at(junction: Junction) -> Corridor:
    return Corridor(junction, junction, 0.0, [], gate=True)


def with_gates(order: list[Corridor], junctions: Sequence[Junction]) -> list[Corridor]:
    """Each gate follows the first corridor at its junction, so that it keeps none open longer."""
    order = list(order)
    for junction in junctions:
        first = next(k for k, corridor in enumerate(order) if junction in corridor[:2])
        order.insert(first + 1, gate_at(junction))
    return order


class SweepCosts(NamedTuple):
    """The walk must touch a junction. The arcs of a corridor count states from its first."""

    masks: Ints
    first_word: Ints  # by corridor
    length: Floats
    depth: Floats  # by bit
    first_arc: Ints  # [corridor, option]
    tail: NDArray[np.uint32]
    head: NDArray[np.uint32]
    first_state: Ints  # before each corridor, and after the last
    value: Floats  # by state; the first is the start and the last the closed walk
    price: Floats  # [corridor, option]
    toll: float

    @classmethod
    def of(
        cls, order: list[Corridor], depot: str, stops: Sequence[Sequence[str]], toll: float = 0.0
    ) -> "SweepCosts":
        bits = bits_of(order)
        layers = list(_layers(order))
        distinct = {id(each): each for each in layers}
        sizes = np.cumsum([0, *(len(each.tail) for each in distinct.values())])
        offset = dict(zip(distinct, sizes, strict=False))
        first_state = np.cumsum([0, 1, *(len(each.codes) // len(START) for each in layers)])
        return cls(
            bits.masks([[*each, depot] for each in stops]),
            bits.first_word,
            np.array([corridor.length for corridor in order]),
            bits.table(depth for corridor in order for depth, _ in corridor.stops),
            np.array([each.first_arc + offset[id(each)] for each in layers]),
            np.concatenate([each.tail for each in distinct.values()]),
            np.concatenate([each.head for each in distinct.values()]),
            first_state,
            np.empty(first_state[-1]),
            np.empty((len(order), OPTIONS)),
            toll,
        )


def bits_of(order: list[Corridor]) -> Bits:
    return Bits([[stop for _, stop in corridor.stops] for corridor in order])


def _layers(order: list[Corridor]) -> Iterator[Layer]:
    left = Counter(end for corridor in order for end in corridor[:2])
    junctions: list[Junction] = []
    codes = START
    for start, end, *_, gate in order:
        junctions += [each for each in dict.fromkeys((start, end)) if each not in junctions]
        left[start], left[end] = left[start] - 1, left[end] - 1 - (start == end)
        kept = [k for k, junction in enumerate(junctions) if left[junction]]
        ends = junctions.index(start), junctions.index(end)
        if not left[start] and kept[-1:] == [ends[1]]:  # in its place, so that layers repeat
            kept.insert(ends[0], kept.pop())
        yield (arcs := layer(codes, ends, len(junctions), tuple(kept), gate))
        codes, junctions = arcs.codes, [junctions[k] for k in kept]


@lean
def sweep_cost(costs: SweepCosts, mask: Ints) -> float:
    costs.value.fill(np.inf)
    costs.value[0] = 0.0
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
        before = costs.value[costs.first_state[corridor] :]
        after = costs.value[costs.first_state[corridor + 1] :]
        first, tail, head = costs.first_arc[corridor], costs.tail, costs.head
        for option in range(OPTIONS):
            step = price[option]
            if step < np.inf:
                for arc in range(np.uint64(first[option]), np.uint64(first[option + 1])):
                    after[head[arc]] = min(after[head[arc]], before[tail[arc]] + step)
    return costs.value[-1] + costs.toll


@lean
def _trace_back(costs: SweepCosts, options: Ints) -> None:
    """How the walk of the last sweep serves each corridor."""
    state = costs.first_state[-1] - costs.first_state[-2] - 1
    for corridor in range(len(options) - 1, -1, -1):
        before, first = costs.value[costs.first_state[corridor] :], costs.first_arc[corridor]
        least, target = np.inf, state
        for option in range(OPTIONS):
            for arc in range(first[option], first[option + 1]):
                cost = before[costs.tail[arc]] + costs.price[corridor, option]
                if costs.head[arc] == target and cost < least:
                    least, state, options[corridor] = cost, costs.tail[arc], option


def sweep_tour(
    costs: SweepCosts, order: list[Corridor], mask: Ints, depot: str, stops: Iterable[str]
) -> tuple[float, list[str]]:
    """The length and order of a shortest tour through the stops, which are those of the mask."""
    wanted = {depot, *stops}
    length, options = sweep_cost(costs, mask), np.empty(len(order), dtype=np.int64)
    _trace_back(costs, options)
    ids: list[str] = []
    pieces: list[Piece] = []
    for corridor, option in zip(order, options.tolist(), strict=True):
        here = [entry for entry in corridor.stops if entry[1] in wanted]
        split = (
            1 + int(np.diff([depth for depth, _ in here]).argmax()) if option == FROM_BOTH else 0
        )
        points = range(len(ids), len(ids) + len(here))
        pieces += pieces_along(corridor.start, corridor.end, option, points, split)
        ids += [stop for _, stop in here]
    if any(corridor.gate for corridor in order):
        start = _junction_of(depot, order)
        path = (ids[point] for point in euler_order([(start, start, ()), *pieces]))
        return length, [stop for stop in path if stop != depot]
    cycle = [ids[point] for point in euler_order(pieces)]
    return length, cycle[cycle.index(depot) + 1 :] + cycle[: cycle.index(depot)]


def _junction_of(depot: str, order: list[Corridor]) -> Junction:
    """With gates, the depot lies at one end of a corridor."""
    [(corridor, depth)] = [(c, depth) for c in order for depth, stop in c.stops if stop == depot]
    return corridor.start if depth == 0 else corridor.end


def pieces_along(
    front: Junction, back: Junction, option: int, points: Sequence[int], split: int
) -> list[Piece]:
    """The edges for one way to serve a stretch. From both ends, `split` points go to the front."""
    if option in (PASS, PASS_TWICE):
        return [(front, back, points)] + [(front, back, ())] * (option == PASS_TWICE)
    split = {FROM_FRONT: len(points), FROM_BACK: 0}.get(option, split)
    loops = [(front, front, points[:split]), (back, back, points[split:][::-1])]
    return [loop for loop in loops if loop[2]]


def euler_order(pieces: list[Piece]) -> list[int]:
    """The points in the order of a walk that takes every piece once (Hierholzer).

    It begins with the first piece's start, and ends there or at the other junction of odd degree.
    """
    exits: dict[Junction, list[tuple[int, Junction, Sequence[int]]]] = defaultdict(list)
    for index, (start, end, points) in enumerate(pieces):
        exits[end].append((index, start, points[::-1]))
        exits[start].append((index, end, points))
    taken = set()
    backwards: list[int] = []
    stack: list[tuple[Junction, Sequence[int]]] = [(pieces[0][0], ())]
    while stack:
        if open_exits := exits[stack[-1][0]]:
            index, end, points = open_exits.pop()
            if index not in taken:
                taken.add(index)
                stack.append((end, points))
        else:
            backwards.extend(stack.pop()[1][::-1])
    return backwards[::-1]
