"""What a picker walks whose list was made with no regard to the route."""

from pickbound.arrays.ftsp import with_picks
from pickbound.arrays.routing import Stops
from pickbound.heuristics.routing.construction import nearest_neighbour_cycle
from pickbound.instances.ftsp import FtspInstance
from pickbound.runtime.run import Run


def as_listed(instance: FtspInstance, run: Run, walk: str) -> None:
    tour = list(instance._listed_stops())
    if walk == "nearest":
        stops = Stops(instance.layout, tour)
        tour = stops.ids(nearest_neighbour_cycle(stops.distances))
    run.offer(with_picks(instance, tour, all_stops=True))
