"""The evaluator: the earliest time of everything in a plan, and the latest that keeps a target.

Times at a station are kept less the ride to it, so that moving on to the next takes no time.
"""

from typing import Any, NamedTuple

import numpy as np

from pickbound.arrays.mtsr.site import COLLECT, DROP, RIDE, STEPS, STORE, Site
from pickbound.heuristics.mtsr.plan import MISSING, Plan
from pickbound.runtime.kernels import Floats, Ints, inlined, lean

END = -1


class Times(NamedTuple):
    start: Floats  # by node
    ready: Floats  # by step: when its tote allows it
    late: Floats  # by step: the latest start that keeps the target and the deadlines
    due: Floats  # by step: the same, as far as its tote's later steps go
    clock: Floats  # by step: about its start, but never falling along the plan's precedences
    position: Ints  # by node: its place in the list
    following: Ints  # by node: the robot's next task, or END
    load: Ints  # by node: what the robot carries after it
    last: Ints  # by robot: its last node
    picked: Floats  # by stop: the start of the pick
    next_pick: Floats  # by stop: the start of the station's next pick
    next_late: Floats  # by stop: how late that one may be
    free: Floats  # by station; like the next six, the state of a pass through the list
    arrived: Floats
    station_clock: Floats
    first_pick: Floats
    first_late: Floats
    coming_pick: Floats
    coming_late: Floats
    open_orders: Ints  # by station
    unpicked: Ints  # by order


class Outcome(NamedTuple):
    makespan: float
    broken: float  # 0 if all rules hold; else deadlines, capacities and slots exceeded, summed
    work: float  # time spent travelling and picking


def times_for(site: Site) -> Times:
    nodes, stops, stations = len(site.place), len(site.tote_orders), len(site.ride)
    arrays: list[Any] = [
        *(np.zeros(nodes) for _ in range(5)),
        *(np.full(nodes, fill, np.int64) for fill in (-1, END, 0)),
        np.zeros(site.robots, np.int64),
        *(np.zeros(stops) for _ in range(3)),
        *(np.zeros(stations) for _ in range(7)),
        np.zeros(stations, np.int64),
        np.zeros(len(site.order_first) - 1, np.int64),
    ]
    return Times(*arrays)


@inlined
def leg(site: Site, here: int, there: int) -> float:
    return site.travel[site.place[here], site.place[there]]


@inlined
def transit(site: Site, plan: Plan, tote: int) -> float:
    """From inlet to outlet without waiting."""
    return site.loop + max(plan.stop_count[tote], 1) * site.pick[tote]


@lean
def evaluate(site: Site, plan: Plan, times: Times) -> Outcome:
    """Start every step as early as the rules allow. Missing steps take their least time."""
    _reset(site, plan, times)
    makespan = broken = work = 0.0
    for position in range(plan.length[0]):
        step = plan.steps[position]
        tote, kind = step // STEPS, step % STEPS
        times.position[step] = position
        if kind == RIDE:
            _ride(site, plan, times, tote)
            work += plan.stop_count[tote] * site.pick[tote]
            continue
        before = times.last[plan.robot[step]]
        way = leg(site, before, step)
        start = max(times.start[before] + site.service[before] + way, times.ready[step])
        load = times.load[before] + (-1 if kind in (DROP, STORE) else 1)
        times.start[step], times.load[step] = start, load
        times.clock[step] = max(start, times.clock[step], times.clock[before])
        times.following[before], times.following[step] = step, END
        times.last[plan.robot[step]] = step
        if kind == DROP:
            times.ready[step + 1] = start
            times.ready[step + 2] = max(times.ready[step + 2], start + transit(site, plan, tote))
            times.clock[step + 1] = times.clock[step + 2] = times.clock[step]
        if start > site.deadline[step]:
            broken += 1 + (start - site.deadline[step]) / start
        broken += load > site.capacity
        makespan, work = max(makespan, start), work + way
    if site.slots > 0:
        broken += overfull(site, plan, times, MISSING, 0)
    return Outcome(makespan, broken, work)


@inlined
def _reset(site: Site, plan: Plan, times: Times) -> None:
    for step in range(STEPS * site.totes):
        times.ready[step], times.clock[step] = site.earliest[step], 0.0
    for tote in range(site.totes):
        ride = STEPS * tote + RIDE
        out = site.earliest[ride] + transit(site, plan, tote)
        times.ready[ride + 1] = max(times.ready[ride + 1], out)
    for robot in range(site.robots):
        times.last[robot] = STEPS * site.totes + robot
        times.following[times.last[robot]] = END
    for station in range(len(site.ride)):
        times.free[station] = times.arrived[station] = times.station_clock[station] = 0.0


