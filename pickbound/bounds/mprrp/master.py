"""The LP over trips. Rows are the products, the cells, the kinds of robot, and then the cuts."""

from collections.abc import Sequence

import numpy as np

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.bounds.columns.separation import legs_of, short_sets
from pickbound.formulations.mprrp.trip_model import TripCut
from pickbound.runtime.kernels import Floats, Ints
from pickbound.runtime.run import Run
from pickbound.solvers.highs import GrowingLp, LpPoint

_CUTS_PER_ROUND = 25


class TripMaster:
    """The first columns count each kind's trips beyond one a robot; the others are `trips`.

    Demand may be exceeded, since leaving a unit behind never costs more.
    """

    def __init__(self, fleet: Fleet, run: Run) -> None:
        self.fleet, self._run = fleet, run
        self.trips: list[Trip] = []
        self.cuts: list[TripCut] = []
        kinds, cells = len(fleet.kinds), len(fleet.ids)
        self.first_cell_row = len(fleet.products)
        self.first_kind_row = self.first_cell_row + cells
        self.first_cut_row = self.first_kind_row + kinds
        self._most_trips = sum(map(fleet.most_trips, fleet.kinds))
        self.lp = GrowingLp(run.objective, run.clock)
        lower = np.concatenate([fleet.demand, np.full(cells + kinds, -np.inf)])
        upper = np.concatenate([np.full(len(fleet.demand), np.inf), fleet.stock, fleet.counts])
        self.lp.add_rows(lower, upper, np.zeros((len(lower), 0)))
        self.lp.add_columns(fleet.wait, -np.eye(kinds, len(lower), self.first_kind_row))
        self.add_cuts(self._rounding_cuts())

    def _rounding_cuts(self) -> list[TripCut]:
        fleet, everything = self.fleet, np.ones(len(self.fleet.products), dtype=np.bool_)
        rooms = [room for room in np.unique(fleet.rooms).tolist() if 100 * room > fleet.rooms.max()]
        return [TripCut(everything, -(-fleet.rooms // d), -(-fleet.total // d)) for d in rooms]

    def _products(self, trips: Sequence[Trip]) -> Ints:
        """[trip, k]: the product of each unit, padded with -1."""
        cells = np.zeros(
            (len(trips), max((len(trip.cells) for trip in trips), default=0) + 1), dtype=np.int64
        )
        for row, trip in zip(cells, trips, strict=True):
            row[: len(trip.cells)] = trip.cells
        return self.fleet.product_of[cells]

    def _in_cuts(self, trips: Sequence[Trip], cuts: Sequence[TripCut]) -> Floats:
        products, kinds = self._products(trips), [trip.kind for trip in trips]
        table = np.zeros((len(trips), len(cuts)))
        for k, cut in enumerate(cuts):
            inside = np.append(cut.products, False)[products]
            table[:, k] = (inside[:, :-1] & ~inside[:, 1:]).sum(axis=1) * cut.worth[kinds]
        return table

    def _matrix(self, trips: Sequence[Trip]) -> Floats:
        table, product_of = (
            np.zeros((len(trips), self.first_cut_row)),
            self.fleet.product_of.tolist(),
        )
        for row, (kind, cells) in zip(table, trips, strict=True):
            row[self.first_kind_row + kind] = 1
            for cell in cells:
                row[product_of[cell]] += 1
                row[self.first_cell_row + cell] += 1
        return np.hstack([table, self._in_cuts(trips, self.cuts)])

    def add(self, columns: Sequence[Trip], duals: Floats | None = None, below: float = 0.0) -> int:
        known = set(self.trips)
        trips = [trip for trip in dict.fromkeys(columns) if trip not in known]
        costs, matrix = np.array([self.fleet.travel(trip) for trip in trips]), self._matrix(trips)
        kept = (
            np.arange(len(trips))
            if duals is None
            else np.flatnonzero(costs - matrix @ duals < below)
        )
        self.lp.add_columns(costs[kept], matrix[kept])
        self.trips += [trips[k] for k in kept]
        return len(kept)

    def reduced_costs(self, columns: Sequence[Trip], duals: Floats) -> Floats:
        return [self.fleet.travel(trip) for trip in columns] - self._matrix(columns) @ duals

    def held(self, point: LpPoint) -> tuple[list[Trip], Floats]:
        first = len(self.fleet.kinds)
        used = np.flatnonzero(point.x[first:])
        return [self.trips[k] for k in used], point.reduced_costs[first + used]

    def add_cuts(self, cuts: Sequence[TripCut]) -> None:
        values = np.pad(self._in_cuts(self.trips, cuts).T, ((0, 0), (len(self.fleet.kinds), 0)))
        least = np.array([cut.least for cut in cuts], dtype=np.float64)
        self.lp.add_rows(least, np.full(len(cuts), np.inf), values)
        self.cuts = [*self.cuts, *cuts]

    def cut(self, point: LpPoint, deep: bool) -> int:
        if broken := self.broken_cuts(point.x):
            self.add_cuts(broken)
            self._run.count("cuts", len(broken))
        return len(broken)

    def broken_cuts(self, x: Floats) -> list[TripCut]:
        fleet, room = self.fleet, max(1, int(self.fleet.rooms.max()))
        used = np.flatnonzero((weights := x[len(fleet.kinds) :]) > 1e-6)
        legs = legs_of(self._products([self.trips[k] for k in used]), weights[used])
        loads = [
            size * count
            for size, count in zip(fleet.sizes.tolist(), fleet.demand.tolist(), strict=True)
        ]
        sets = short_sets(
            *legs, np.array([load / room for load in loads]), True, _CUTS_PER_ROUND, self._run.rng
        )
        needs = (-(-sum(loads[p] for p in np.flatnonzero(each)) // room) for each in sets)
        return [
            TripCut(each, np.ones_like(fleet.rooms), need)
            for each, need in zip(sets, needs, strict=True)
        ]

    def lagrangian_bound(self, duals: Floats, least: float) -> float:
        """Some optimal solution has at most `most_trips` trips, and no more waits."""
        waits = (self.fleet.wait + duals[self.first_kind_row : self.first_cut_row]).min()
        return self.lp.dual_value(duals) + self._most_trips * (min(least, 0.0) + min(waits, 0.0))
