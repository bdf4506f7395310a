"""A researcher's own heuristic for picker routing, as pickbound bench calls it."""

import itertools
import random

import pickbound


def random_insertion(instance: pickbound.RoutingInstance, seed: int) -> dict[str, list[str]]:
    """Take the stops in random order, and put each where it adds least."""
    distance, depot = instance.layout.distance, instance.layout.depot
    cycle = [depot, depot]
    for stop in random.Random(seed).sample(instance.stops, len(instance.stops)):
        added = [
            distance(a, stop) + distance(stop, b) - distance(a, b)
            for a, b in itertools.pairwise(cycle)
        ]
        cycle.insert(1 + added.index(min(added)), stop)
    return {"tour": cycle[1:-1]}
