"""The OR-Tools baseline for order batching."""

from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.routing import stops_of
from pickbound.runtime.run import Run
from pickbound.solvers.ortools_routing import Routes, RoutingSearch, check_time


def ortools(instance: BatchingInstance, run: Run, patience: int) -> None:
    """Each stop of each order is a node, and an order's nodes must share a vehicle."""
    orders, layout = Orders(instance), instance.layout
    start = (
        orders.first_come_first_served() if run.solution is None else orders.batches(run.solution)
    )
    run.offer(orders.solution(start, as_listed=True))
    visits = [(order, stop) for order, stops in enumerate(orders.stops) for stop in stops]
    if len(visits) < 2:
        return
    check_time(run, len(visits))
    node_of = {visit: node for node, visit in enumerate(visits, start=1)}
    legs = layout.distance_matrix([layout.depot, *(stop for _, stop in visits)])
    solver = RoutingSearch(legs, run, vehicles=min(len(orders), len(start) + 2), dimensions=1)
    model, loads = solver.model, [0] * len(legs)
    for order, stops in enumerate(orders.stops):
        nodes = [node_of[order, stop] for stop in stops]
        loads[nodes[0]] = int(orders.sizes[order])
        first, *others = (model.VehicleVar(solver.manager.NodeToIndex(node)) for node in nodes)
        for other in others:
            model.solver().Add(other == first)
    model.AddVectorDimension(loads, orders.capacity, True, "load")

    def report(routes: Routes) -> None:
        walked = [[visits[node - 1] for node in route] for route in routes if route]
        batches = [tuple(dict.fromkeys(order for order, _ in route)) for route in walked]
        tours = [list(stops_of(layout, (stop for _, stop in route))) for route in walked]
        run.offer(orders.solution_with(batches, tours))

    def first_route(batch: Batch) -> list[int]:
        place = {stop: i for i, stop in enumerate(orders.tour(batch))}
        mine = ((order, stop) for order in batch for stop in orders.stops[order])
        return [node_of[visit] for visit in sorted(mine, key=lambda visit: place[visit[1]])]

    solver.search(patience, report, [first_route(batch) for batch in start])
