"""The kernels of the dynamic programme over aisles. Points are sorted by x, then y."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickbound.runtime.kernels import Floats, Ints, kernel, lean
from pickbound.tours.aisle_states import (
    ACROSS,
    ALONG,
    FROM_BACK,
    FROM_BOTH,
    FROM_FRONT,
    OPTIONS,
    PASS,
    PASS_TWICE,
    SKIP,
    TOUCH,
    StateTable,
)

# The columns of `Steps.what`. The step's points are FIRST up to END; SPLIT is the first one that
# FROM_BOTH reaches from the back.
KIND, LINE, FIRST, SPLIT, END = range(5)


class Steps(NamedTuple):
    what: Ints
    cost: Floats  # [step, option]; infinite if the option is not open


@kernel
def plan(x: Floats, y: Floats, lines: Floats) -> Steps:
    """The steps of the sweep, for points in at least two aisles.

    Aisles without a point are left out: the distance between two points does not depend on them.
    """
    aisles = 1
    for i in range(1, len(x)):
        aisles += x[i] != x[i - 1]
    most = aisles * 3 * len(lines)
    steps = Steps(np.empty((most, 5), dtype=np.int64), np.full((most, OPTIONS), np.inf))
    count = first = 0
    while first < len(x):
        end = first
        while end < len(x) and x[end] == x[first]:
            end += 1
        count = _plan_aisle(steps, count, y, first, end, lines)
        for line in range(len(lines) if end < len(x) else 0):
            _describe(steps.what[count], ACROSS, line, end, end, end)
            for times in range(3):
                steps.cost[count, times] = times * (x[end] - x[first])
            count += 1
        first = end
    return Steps(steps.what[:count], steps.cost[:count])


@lean
def _plan_aisle(steps: Steps, count: int, y: Floats, first: int, end: int, lines: Floats) -> int:
    last_line = len(lines) - 1
    for line in range(len(lines)):
        # Points on this line, or beyond it if it is an outer one, hang on its junction.
        stop = first
        while stop < end and (y[stop] <= lines[line] or line == last_line):
            stop += 1
        if stop > first:
            _describe(steps.what[count], TOUCH, line, first, stop, stop)
            steps.cost[count, 0] = 2 * (max(y[stop - 1], lines[line]) - min(y[first], lines[line]))
            count += 1
        if line < last_line:
            first = stop
            while stop < end and y[stop] < lines[line + 1]:
                stop += 1
            split = _price_piece(steps.cost[count], y, first, stop, lines[line], lines[line + 1])
            _describe(steps.what[count], ALONG, line, first, split, stop)
            count += 1
            first = stop
    return count


@lean
def _price_piece(cost: Floats, y: Floats, first: int, end: int, front: float, back: float) -> int:
    """The cost of each way to serve a piece of aisle. Returns the point after its widest gap."""
    cost[PASS] = back - front
    cost[PASS_TWICE] = 2 * (back - front)
    if first == end:
        cost[SKIP] = 0.0
        return first
    cost[FROM_FRONT] = 2 * (y[end - 1] - front)
    cost[FROM_BACK] = 2 * (back - y[first])
    split = first
    for i in range(first + 1, end):
        both = 2 * ((y[i - 1] - front) + (back - y[i]))
        if both < cost[FROM_BOTH]:
            cost[FROM_BOTH], split = both, i
    return split


@lean
def _describe(what: Ints, kind: int, line: int, first: int, split: int, end: int) -> None:
    what[KIND], what[LINE], what[FIRST], what[SPLIT], what[END] = kind, line, first, split, end


@kernel
def sweep(steps: Steps, table: StateTable, came_from: NDArray[np.int32]) -> tuple[float, int]:
    """The least cost of a closed walk, and its last state.

    If `came_from` has rows, [step, state] is set to OPTIONS × the state before + the option taken.
    """
    states = len(table.complete)
    cost, new_cost = np.full(states, np.inf), np.empty(states)
    cost[0] = 0.0
    for step in range(len(steps.what)):
        kind, line = steps.what[step, KIND], steps.what[step, LINE]
        new_cost.fill(np.inf)
        for option in range(OPTIONS):
            price = steps.cost[step, option]
            for state in range(states if price < np.inf else 0):
                target = table.successors[kind, line, option, state]
                if target >= 0 and cost[state] + price < new_cost[target]:
                    new_cost[target] = cost[state] + price
                    if len(came_from):
                        came_from[step, target] = OPTIONS * state + option
        cost, new_cost = new_cost, cost
    least, last = np.inf, -1
    for state in range(states):
        if table.complete[state] and cost[state] < least:
            least, last = cost[state], state
    return least, last
