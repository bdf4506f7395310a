"""The set-partition LP over the batches found so far. Rows are the orders, then the cuts."""

import numpy as np

from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.bounds.batching.columns import (
    Columns,
    Cuts,
    Prices,
    cut_coefficients,
)
from pickbound.bounds.batching.pricing import BatchPricer
from pickbound.bounds.batching.separation import capacity_cuts, subset_row_cuts
from pickbound.runtime.kernels import Flags, Floats
from pickbound.runtime.run import Run
from pickbound.solvers.highs import GrowingLp, LpPoint

_MOST_COLUMNS_PER_ORDER = 20
_CAPACITY_CUTS, _CAPACITY_CUTS_ON_PATHS, _SUBSET_ROW_CUTS = 3, 30, 40  # in a round


class PartitionMaster:
    """The first columns are one for each order alone. They obey every cut."""

    model = "partition"

    def __init__(self, orders: Orders, singles: Columns, by_entries: bool, run: Run) -> None:
        self.orders, self.by_entries, self._run = len(singles), by_entries, run
        self._first_cut = self.orders  # of the rows
        self.numbered, self._least_totals = orders, np.sort(orders.cheapest_batches).cumsum()
        self.lp = GrowingLp(run.objective, run.clock)
        self.lp.add_rows(np.ones(self.orders), np.ones(self.orders), np.zeros((self.orders, 0)))
        self.columns, self.cuts = singles[:0], Cuts.none(self.orders)
        self.append(singles)

    @classmethod
    def of(cls, pricer: BatchPricer, seeds: list[Batch], run: Run) -> "PartitionMaster":
        singles = pricer.columns([(order,) for order in range(len(pricer.orders))])
        master = cls(pricer.orders, singles, pricer.by_entries, run)
        master.append(pricer.columns(seeds))
        return master

    def _matrix(self, columns: Columns) -> Floats:
        in_cuts = cut_coefficients(columns.members, self.cuts, self.by_entries)
        return np.hstack([columns.incidence(self.orders), in_cuts])

    def append(self, columns: Columns) -> None:
        self.lp.add_columns(columns.costs, self._matrix(columns))
        self.columns += columns

    def add(self, columns: Columns, duals: Floats, below: float) -> int:
        improving = columns[self.reduced_costs(columns, duals) < below]
        # Rounding can make a column that the LP has seem to improve it, again and again.
        twins = self.columns[np.isin(self.columns.costs, improving.costs)]
        known = {
            row.tobytes() + cost.tobytes()
            for row, cost in zip(twins.members, twins.costs, strict=True)
        }
        pairs = zip(improving.members, improving.costs, strict=True)
        improving = improving[
            np.array(
                [row.tobytes() + cost.tobytes() not in known for row, cost in pairs], dtype=np.bool_
            )
        ]
        self.append(improving)
        return len(improving)

    def reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        return columns.costs - self._matrix(columns) @ duals

    def held(self, point: LpPoint) -> tuple[Columns, Floats]:
        used = self.orders + np.flatnonzero(point.x[self.orders :])
        return self.columns[used], point.reduced_costs[used]

    def keep_columns(self, kept: Flags) -> None:
        kept[: self.orders] = True
        self.lp.keep_columns(kept)
        self.columns = self.columns[kept]

    def add_cuts(self, cuts: Cuts) -> None:
        values = cut_coefficients(self.columns.members, cuts, self.by_entries).T
        values[np.isfinite(cuts.upper), : self.orders] = (
            0  # so that the first columns stay feasible
        )
        self.lp.add_rows(cuts.lower, cuts.upper, values)
        self.cuts = self.cuts.plus(cuts)

    def cut(self, point: LpPoint, deep: bool) -> int:
        most = _CAPACITY_CUTS_ON_PATHS if self.by_entries else _CAPACITY_CUTS
        cuts = self.capacity_cuts(point.x, most)
        if deep:
            cuts = cuts.plus(subset_row_cuts(self.orders, self.columns, point.x, _SUBSET_ROW_CUTS))
        return self.renew_cuts(point, cuts)

    def capacity_cuts(self, x: Floats, most: int) -> Cuts:
        return capacity_cuts(self.numbered, self.columns, x, self.by_entries, most, self._run.rng)

    def renew_cuts(self, point: LpPoint, cuts: Cuts) -> int:
        if len(cuts.kinds):
            self.tidy(point)
            self.add_cuts(cuts)
            self._run.count("cuts", len(cuts.kinds))
        return len(cuts.kinds)

    def offer_if_whole(self, x: Floats) -> None:
        if len(x) == len(self.columns) and np.abs(x - x.round()).max() <= 1e-6:
            chosen = self.columns[x > 0.5]
            if np.all(chosen.incidence(self.orders).sum(axis=0) == 1):
                self._offer(chosen.batches())

    def _offer(self, batches: list[Batch]) -> None:
        self._run.offer(self.numbered.solution(batches))

    def tidy(self, point: LpPoint) -> None:
        """Drop the cuts that have no dual value, and the dearest columns if there are many."""
        reduced, most = point.reduced_costs, _MOST_COLUMNS_PER_ORDER * self.orders
        if most < len(self.columns) == len(reduced):
            self.keep_columns(
                (reduced <= np.partition(reduced, most // 2)[most // 2]) | (point.x > 0)
            )
        kept = self.cuts.in_use(point.duals[self._first_cut :])
        self.lp.keep_rows(np.append(np.ones(self._first_cut, dtype=np.bool_), kept))
        self.cuts = self.cuts.only(kept)

    def prices(self, duals: Floats) -> Prices:
        return Prices.of(duals[: self.orders].copy(), self.cuts, duals[self.orders :].copy())

    def lagrangian_bound(self, duals: Floats, least: float) -> float:
        """A solution costs at least the duals' value plus the reduced costs of its batches.

        One that beats the best has no more batches than the cheapest ones could pay for.
        """
        batches = np.searchsorted(
            self._least_totals, self._run.objective * (1 + 1e-9), side="right"
        )
        return self.lp.dual_value(duals) + int(batches) * min(least, 0.0)
