"""What a search decides: a station for each order, a robot for each task, and one list of steps.

Robots do their tasks, and stations pick their totes, in the order of the list. Each tote's steps
stand in it in their own order, so a plan cannot deadlock. Steps and orders may be missing while a
search rebuilds the plan.
"""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.mtsr.site import RIDE, STEPS, Site
from pickbound.runtime.kernels import Ints, copy_into, inlined, lean

MISSING = -1


class Plan(NamedTuple):
    steps: Ints
    length: Ints  # one number: how many steps are listed
    robot: Ints  # by step; 0 for a listed ride
    station: Ints  # by order
    stops: Ints  # the stations of tote i, ascending, from site.tote_first[i]
    stop_count: Ints  # by tote


def empty_plan(site: Site) -> Plan:
    steps, orders = STEPS * site.totes, len(site.order_first) - 1
    sizes = ((steps, 0), (1, 0), (steps, MISSING), (orders, MISSING), (len(site.tote_orders), 0))
    return Plan(*(np.full(size, fill, np.int64) for size, fill in (*sizes, (site.totes, 0))))


@lean
def copy_plan(target: Plan, source: Plan) -> None:
    copy_into(target.steps, source.steps)
    copy_into(target.length, source.length)
    copy_into(target.robot, source.robot)
    copy_into(target.station, source.station)
    copy_into(target.stops, source.stops)
    copy_into(target.stop_count, source.stop_count)


@lean
def assign(site: Site, plan: Plan, order: int, station: int) -> None:
    """Give the order a station, or MISSING, and its totes the stops that follow from that."""
    plan.station[order] = station
    for k in range(site.order_first[order], site.order_first[order + 1]):
        tote = site.order_totes[k]
        first = end = site.tote_first[tote]
        for other in site.tote_orders[first : site.tote_first[tote + 1]]:
            end = _add_stop(plan.stops, first, end, plan.station[other])
        plan.stop_count[tote] = end - first


@inlined
def _add_stop(stops: Ints, first: int, end: int, station: int) -> int:
    at = first
    while at < end and stops[at] < station:
        at += 1
    if station == MISSING or (at < end and stops[at] == station):
        return end
    for k in range(end, at, -1):
        stops[k] = stops[k - 1]
    stops[at] = station
    return end + 1


@inlined
def strike(plan: Plan, step: int) -> None:
    """Mark a ride, or a pickup and its delivery, as missing. `close_gaps` must follow."""
    plan.robot[step] = MISSING
    if step % STEPS != RIDE:
        plan.robot[step + 1] = MISSING


@lean
def close_gaps(plan: Plan) -> None:
    kept = 0
    for k in range(plan.length[0]):
        plan.steps[kept] = plan.steps[k]
        kept += plan.robot[plan.steps[k]] != MISSING
    plan.length[0] = kept


@lean
def put(plan: Plan, at: int, step: int, robot: int) -> None:
    for k in range(plan.length[0], at, -1):
        plan.steps[k] = plan.steps[k - 1]
    plan.steps[at] = step
    plan.robot[step] = robot
    plan.length[0] += 1
