"""An MPRRP instance as numbered cells, products and kinds of robot, and the way back."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from itertools import cycle
from typing import NamedTuple

import numpy as np

from pickbound.instances.base import Solution
from pickbound.instances.layouts.base import check_matrix_size
from pickbound.instances.mprrp import MprrpInstance, tour_of
from pickbound.runtime.grid import common_step
from pickbound.runtime.kernels import Flags, Floats, Ints


class Trip(NamedTuple):
    kind: int
    cells: tuple[int, ...]  # the cell of each unit, in the order picked


class Fleet:
    """Cell 0 is the counter. Robots with the same capacity and rates are one kind."""

    def __init__(self, instance: MprrpInstance) -> None:
        self.instance, held = instance, instance._inventory.held
        self.products = list(held)
        self.demand = np.array([instance.demand[product] for product in held], dtype=np.int64)
        self.sizes = np.array([instance._units[product] for product in held], dtype=np.int64)
        self.total = sum(instance._units[product] * instance.demand[product] for product in held)
        rows = [
            (cell, p, min(n, instance.demand[name]))
            for p, name in enumerate(held)
            for cell, n in held[name].items()
        ]
        self.ids = [instance.layout.depot, *(row[0] for row in rows)]
        self.product_of = np.array([-1, *(row[1] for row in rows)], dtype=np.int64)
        self.stock = np.array([0, *(row[2] for row in rows)], dtype=np.int64)
        self.first_cell = np.searchsorted(self.product_of, np.arange(len(held) + 1))
        by_kind = defaultdict(list)
        for index, robot in enumerate(instance.robots):
            by_kind[robot].append(index)
        self.robots_of = list(by_kind.values())
        self.counts = np.array(list(map(len, self.robots_of)), dtype=np.int64)
        rooms = [min(instance._rooms[robots[0]], self.total) for robots in self.robots_of]
        self.rooms = np.array(rooms, dtype=np.int64)
        _, self.move, self.lift, self.wait = np.array(list(by_kind)).reshape(-1, 4).T.copy()
        self._points = instance.layout._points(self.ids)
        floor, lift = self.between(np.zeros(1, dtype=np.int64), np.arange(len(self.ids)))
        self.reach = floor + lift
        """By cell: how far it is from the counter."""

    def only(self, cells: Ints) -> "Fleet":
        """With the counter and some cells, ascending, which must hold the demand."""
        fewer = copy(self)
        fewer.ids, fewer._points = [self.ids[cell] for cell in cells], self._points[:, cells]
        fewer.product_of, fewer.stock = self.product_of[cells], self.stock[cells]
        fewer.first_cell, fewer.reach = np.searchsorted(cells, self.first_cell), self.reach[cells]
        return fewer

    def less(self, made: Sequence[Trip]) -> "Fleet":
        """After these trips. A kind that has made more than one a robot has a negative count."""
        rest = copy(self)
        units = np.array([cell for trip in made for cell in trip.cells], dtype=np.int64)
        rest.demand = self.demand - np.bincount(self.product_of[units], minlength=len(self.demand))
        left = self.stock - np.bincount(units, minlength=len(self.ids))
        rest.stock = np.minimum(left, np.append(rest.demand, 0)[self.product_of])
        kinds = np.array([trip.kind for trip in made], dtype=np.int64)
        rest.counts = self.counts - np.bincount(kinds, minlength=len(self.counts))
        rest.total = self.total - self.load(units)
        return rest

    @property
    def kinds(self) -> range:
        return range(len(self.rooms))

    def between(self, origins: Ints, goals: Ints) -> tuple[Floats, Floats]:
        """The distances on the floor and up and down. The arrays of cells are broadcast."""
        return self.instance.layout._between(self._points[:, origins], self._points[:, goals])

    def energy(self, kinds: Ints | int, origins: Ints, goals: Ints) -> Floats:
        floor, lift = self.between(origins, goals)
        return self.move[kinds] * floor + self.lift[kinds] * lift

    def tables(self) -> tuple[Floats, Floats]:
        """`between` for all cells."""
        check_matrix_size(len(self.ids), "layout")
        return self.instance.layout._floor_and_lift(self.ids)

    def legs(self, kind: int) -> Floats:
        floor, lift = self.tables()
        return self.move[kind] * floor + self.lift[kind] * lift

    def from_counter(self, kind: int) -> Floats:
        return self.energy(kind, np.zeros(1, dtype=np.int64), np.arange(len(self.ids)))

    def regions(self, cells: Ints, corners: Ints) -> Flags:
        """[region, k], for the counter and some cells: from each corner all shelves on, its aisle,
        and its aisle inwards.
        """
        x, y, _, aisle = self._points[:, cells]
        from_x, from_y, _, own_aisle = self._points[:, corners[corners > 0], None]
        same_aisle = aisle == own_aisle
        regions = np.vstack([x >= from_x, same_aisle, same_aisle & (y >= from_y)])
        regions[:, 0] = False
        distinct = {row.tobytes(): row for row in regions}
        return np.array(list(distinct.values()), dtype=np.bool_).reshape(-1, len(cells))

    def travel(self, trip: Trip) -> float:
        walk = np.array([0, *trip.cells, 0])
        floor, lift = self.between(walk[:-1], walk[1:])
        return float(self.move[trip.kind] * floor.sum() + self.lift[trip.kind] * lift.sum())

    def load(self, cells: Iterable[int]) -> int:
        return sum(self.sizes[self.product_of[list(cells)]].tolist())

    def step(self) -> float:
        """A closed tour covers an even distance on the floor, and an even one up and down."""
        return common_step(np.concatenate([2 * self.move, 2 * self.lift, self.wait]))

    def most_trips(self, kind: int) -> int:
        """Some optimal solution has no more trips of this kind.

        Two trips of one kind whose loads fit together can be merged: travel does not grow, by the
        triangle inequality, and neither does waiting. Once none can, any two weigh more than the
        capacity, so T ≥ 2 trips weigh more than T / 2 capacities.
        """
        room, fits = int(self.rooms[kind]), self.sizes <= self.rooms[kind]
        weight = sum(
            s * d
            for s, d in zip(self.sizes[fits].tolist(), self.demand[fits].tolist(), strict=True)
        )
        return min(int(self.demand[fits].sum()), max(1, -(-2 * weight // max(room, 1)) - 1))

    def merged(self, trips: Iterable[Trip]) -> list[Trip]:
        """Trips that cost no more, of which no two can be merged, each stopping at a cell once."""
        kept: list[Trip] = []
        for kind, cells in trips:
            room = int(self.rooms[kind]) - self.load(cells)
            mate = next((t for t in kept if t.kind == kind and self.load(t.cells) <= room), None)
            if mate is not None:
                kept.remove(mate)
            kept.append(Trip(kind, tuple(Counter((mate.cells if mate else ()) + cells).elements())))
        return kept

    def nearest_units(self) -> list[int]:
        """The cell of each unit wanted, if the cells nearest to the counter are emptied first."""
        reach, cells = self.reach, []
        for product, wanted in enumerate(self.demand.tolist()):
            own = np.arange(self.first_cell[product], self.first_cell[product + 1])
            own = own[np.argsort(reach[own], kind="stable")]
            cells += np.repeat(own, self.stock[own])[:wanted].tolist()
        return cells

    def first_trips(self) -> list[Trip]:
        """The nearest units, along the shelves, in the largest robots."""
        trips: list[list[int]] = []
        room = -1
        for cell in sorted(self.nearest_units(), key=lambda cell: int(self.ids[cell])):
            if (size := self.load([cell])) > room:
                trips.append([])
                room = int(self.rooms.max())
            trips[-1].append(cell)
            room -= size
        return [Trip(int(self.rooms.argmax()), tuple(cells)) for cells in trips]

    def solution(self, trips: Iterable[Trip]) -> Solution:
        """Equal robots take turns. Units beyond the demand are left where they are."""
        turns, wanted, tours = (
            [cycle(robots) for robots in self.robots_of],
            self.demand.tolist(),
            [],
        )
        for kind, cells in trips:
            taken = Counter[str]()
            for cell, product in zip(cells, self.product_of[list(cells)].tolist(), strict=True):
                if wanted[product] > 0:
                    wanted[product] -= 1
                    taken[self.ids[cell]] += 1
            if taken:
                tours.append(tour_of(next(turns[kind]), list(taken.items())))
        return {"tours": tours}

    def trips(self, solution: Solution) -> list[Trip]:
        kind_of = {robot: kind for kind, robots in enumerate(self.robots_of) for robot in robots}
        number, trips = {name: cell for cell, name in enumerate(self.ids)}, []
        for tour in solution["tours"]:
            cells = (number[p["location"]] for p in tour["picks"] for _ in range(p["quantity"]))
            trips.append(Trip(kind_of[tour["robot"]], tuple(Counter(cells).elements())))
        return [trip for trip in trips if trip.cells]
