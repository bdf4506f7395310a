"""The root of the batching proof: column generation and cuts over all batches."""

import math

import numpy as np

from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.bounds.batching.columns import Columns
from pickbound.bounds.batching.master import PartitionMaster
from pickbound.bounds.batching.pricing import BatchPricer
from pickbound.bounds.batching.separation import capacity_cuts, subset_row_cuts
from pickbound.bounds.columns.generation import Priced, cost_beyond_listing, generate_columns
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run

_MOST_ROUNDS = 30
_TAILING_OFF = 0.015
_SOURCE = "column generation"


class Root:
    """Keeps the best duals met, from which follow the batches that a better solution can use."""

    def __init__(self, pricer: BatchPricer, cheapest: Floats, run: Run) -> None:
        self._pricer, self._run, self.orders = pricer, run, pricer.orders
        self.singles = pricer.columns([(order,) for order in range(len(self.orders))])
        self.cheapest = cheapest
        self.master = PartitionMaster(self.singles, cheapest, pricer.by_entries, run)
        self.efforts = pricer.efforts
        self.bound = -math.inf
        self.cuts, self._duals = self.master.cuts, np.zeros(len(self.orders))
        self.pricing_seconds = 0.0
        """What the last exact pricing took."""

    def columns(self, batches: list[Batch]) -> Columns:
        return self._pricer.columns(batches)

    def seed(self, batches: list[Batch]) -> None:
        self.master.append(self.columns(batches))

    def price(self, duals: Floats, effort: int) -> Priced:
        self._pricer.cuts, began = self.master.cuts, self._run.clock.elapsed
        priced = self._pricer.price(duals, effort)
        if effort == self._pricer.efforts:
            self.pricing_seconds = self._run.clock.elapsed - began
        return priced

    def solve_with_capacity_cuts(self) -> None:
        """Quick pricing does until the cuts tail off, which spares most of the exact pricing."""
        self._solve(exact=False)
        for _ in range(_MOST_ROUNDS):
            before = self._point.value
            if self._run.over or not self._cut(subset_rows=False):
                break
            self._solve(exact=False)
            if self._point.value - before < _TAILING_OFF / 4 * (self._run.cutoff - before):
                break
        self._solve(exact=True)

    def tighten(self) -> None:
        """Rounds of both kinds of cut, while they pay and exact pricing can keep up."""
        run = self._run
        while not run.over and run.clock.remaining > 4 * self.pricing_seconds:
            before = self.bound
            if not self._cut(subset_rows=True):
                return
            self._solve(exact=True)
            if not self.bound - before >= _TAILING_OFF * (run.cutoff - before):
                return

    def _solve(self, exact: bool) -> None:
        self.efforts = self._pricer.efforts if exact else 0
        relaxed = generate_columns(self.master, self, self._run, _SOURCE)
        if relaxed.bound > self.bound:
            self.bound, self.cuts, self._duals = relaxed.bound, self.master.cuts, relaxed.duals
        self._point = relaxed.point
        offer_if_whole(self.master.columns, relaxed.point.x, self.orders, self._run)

    def _cut(self, subset_rows: bool) -> bool:
        """One round of cuts. Says whether any was found."""
        master, x = self.master, self._point.x
        if not self._point.optimal:
            return False
        cuts = capacity_cuts(
            self.orders,
            master.columns,
            x,
            master.by_entries,
            30 if master.by_entries else 3,
            self._run.rng,
        )
        if subset_rows:
            cuts = cuts.plus(subset_row_cuts(len(self.orders), master.columns, x, 40))
        if len(cuts.kinds):
            master.tidy(self._point)
            master.add_cuts(cuts)
            self._run.count("cuts", len(cuts.kinds))
        return len(cuts.kinds) > 0

    def listing(self, most: int) -> tuple[Columns, float]:
        """Batches, and a cost that every solution reaches if it needs a batch not among them."""
        self._pricer.cuts = self.cuts
        gap = self._run.cutoff - self.bound
        columns, complete_below = self._pricer.listing(self._duals, gap, most)
        return columns, cost_beyond_listing(self.bound, gap, complete_below)


def offer_if_whole(columns: Columns, x: Floats, orders: Orders, run: Run) -> None:
    """Offer the run the batches that an LP takes, if it takes each whole."""
    if len(x) != len(columns) or np.abs(x - x.round()).max() > 1e-6:
        return
    chosen = columns[x > 0.5]
    if np.all(chosen.incidence(len(orders)).sum(axis=0) == 1):
        run.offer(orders.solution(chosen.batches()))
