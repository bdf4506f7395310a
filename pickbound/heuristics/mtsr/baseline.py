"""OR-Tools routes the robots as a pickup and delivery problem; the conveyor is fitted in after."""

import numpy as np

from pickbound.heuristics.mtsr.assembly import least_load_stations, offer, plan_of_routes
from pickbound.heuristics.mtsr.staged import greedy_routes, longest_first
from pickbound.heuristics.ortools_routing import Routes, RoutingSearch
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.grid import common_step
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run
from pickbound.tours.schedules.site import (
    COLLECT,
    DROP,
    RETRIEVE,
    RIDE,
    STEPS,
    Site,
    orders_of,
    site_of,
)
from pickbound.tours.schedules.timetable import timetable_of

_TICKS = 10**7  # in the longest leg, if times lie on no coarser grid
_HORIZON = 10**13
_LOOKS = 20  # for each pair of nodes
_MAKESPAN_WEIGHT = 100


def ortools(instance: MtsrInstance, run: Run, patience: int) -> None:
    site = site_of(instance)
    stations, routes = least_load_stations(site), greedy_routes(site, longest_first(site).tolist())
    if run.solution is not None:
        stations, routes, *_ = timetable_of(instance, run.solution)
    # Node 0 is where all routes end; the tasks and the starts follow.
    nodes = [
        0,
        *(v for v in range(len(site.place)) if v % STEPS != RIDE or v >= STEPS * site.totes),
    ]
    number = {node: k for k, node in enumerate(nodes) if k > 0}

    def report(found: Routes) -> None:
        steps = [[nodes[k] for k in route] for route in found]
        offer(instance, site, plan_of_routes(site, stations, steps, run.rng), run)

    start = [[number[step] for step in route] for route in routes]
    report(start)
    if site.totes:
        lags = site.service[nodes, None] + site.travel[np.ix_(site.place[nodes], site.place[nodes])]
        lags[0] = lags[:, 0] = 0
        starts = [number[STEPS * site.totes + robot] for robot in range(site.robots)]
        search = RoutingSearch(lags, run, site.robots, dimensions=2, starts=starts)
        _add_rules(search, site, stations, lags, number)
        search.search(patience, report, start, most_looks=_LOOKS * len(nodes) ** 2)


def _add_rules(
    search: RoutingSearch, site: Site, stations: list[int], lags: Floats, number: dict[int, int]
) -> None:
    model, solver = search.model, search.model.solver()
    longest = max(lags.max(), site.loop + site.pick.max(), site.earliest.max())
    tick = max(common_step(np.append(lags, site.pick)), longest / _TICKS) or 1.0

    def ticks(seconds: float) -> int:
        return round(min(seconds / tick, _HORIZON))

    transit = model.RegisterTransitMatrix(np.rint(lags / tick).astype(np.int64).tolist())
    model.AddDimension(transit, _HORIZON, _HORIZON, True, "time")
    clock = model.GetDimensionOrDie("time")
    clock.SetGlobalSpanCostCoefficient(_MAKESPAN_WEIGHT)
    changes = [0, *((1, -1, 0, 1, -1)[v % STEPS] * (v < STEPS * site.totes) for v in number)]
    model.AddDimension(model.RegisterUnaryTransitVector(changes), 0, site.capacity, True, "load")

    stops: list[set[int]] = [set() for _ in range(site.totes)]
    for station, totes in zip(stations, orders_of(site), strict=True):
        for tote in totes:
            stops[tote].add(station)
    index = {node: search.manager.NodeToIndex(k) for node, k in number.items()}
    for tote, first in enumerate(range(0, STEPS * site.totes, STEPS)):
        for pickup in (first + RETRIEVE, first + COLLECT):
            here, there = index[pickup], index[pickup + 1]
            model.AddPickupAndDelivery(here, there)
            solver.Add(model.VehicleVar(here) == model.VehicleVar(there))
            solver.Add(clock.CumulVar(here) <= clock.CumulVar(there))
        clock.CumulVar(index[first]).SetRange(
            ticks(site.earliest[first]), ticks(site.deadline[first])
        )
        ride = ticks(site.loop + len(stops[tote]) * site.pick[tote])
        solver.Add(
            clock.CumulVar(index[first + COLLECT]) >= clock.CumulVar(index[first + DROP]) + ride
        )
