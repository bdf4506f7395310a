"""PSO_1 of the Pkt_PSO paper (its Appendix A.1, after Zhou et al.): velocities are swaps."""

import math

import numpy as np

from pickbound.arrays.routing import Stops, cycle_length
from pickbound.heuristics.routing.epochs import Bests, keep_if_better, random_bests, run_epochs
from pickbound.instances.routing import RoutingInstance
from pickbound.runtime.kernels import Floats, Ints, Rng, kernel, lean
from pickbound.runtime.run import Run


def swap_pso(
    instance: RoutingInstance,
    run: Run,
    particles: int,
    patience: int,
    inertia: float,
    personal: float,
    social: float,
) -> None:
    stops = Stops(instance.layout, instance.stops)
    bests = random_bests(stops, run, particles)
    cycles = bests.cycles.copy()
    # A velocity is a list of pairs of places in the tour; `speeds` holds the length of each list.
    count = len(stops) - 1
    velocities = run.rng.integers(max(count, 1), size=(particles, count, 2))
    speeds = np.full(particles, count)

    def epoch(leader: Ints, _: float) -> None:
        pulls = (inertia, personal, social)
        _epoch(stops.distances, bests, cycles, velocities, speeds, leader, pulls, run.rng)

    run_epochs(stops, run, bests, patience, epoch)


@kernel
def _epoch(
    distances: Floats,
    bests: Bests,
    cycles: Ints,
    velocities: Ints,
    speeds: Ints,
    leader: Ints,
    pulls: tuple[float, float, float],
    rng: Rng,
) -> None:
    inertia, personal, social = pulls
    for particle in range(len(cycles)):
        tour, velocity = cycles[particle, 1:], velocities[particle]
        for k in range(speeds[particle]):
            i, j = velocity[k, 0], velocity[k, 1]
            tour[i], tour[j] = tour[j], tour[i]
        length = cycle_length(distances, cycles[particle])
        keep_if_better(bests, particle, cycles[particle], length)
        # Equation (A1).
        _scale(velocity[: speeds[particle]], inertia)
        for goal, pull in ((bests.cycles[particle, 1:], personal), (leader[1:], social)):
            swaps = basic_swap_sequence(tour, goal)
            _scale(swaps, pull * rng.random())
            speeds[particle] = _blend(velocity, speeds[particle], swaps)


@kernel
def basic_swap_sequence(tour: Ints, goal: Ints) -> Ints:
    """The fewest swaps of places that turn the tour into the goal."""
    tour = tour.copy()
    place = np.empty(len(tour) + 1, dtype=np.int64)
    for i in range(len(tour)):
        place[tour[i]] = i
    swaps, count = np.empty((len(tour), 2), dtype=np.int64), 0
    for i in range(len(tour)):
        j = place[goal[i]]
        if j != i:
            tour[j], place[tour[i]] = tour[i], j
            swaps[count, 0], swaps[count, 1] = i, j
            count += 1
    return swaps[:count]


@lean
def _scale(swaps: Ints, factor: float) -> None:
    for k in range(len(swaps)):
        for end in range(2):
            swaps[k, end] = math.ceil(factor * swaps[k, end])


@lean
def _blend(velocity: Ints, speed: int, swaps: Ints) -> int:
    """The similarity operator: average paired swaps, and keep those without a partner."""
    for k in range(len(swaps)):
        for end in range(2):
            other = velocity[k, end] if k < speed else swaps[k, end]
            velocity[k, end] = (other + swaps[k, end] + 1) // 2
    return max(speed, len(swaps))
