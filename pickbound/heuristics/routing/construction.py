"""Tours built in one pass: nearest neighbour and the walking policies."""

import numpy as np

from pickbound.arrays.routing import Stops
from pickbound.instances.policies import Block
from pickbound.instances.routing import RoutingInstance
from pickbound.runtime.kernels import Floats, Ints
from pickbound.runtime.run import Run


def nearest_neighbour(instance: RoutingInstance, run: Run) -> None:
    stops = Stops(instance.layout, instance.stops)
    run.offer({"tour": stops.ids(nearest_neighbour_cycle(stops.distances))})


def walking_policy(instance: RoutingInstance, run: Run, policy: str) -> None:
    """The objective takes the shortest way between the stops; the rule itself may walk further."""
    walk = Block(instance.layout).walk(policy, instance.stops)
    run.details["policy_length"] = walk.length
    run.offer({"tour": walk.tour})


def nearest_neighbour_cycle(distances: Floats) -> Ints:
    """Of equally near stops, the one listed first is taken."""
    cycle = np.zeros(len(distances), dtype=np.int64)
    barred = np.zeros(len(distances))
    for i in range(1, len(cycle)):
        barred[cycle[i - 1]] = np.inf
        cycle[i] = (distances[cycle[i - 1]] + barred).argmin()
    return cycle
