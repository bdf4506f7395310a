"""Each robot's trips through the racks, from which its tasks at the conveyor follow.

A robot collects the totes that a trip stores just before it, and drops those that it retrieves just
after. The times here leave out all waiting and only guide the search; `evaluate` has the true ones.
"""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.mtsr.site import DROP, INLET, OUTLET, RETRIEVE, RIDE, STEPS, STORE, Site
from pickbound.heuristics.mtsr.plan import MISSING, Plan
from pickbound.runtime.kernels import Floats, Ints, inlined, lean

NOWHERE = -1
_SPARE_TRIPS = 3


class Roster(NamedTuple):
    """The trips of robot r are numbered from r × depth on, in the order in which it makes them."""

    depth: int
    made: Ints  # by robot: how many trips
    ends: Floats  # by robot: the start of its last task
    tasks: Ints  # [trip, k]: retrievals and stores, as steps
    size: Ints  # by trip, as are the next three
    drops: Ints
    leaves: Floats  # when the robot has collected
    returns: Floats  # when it is through, and at the inlet if it has totes to drop
    trip_of: Ints  # by step


def empty_roster(site: Site) -> Roster:
    depth = 4 * -(-site.totes // (site.capacity * site.robots)) + _SPARE_TRIPS
    trips = depth * site.robots
    return Roster(
        depth,
        np.zeros(site.robots, np.int64),
        np.zeros(site.robots),
        np.zeros((trips, 2 * min(site.capacity, site.totes)), np.int64),
        np.zeros(trips, np.int64),
        np.zeros(trips, np.int64),
        np.zeros(trips),
        np.zeros(trips),
        np.full(STEPS * site.totes, MISSING, np.int64),
    )


def first_roster(site: Site) -> Roster:
    """The robots share the totes, and each retrieves all of its own before it stores any."""
    roster = empty_roster(site)
    for robot in range(site.robots):
        totes = range(robot, site.totes, site.robots)
        for kind in (RETRIEVE, STORE):
            for first in range(0, len(totes), site.capacity):
                trip = robot * roster.depth + roster.made[robot]
                open_trip(roster, trip)
                for at, tote in enumerate(totes[first : first + site.capacity]):
                    put_task(roster, trip, at, STEPS * tote + kind)
        retime(site, roster, robot)
    return roster


@lean
def copy_robot(target: Roster, source: Roster, robot: int) -> None:
    target.made[robot], target.ends[robot] = source.made[robot], source.ends[robot]
    for trip in range(robot * source.depth, robot * source.depth + source.made[robot]):
        copy_trip(target, trip, source, trip)


@inlined
def copy_trip(target: Roster, there: int, source: Roster, trip: int) -> None:
    target.size[there], target.drops[there] = source.size[trip], source.drops[trip]
    target.leaves[there], target.returns[there] = source.leaves[trip], source.returns[trip]
    for k in range(source.size[trip]):
        target.tasks[there, k] = source.tasks[trip, k]
        target.trip_of[source.tasks[trip, k]] = there


@lean
def open_trip(roster: Roster, trip: int) -> None:
    """Put an empty trip there, ahead of the robot's later ones."""
    robot = trip // roster.depth
    for later in range(robot * roster.depth + roster.made[robot], trip, -1):
        copy_trip(roster, later, roster, later - 1)
    roster.size[trip] = roster.drops[trip] = 0
    roster.made[robot] += 1


@lean
def close_trip(roster: Roster, trip: int) -> None:
    robot = trip // roster.depth
    roster.made[robot] -= 1
    for later in range(trip, robot * roster.depth + roster.made[robot]):
        copy_trip(roster, later, roster, later + 1)


@lean
def put_task(roster: Roster, trip: int, at: int, step: int) -> None:
    for k in range(roster.size[trip], at, -1):
        roster.tasks[trip, k] = roster.tasks[trip, k - 1]
    roster.tasks[trip, at], roster.trip_of[step] = step, trip
    roster.size[trip] += 1
    roster.drops[trip] += step % STEPS == RETRIEVE


@lean
def take_task(roster: Roster, trip: int, at: int) -> int:
    """The trip stays, even if it is empty."""
    step = roster.tasks[trip, at]
    roster.size[trip] -= 1
    roster.drops[trip] -= step % STEPS == RETRIEVE
    for k in range(at, roster.size[trip]):
        roster.tasks[trip, k] = roster.tasks[trip, k + 1]
    roster.trip_of[step] = MISSING
    return step


@inlined
def collects(roster: Roster, trip: int) -> int:
    return roster.size[trip] - roster.drops[trip]


@inlined
def way(site: Site, here: int, there: int) -> float:
    return 0.0 if there == NOWHERE else site.travel[here, there]


@lean
def retime(site: Site, roster: Roster, robot: int) -> None:
    here, now, transfer = site.place[STEPS * site.totes + robot], 0.0, site.service[DROP]
    roster.ends[robot] = 0.0
    for trip in range(robot * roster.depth, robot * roster.depth + roster.made[robot]):
        if collects(roster, trip) > 0:
            here, now = OUTLET, now + site.travel[here, OUTLET] + transfer * collects(roster, trip)
        roster.leaves[trip] = now
        for k in range(roster.size[trip]):
            step = roster.tasks[trip, k]
            roster.ends[robot] = now + site.travel[here, site.place[step]]
            here, now = site.place[step], roster.ends[robot] + site.service[step]
        if roster.drops[trip] > 0:
            here, now = INLET, now + site.travel[here, INLET]
            roster.ends[robot] = now + transfer * (roster.drops[trip] - 1)
        roster.returns[trip] = now
        now += transfer * roster.drops[trip]


@lean
def write_plan(site: Site, roster: Roster, plan: Plan, done: Ints, position: Ints) -> bool:
    """List the trips by when they return, each after the drops of the totes that it stores.

    False if trips wait for each other. `done` has room for the robots, `position` for the totes.
    """
    done[:], position[:], plan.length[0] = 0, MISSING, 0
    while plan.length[0] < len(plan.steps):
        best = MISSING
        for robot in range(site.robots):
            trip = robot * roster.depth + done[robot]
            if done[robot] == roster.made[robot]:
                continue
            sooner = best == MISSING or roster.returns[trip] < roster.returns[best]
            if sooner and _can_leave(roster, trip, position):
                best = trip
        if best == MISSING:
            return False
        _write_trip(roster, best, plan, position)
        done[best // roster.depth] += 1
    return True


@inlined
def _can_leave(roster: Roster, trip: int, position: Ints) -> bool:
    for k in range(roster.size[trip]):
        step = roster.tasks[trip, k]
        if step % STEPS == STORE and position[step // STEPS] == MISSING:
            return False
    return True


@inlined
def _write_trip(roster: Roster, trip: int, plan: Plan, position: Ints) -> None:
    """Totes are collected in the order in which they entered."""
    robot, first, steps = trip // roster.depth, plan.length[0], plan.steps
    for step in roster.tasks[trip, : roster.size[trip]]:
        if step % STEPS == STORE:
            at = plan.length[0]
            _append(plan, step - 1, robot)
            while at > first and position[steps[at - 1] // STEPS] > position[step // STEPS]:
                steps[at], steps[at - 1] = steps[at - 1], steps[at]
                at -= 1
    for step in roster.tasks[trip, : roster.size[trip]]:
        _append(plan, step, robot)
    for step in roster.tasks[trip, : roster.size[trip]]:
        if step % STEPS == RETRIEVE:
            position[step // STEPS] = plan.length[0]
            _append(plan, step + DROP, robot)
            _append(plan, step + RIDE, 0)


@inlined
def _append(plan: Plan, step: int, robot: int) -> None:
    plan.steps[plan.length[0]], plan.robot[step] = step, robot
    plan.length[0] += 1
