"""The proven cost of a batch, also where no dynamic programme gives it."""

from pickbound.arrays.batching.matrix_cost import MatrixCosts
from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.arrays.routing import Stops
from pickbound.instances.routing import RoutingInstance, closed_length
from pickbound.runtime.clock import Clock, OutOfTime
from pickbound.runtime.grid import tour_step
from pickbound.runtime.run import Run


class ExactCosts:
    """Raises OutOfTime rather than give a cost that is not proven. Tours are kept in `orders`."""

    def __init__(self, orders: Orders, clock: Clock) -> None:
        self._orders, self._clock = orders, clock
        self._known: dict[frozenset[str], float] = {}

    def __call__(self, batch: Batch) -> float:
        orders = self._orders
        if self._clock.expired:
            raise OutOfTime
        if not orders.is_vehicle_routing and not isinstance(orders.costs, MatrixCosts):
            return orders.cost(batch)
        key = frozenset(orders.stops_in(batch))
        if key not in self._known:
            tour = orders.shortest_tour(batch) or self._proven_tour(batch)
            orders.remember(tour)
            self._known[key] = closed_length(orders.instance.layout, tour)
        return self._known[key]

    def tour(self, batch: Batch) -> list[str]:
        """One that has the batch's cost."""
        self(batch)
        return self._orders.tour(batch)

    def _proven_tour(self, batch: Batch) -> list[str]:
        from pickbound.bounds.tour.problem import TourProblem  # Pyomo is slow to import
        from pickbound.bounds.tour.proof import TourProof

        layout, good = self._orders.instance.layout, self._orders.tour(batch)
        stops, run = Stops(layout, good), Run(RoutingInstance(layout, good), self._clock)
        run.step = tour_step(stops.distances)
        run.offer({"tour": good})
        proof = TourProof(TourProblem(stops, run))
        proof.root()
        proof.tree()
        if not run.closed or run.solution is None:
            raise OutOfTime
        return run.solution["tour"]
