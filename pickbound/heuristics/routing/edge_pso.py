"""PSO_2 of the Pkt_PSO paper (its Appendix A.2, after Zhong et al.): velocities are edges."""

import math

import numpy as np

from pickbound.arrays.routing import Stops, cycle_length
from pickbound.heuristics.routing.epochs import Bests, keep_if_better, random_bests, run_epochs
from pickbound.instances.routing import RoutingInstance
from pickbound.runtime.kernels import Floats, Ints, Rng, below, copy_into, kernel, lean, out_of_time
from pickbound.runtime.run import Run

_INVERSE, _INSERT, _SWAP = range(3)


def edge_pso(
    instance: RoutingInstance, run: Run, particles: int, patience: int, w: float, temperatures: int
) -> None:
    stops = Stops(instance.layout, instance.stops)
    distances = stops.distances
    bests = random_bests(stops, run, particles)
    cycles = bests.cycles.copy()
    nearness = 1 / np.maximum(distances, 1e-3 * distances.mean() or 1.0)
    np.fill_diagonal(nearness, 0)
    wheel = nearness.cumsum(axis=1)
    # Each particle starts with the changes in length of some random swaps as its temperatures.
    a, b, c = run.rng.integers(len(stops), size=(3, particles, temperatures))
    heat = np.abs(distances[a, b] - distances[a, c])

    def epoch(*_: object) -> None:
        _epoch(distances, wheel, bests, cycles, heat, w, run.rng)

    run_epochs(stops, run, bests, patience, epoch)


@kernel
def _epoch(
    distances: Floats, wheel: Floats, bests: Bests, cycles: Ints, heat: Floats, w: float, rng: Rng
) -> None:
    particles = len(cycles)
    for particle in range(particles):
        other = (particle + 1 + below(rng, particles - 1)) % particles
        velocity = _velocity(wheel, cycles[particle], bests.cycles[other], w, rng)
        _fly(distances, bests, particle, cycles[particle], velocity, heat[particle], rng)
        if out_of_time():
            break


@kernel
def _velocity(wheel: Floats, cycle: Ints, teacher: Ints, w: float, rng: Rng) -> Ints:
    """Equation (A2): for each node, the heavier of a greedy edge and the teacher's new edge."""
    size = len(cycle)
    following, velocity = np.empty(size, dtype=np.int64), np.empty(size, dtype=np.int64)
    for i in range(size):
        following[cycle[i - 1]] = cycle[i]
    learning = rng.random()
    for i in range(size):
        node, taught = teacher[i - 1], teacher[i]
        if learning > w and taught != following[node]:
            velocity[node] = taught
        else:
            spin = rng.random() * wheel[node, -1]
            velocity[node] = 0
            while wheel[node, velocity[node]] <= spin:
                velocity[node] += 1
    return velocity


@kernel
def _fly(
    distances: Floats,
    bests: Bests,
    particle: int,
    cycle: Ints,
    velocity: Ints,
    heat: Floats,
    rng: Rng,
) -> None:
    """Put in each edge in the best of three ways, if Metropolis's rule accepts it.

    The hottest of the particle's temperatures is used, and is then replaced by the mean of those
    that would just have let the accepted worse tours through.
    """
    length, hottest = cycle_length(distances, cycle), heat.argmax()
    trials = np.empty((3, len(cycle)), dtype=np.int64)
    worse, needed = 0, 0.0
    for node in range(len(cycle)):
        new_length, best_way = np.inf, 0
        for way in range(3):
            _with_edge(trials[way], cycle, node, velocity[node], way, rng)
            trial_length = cycle_length(distances, trials[way])
            if trial_length < new_length:
                new_length, best_way = trial_length, way
        if new_length > length:
            just_enough = (new_length - length) / -math.log1p(-rng.random())
            if just_enough >= heat[hottest]:
                continue
            worse, needed = worse + 1, needed + just_enough
        copy_into(cycle, trials[best_way])
        length = new_length
        keep_if_better(bests, particle, cycle, length)
    if worse:
        heat[hottest] = needed / worse


@lean
def _with_edge(trial: Ints, cycle: Ints, start: int, end: int, way: int, rng: Rng) -> None:
    """Make `trial` the cycle, begun at `start`, with `end` brought to second place."""
    size, offset, place = len(cycle), 0, 0
    while cycle[offset] != start:
        offset += 1
    for i in range(size):
        trial[i] = cycle[offset + i - size]
        if trial[i] == end:
            place = i
    if way == _SWAP:
        trial[1], trial[place] = trial[place], trial[1]
    elif way == _INVERSE:
        for i in range(1, place + 1):
            trial[i] = cycle[offset + place + 1 - i - size]
    else:  # a block that begins with `end` moves up
        block = 1 + below(rng, size - place)
        for i in range(1, place + block):
            trial[i] = cycle[offset + (place + i - 1 if i <= block else i - block) - size]
