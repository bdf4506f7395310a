"""The decoding that the MPRRP paper's two methods share (its Section 4.1).

An individual is a permutation of the cells that hold a wanted product; gene g is cell g + 1.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pickbound.arrays.mprrp import Fleet
from pickbound.instances.base import Solution
from pickbound.instances.mprrp import MprrpInstance, tour_of
from pickbound.runtime.kernels import Floats, Ints, kernel, lean
from pickbound.runtime.run import Run

_GENERATIONS = 100


class Ring(NamedTuple):
    floor: Floats
    lift: Floats
    rates: Floats  # [robot]: move, lift, wait
    rooms: Ints  # by robot
    product_of: Ints
    stock: Ints
    sizes: Ints
    demand: Ints


class Judge:
    """Decodes individuals, and offers the run the best."""

    def __init__(self, instance: MprrpInstance, run: Run) -> None:
        self._fleet, self._run = Fleet(instance), run
        fleet, self._best = self._fleet, np.inf
        rates = np.array([robot[1:] for robot in instance.robots]).reshape(-1, 3)
        rooms = np.array([min(room, fleet.total) for room in instance._rooms], dtype=np.int64)
        tables = fleet.product_of, fleet.stock, fleet.sizes, fleet.demand
        self.ring = Ring(*fleet.tables(), rates, rooms, *tables)
        self.log = np.empty((int(fleet.demand.sum()), 3), dtype=np.int64)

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
        return self.seen(genes, _energies(self.ring, genes, self.log))

    def seen(self, genes: Ints, values: Floats) -> Floats:
        if values.min() < self._best:
            self._best = values.min()
            self._run.offer(self._solution(genes[values.argmin()]))
        return values

    def _solution(self, genes: Ints) -> Solution:
        decode(self.ring, genes, self.log)
        tours = []
        for (_, robot), units in groupby(self.log.tolist(), key=lambda row: row[:2]):
            cells = groupby(self._fleet.ids[row[2]] for row in units)
            tours.append(tour_of(robot, [(cell, len(list(same))) for cell, same in cells]))
        return {"tours": tours}


@kernel
def decode(ring: Ring, genes: Ints, log: Ints) -> float:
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
def _leg(ring: Ring, robot: int, start: int, end: int) -> float:
    if start == end:
        return 0.0
    return (
        ring.rates[robot, 0] * ring.floor[start, end] + ring.rates[robot, 1] * ring.lift[start, end]
    )


@kernel
def _energies(ring: Ring, genes: Ints, log: Ints) -> Floats:
    values = np.empty(len(genes))
    for k in range(len(genes)):
        values[k] = decode(ring, genes[k], log)
    return values
