"""The sweep for many sets of points at once, in whole units that never overstate a length.

Each lane holds the points that a walk must pass, as bits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickbound.runtime.kernels import Ints, inlined, lean
from pickbound.runtime.vectors import FULL, Rows, fill_rows, least, load, new_rows, plus, store
from pickbound.tours.masks import next_bit
from pickbound.tours.states import FROM_BACK, FROM_BOTH, FROM_FRONT, OPTIONS, PASS, PASS_TWICE, SKIP

Units = NDArray[np.int32]


class Plan(NamedTuple):
    """Points are numbered by corridor, and within each from its front."""

    first_arc: Ints  # [corridor, option]; the arcs are those of `SweepCosts`
    tail: NDArray[np.uint32]
    head: NDArray[np.uint32]
    first_state: Ints
    blank: Rows  # [corridor × OPTIONS + option]: the prices if no point is to be passed
    first_point: Ints  # by corridor
    corridor_of: Ints
    front: Units  # by point: there and back from its corridor's front
    back: Units
    surcharge: Units  # a walk pays the largest of its points'
    depot: int
    tabled: Units
    """Empty, or on a plan without corridors the cost of each set of points. The depot is last."""


class Lanes(NamedTuple):
    """Room to work in."""

    price: Rows  # as `Plan.blank`
    rest: Rows  # likewise: the least cost of all other corridors, given that option
    forward: Rows  # by state
    backward: Rows  # two layers of states
    surcharge: Ints  # by lane

    @classmethod
    def of(cls, plan: Plan) -> "Lanes":
        widest = int(np.diff(plan.first_state).max())
        counts = len(plan.blank), len(plan.blank), int(plan.first_state[-1]), 2 * widest
        price, rest, forward, backward = map(new_rows, counts)
        return cls(price, rest, forward, backward, np.zeros(price.shape[1], dtype=np.int64))


@inlined
def clear_lanes(plan: Plan, lanes: Lanes) -> None:
    for row in range(len(plan.blank)):
        store(lanes.price, row, load(plan.blank, row))


@inlined
def _tabled(plan: Plan, points: int) -> int:
    return plan.tabled[points & (len(plan.tabled) - 1)]


@inlined
def must_pass(plan: Plan, lanes: Lanes, lane: int, passed: Ints) -> None:
    """For a cleared lane. `passed` includes the depot."""
    if len(plan.tabled):
        lanes.surcharge[lane] = _tabled(plan, passed[0])
        return
    price, count = lanes.price, len(plan.front)
    point, surcharge = next_bit(passed, 0), 0
    while point < count:
        corridor = plan.corridor_of[point]
        row, end, both = OPTIONS * corridor, plan.first_point[corridor + 1], FULL
        price[row + SKIP, lane], price[row + FROM_BACK, lane] = FULL, plan.back[point]
        last = point
        while point < end:
            surcharge = max(surcharge, plan.surcharge[point])
            if point != last:
                both = min(both, plan.front[last] + plan.back[point])
            last, point = point, next_bit(passed, point + 1)
        price[row + FROM_FRONT, lane], price[row + FROM_BOTH, lane] = plan.front[last], both
    lanes.surcharge[lane] = surcharge


@inlined
def _option(from_front: bool, from_back: bool) -> int:
    if from_front:
        return FROM_BOTH if from_back else FROM_FRONT
    return FROM_BACK if from_back else SKIP


@lean
def sweep_forward(plan: Plan, lanes: Lanes) -> None:
    value, tail, head = lanes.forward, plan.tail, plan.head
    fill_rows(value, 0, 1, 0)
    for corridor in range(len(plan.first_arc)):
        before, after = plan.first_state[corridor], plan.first_state[corridor + 1]
        fill_rows(value, after, plan.first_state[corridor + 2], FULL)
        for option in range(OPTIONS):
            price, first = load(lanes.price, OPTIONS * corridor + option), plan.first_arc[corridor]
            for arc in range(np.uint64(first[option]), np.uint64(first[option + 1])):
                reached, target = plus(load(value, before + tail[arc]), price), after + head[arc]
                store(value, target, least(load(value, target), reached))


@inlined
def lane_cost(lanes: Lanes, lane: int) -> int:
    """After `sweep_forward`."""
    return lanes.forward[len(lanes.forward) - 1, lane] + lanes.surcharge[lane]


@lean
def sweep_backward(plan: Plan, lanes: Lanes) -> None:
    """After `sweep_forward`."""
    value, tail, head, states = lanes.backward, plan.tail, plan.head, plan.first_state
    before, after = 0, len(value) // 2
    closed = after + states[-1] - states[-2] - 1
    fill_rows(value, after, closed, FULL)
    fill_rows(value, closed, closed + 1, 0)
    fill_rows(lanes.rest, 0, len(lanes.rest), FULL)
    for corridor in range(len(plan.first_arc) - 1, -1, -1):
        earlier, first = states[corridor], plan.first_arc[corridor]
        fill_rows(value, before, before + states[corridor + 1] - earlier, FULL)
        for option in range(OPTIONS):
            row = OPTIONS * corridor + option
            price, rest = load(lanes.price, row), load(lanes.rest, row)
            for arc in range(np.uint64(first[option]), np.uint64(first[option + 1])):
                onward, target = load(value, after + head[arc]), before + tail[arc]
                rest = least(rest, plus(load(lanes.forward, earlier + tail[arc]), onward))
                store(value, target, least(load(value, target), plus(onward, price)))
            store(lanes.rest, row, rest)
        before, after = after, before


@lean
def point_costs(plan: Plan, lanes: Lanes, lane: int, passed: Ints, costs: Units) -> None:
    """After both sweeps: for each point, what the lane would cost with it."""
    if len(plan.tabled):
        for point in range(len(costs)):
            costs[point] = _tabled(plan, passed[0] | 1 << point)
        return
    costs.fill(lanes.forward[len(lanes.forward) - 1, lane])
    wanted = next_bit(passed, 0)
    for corridor in range(len(plan.first_arc)):
        first, end = plan.first_point[corridor], plan.first_point[corridor + 1]
        start = first
        while start < end:
            gap = start, min(wanted, end)
            otherwise = _without_gap(plan, lanes, lane, corridor, passed, gap)
            _cost_gap(plan, lanes, lane, corridor, gap, otherwise, costs)
            start = wanted + 1
            if wanted < end:
                wanted = next_bit(passed, start)
    surcharge = np.int32(lanes.surcharge[lane])
    for point in range(len(costs)):
        costs[point] += max(surcharge, plan.surcharge[point])


@inlined
def _without_gap(
    plan: Plan, lanes: Lanes, lane: int, corridor: int, passed: Ints, gap: tuple[int, int]
) -> int:
    """The least cost of a walk that passes the whole gap, the points from gap[0] up to gap[1]."""
    first, end, row = plan.first_point[corridor], plan.first_point[corridor + 1], OPTIONS * corridor
    rest, price = lanes.rest[row:, lane], lanes.price[row:, lane]
    cost = min(np.int64(rest[PASS]) + price[PASS], np.int64(rest[PASS_TWICE]) + price[PASS_TWICE])
    if gap[0] > first:
        cost = min(cost, np.int64(rest[FROM_BACK]) + price[FROM_BACK])
    if gap[1] < end:
        cost = min(cost, np.int64(rest[FROM_FRONT]) + price[FROM_FRONT])
    before = next_bit(passed, first) if price[FROM_BOTH] < FULL else end
    while before < end:
        after = next_bit(passed, before + 1)
        if after < end and after != gap[1]:
            cost = min(cost, np.int64(rest[FROM_BOTH]) + plan.front[before] + plan.back[after])
        before = after
    return cost


@inlined
def _cost_gap(
    plan: Plan,
    lanes: Lanes,
    lane: int,
    corridor: int,
    gap: tuple[int, int],
    otherwise: int,
    costs: Units,
) -> None:
    """A point of the gap is reached by going further in from either end, or `otherwise`."""
    row = OPTIONS * corridor
    from_front, from_back = (
        gap[0] > plan.first_point[corridor],
        gap[1] < plan.first_point[corridor + 1],
    )
    inward = plan.front[gap[0] - 1] if from_front else 0
    outward = plan.back[gap[1]] if from_back else 0
    by_front = np.int32(lanes.rest[row + _option(True, from_back), lane] + outward)
    by_back = np.int32(lanes.rest[row + _option(from_front, True), lane] + inward)
    for point in range(np.uint64(gap[0]), np.uint64(gap[1])):
        ahead = by_front + plan.front[point]
        behind = by_back + plan.back[point]
        costs[point] = min(np.int32(otherwise), np.int32(ahead), np.int32(behind))
