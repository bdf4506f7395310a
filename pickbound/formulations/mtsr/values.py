"""A schedule into and out of the variables of a full model."""

from itertools import combinations

import pyomo.environ as pyo

from pickbound.arrays.mtsr.site import RIDE, STEPS, Site, orders_of, site_of
from pickbound.arrays.mtsr.timetable import Timetable, solution_of, timetable_of
from pickbound.formulations.mtsr.arcs import is_pickup
from pickbound.formulations.mtsr.reading import get_timetable
from pickbound.formulations.mtsr.retiming import queues, retimed
from pickbound.instances.base import Solution, judge
from pickbound.instances.errors import InputError
from pickbound.instances.mtsr import MtsrInstance
from pickbound.instances.schedule_rules import Leeway


def set_solution(model: pyo.ConcreteModel, instance: MtsrInstance, solution: Solution) -> None:
    """Waits that no rule asks for are left out, since they might pass the model's horizon."""
    site = site_of(instance)
    table = timetable_of(instance, tidied(instance, site, solution))
    if max(table.start, default=0) > model.makespan.ub * (1 + 1e-9):
        raise InputError(f"the schedule ends after the model's horizon of {model.makespan.ub:.10g}")
    set_timetable(model, site, table, 1.0, instance._leeway)


def get_solution(model: pyo.ConcreteModel, instance: MtsrInstance) -> Solution:
    """With the model's own times, which a user's constraints may have set, if they are valid."""
    site = site_of(instance)
    solution = solution_of(instance, get_timetable(model, site, 1.0))
    return solution if judge(instance, solution).valid else tidied(instance, site, solution)


def tidied(instance: MtsrInstance, site: Site, solution: Solution) -> Solution:
    """The schedule at its earliest. Picks that take no time can tie so that this breaks a slot."""
    table = retimed(site, timetable_of(instance, solution))
    earliest = solution if table is None else solution_of(instance, table)
    return earliest if judge(instance, earliest).valid else solution


def set_timetable(
    model: pyo.ConcreteModel, site: Site, table: Timetable, unit: float, leeway: Leeway
) -> None:
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(0, skip_validation=True)
    for step in model.steps:
        _set_time(model.start[step], table.start[step] / unit)
    _set_time(model.makespan, max(table.start[: STEPS * site.totes], default=0) / unit)
    for order, station in enumerate(table.stations):
        model.assigned[order, station] = 1
    _set_rides(model, site, table, unit)
    (_set_arcs if model.name == "arcs" else _set_pairs)(model, site, table)
    if site.slots:
        _set_slots(model, site, table, unit, leeway)


def _set_time(variable: pyo.Var, time: float) -> None:
    """Rounding can put a time a hair outside its window."""
    inside = min(max(time, variable.lb), variable.ub)
    variable.set_value(inside if abs(inside - time) <= 1e-9 * time else time, skip_validation=True)


def _set_rides(model: pyo.ConcreteModel, site: Site, table: Timetable, unit: float) -> None:
    for i, picks in enumerate(table.picks):
        offset = table.start[STEPS * i + RIDE]  # its time less the riding so far
        for p, ride in enumerate(site.ride.tolist()):
            if p in picks:
                offset = picks[p] + float(site.pick[i]) - ride
                model.stops[i, p] = 1
            _set_time(model.leaves[i, p], (offset + ride) / unit)
    for p, queue in enumerate(queues(site, table)):
        for k, i in enumerate(queue):
            for j in queue[k + 1 :]:
                if (i, j) in model.can_precede:
                    model.precedes[i, j, p] = 1


def _set_pairs(model: pyo.ConcreteModel, site: Site, table: Timetable) -> None:
    for robot, route in enumerate(table.routes):
        for pickup in filter(is_pickup, route):
            model.carries[pickup, robot] = 1
        for u, v in combinations(filter(is_pickup, route), 2):
            if (way := tuple(sorted((u, u + 1, v, v + 1), key=route.index))) in model.way:
                model.way[way] = 1


def _set_arcs(model: pyo.ConcreteModel, site: Site, table: Timetable) -> None:
    for robot, route in enumerate(table.routes):
        before, load = STEPS * site.totes + robot, 0
        for rank, task in enumerate(route):
            model.x[before, task] = 1
            before, load = task, load + (1 if is_pickup(task) else -1)
            for name, value in (("robot", robot), ("held", load), ("rank", rank)):
                if task in (model.component(name) or ()):
                    model.component(name)[task] = value


def _set_slots(
    model: pyo.ConcreteModel, site: Site, table: Timetable, unit: float, leeway: Leeway
) -> None:
    spans, sooner = {}, leeway.sooner
    for order, totes in enumerate(orders_of(site)):
        starts = {i: table.picks[i][table.stations[order]] for i in totes}
        if totes:
            spans[order] = min(starts.values()), max(starts[i] + site.pick[i] for i in totes)
            _set_time(model.opens[order], spans[order][0] / unit)
            _set_time(model.closes[order], float(spans[order][1]) / unit)
    for first, then in model.can_follow:
        model.closes_first[first, then] = int(not sooner(spans[then][0], spans[first][1]))
    slots: list[list[list[int]]] = [[] for _ in site.ride]
    for order in sorted(spans, key=spans.__getitem__):
        there = slots[table.stations[order]]
        free = [slot for slot in there if not sooner(spans[order][0], spans[slot[-1]][1])]
        if free:
            free[0].append(order)
        else:
            there.append([order])
    for station, there in enumerate(slots):
        for number, slot in enumerate(sorted(there, key=min)):
            for order in slot:
                model.slot[order, number, station] = 1
