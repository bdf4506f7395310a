"""Whole plans from their parts, and the timetable of a plan."""

from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from pickbound.arrays.mtsr.site import COLLECT, DROP, RIDE, STEPS, Site, orders_of
from pickbound.arrays.mtsr.timetable import Timetable, solution_of
from pickbound.heuristics.mtsr.insertion import PUNCTUAL
from pickbound.heuristics.mtsr.moves import rebuild
from pickbound.heuristics.mtsr.plan import Plan, assign, empty_plan
from pickbound.heuristics.mtsr.timing import evaluate, sort_by_time, times_for
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.kernels import Rng
from pickbound.runtime.run import Run

Routes = Sequence[Sequence[int]]


def assign_all(site: Site, plan: Plan, stations: Sequence[int]) -> None:
    for order, station in enumerate(stations):
        assign(site, plan, order, int(station))


def plan_in_phases(
    site: Site, stations: Sequence[int], sequence: Sequence[int], routes: Routes
) -> Plan:
    """For routes that drop all their totes before they collect any; totes ride in `sequence`."""
    tasks = [step for route in routes for step in route]
    steps = [step for step in tasks if step % STEPS < RIDE]
    steps += [STEPS * tote + RIDE for tote in sequence]
    return _listed(site, stations, routes, steps + [s for s in tasks if s % STEPS > RIDE])


def plan_of_routes(site: Site, stations: Sequence[int], routes: Routes, rng: Rng) -> Plan | None:
    """Each ride goes where it delays least. None if the routes wait for one another."""
    queues, steps, dropped = [deque(route) for route in routes], list[int](), set()
    while any(queues):
        before = len(steps)
        for queue in queues:
            while queue and (queue[0] % STEPS != COLLECT or queue[0] // STEPS in dropped):
                steps.append(step := queue.popleft())
                if step % STEPS == DROP:
                    dropped.add(step // STEPS)
        if len(steps) == before:
            return None
    plan, times = _listed(site, stations, routes, steps), times_for(site)
    makespan = evaluate(site, plan, times).makespan
    by_drop = np.argsort(times.start[DROP : STEPS * site.totes : STEPS], kind="stable")
    rebuild(site, plan, times, by_drop, makespan, PUNCTUAL, rng)
    return plan


def plan_of_timetable(site: Site, table: Timetable, totes: Sequence[int]) -> Plan:
    """The table is for `only(site, totes)`; the other totes' steps are left missing.

    A plan sends totes through all stations in one order, here that of their first picks.
    """
    own = [STEPS * tote + kind for tote in totes for kind in range(STEPS)]
    start = np.array(table.start[: len(own)]).reshape(-1, STEPS)
    start[:, RIDE] = [min(t - site.ride[p] for p, t in picks.items()) for picks in table.picks]
    by_time = np.argsort(np.maximum.accumulate(start, axis=1).ravel(), kind="stable")
    routes = [[own[step] for step in route] for route in table.routes]
    return _listed(site, widened(site, table, totes), routes, [own[step] for step in by_time])


def widened(site: Site, table: Timetable, totes: Sequence[int]) -> list[int]:
    """A station for every order, from a table that may know only those that need `totes`."""
    members, chosen = orders_of(site), set(totes)
    if len(table.stations) == len(members):
        return table.stations
    known = [order for order, each in enumerate(members) if chosen.intersection(each)]
    return least_load_stations(site, dict(zip(known, table.stations, strict=True)))


def least_load_stations(site: Site, fixed: Mapping[int, int] | None = None) -> list[int]:
    """Largest first, each order goes where the station's load and the added picks are least."""
    members, stations = orders_of(site), dict(fixed or {})
    stops = np.zeros((site.totes, len(site.ride)), dtype=bool)
    load = np.zeros(len(site.ride))
    for order in sorted(range(len(members)), key=lambda o: (o not in stations, -len(members[o]))):
        added = site.pick[members[order]] @ ~stops[members[order]]
        station = stations.setdefault(order, int(np.argmin(load + len(site.ride) * added)))
        stops[members[order], station] = True
        load[station] += added[station]
    return [stations[order] for order in range(len(members))]


def _listed(site: Site, stations: Sequence[int], routes: Routes, steps: list[int]) -> Plan:
    plan, times = empty_plan(site), times_for(site)
    assign_all(site, plan, stations)
    plan.steps[: len(steps)], plan.length[0] = steps, len(steps)
    plan.robot[steps] = 0
    for robot, route in enumerate(routes):
        plan.robot[list(route)] = robot
    evaluate(site, plan, times)
    sort_by_time(plan, times)
    return plan


def timetable(site: Site, plan: Plan) -> Timetable:
    times = times_for(site)
    evaluate(site, plan, times)
    routes: list[list[int]] = [[] for _ in range(site.robots)]
    for step, robot in zip(plan.steps.tolist(), plan.robot[plan.steps].tolist(), strict=True):
        if step % STEPS != RIDE:
            routes[robot].append(step)
    stops, starts = plan.stops.tolist(), (times.picked + site.ride[plan.stops]).tolist()
    spans = zip(site.tote_first.tolist(), plan.stop_count.tolist(), strict=False)
    picks = [{stops[k]: starts[k] for k in range(first, first + count)} for first, count in spans]
    return Timetable(plan.station.tolist(), routes, times.start.tolist(), picks)


def offer(instance: MtsrInstance, site: Site, plan: Plan | None, run: Run) -> None:
    """Report the plan, if it keeps all rules."""
    if plan is not None and evaluate(site, plan, times_for(site)).broken == 0:
        offer_timetable(instance, timetable(site, plan), run)


def offer_timetable(instance: MtsrInstance, table: Timetable, run: Run) -> None:
    """Unless a prohibitive leg has made its times too large to be checked."""
    if instance._leeway.can_check(max(table.start, default=0.0)):
        run.offer(solution_of(instance, table))
