"""The LP over trips. Rows are the products, the cells, the kinds of robot, and then the cuts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickbound.arrays.mprrp import Fleet
from pickbound.bounds.columns.separation import legs_of, short_sets
from pickbound.bounds.mprrp.loads import Stores, rounded_loads
from pickbound.bounds.mprrp.pool import FRACTIONAL, Pool
from pickbound.runtime.kernels import Flags, Floats, Ints
from pickbound.runtime.run import Run
from pickbound.solvers.highs import GrowingLp, LpPoint

_CUTS_PER_ROUND, _VIOLATED = 25, 0.05


class TripCut(NamedTuple):
    """Σ (worth[kind] × the times a trip enters the cells + its units' shares) ≥ least"""

    cells: Flags
    worth: Ints
    per_unit: Floats  # by cell
    least: float


class TripMaster:
    """The first columns count each kind's trips beyond one a robot; the others are `trips`.

    Demand may be exceeded, since leaving a unit behind never costs more.
    """

    model = "trips"

    def __init__(self, fleet: Fleet, run: Run) -> None:
        self.fleet, self._run = fleet, run
        self.trips, self._known = Pool.of_trips(fleet, []), set[bytes]()
        self.cuts: list[TripCut] = []
        kinds, cells = len(fleet.kinds), len(fleet.ids)
        self.first_cell_row = len(fleet.products)
        self.first_kind_row = self.first_cell_row + cells
        self.first_cut_row = self.first_kind_row + kinds
        self.most_trips = sum(map(fleet.most_trips, fleet.kinds))
        self.lp = GrowingLp(run.objective, run.clock)
        lower = np.concatenate([fleet.demand, np.full(cells + kinds, -np.inf)])
        upper = np.concatenate([np.full(len(fleet.demand), np.inf), fleet.stock, fleet.counts])
        self.lp.add_rows(lower, upper, np.zeros((len(lower), 0)))
        self.lp.add_columns(fleet.wait, -np.eye(kinds, len(lower), self.first_kind_row))
        self.first_trip = kinds
        self.add_cuts(self._rounding_cuts())

    def _rounding_cuts(self) -> list[TripCut]:
        """For any capacity d, round up Σ capacity / d × trips ≥ weight / d."""
        fleet, cells = self.fleet, np.arange(len(self.fleet.ids)) > 0
        rooms = [room for room in np.unique(fleet.rooms).tolist() if 100 * room > fleet.rooms.max()]
        return [
            TripCut(cells, -(-fleet.rooms // d), np.zeros(len(cells)), -(-fleet.total // d))
            for d in rooms
        ]

    def in_cuts(self, trips: Pool, cuts: Sequence[TripCut]) -> Floats:
        """[trip, cut]"""
        cells, kinds = (
            np.pad(trips.parts[:, 1:], ((0, 0), (0, 1))),
            trips.parts[:, 0] - len(self.fleet.ids),
        )
        table = np.zeros((len(cells), len(cuts)))
        for k, cut in enumerate(cuts):
            inside = cut.cells[cells]
            entries = (inside[:, :-1] & ~inside[:, 1:]).sum(axis=1)
            table[:, k] = entries * cut.worth[kinds] + cut.per_unit[cells].sum(axis=1)
        return table

    def _matrix(self, trips: Pool) -> Floats:
        table = np.zeros((len(trips.costs), self.first_cut_row))
        trip, at = np.nonzero(trips.parts)
        parts, units = trips.parts[trip, at], at > 0
        np.add.at(table, (trip, self.first_cell_row + parts), 1)
        np.add.at(table, (trip[units], self.fleet.product_of[parts[units]]), 1)
        return np.hstack([table, self.in_cuts(trips, self.cuts)])

    def add(self, columns: Pool, duals: Floats | None = None, below: float = 0.0) -> int:
        matrix, kept = self._matrix(columns), []
        useful = (
            np.full(len(matrix), True) if duals is None else columns.costs - matrix @ duals < below
        )
        for k in np.flatnonzero(useful).tolist():
            if (key := columns.parts[k].tobytes().rstrip(b"\0")) not in self._known:
                self._known.add(key)
                kept.append(k)
        self.lp.add_columns(columns.costs[kept], matrix[kept])
        self.trips = self.trips.plus(columns.only(np.array(kept, dtype=np.int64)))
        return len(kept)

    def reduced_costs(self, columns: Pool, duals: Floats) -> Floats:
        return columns.costs - self._matrix(columns) @ duals

    def held(self, point: LpPoint) -> tuple[Pool, Floats]:
        used = np.flatnonzero(point.x[self.first_trip :])
        return self.trips.only(used), point.reduced_costs[self.first_trip + used]

    def used(self, point: LpPoint) -> tuple[Pool, Floats]:
        used = np.flatnonzero(point.x[self.first_trip :] > FRACTIONAL)
        return self.trips.only(used), point.x[self.first_trip + used]

    def add_cuts(self, cuts: Sequence[TripCut]) -> None:
        least = np.array([cut.least for cut in cuts], dtype=float)
        values = np.pad(self.in_cuts(self.trips, cuts).T, ((0, 0), (self.first_trip, 0)))
        self.lp.add_rows(least, np.full(len(cuts), np.inf), values)
        self.cuts = [*self.cuts, *cuts]

    def cut(self, point: LpPoint, deep: bool) -> int:
        if broken := self.broken_cuts(*self.used(point)):
            self.add_cuts(broken)
            self._run.count("cuts", len(broken))
        return len(broken)

    def broken_cuts(self, trips: Pool, x: Floats) -> list[TripCut]:
        cuts = self._for_regions(trips, x)
        excess = [cut.least for cut in cuts] - x @ self.in_cuts(trips, cuts)
        worst = np.argsort(-excess, kind="stable")[:_CUTS_PER_ROUND]
        return self._for_products(trips, x) + [cuts[k] for k in worst if excess[k] > _VIOLATED]

    def _for_products(self, trips: Pool, x: Floats) -> list[TripCut]:
        """Some products need so many of the largest robots."""
        fleet, room = self.fleet, max(1, int(self.fleet.rooms.max()))
        legs = legs_of(fleet.product_of[trips.parts[:, 1:]], x)
        loads = [s * d for s, d in zip(fleet.sizes.tolist(), fleet.demand.tolist(), strict=True)]
        shares = np.array([load / room for load in loads])
        cuts = []
        for products in short_sets(*legs, shares, True, _CUTS_PER_ROUND, self._run.rng):
            cells = np.append(products, False)[fleet.product_of]
            need = -(-sum(loads[p] for p in np.flatnonzero(products)) // room)
            cuts.append(TripCut(cells, np.ones_like(fleet.rooms), np.zeros(len(cells)), need))
        return cuts

    def _for_regions(self, trips: Pool, x: Floats) -> list[TripCut]:
        """`rounded_loads`, with each trip that enters the region's cells counted in full."""
        fleet, cells = self.fleet, trips.parts[:, 1:]
        taken = np.bincount(cells.ravel(), np.repeat(x, cells.shape[1]), len(fleet.ids)).astype(
            float
        )
        stores = Stores(fleet.product_of, fleet.stock, fleet.demand, fleet.sizes, taken)
        regions = fleet.regions(np.arange(len(fleet.ids)), np.unique(cells))
        cuts, sizes = {}, fleet.sizes[fleet.product_of]
        for counted, over, least in rounded_loads(stores, regions, int(fleet.rooms.max())):
            for k in np.flatnonzero(over).tolist():
                shares = np.minimum(sizes / over[k], 1) * counted[k]
                cells = counted[k] & (regions[k] | (shares == 1))
                cut = TripCut(cells, np.ones_like(fleet.rooms), shares * ~cells, least[k])
                cuts[cells.tobytes() + counted[k].tobytes()] = cut
        return list(cuts.values())

    def lagrangian_bound(self, duals: Floats, least: float) -> float:
        """Some optimal solution has at most `most_trips` trips, and no more waits."""
        waits = (self.fleet.wait + duals[self.first_kind_row : self.first_cut_row]).min()
        return self.lp.dual_value(duals) + self.most_trips * (min(least, 0.0) + min(waits, 0.0))