@inlined
def _ride(site: Site, plan: Plan, times: Times, tote: int) -> None:
    """Send a tote after those already sent.

    Forwards, each pick waits for its station. Backwards, the tote must not arrive before the one
    picked ahead of it, nor wait longer than the buffer allows; so it is picked later at its stop
    before, and in the end held at the inlet.
    """
    step, pick = STEPS * tote + RIDE, site.pick[tote]
    first = site.tote_first[tote]
    end = first + plan.stop_count[tote]
    now = arrival = times.ready[step]
    clock = max(times.clock[step], now + site.loop / 2)
    for stop in range(first, end):
        times.picked[stop] = max(now, times.free[plan.stops[stop]])
        now = times.picked[stop] + pick
        clock = max(clock, times.station_clock[plan.stops[stop]], now + site.loop / 2)
    for stop in range(end - 1, first - 1, -1):
        station = plan.stops[stop]
        arrival = max(times.picked[stop] - site.patience[tote], times.arrived[station])
        if stop > first:
            times.picked[stop - 1] = max(times.picked[stop - 1], arrival - pick)
            arrival = times.picked[stop - 1] + pick
        else:
            arrival = max(arrival, times.ready[step])
        times.arrived[station], times.free[station] = arrival, times.picked[stop] + pick
        times.station_clock[station] = clock
    times.start[step] = arrival
    times.clock[step] = times.clock[step + 1] = clock
    times.ready[step + 1] = max(times.ready[step + 1], now + site.loop)


@lean
def overfull(site: Site, plan: Plan, times: Times, extra: int, at: int) -> int:
    """Open orders beyond the slots, summed over all picks, with the tote `extra` sent at `at`."""
    for station in range(len(site.ride)):
        times.open_orders[station] = 0
    for order in range(len(plan.station)):
        count = 0
        for tote in site.order_totes[site.order_first[order] : site.order_first[order + 1]]:
            count += tote == extra or plan.robot[STEPS * tote + RIDE] != MISSING
        times.unpicked[order] = -count  # negative until it opens
    excess = 0
    for position in range(plan.length[0] + 1):
        if position == at and extra != MISSING:
            excess += _pick_for_orders(site, plan, times, extra)
        if position < plan.length[0] and plan.steps[position] % STEPS == RIDE:
            excess += _pick_for_orders(site, plan, times, plan.steps[position] // STEPS)
    return excess


@inlined
def _pick_for_orders(site: Site, plan: Plan, times: Times, tote: int) -> int:
    first, excess = site.tote_first[tote], 0
    orders = site.tote_orders[first : site.tote_first[tote + 1]]
    for order in orders:
        if plan.station[order] != MISSING and times.unpicked[order] < 0:
            times.unpicked[order] *= -1
            times.open_orders[plan.station[order]] += 1
    for stop in range(first, first + plan.stop_count[tote]):
        excess += max(0, times.open_orders[plan.stops[stop]] - site.slots)
    for order in orders:
        if plan.station[order] != MISSING:
            times.unpicked[order] -= 1
            times.open_orders[plan.station[order]] -= times.unpicked[order] == 0
    return excess


@lean
def look_back(site: Site, plan: Plan, times: Times, target: float) -> None:
    """After `evaluate`: the latest starts. They guide insertions, and leave out the buffer."""
    for step in range(STEPS * site.totes):
        times.due[step] = min(target - site.tail[step], site.deadline[step])
    for tote in range(site.totes):
        drop = STEPS * tote + DROP
        times.due[drop] = times.due[drop + 2] - transit(site, plan, tote)
    for station in range(len(site.ride)):
        times.first_pick[station] = times.first_late[station] = np.inf
    for position in range(plan.length[0] - 1, -1, -1):
        step = plan.steps[position]
        if step % STEPS == RIDE:
            _ride_back(site, plan, times, step // STEPS)
            continue
        late, then = times.due[step], times.following[step]
        if then != END:
            late = min(late, times.late[then] - leg(site, step, then) - site.service[step])
        times.late[step] = late
        if step % STEPS == COLLECT:
            times.due[step] = late
            times.due[step - 2] = late - transit(site, plan, step // STEPS)


@inlined
def _ride_back(site: Site, plan: Plan, times: Times, tote: int) -> None:
    step, first = STEPS * tote + RIDE, site.tote_first[tote]
    late = times.due[step + 1] - site.loop
    for stop in range(first + plan.stop_count[tote] - 1, first - 1, -1):
        station = plan.stops[stop]
        times.next_pick[stop] = times.first_pick[station]
        times.next_late[stop] = times.first_late[station]
        late = min(late, times.first_late[station]) - site.pick[tote]
        times.first_pick[station], times.first_late[station] = times.picked[stop], late
    times.late[step] = late
    times.due[step - 1] = min(times.due[step - 1], late)


@lean
def sort_by_time(plan: Plan, times: Times) -> None:
    """After `evaluate`: list the steps by `clock`. It changes no robot's or station's sequence."""
    for k in range(1, plan.length[0]):
        step, at = plan.steps[k], k
        while at > 0 and times.clock[plan.steps[at - 1]] > times.clock[step]:
            plan.steps[at] = plan.steps[at - 1]
            at -= 1
        plan.steps[at] = step
