"""The best place in a roster for a missing retrieval or store."""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.mtsr.site import DROP, INLET, OUTLET, RETRIEVE, STEPS, STORE, Site
from pickbound.heuristics.mtsr.plan import MISSING
from pickbound.heuristics.mtsr.trips.roster import (
    NOWHERE,
    Roster,
    collects,
    open_trip,
    put_task,
    retime,
    way,
)
from pickbound.runtime.kernels import Floats, Rng, inlined, lean

_BLINK = 0.02


class Aim(NamedTuple):
    target: float
    lateness: float  # what a second beyond the target costs, on top of itself
    transit: Floats  # by tote: from its drop to the outlet, with the queues of late


class _Place(NamedTuple):
    cost: float
    trip: int
    at: int  # MISSING for a new trip


class _Gap(NamedTuple):
    """Where a trip begins and ends, and the travel that the task causes outside of that."""

    origin: int
    goal: int
    added: float


@inlined
def charge(aim: Aim, end: float) -> float:
    return end + aim.lateness * max(0.0, end - aim.target)


@lean
def place_task(site: Site, roster: Roster, step: int, aim: Aim, rng: Rng) -> int:
    """Returns the robot that got it, or MISSING."""
    best = _Place(np.inf, MISSING, MISSING)
    for robot in range(site.robots):
        first, count = robot * roster.depth, roster.made[robot]
        for trip in range(first, first + count):
            best = _in_trip(site, roster, step, trip, aim, best, rng)
        for trip in range(first, first + count + 1 if count < roster.depth else first):
            best = _as_trip(site, roster, step, robot, trip, aim, best)
    if best.trip == MISSING:
        return MISSING
    if best.at == MISSING:
        open_trip(roster, best.trip)
    put_task(roster, best.trip, max(best.at, 0), step)
    retime(site, roster, best.trip // roster.depth)
    return best.trip // roster.depth


@inlined
def _end_before(site: Site, roster: Roster, robot: int, trip: int) -> int:
    if trip == robot * roster.depth:
        return site.place[STEPS * site.totes + robot]
    last = roster.tasks[trip - 1, roster.size[trip - 1] - 1]
    return INLET if roster.drops[trip - 1] > 0 else site.place[last]


@inlined
def _beginning(site: Site, roster: Roster, robot: int, trip: int) -> int:
    if trip == robot * roster.depth + roster.made[robot]:
        return NOWHERE
    return OUTLET if collects(roster, trip) > 0 else site.place[roster.tasks[trip, 0]]


@inlined
def _wait(site: Site, roster: Roster, step: int, leaves: float, returns: float, aim: Aim) -> float:
    """About how long the robot that collects the tote would wait for it."""
    tote = step // STEPS
    if step % STEPS == STORE:
        other = roster.trip_of[STEPS * tote + RETRIEVE]
        returns = site.earliest[STEPS * tote + DROP] if other == MISSING else roster.returns[other]
    else:
        other = roster.trip_of[STEPS * tote + STORE]
        leaves = aim.target - site.tail[step + 3] if other == MISSING else roster.leaves[other]
    return max(0.0, returns + aim.transit[tote] - leaves) * (1 + aim.lateness)


@inlined
def _cost(site: Site, roster: Roster, step: int, robot: int, travel: float, aim: Aim) -> float:
    end = roster.ends[robot]
    return charge(aim, end + travel + site.service[step] + site.service[DROP]) - charge(aim, end)


@inlined
def _as_trip(
    site: Site, roster: Roster, step: int, robot: int, trip: int, aim: Aim, best: _Place
) -> _Place:
    here, there = _end_before(site, roster, robot, trip), _beginning(site, roster, robot, trip)
    rack, now = site.place[step], roster.returns[trip - 1] if trip > robot * roster.depth else 0.0
    first, second = (rack, INLET) if step % STEPS == RETRIEVE else (OUTLET, rack)
    out, on = site.travel[here, first], site.travel[first, second]
    cost = _cost(
        site, roster, step, robot, out + on + way(site, second, there) - way(site, here, there), aim
    )
    if cost < best.cost:
        cost += _wait(site, roster, step, now + out, now + out + on + site.service[step], aim)
    return _Place(cost, trip, MISSING) if cost < best.cost else best


@inlined
def _gap(site: Site, roster: Roster, retrieval: bool, robot: int, trip: int) -> _Gap:
    """A trip's first retrieval sends the robot by the inlet, and its first store by the outlet."""
    origin, goal = _end_before(site, roster, robot, trip), _beginning(site, roster, robot, trip + 1)
    first = site.place[roster.tasks[trip, 0]]
    last = site.place[roster.tasks[trip, roster.size[trip] - 1]]
    drops, collected, added = roster.drops[trip] > 0, collects(roster, trip) > 0, 0.0
    if retrieval and not drops:
        added = site.travel[last, INLET] + way(site, INLET, goal) - way(site, last, goal)
    elif not retrieval and not collected:
        added = (
            site.travel[origin, OUTLET] + site.travel[OUTLET, first] - site.travel[origin, first]
        )
    return _Gap(
        OUTLET if collected or not retrieval else origin,
        INLET if drops or retrieval else goal,
        added,
    )


@inlined
def _in_trip(
    site: Site, roster: Roster, step: int, trip: int, aim: Aim, best: _Place, rng: Rng
) -> _Place:
    """A retrieved tote is on board from its place to the end, so those places are tried backwards;
    one to be stored from the beginning. Either way, the first full load ends the search.
    """
    retrieval, robot, size = step % STEPS == RETRIEVE, trip // roster.depth, roster.size[trip]
    load = roster.drops[trip] if retrieval else collects(roster, trip)
    if load == site.capacity or roster.trip_of[step + (STORE if retrieval else -STORE)] == trip:
        return best
    wait = _wait(site, roster, step, roster.leaves[trip], roster.returns[trip], aim)
    if wait >= best.cost:
        return best
    gap, rack = _gap(site, roster, retrieval, robot, trip), site.place[step]
    least, chosen = np.inf, MISSING
    for turn in range(size + 1):
        at = size - turn if retrieval else turn
        here = gap.origin if at == 0 else site.place[roster.tasks[trip, at - 1]]
        there = gap.goal if at == size else site.place[roster.tasks[trip, at]]
        detour = site.travel[here, rack] + way(site, rack, there) - way(site, here, there)
        if detour < least and rng.random() >= _BLINK:
            least, chosen = detour, at
        if turn < size:
            passed = roster.tasks[trip, at - 1 if retrieval else at]
            load += -1 if (passed % STEPS == RETRIEVE) == retrieval else 1
            if load == site.capacity:
                break
    cost = (
        np.inf
        if chosen == MISSING
        else wait + _cost(site, roster, step, robot, gap.added + least, aim)
    )
    return _Place(cost, trip, chosen) if cost < best.cost else best
