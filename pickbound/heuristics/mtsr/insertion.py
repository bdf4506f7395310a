"""The best place in a plan for a missing ride, or for a missing pickup and its delivery.

A place costs the time that it adds, and much more for pushing anything past its latest start. Both
`evaluate` and `look_back` must have seen the plan as it is.
"""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.mtsr.site import RIDE, STEPS, Site
from pickbound.heuristics.mtsr.plan import MISSING, Plan, put
from pickbound.heuristics.mtsr.timing import END, Times, leg, overfull
from pickbound.runtime.kernels import Rng, inlined, lean

AT_RANDOM = 1.0
"""As `blink`: take any place that the rules allow."""

_PASSED_OVER = 1e100


class Taste(NamedTuple):
    """How places are judged."""

    lateness: float  # what a second too late costs, in seconds of travel
    blink: float  # the probability that a place is passed over


PUNCTUAL = Taste(1000.0, 0.0)


class Place(NamedTuple):
    cost: float
    robot: int
    first: int  # where in the list the step goes
    second: int  # and its delivery, before either is put in


@lean
def best_place(site: Site, plan: Plan, times: Times, step: int, taste: Taste, rng: Rng) -> Place:
    low, high = _limits(plan, times, step)
    if step % STEPS == RIDE:
        return _best_for_ride(site, plan, times, step, low, high, taste, rng)
    best = Place(np.inf, MISSING, 0, 0)
    offset = int(rng.random() * site.robots)
    for turn in range(site.robots):
        robot = (offset + turn) % site.robots
        before = STEPS * site.totes + robot
        while before != END and times.position[before] < high:
            after = times.following[before]
            if (after == END or times.position[after] >= low) and times.load[
                before
            ] < site.capacity:
                best = _from(site, plan, times, step, robot, before, low, high, best, taste, rng)
            before = after
        if taste.blink == AT_RANDOM and best.robot != MISSING:
            break
    return best


@lean
def insert(plan: Plan, step: int, place: Place) -> None:
    if step % STEPS != RIDE:
        put(plan, place.second, step + 1, place.robot)
    put(plan, place.first, step, place.robot)


@inlined
def _limits(plan: Plan, times: Times, step: int) -> tuple[int, int]:
    """The stretch of the list between the tote's listed steps before this one and after it."""
    low, high = 0, plan.length[0]
    first = step - step % STEPS
    for other in range(first, first + STEPS):
        if plan.robot[other] != MISSING and other < step:
            low = times.position[other] + 1
        elif plan.robot[other] != MISSING:
            high = min(high, times.position[other])
    return low, high


@inlined
def _pushed(times: Times, step: int, start: float) -> float:
    """How much later than allowed a listed task becomes by starting no sooner than `start`."""
    return start - max(times.late[step], times.start[step])


@inlined
def _from(
    site: Site,
    plan: Plan,
    times: Times,
    pickup: int,
    robot: int,
    before: int,
    low: int,
    high: int,
    best: Place,
    taste: Taste,
    rng: Rng,
) -> Place:
    """The better of `best` and the places that have the pickup straight after `before`."""
    delivery, way = pickup + 1, leg(site, before, pickup)
    picked_up = max(times.start[before] + site.service[before] + way, times.ready[pickup])
    lateness = max(0.0, picked_up - times.due[pickup])
    last, now, then = pickup, picked_up, times.following[before]
    if then != END:
        way += leg(site, pickup, then) - leg(site, before, then)
    while taste.blink == AT_RANDOM or way + taste.lateness * lateness < best.cost:
        added = leg(site, last, delivery)
        delivered = now + site.service[last] + added
        worst = max(lateness, delivered - times.due[delivery])
        if then != END:
            onward = leg(site, delivery, then)
            added += onward - leg(site, last, then)
            worst = max(worst, _pushed(times, then, delivered + site.service[delivery] + onward))
        cost = rng.random() if taste.blink == AT_RANDOM else way + added + taste.lateness * worst
        if cost < best.cost and taste.blink < AT_RANDOM and rng.random() < taste.blink:
            cost = _PASSED_OVER
        if cost < best.cost:
            after = before if last == pickup else last
            first = _in_time(plan, times, before, low, high, picked_up)
            best = Place(cost, robot, first, _in_time(plan, times, after, first, high, delivered))
        if then == END or times.load[then] >= site.capacity or times.position[then] >= high:
            break
        now = max(now + site.service[last] + leg(site, last, then), times.ready[then])
        lateness = max(lateness, _pushed(times, then, now))
        last, then = then, times.following[then]
    return best


