"""OR-Tools routes the robots as a pickup and delivery problem; the conveyor is fitted in after."""

from typing import Any

import numpy as np

from pickbound.arrays.mtsr.site import (
    COLLECT,
    DROP,
    RETRIEVE,
    RIDE,
    STEPS,
    Site,
    orders_of,
    site_of,
)
from pickbound.arrays.mtsr.timetable import timetable_of
from pickbound.heuristics.mtsr.assembly import least_load_stations, offer, plan_of_routes
from pickbound.heuristics.mtsr.staged import greedy_routes, longest_first
from pickbound.heuristics.mtsr.timing import evaluate, times_for
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.grid import common_step
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run
from pickbound.solvers.ortools_routing import Routes, RoutingSearch

_MOST_TICKS = 20_000  # OR-Tools finds a deadlock by counting up to the horizon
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
    if site.totes and (first := plan_of_routes(site, stations, routes, run.rng)) is not None:
        horizon = 2 * evaluate(site, first, times_for(site)).makespan
        lags = site.service[nodes, None] + site.travel[np.ix_(site.place[nodes], site.place[nodes])]
        lags[0] = lags[:, 0] = 0
        lags = np.minimum(lags, horizon)
        starts = [number[STEPS * site.totes + robot] for robot in range(site.robots)]
        search = RoutingSearch(lags, run, site.robots, dimensions=2, starts=starts)
        _add_rules(search, site, stations, lags, number, horizon)
        search.search(patience, report, start, most_looks=_LOOKS * len(nodes) ** 2)


def _add_rules(
    search: RoutingSearch,
    site: Site,
    stations: list[int],
    lags: Floats,
    number: dict[int, int],
    horizon: float,
) -> None:
    model, solver = search.model, search.model.solver()
    tick = max(common_step(np.append(lags, site.pick)), horizon / _MOST_TICKS) or 1.0
    last = round(horizon / tick) + len(lags)

    def ticks(seconds: Any) -> Any:
        return np.rint(np.minimum(seconds / tick, last)).astype(np.int64).tolist()

    model.AddDimension(model.RegisterTransitMatrix(ticks(lags)), last, last, True, "time")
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
            *ticks(np.sort([site.earliest[first], site.deadline[first]]))
        )
        ride = ticks(site.loop + len(stops[tote]) * site.pick[tote])
        clock.AddNodePrecedence(index[first + DROP], index[first + COLLECT], ride)
