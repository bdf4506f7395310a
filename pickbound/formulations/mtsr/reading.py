"""The schedule that the variables of a model hold. That of a relaxation may break rules."""

from itertools import accumulate

import pyomo.environ as pyo

from pickbound.arrays.mtsr.site import STEPS, Site, orders_of
from pickbound.arrays.mtsr.timetable import Timetable
from pickbound.formulations.mtsr.arcs import is_pickup
from pickbound.formulations.mtsr.retiming import retimed


def get_timetable(model: pyo.ConcreteModel, site: Site, unit: float) -> Timetable:
    """`unit` is the model's unit of time."""
    start = [unit * variable.value for variable in model.start.values()]
    stations, picks = [], [dict[int, float]() for _ in model.totes]
    for order, totes in enumerate(orders_of(site)):
        if len(model.orders) == len(site.order_first) - 1:
            station = max(model.stations, key=lambda p, o=order: model.assigned[o, p].value)  # type: ignore[misc]
        else:  # the model has merged the order into another, or has none for it
            fitting = (
                p for p in model.stations if all(model.stops[i, p].value > 0.5 for i in totes)
            )
            station = next(fitting)
        stations.append(station)
        for i in totes:
            picks[i][station] = unit * pyo.value(model.picked[i, station])
    routes = _along_arcs(model, site) if model.name == "arcs" else _by_time(model, site, start)
    return Timetable(stations, routes, start, [dict(sorted(each.items())) for each in picks])


def realised(model: pyo.ConcreteModel, site: Site, unit: float) -> Timetable | None:
    """The earliest schedule with the model's sequences, if they allow one within the capacity."""
    table = get_timetable(model, site, unit)
    loads = (accumulate(1 if is_pickup(step) else -1 for step in route) for route in table.routes)
    return retimed(site, table) if all(max(x, default=0) <= site.capacity for x in loads) else None


def _along_arcs(model: pyo.ConcreteModel, site: Site) -> list[list[int]]:
    following = {u: v for (u, v), x in model.x.items() if x.value > 0.5}
    routes: list[list[int]] = []
    for node in range(STEPS * site.totes, STEPS * site.totes + site.robots):
        routes.append([])
        while node in following:
            routes[-1].append(node := following.pop(node))
    return routes


def _by_time(model: pyo.ConcreteModel, site: Site, start: list[float]) -> list[list[int]]:
    """Of two fleets, the robot that is free first takes the second's first route, and so on."""
    routes: list[list[int]] = [[] for _ in range(2 * site.robots)]
    for (pickup, robot), carries in model.carries.items():
        if carries.value > 0.5:
            routes[robot] += [pickup, pickup + 1]
    ahead = dict.fromkeys(model.steps, 0)  # orders the tasks that start at one instant
    for way, chosen in model.way.items():
        for place, step in enumerate(way):
            ahead[step] += place * (chosen.value > 0.5)
    for route in routes:
        route.sort(key=lambda s: (start[s] + site.service[s] / 2, ahead[s], s % STEPS))
    by_end = sorted(routes[: site.robots], key=lambda route: start[route[-1]] if route else 0.0)
    by_start = sorted(filter(None, routes[site.robots :]), key=lambda route: start[route[0]])
    for route, rest in zip(by_end, by_start, strict=False):
        route += rest
    return routes[: site.robots]
