"""The OR-Tools baseline for picker routing."""

from pickbound.arrays.routing import Stops
from pickbound.instances.routing import RoutingInstance
from pickbound.runtime.run import Run
from pickbound.solvers.ortools_routing import RoutingSearch


def ortools(instance: RoutingInstance, run: Run, patience: int) -> None:
    if len(instance.stops) < 2:
        run.offer({"tour": list(instance.stops)})
        return
    stops = Stops(instance.layout, instance.stops)
    start = None if run.solution is None else [stops.cycle(run.solution["tour"])[1:].tolist()]
    solver = RoutingSearch(stops.distances, run)
    solver.search(patience, lambda routes: run.offer({"tour": stops.ids([0, *routes[0]])}), start)
