"""Column generation in which the batches due by a time take no longer than all pickers have.

Each picker must do their own such batches by then, so all together do too. A column's cost is its
batch's time without the picking, which is the same in sum for every solution.
"""

import numpy as np

from pickbound.arrays.batching.orders import Batch
from pickbound.arrays.deadlines.day import Day
from pickbound.bounds.batching.columns import Columns, Cuts, Prices, reduce_costs
from pickbound.bounds.batching.master import PartitionMaster
from pickbound.bounds.batching.pricing import ExactCost, SubsetPricer
from pickbound.bounds.columns.root import Found
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run

_MOST_ROWS = 40
_NOISE = 1e-12


def times_and_limits(day: Day, columns: Columns) -> tuple[Floats, Floats]:
    work, limit = np.append(day.work, 0), np.append(day.limit, np.inf)  # the last is for -1
    return columns.costs + work[columns.members].sum(axis=1), limit[columns.members].min(axis=1)


class DuePricer(SubsetPricer):
    """A batch pays for its time at the rate of all rows from its due time on.

    So there is one search for each rate, among the orders that have no higher one. A batch without
    an order of that very rate seems dearer there than it is, and is met again at its own.
    """

    def __init__(self, day: Day, exact_cost: ExactCost, objective: float) -> None:
        super().__init__(day.orders, exact_cost)
        self._day = day
        limits = np.unique(day.limit[(day.limit > 0) & (day.pickers * day.limit < objective)])
        self.rows = limits[:: max(1, -(-len(limits) // _MOST_ROWS))]
        """The limits that have a row. Its right side is 1."""
        self._stack.work[:] = day.work / day.pace

    def search(self, duals: Floats, cuts: Cuts, limit: float, most: int, stage: int) -> Found:
        day, (of_order, rate_of, of_cut) = self._day, self._split(duals)
        parts, complete_below = [], np.inf
        for rate in np.unique(rate_of).tolist():
            scale, latest = day.pace * (1 + rate), day.limit / day.pace * (1 + _NOISE)
            self._stack.limit[:] = np.where(rate_of <= rate, latest, -1.0)
            own = np.append(of_order - rate * day.work, of_cut) / scale
            found = super().search(own, cuts, limit / scale, most, stage)
            highest = np.append(rate_of, 0)[found.columns.members].max(axis=1)
            parts.append(self._in_time(found.columns[highest == rate]))
            # Scaling there and back must not make a complete list look short of its limit.
            whole = found.complete_below >= limit / scale
            complete_below = min(complete_below, limit if whole else scale * found.complete_below)
        columns = sum(parts[1:], parts[0])
        return Found(columns, self.reduced_costs(columns, duals, cuts), complete_below)

    def _split(self, duals: Floats) -> tuple[Floats, Floats, Floats]:
        """The duals of the orders, the rate of each, and the duals of the cuts."""
        day, count = self._day, len(self.orders)
        of_order, of_row, of_cut = np.split(duals.copy(), [count, count + len(self.rows)])
        from_on = np.append((-of_row / (day.pickers * self.rows))[::-1].cumsum()[::-1], 0.0)
        return of_order, from_on[np.searchsorted(self.rows, day.limit)], of_cut

    def reduced_costs(self, columns: Columns, duals: Floats, cuts: Cuts) -> Floats:
        of_order, rate_of, of_cut = self._split(duals)
        times, _ = times_and_limits(self._day, columns)
        costs = columns.costs + times * np.append(rate_of, 0)[columns.members].max(axis=1)
        reduced, prices = np.empty(len(columns)), Prices.of(of_order, cuts, of_cut)
        reduce_costs(prices, columns.members, costs, np.arange(len(columns)), reduced)
        return reduced

    def columns(self, batches: list[Batch]) -> Columns:
        """Without those that are late even if they go first."""
        return self._in_time(super().columns(batches))

    def _in_time(self, lengths: Columns) -> Columns:
        columns = Columns(lengths.members, self._day.pace * lengths.costs)
        times, limits = times_and_limits(self._day, columns)
        return columns[times <= limits * (1 + _NOISE)]


class DueMaster(PartitionMaster):
    """The first columns stand in for the orders, at a cost that no better solution could pay."""

    model = "pickers"

    def __init__(self, day: Day, pricer: DuePricer, seeds: list[Batch], run: Run) -> None:
        self._day, self._rows = day, pricer.rows[:0]
        singles, count = [(order,) for order in range(len(day.orders))], len(pricer.rows)
        dear = Columns.of(singles, [2 * run.objective] * len(singles), pricer.width)
        super().__init__(day.orders, dear, False, run)
        self.lp.add_rows(np.full(count, -np.inf), np.ones(count), np.zeros((count, self.orders)))
        self._rows, self._first_cut = pricer.rows, self.orders + count
        self._least_totals = day.pace * self._least_totals + day.picking
        self.append(pricer.columns(singles + seeds))

    def _matrix(self, columns: Columns) -> Floats:
        times, limits = times_and_limits(self._day, columns)
        shares = (limits[:, None] <= self._rows) * times[:, None] / (self._day.pickers * self._rows)
        of_orders, of_cuts = np.hsplit(super()._matrix(columns), [self.orders])
        return np.hstack([of_orders, shares, of_cuts])

    def _offer(self, batches: list[Batch]) -> None:
        self._day.offer(self._run, self.numbered.solution(batches))

    def lagrangian_bound(self, duals: Floats, least: float) -> float:
        return super().lagrangian_bound(duals, least) + self._day.picking
