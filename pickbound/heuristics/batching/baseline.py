"""The OR-Tools baseline for order batching."""

import numpy as np

from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.instances.base import Solution
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.routing import stops_of
from pickbound.runtime.run import Run
from pickbound.solvers.ortools_routing import Routes, RoutingSearch, check_time


def ortools(instance: BatchingInstance, run: Run, patience: int) -> None:
    orders = Orders(instance)
    start = (
        orders.first_come_first_served() if run.solution is None else orders.batches(run.solution)
    )
    run.offer(orders.solution(start, as_listed=True))
    if sum(map(len, orders.stops)) >= 2:
        carts = CartRouting(orders, run, min(len(orders), len(start) + 2))
        routes = list(map(carts.route, start))
        carts.solver.search(patience, lambda found: run.offer(carts.solution(found)), routes)


class CartRouting:
    """Each stop of each order is a node, and an order's nodes must share a vehicle."""

    def __init__(self, orders: Orders, run: Run, vehicles: int) -> None:
        self._orders, limits = orders, orders.limits
        self._visits = [(order, stop) for order, stops in enumerate(orders.stops) for stop in stops]
        check_time(run, len(self._visits))
        self._node_of = {visit: node for node, visit in enumerate(self._visits, start=1)}
        self.first_nodes = [self._node_of[k, stops[0]] for k, stops in enumerate(orders.stops)]
        self.legs = orders.instance.layout._tour_matrix([stop for _, stop in self._visits])
        rooms = [orders.capacity, *limits.rooms.tolist()]
        self.solver = RoutingSearch(self.legs, run, vehicles, dimensions=len(rooms))
        model, index_of = self.solver.model, self.solver.manager.NodeToIndex
        for order, stops in enumerate(orders.stops):
            first, *others = (model.VehicleVar(index_of(self._node_of[order, s])) for s in stops)
            for other in others:
                model.solver().Add(other == first)
        loads = np.zeros((len(self.legs), len(rooms)), dtype=np.int64)
        loads[self.first_nodes] = np.column_stack([orders.sizes, limits.loads])
        for k, room in enumerate(rooms):
            model.AddVectorDimension(loads[:, k].tolist(), room, True, f"load {k}")

    def route(self, batch: Batch) -> list[int]:
        place = {stop: i for i, stop in enumerate(self._orders.tour(batch))}
        mine = ((order, stop) for order in batch for stop in self._orders.stops[order])
        return [self._node_of[visit] for visit in sorted(mine, key=lambda visit: place[visit[1]])]

    def solution(self, routes: Routes) -> Solution:
        walked = [[self._visits[node - 1] for node in route] for route in routes if route]
        batches = [tuple(dict.fromkeys(order for order, _ in route)) for route in walked]
        layout = self._orders.instance.layout
        tours = [list(stops_of(layout, (stop for _, stop in route))) for route in walked]
        return self._orders.solution_with(batches, tours)
