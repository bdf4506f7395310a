"""Quick pricing on a plan: take some orders out of a good batch, and refill the cart.

Each lane works on one batch. A sweep says what every point would add to its walk, and from that the
best order to take in is guessed; the next sweep gives the true cost.
"""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.batching.limits import has_room, load_cart
from pickbound.arrays.batching.needs import Table, points_of, words_for
from pickbound.bounds.columns.smooth import Duals, cuts_of, reward
from pickbound.runtime.kernels import (
    Floats,
    Ints,
    Rng,
    below,
    copy_into,
    inlined,
    kernel,
    lean,
    out_of_time,
)
from pickbound.runtime.vectors import LANES
from pickbound.tours.lanes import (
    Lanes,
    Plan,
    Units,
    clear_lanes,
    lane_cost,
    must_pass,
    point_costs,
    sweep_backward,
    sweep_forward,
)

_TRIALS = 6  # on one batch
_MOST_REMOVED = 3
_MOST_SCANNED = 2000  # needs


class Prices(NamedTuple):
    duals: Duals
    left: Ints  # how often each need may still be served
    open: Ints  # the needs for which that is not 0
    heat: float


class _Walkers(NamedTuple):
    best: Ints  # [lane]: a column
    least: Floats  # its reduced cost
    trial: Ints
    removed: Ints  # [lane]: needs that may not be the first to come back, and then -1
    trials_left: Ints


@kernel
def refill(
    plan: Plan, lanes: Lanes, table: Table, prices: Prices, seeds: Ints, limit: float, rng: Rng
) -> tuple[Ints, Floats]:
    """Columns near the seeds with a reduced cost below the limit, and their costs."""
    width = seeds.shape[1]
    found, costs = (
        np.empty((2 * _TRIALS * len(seeds), width), np.int64),
        np.empty(2 * _TRIALS * len(seeds)),
    )
    walkers = _Walkers(
        np.full((LANES, width), -1),
        np.zeros(LANES),
        np.full((LANES, width), -1),
        np.full((LANES, _MOST_REMOVED), -1),
        np.zeros(LANES, np.int64),
    )
    passed = np.zeros((LANES, words_for(plan)), np.int64)
    with_point, left = np.empty(len(plan.front), np.int32), prices.left.copy()
    count = begun = 0
    while count < len(costs) and not out_of_time():
        clear_lanes(plan, lanes)
        busy = False
        for lane in range(LANES):
            if walkers.trials_left[lane] == 0 and begun < len(seeds):
                copy_into(walkers.trial[lane], seeds[begun])
                walkers.trials_left[lane], walkers.least[lane], begun = _TRIALS, np.inf, begun + 1
            busy |= walkers.trials_left[lane] > 0
            points_of(plan, table, walkers.trial[lane], passed[lane])
            must_pass(plan, lanes, lane, passed[lane])
        if not busy:
            break
        sweep_forward(plan, lanes)
        sweep_backward(plan, lanes)
        for lane in range(LANES):
            if walkers.trials_left[lane] == 0:
                continue
            trial, cost = walkers.trial[lane], lane_cost(lanes, lane)
            size, _, worth = _measure(table, prices, trial)
            if size > 0 and cost - worth < limit and count < len(costs):
                copy_into(found[count], trial)
                costs[count], count = cost, count + 1
            chosen = -1
            if size < width:
                point_costs(plan, lanes, lane, passed[lane], with_point)
                chosen = _best_need(table, prices, walkers, lane, with_point, cost, left, rng)
            walkers.removed[lane].fill(-1)
            if chosen >= 0:
                trial[size] = chosen
            else:
                _next_trial(walkers, lane, cost - worth, prices.heat, rng)
    return found[:count], costs[:count]


@inlined
def _measure(table: Table, prices: Prices, column: Ints) -> tuple[int, int, float]:
    """The number of its orders, the room that it leaves, and its duals."""
    size, room, worth = 0, table.capacity, 0.0
    while size < len(column) and column[size] >= 0:
        room, worth = room - table.sizes[column[size]], worth + prices.duals.of_row[column[size]]
        size += 1
    return size, room, worth + reward(prices.duals, cuts_of(column, prices.duals.cuts))


@lean
def _best_need(
    table: Table,
    prices: Prices,
    walkers: _Walkers,
    lane: int,
    with_point: Units,
    cost: int,
    left: Ints,
    rng: Rng,
) -> int:
    """Later orders may share a detour, and so may an order's own points: by how much is drawn."""
    trial = walkers.trial[lane]
    size, room, worth = _measure(table, prices, trial)
    for need in trial[:size]:
        left[need] -= 1
    for need in walkers.removed[lane]:
        left[need] -= len(trial) * prices.left[need] * (need >= 0)
    load_cart(table.limits, trial)
    load = max(table.capacity - room, 1)
    slots = max(1.0, room * size / load) if size else float(len(trial))
    borne, apart = 1 - rng.random() ** 2 * (1 - 1 / slots), 0.4 + 0.6 * rng.random()
    rent = 0.5 * rng.random() * worth / load * (slots > 1.5)
    best, chosen, duals, cuts = 0.0, -1, prices.duals, cuts_of(trial, prices.duals.cuts)
    stride = 1 + len(prices.open) // _MOST_SCANNED
    for k in range(below(rng, stride), len(prices.open), stride):
        need = np.uint64(prices.open[k])
        if table.sizes[need] <= room and left[need] > 0 and has_room(table.limits, need):
            most = total = 0
            for entry in range(table.first[need], table.first[need + 1]):
                extra = with_point[table.point[entry]] - cost
                most, total = max(most, extra), total + extra
            fresh = reward(duals, duals.cuts[need] & ~cuts)
            gain = duals.of_row[need] + borne * (fresh - most - apart * (total - most))
            appeal = gain + rent * (room - table.sizes[need])
            if gain > 0 and appeal > best:
                best, chosen = appeal, prices.open[k]
    for need in trial[:size]:
        left[need] = prices.left[need]
    for need in walkers.removed[lane]:
        left[need] = prices.left[need]
    return chosen


@lean
def _next_trial(walkers: _Walkers, lane: int, reduced: float, heat: float, rng: Rng) -> None:
    best, trial = walkers.best[lane], walkers.trial[lane]
    if reduced < walkers.least[lane] - 3 * heat * np.log1p(-rng.random()):
        copy_into(best, trial)
        walkers.least[lane] = reduced
    copy_into(trial, best)
    walkers.trials_left[lane] -= 1
    size = 0
    for need in trial:
        size += need >= 0
    for k in range(min(size, 1 + below(rng, _MOST_REMOVED))):
        place, size = below(rng, size), size - 1
        walkers.removed[lane, k] = trial[place]
        trial[place] = trial[size]
        trial[size] = -1
