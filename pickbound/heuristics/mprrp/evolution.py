"""GA-MPRRP and PSO-MPRRP, as Section 4 of their paper gives them.

An individual is a permutation of the cells that hold a wanted product; gene g is cell g + 1.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pickbound.arrays.mprrp import Fleet
from pickbound.heuristics.permutations import order_crossover, two_places
from pickbound.instances.base import Solution
from pickbound.instances.mprrp import MprrpInstance, tour_of
from pickbound.runtime.kernels import Floats, Ints, Rng, below, copy_into, kernel, lean
from pickbound.runtime.run import Run

_GENERATIONS = 100


class _Ring(NamedTuple):
    floor: Floats
    lift: Floats
    rates: Floats  # [robot]: move, lift, wait
    rooms: Ints  # by robot
    product_of: Ints
    stock: Ints
    sizes: Ints
    demand: Ints


class _Judge:
    """Decodes individuals, and offers the run the best."""

    def __init__(self, instance: MprrpInstance, run: Run) -> None:
        self._fleet, self._run = Fleet(instance), run
        fleet, self._best = self._fleet, np.inf
        rates = np.array([robot[1:] for robot in instance.robots]).reshape(-1, 3)
        rooms = np.array([min(room, fleet.total) for room in instance._rooms], dtype=np.int64)
        tables = fleet.product_of, fleet.stock, fleet.sizes, fleet.demand
        self._ring = _Ring(*fleet.tables(), rates, rooms, *tables)
        self._log = np.empty((int(fleet.demand.sum()), 3), dtype=np.int64)

    def random(self, size: int) -> Ints:
        return self._run.rng.permuted(
            np.tile(np.arange(len(self._fleet.ids) - 1), (size, 1)), axis=1
        )

    def generations(self) -> Iterator[int]:
        run = self._run
        for generation in range(_GENERATIONS if run.iterations is None else run.iterations):
            if run.clock.expired or len(self._fleet.ids) < 3:
                return
            run.count("iterations")
            yield generation

    def energies(self, genes: Ints) -> Floats:
        values = _energies(self._ring, genes, self._log)
        if values.min() < self._best:
            self._best = values.min()
            self._run.offer(self._solution(genes[values.argmin()]))
        return values

    def _solution(self, genes: Ints) -> Solution:
        _decode(self._ring, genes, self._log)
        tours = []
        for (_, robot), units in groupby(self._log.tolist(), key=lambda row: row[:2]):
            cells = groupby(self._fleet.ids[row[2]] for row in units)
            tours.append(tour_of(robot, [(cell, len(list(same))) for cell, same in cells]))
        return {"tours": tours}


@kernel
def _decode(ring: _Ring, genes: Ints, log: Ints) -> float:
    """Take what is still wanted at each cell in turn. When a unit does not fit, the next robot of
    the ring that can carry it starts a tour. Logs (tour, robot, cell) for each unit.
    """
    wanted, has_worked = ring.demand.copy(), np.zeros(len(ring.rooms), dtype=np.bool_)
    energy, robot, room, here, tour, logged = 0.0, -1, -1, 0, -1, 0
    for gene in genes:
        cell, product = gene + 1, ring.product_of[gene + 1]
        for _ in range(min(ring.stock[cell], wanted[product])):
            if ring.sizes[product] > room:
                energy += _leg(ring, robot, here, 0)
                robot = (robot + 1) % len(ring.rooms)
                while ring.rooms[robot] < ring.sizes[product]:
                    robot = (robot + 1) % len(ring.rooms)
                energy += ring.rates[robot, 2] * has_worked[robot]
                has_worked[robot], room, here, tour = True, ring.rooms[robot], 0, tour + 1
            energy += _leg(ring, robot, here, cell)
            log[logged, 0], log[logged, 1], log[logged, 2] = tour, robot, cell
            here, room, logged = cell, room - ring.sizes[product], logged + 1
            wanted[product] -= 1
    return energy + _leg(ring, robot, here, 0)


@lean
def _leg(ring: _Ring, robot: int, start: int, end: int) -> float:
    if start == end:
        return 0.0
    return (
        ring.rates[robot, 0] * ring.floor[start, end] + ring.rates[robot, 1] * ring.lift[start, end]
    )


@kernel
def _energies(ring: _Ring, genes: Ints, log: Ints) -> Floats:
    values = np.empty(len(genes))
    for k in range(len(genes)):
        values[k] = _decode(ring, genes[k], log)
    return values


def ga(
    instance: MprrpInstance, run: Run, population: int, crossover: float, mutation: float
) -> None:
    judge = _Judge(instance, run)
    genes = judge.random(population)
    values = judge.energies(genes)
    for _ in judge.generations():
        children = _offspring(genes, crossover, mutation, run.rng)
        genes, values = np.vstack([genes, children]), np.append(values, judge.energies(children))
        wheel = (values.max() - values + 1e-300).cumsum()
        chosen = np.searchsorted(wheel, run.rng.random(population) * wheel[-1])
        genes, values = genes[chosen], values[chosen]


@kernel
def _offspring(genes: Ints, crossover: float, mutation: float, rng: Rng) -> Ints:
    """Two children of each pair by two-point order crossover, and then a swap."""
    children, place = genes.copy(), np.empty(genes.shape[1], dtype=np.int64)
    for k in range(0, len(genes) - 1, 2):
        if rng.random() < crossover:
            first, last = two_places(genes.shape[1], rng)
            order_crossover(children[k], genes[k + 1], first, last, place)
            order_crossover(children[k + 1], genes[k], first, last, place)
    for k in range(len(genes)):
        if rng.random() < mutation:
            a, b = two_places(genes.shape[1], rng)
            children[k, a], children[k, b] = children[k, b], children[k, a]
    return children


def pso(instance: MprrpInstance, run: Run, particles: int, c1: float, c2: float) -> None:
    judge = _Judge(instance, run)
    positions = judge.random(particles)
    bests, best_values = positions.copy(), judge.energies(positions)
    for _ in judge.generations():
        _fly(positions, bests, bests[best_values.argmin()].copy(), c1 / (c1 + c2), run.rng)
        values = judge.energies(positions)
        better = values < best_values
        bests[better], best_values[better] = positions[better], values[better]


@kernel
def _fly(positions: Ints, bests: Ints, leader: Ints, personal: float, rng: Rng) -> None:
    """The velocity marks where a particle differs from its best, up to a random point, and from
    the swarm's best after it. Marked places take the gene of one of those two, the particle's own
    first. The other genes keep the order that they had.
    """
    size = positions.shape[1]
    new, used = np.empty(size, dtype=np.int64), np.empty(size, dtype=np.bool_)
    for k in range(len(positions)):
        current, own, point = positions[k], bests[k], below(rng, size + 1)
        new.fill(-1)
        used.fill(False)
        for parent, share in ((own, personal), (leader, 1.0)):
            for i in range(size):
                marked = current[i] != (own[i] if i < point else leader[i])
                if marked and new[i] < 0 and not used[parent[i]] and rng.random() < share:
                    new[i], used[parent[i]] = parent[i], True
        free = 0
        for gene in current:
            while free < size and new[free] >= 0:
                free += 1
            if not used[gene]:
                new[free] = gene
        copy_into(current, new)
