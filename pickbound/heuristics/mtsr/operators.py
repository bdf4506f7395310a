"""The paper's 27 actions: a layer, a way to destroy part of it, and a way to repair that.

The items of the layers are orders, rides, and pickups with their deliveries.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from pickbound.arrays.mtsr.site import COLLECT, RETRIEVE, RIDE, STEPS, Site
from pickbound.heuristics.mtsr.insertion import AT_RANDOM, PUNCTUAL, Taste, best_place, insert
from pickbound.heuristics.mtsr.plan import MISSING, Plan, assign, close_gaps, strike
from pickbound.heuristics.mtsr.timing import END, Times, evaluate, leg, look_back
from pickbound.runtime.kernels import Floats, Ints, Rng, below, inlined, lean, out_of_time

ORDERS, TOTES, ROBOTS = range(3)
RANDOM, WORST, SHAW = range(3)
GREEDY, BEST = 1, 2
ACTIONS = tuple(
    "-".join(names)
    for names in product(
        ("orders", "totes", "robots"), ("random", "worst", "shaw"), ("random", "greedy", "best")
    )
)

_ANYWHERE = Taste(PUNCTUAL.lateness, AT_RANDOM)
_FOCUS = 3  # how strongly worst and Shaw removal prefer the first of their ranking
_MOST_REMOVED = 12


class Workbench(NamedTuple):
    items: Ints
    scores: Floats
    likeness: Floats  # [order, order]


@lean
def apply(
    site: Site, plan: Plan, times: Times, bench: Workbench, action: int, share: float, rng: Rng
) -> bool:
    """Change the plan by one action. False if an item found no place."""
    layer, destroy, repair = action // 9, action // 3 % 3, action % 3
    outcome = evaluate(site, plan, times)
    look_back(site, plan, times, outcome.makespan)
    size = (len(plan.station), site.totes, 2 * site.totes)[layer]
    count = min(size, 1 + below(rng, min(max(2, int(share * size)), _MOST_REMOVED)))
    _choose(site, plan, times, bench, layer, destroy, size, count, rng)
    for item in bench.items[:count]:
        if layer == ORDERS:
            assign(site, plan, item, MISSING)
        else:
            strike(plan, item)
    close_gaps(plan)
    for done in range(count):
        # Greedy repair compares all items that are left; the other two take the next in line.
        left = bench.items[done : count if repair == GREEDY else done + 1]
        if layer == ORDERS:
            _assign_one(site, plan, times, left, repair, rng)
        elif not _insert_one(site, plan, times, left, repair, rng):
            return False
    return True


@inlined
def _choose(
    site: Site,
    plan: Plan,
    times: Times,
    bench: Workbench,
    layer: int,
    destroy: int,
    size: int,
    count: int,
    rng: Rng,
) -> None:
    """Move the items to be removed to the front of the bench."""
    items, scores = bench.items, bench.scores
    for k in range(size):
        pickup = STEPS * (k // 2) + (RETRIEVE, COLLECT)[k % 2]
        items[k] = (k, STEPS * k + RIDE, pickup)[layer]
    seed = items[below(rng, size)]
    for k in range(size):
        if destroy == WORST:
            scores[k] = _harmlessness(site, plan, times, layer, items[k])
        elif destroy == SHAW:
            scores[k] = _unlikeness(site, times, bench, layer, seed, items[k])
        else:
            scores[k] = rng.random()
    for done in range(count):
        rank = done + int(min(size - done, 4 * count) * rng.random() ** _FOCUS)
        for k in range(done, rank + 1):  # a selection sort, as far as needed
            least = k
            for other in range(k + 1, size):
                least = other if scores[other] < scores[least] else least
            _swap(items, scores, k, least)
        _swap(items, scores, done, rank)


@inlined
def _swap(items: Ints, scores: Floats, one: int, other: int) -> None:
    items[one], items[other] = items[other], items[one]
    scores[one], scores[other] = scores[other], scores[one]


@lean
def _harmlessness(site: Site, plan: Plan, times: Times, layer: int, item: int) -> float:
    """The item's slack, as only those without any add to the makespan, less the time it takes."""
    if layer == ROBOTS:
        slack = min(
            times.late[item] - times.start[item], times.late[item + 1] - times.start[item + 1]
        )
        onward = 0.0 if times.following[item] == END else leg(site, item, times.following[item])
        return PUNCTUAL.lateness * slack - onward
    if layer == TOTES:
        return _ride_harmlessness(site, plan, times, item // STEPS)
    least = np.inf
    for tote in site.order_totes[site.order_first[item] : site.order_first[item + 1]]:
        least = min(least, _ride_harmlessness(site, plan, times, tote))
    return least


@inlined
def _ride_harmlessness(site: Site, plan: Plan, times: Times, tote: int) -> float:
    step = STEPS * tote + RIDE
    slack = times.late[step] - times.picked[site.tote_first[tote]]
    return PUNCTUAL.lateness * slack - (times.ready[step + 1] - times.ready[step])


@inlined
def _unlikeness(
    site: Site, times: Times, bench: Workbench, layer: int, seed: int, item: int
) -> float:
    """Orders are alike by their totes, rides by their times, and tasks by place and time."""
    if layer == ORDERS:
        return -bench.likeness[seed, item]
    apart = abs(times.start[seed] - times.start[item])
    if layer == ROBOTS:
        apart += leg(site, seed, item) + leg(site, seed + 1, item + 1)
    return apart


@lean
def _assign_one(site: Site, plan: Plan, times: Times, orders: Ints, repair: int, rng: Rng) -> None:
    """Give one of the orders a station, and move it to the front."""
    best, chosen, station = (np.inf, np.inf), 0, below(rng, len(site.ride))
    first = station
    for k in range(len(orders) if repair != RANDOM and not out_of_time() else 0):
        for turn in range(len(site.ride)):
            assign(site, plan, orders[k], (first + turn) % len(site.ride))
            outcome = evaluate(site, plan, times)
            cost = (outcome.broken, PUNCTUAL.lateness * outcome.makespan + outcome.work)
            if cost[0] < best[0] or (cost[0] == best[0] and cost[1] < best[1]):
                best, chosen, station = cost, k, plan.station[orders[k]]
        assign(site, plan, orders[k], MISSING)
    orders[0], orders[chosen] = orders[chosen], orders[0]
    assign(site, plan, orders[0], station)


@lean
def _insert_one(site: Site, plan: Plan, times: Times, steps: Ints, repair: int, rng: Rng) -> bool:
    """Put one of the steps where it lengthens the plan least, and move it to the front."""
    outcome = evaluate(site, plan, times)
    look_back(site, plan, times, outcome.makespan)
    taste = _ANYWHERE if repair == RANDOM else PUNCTUAL
    best = best_place(site, plan, times, steps[0], taste, rng)
    for k in range(1, len(steps)):
        place = best_place(site, plan, times, steps[k], taste, rng)
        if place.cost < best.cost:
            best, steps[0], steps[k] = place, steps[k], steps[0]
    if best.robot != MISSING:
        insert(plan, steps[0], best)
    return best.robot != MISSING
