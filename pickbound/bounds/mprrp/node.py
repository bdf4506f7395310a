"""The LP of one node of the search over listed trips."""

import math
from collections.abc import Sequence

import numpy as np

from pickbound.bounds.columns.generation import Priced, Relaxed, generate_columns
from pickbound.bounds.mprrp.cuts import Separator
from pickbound.bounds.mprrp.pool import FRACTIONAL, Tallies, Tally, counts, reduced_costs
from pickbound.bounds.mprrp.rest import Rest
from pickbound.runtime.kernels import Floats, Ints
from pickbound.runtime.run import Run
from pickbound.solvers.highs import GrowingLp, LpPoint

_COLUMNS_PER_ROUND = 100


class NodeMaster:
    """Rows are the products, the cells, the kinds, and then the tallies. It is its own pricer.

    Columns are trips of the pool, by number; or, as -1, the waits and the stand-ins that meet a row
    at a cost that no better solution could pay. Bounds speak of solutions without stand-ins.
    """

    model = "trips"

    stages = 1

    def __init__(self, rest: Rest, allowed: Ints, run: Run) -> None:
        self._rest, self._pool, self.allowed, self._run = rest, rest.pool, allowed, run
        self._products = len(rest.demand)
        scarce = rest.stock[1:] < rest.demand[rest.product_of[1:]]  # other cells need no row
        self._limited = np.append(1 + np.flatnonzero(scarce), np.arange(rest.cells, rest.parts))
        self.first_tally = self._products + len(self._limited)
        self.cuts: list[Tally] = []
        self.columns = np.empty(0, dtype=np.int64)
        self._tallies = Tallies.of([], rest.parts)
        self.lp = GrowingLp(run.objective, run.clock)
        upper = np.append(rest.demand, np.append(rest.stock, rest.robots)[self._limited])
        lower = np.append(rest.demand, np.full(len(self._limited), -np.inf))
        self.lp.add_rows(lower, upper.astype(float), np.zeros((len(lower), 0)))
        self._add_others(rest.fleet.wait, -np.eye(rest.kinds, len(lower), len(lower) - rest.kinds))
        self._add_stand_ins(np.arange(self._products))

    def _add_others(self, costs: Floats, values: Floats) -> None:
        self.lp.add_columns(costs, values)
        self.columns = np.append(self.columns, np.full(len(costs), -1))

    def _add_stand_ins(self, rows: Ints) -> None:
        values = rows[:, None] == np.arange(self.first_tally + len(self.cuts))
        self._add_others(np.full(len(rows), 2 * self._run.objective), values.astype(float))

    def entries(self, tallies: Sequence[Tally]) -> Floats:
        """[tally, column]"""
        table = counts(self._pool.parts[self.columns], Tallies.of(tallies, self._rest.parts))
        return table.T * (self.columns >= 0)

    def add_tallies(self, tallies: Sequence[Tally]) -> None:
        lower, upper = np.array([row[-2:] for row in tallies], dtype=float).reshape(-1, 2).T.copy()
        self.lp.add_rows(lower, upper, self.entries(tallies))
        first = self.first_tally + len(self.cuts)
        self.cuts = [*self.cuts, *tallies]
        self._tallies = Tallies.of(self.cuts, self._rest.parts)
        self._add_stand_ins(first + np.flatnonzero(lower > 0))

    def _matrix(self, trips: Ints) -> Floats:
        parts, cells = self._pool.parts[trips], self._rest.cells
        rows = np.arange(len(trips))[:, None]
        has, picks = (
            np.zeros((len(trips), self._rest.parts)),
            np.zeros((len(trips), self._products + 1)),
        )
        np.add.at(has, (rows, parts), 1)
        np.add.at(picks, (rows, self._rest.product_of[np.where(parts < cells, parts, 0)]), 1)
        return np.hstack([picks[:, :-1], has[:, self._limited], counts(parts, self._tallies)])

    def add(self, columns: Ints, duals: Floats | None = None, below: float = 0.0) -> int:
        trips = np.setdiff1d(columns, self.columns)
        costs, matrix = self._pool.costs[trips], self._matrix(trips)
        kept = np.ones(len(trips), np.bool_) if duals is None else costs - matrix @ duals < below
        self.lp.add_columns(costs[kept], matrix[kept])
        self.columns = np.append(self.columns, trips[kept])
        return int(kept.sum())

    def reduced_costs(self, columns: Ints, duals: Floats) -> Floats:
        return self._pool.costs[columns] - self._matrix(columns) @ duals

    def held(self, point: LpPoint) -> tuple[Ints, Floats]:
        used = (point.x > 0) & (self.columns >= 0)
        return self.columns[used], point.reduced_costs[used]

    def cut(self, point: LpPoint, deep: bool) -> int:
        return 0

    def lagrangian_bound(self, duals: Floats, least: float) -> float:
        """Some optimal solution has at most `most_trips` trips, and no more waits."""
        rest = self._rest
        waits = (rest.fleet.wait + duals[self.first_tally - rest.kinds : self.first_tally]).min()
        slack = rest.most_trips * (min(least, 0.0) + min(waits, 0.0))
        return rest.spent + self.lp.dual_value(duals) + slack

    def _of_allowed(self, duals: Floats) -> Floats:
        """The reduced costs of the trips that the node has left."""
        worth = np.zeros(self._rest.parts)
        worth[1 : self._rest.cells] = duals[self._rest.product_of[1:]]
        worth[self._limited] += duals[self._products : self.first_tally]
        used = np.flatnonzero(duals[self.first_tally :])
        tallies = Tallies(*(np.ascontiguousarray(each[..., used]) for each in self._tallies))
        rewards = duals[self.first_tally + used]
        return reduced_costs(self._pool, self.allowed, worth, tallies, rewards)

    def price(self, duals: Floats, cuts: object, stage: int) -> Priced:
        """Also drops the trips that cannot be in a better solution of the node."""
        reduced = self._of_allowed(duals)
        least, best = reduced.min(initial=0.0), np.flatnonzero(reduced < 0)
        if len(best) > _COLUMNS_PER_ROUND:
            best = best[np.argpartition(reduced[best], _COLUMNS_PER_ROUND)[:_COLUMNS_PER_ROUND]]
        priced = Priced(self.allowed[best], reduced[best], least)
        self.allowed = self.allowed[
            reduced < self._run.cutoff - self.lagrangian_bound(duals, least)
        ]
        return priced

    def used(self, point: LpPoint) -> tuple[Ints, Floats]:
        """The point's trips, and how often it makes them."""
        used = (point.x > FRACTIONAL) & (self.columns >= 0)
        return self.columns[used], point.x[used]

    def solve_with_cuts(self, separator: Separator, tailing_off: float) -> Relaxed:
        """Until a round closes less than that share of the gap. Whole points are offered."""
        run, before = self._run, -math.inf
        while True:
            relaxed = generate_columns(self, self, run, None, smooth=False)
            if relaxed.bound >= run.cutoff or not relaxed.converged:
                return relaxed
            trips, x = self.used(relaxed.point)
            whole = np.all(np.abs(x - x.round()) < FRACTIONAL)
            if whole and (found := self._rest.solution(np.repeat(trips, x.round().astype(int)))):
                run.offer(found)
            progress, before = relaxed.bound - before, relaxed.bound
            if before >= run.cutoff or progress < tailing_off * (run.cutoff - before):
                return relaxed
            if not (cuts := separator.cuts(trips, x)):
                return relaxed
            self.add_tallies(cuts)
            run.count("cuts", len(cuts))
