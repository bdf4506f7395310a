"""Pkt_PSO, as Section 5 of its paper gives it."""

import math
from typing import NamedTuple

import numpy as np

from pickbound.arrays.routing import Stops, cycle_length
from pickbound.heuristics.routing.construction import nearest_neighbour_cycle
from pickbound.heuristics.routing.epochs import Bests, keep_if_better, random_bests, run_epochs
from pickbound.heuristics.routing.two_opt import two_opt_search
from pickbound.instances.routing import RoutingInstance
from pickbound.runtime.kernels import (
    Flags,
    Floats,
    Ints,
    Rng,
    below,
    copy_into,
    kernel,
    lean,
    shuffle,
)
from pickbound.runtime.run import Run

# The four reference solutions.
_GLOBAL, _PERSONAL, _GREEDY, _INTENTION = range(4)


class _Settings(NamedTuple):
    g: float
    alpha: float
    beta: float
    gamma: float
    full_depth: float  # the probability, as a part of gamma


def pkt_pso(
    instance: RoutingInstance,
    run: Run,
    particles: int,
    patience: int,
    deep: str,
    final_search: bool,
    **settings: float,
) -> None:
    stops, gamma = Stops(instance.layout, instance.stops), settings["gamma"]
    bests = random_bests(stops, run, particles)
    greedy = nearest_neighbour_cycle(stops.distances)
    stagnant, latest = np.zeros(particles, dtype=np.bool_), bests.cycles.copy()
    full_depth = {"half": gamma / 2, "square": gamma**2, "half-square": gamma**2 / 2}[deep]
    tuned = _Settings(**settings, full_depth=full_depth)

    def epoch(leader: Ints, _: float) -> None:
        _epoch(stops.distances, bests, latest, stagnant, leader, greedy, tuned, run.rng)

    run_epochs(stops, run, bests, patience, epoch)
    for cycle in latest if final_search else ():
        if not run.clock.expired and two_opt_search(stops.distances, cycle, True) < run.objective:
            run.offer({"tour": stops.ids(cycle)})


@kernel
def _epoch(
    distances: Floats,
    bests: Bests,
    latest: Ints,
    stagnant: Flags,
    leader: Ints,
    greedy: Ints,
    settings: _Settings,
    rng: Rng,
) -> None:
    size = len(leader)
    following = np.empty((4, size), dtype=np.int64)
    _link(following[_GLOBAL], leader)
    _link(following[_GREEDY], greedy)
    weights = np.array([1.0, 1.0, 1 / settings.g, 1 / (1 - settings.g)])
    intention = np.arange(size)
    for particle in range(len(stagnant)):
        shuffle(rng, intention[1:])
        _link(following[_INTENTION], intention)
        _link(following[_PERSONAL], bests.cycles[particle])
        # Anti-stagnation: for one step the particle shuns its best, and then forgets it.
        escaping = stagnant[particle]
        leads = escaping and np.array_equal(bests.cycles[particle], leader)
        weights[_PERSONAL] = np.inf if escaping else 1.0
        weights[_GLOBAL] = np.inf if leads else 1.0
        if escaping:
            bests.lengths[particle] = np.inf
        cycle = _construct(distances, following, weights, settings, rng)
        draw = rng.random()
        full_depth = draw < settings.full_depth
        if draw < settings.gamma:
            two_opt_search(distances, cycle, full_depth)
        copy_into(latest[particle], cycle)
        improved = keep_if_better(bests, particle, cycle, cycle_length(distances, cycle))
        stagnant[particle] = full_depth and not improved


@lean
def _link(following: Ints, cycle: Ints) -> None:
    """Note the node after each node. The last is followed by the depot, which is never free."""
    for i in range(len(cycle)):
        following[cycle[i - 1]] = cycle[i]


@kernel
def _construct(
    distances: Floats, following: Ints, weights: Floats, settings: _Settings, rng: Rng
) -> Ints:
    """Build a cycle element by element. Its unfilled end holds the nodes that are still free."""
    size = following.shape[1]
    cycle, position = np.arange(size), np.arange(size)
    ranked, scores = np.empty(4, dtype=np.int64), np.empty(4)
    filled = 1
    while filled < size:
        here, count = cycle[filled - 1], 0
        for reference in range(4):
            node, weight = following[reference, here], weights[reference]
            if position[node] >= filled:
                score = weight if weight == np.inf else weight * distances[here, node]
                _insert_ranked(ranked, scores, count, node, score)
                count += 1
        if count == 0:
            target = cycle[filled + below(rng, size - filled)]
        else:  # the quasi-geometric draw of Equation (8)
            target = ranked[int(math.log1p(-rng.random()) / math.log1p(-settings.alpha)) % count]
        aisle_based = rng.random() < settings.beta
        while position[target] >= filled:
            node = _first_on_the_way(distances, cycle, filled, target) if aisle_based else target
            displaced = cycle[filled]
            cycle[position[node]], position[displaced] = displaced, position[node]
            cycle[filled], position[node] = node, filled
            filled += 1
    return cycle


@lean
def _insert_ranked(ranked: Ints, scores: Floats, count: int, node: int, score: float) -> None:
    while count > 0 and scores[count - 1] > score:
        ranked[count], scores[count] = ranked[count - 1], scores[count - 1]
        count -= 1
    ranked[count], scores[count] = node, score


@lean
def _first_on_the_way(distances: Floats, cycle: Ints, filled: int, target: int) -> int:
    """The nearest free node that can be visited on the way to `target` without a detour."""
    here, nearest = cycle[filled - 1], target
    direct = distances[here, target] * (1 + 1e-12)
    for node in cycle[filled:]:
        leg = distances[here, node]
        if leg < distances[here, nearest] and leg + distances[node, target] <= direct:
            nearest = node
    return nearest