@inlined
def _in_time(plan: Plan, times: Times, before: int, low: int, high: int, time: float) -> int:
    """The position between a node and the robot's next that suits the time best."""
    after = times.following[before]
    low = max(low, times.position[before] + 1)
    return _by_clock(
        plan, times, low, high if after == END else min(high, times.position[after]), time
    )


@inlined
def _by_clock(plan: Plan, times: Times, low: int, high: int, time: float) -> int:
    while low < high:
        middle = (low + high) // 2
        if times.clock[plan.steps[middle]] <= time:
            low = middle + 1
        else:
            high = middle
    return low


@lean
def _best_for_ride(
    site: Site, plan: Plan, times: Times, step: int, low: int, high: int, taste: Taste, rng: Rng
) -> Place:
    """Try each gap between the rides that share a station with this one."""
    tote = step // STEPS
    for station in range(len(site.ride)):
        times.free[station] = 0.0
        times.coming_pick[station] = times.first_pick[station]
        times.coming_late[station] = times.first_late[station]
    best, gap = Place(np.inf, 0, low, low), low
    for position in range(high + 1):
        other = plan.steps[position] if position < high else step
        if other % STEPS != RIDE or not _share_a_station(site, plan, tote, other // STEPS):
            continue
        if position >= low:
            cost, out = _ride_cost(site, plan, times, step, taste)
            if taste.blink == AT_RANDOM or rng.random() < taste.blink:
                cost = rng.random() if taste.blink == AT_RANDOM else _PASSED_OVER
            if site.slots > 0:
                cost += (
                    overfull(site, plan, times, tote, gap) * 10 * taste.lateness * (out + site.loop)
                )
            if cost < best.cost:
                at = _by_clock(plan, times, gap, position, out + site.loop / 2)
                best = Place(cost, 0, at, at)
            gap = position + 1
        first = site.tote_first[other // STEPS]
        for stop in range(first, first + plan.stop_count[other // STEPS]):
            times.free[plan.stops[stop]] = times.picked[stop] + site.pick[other // STEPS]
            times.coming_pick[plan.stops[stop]] = times.next_pick[stop]
            times.coming_late[plan.stops[stop]] = times.next_late[stop]
    return best


@inlined
def _share_a_station(site: Site, plan: Plan, tote: int, other: int) -> bool:
    first, others = site.tote_first[tote], site.tote_first[other]
    for stop in range(first, first + plan.stop_count[tote]):
        for theirs in range(others, others + plan.stop_count[other]):
            if plan.stops[stop] == plan.stops[theirs]:
                return True
    return tote == other


@inlined
def _ride_cost(
    site: Site, plan: Plan, times: Times, step: int, taste: Taste
) -> tuple[float, float]:
    """The cost of riding in the current gap, and the end of the last pick."""
    tote, first = step // STEPS, site.tote_first[step // STEPS]
    now, delay, lateness = times.ready[step], 0.0, 0.0
    for stop in range(first, first + plan.stop_count[tote]):
        station = plan.stops[stop]
        next_pick, next_late = times.coming_pick[station], times.coming_late[station]
        delay += max(0.0, times.free[station] - now)
        now = max(now, times.free[station]) + site.pick[tote]
        delay += max(0.0, now - next_pick)
        lateness = max(lateness, now - max(next_pick, next_late))
    lateness = max(lateness, now + site.loop - times.due[step + 1])
    return delay + taste.lateness * lateness, now
