"""The OR-Tools baseline for picker robots."""

import numpy as np

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.instances.mprrp import MprrpInstance
from pickbound.runtime.run import Run
from pickbound.solvers.ortools_routing import Routes, RoutingSearch


def ortools(instance: MprrpInstance, run: Run, patience: int) -> None:
    """The cells are fixed beforehand, and trips are planned for the largest robot, with each unit
    as a node. Each trip then goes to the kind of robot that makes it cheapest.
    """
    fleet = Fleet(instance)
    start = fleet.first_trips() if run.solution is None else fleet.trips(run.solution)
    run.offer(fleet.solution(start))
    cells = [0, *(cell for trip in start for cell in trip.cells)]
    if len(cells) < 3:
        return
    largest = int(fleet.rooms.argmax())
    legs = fleet.legs(largest)[np.ix_(cells, cells)]
    legs[0, 1:] += fleet.wait[largest]
    solver = RoutingSearch(legs, run, vehicles=len(start) + 2, dimensions=1)
    loads = [0, *fleet.sizes[fleet.product_of[cells[1:]]].tolist()]
    solver.model.AddVectorDimension(loads, int(fleet.rooms[largest]), True, "load")

    def cheapest(route: list[int]) -> Trip:
        stops = tuple(cells[node] for node in route)
        able = (Trip(kind, stops) for kind in fleet.kinds if fleet.rooms[kind] >= fleet.load(stops))
        return min(able, key=lambda trip: fleet.travel(trip) + fleet.wait[trip.kind])

    def report(routes: Routes) -> None:
        run.offer(fleet.solution(cheapest(route) for route in routes if route))

    nodes = iter(range(1, len(cells)))
    solver.search(patience, report, [[next(nodes) for _ in trip.cells] for trip in start])
