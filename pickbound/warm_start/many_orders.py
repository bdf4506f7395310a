"""Batching by the smooth LP, which has no limit on the orders: a bound, and dives."""

import math
from typing import cast

import numpy as np

from pickbound.arrays.batching.needs import Needs
from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.bounds.batching.rediving import Rediving
from pickbound.bounds.batching.relaxation import Relaxation
from pickbound.bounds.batching.vouching import Vouching
from pickbound.heuristics.batching.search import BatchSearch
from pickbound.instances.batching import BatchingInstance
from pickbound.runtime.run import Run, Task

# The phases, in order, each with its share of the time that is left.
_WARM, _WARM_SHARE = 0.35, 0.12  # how far the LP cools before the first bound
_FIRST_BOUND_NODES, _FIRST_BOUND_SHARE = 500, 0.1
_COLD_SHARE = 0.15
_DIVE_SHARE = 0.1
_BOUND_SHARE = 0.95
_WITH_CUTS_SHARE = 0.15

_FIRST_TURN, _LONGEST_TURN = 8.0, 150.0  # in dives, or in moves that take about as long
_MOVES_PER_ORDER = 125  # for one dive
_GROWTH, _MOST_UNEVEN = 1.4, 4.0
_TURN_SHARE, _LAST_SECONDS = 0.35, 1.0


class ManyOrders:
    """For a run that has a solution, on a floor that has a plan."""

    def __init__(self, needs: Needs, run: Run, anneal: bool) -> None:
        assert run.solution is not None
        orders = self._orders = needs.orders
        self._needs, self._run, self._anneal = needs, run, anneal
        self._search = BatchSearch(orders, run)
        self._relaxation = Relaxation(self._needs, run)
        self._relaxation.seed(orders.batches(run.solution))
        self._vouching = Vouching(self._relaxation, run)
        self._rediving = Rediving(self._relaxation, run)
        self._dives = self._moves = _FIRST_TURN

    def relax(self) -> None:
        """Solve the LP, with a first bound on the way."""
        clock = self._run.clock
        with clock.share(_WARM_SHARE):
            self._relaxation.cool(0, _WARM)
        with clock.share(_FIRST_BOUND_SHARE):
            self._vouching.go_on(_FIRST_BOUND_NODES)
        with clock.share(_COLD_SHARE):
            self._relaxation.cool(_WARM, 1)

    def beside(self, run: Run) -> Task:
        """The search for solutions, for another thread."""
        state = self._relaxation.state()

        def task() -> None:
            needs = Needs(Orders(cast(BatchingInstance, run.instance)))
            own = ManyOrders(needs, run, self._anneal)
            own._relaxation.restore(state)
            own.dive()
            own.improve(math.inf)

        return task

    def dive(self) -> None:
        if not self._run.over:
            with self._run.clock.share(_DIVE_SHARE):
                self._rediving.restart()
            self._search.offer(self._needs.batches(self._rediving.best))

    def prove(self, most_nodes: float) -> bool:
        """Raise the bound to the LP's value, and that by cuts. Says whether it got there."""
        clock = self._run.clock
        with clock.share(_BOUND_SHARE):
            reached = self._vouching.go_on(most_nodes)
        with clock.share(_WITH_CUTS_SHARE):
            if reached and self._relaxation.tighten():
                self._vouching.go_on(most_nodes)
        return reached

    def improve(self, patience: float) -> None:
        """Dives and annealing take turns, until so many in a row have gained nothing.

        Whichever gained more for its work gets a longer turn.
        """
        run, idle = self._run, 0
        while idle < patience and not run.over:
            share = _TURN_SHARE if run.clock.remaining > _LAST_SECONDS else 1.0
            with run.clock.share(share):
                by_dives = self._gain_by_dives() / self._dives
            with run.clock.share(share):
                by_moves = self._gain_by_moves() / self._moves
            idle = 0 if by_dives or by_moves else idle + 1
            if by_moves > by_dives:
                self._moves = min(_GROWTH * self._moves, _MOST_UNEVEN * self._dives)
            else:
                self._dives = min(_GROWTH * self._dives, _LONGEST_TURN)
                self._moves = max(self._moves, self._dives / _MOST_UNEVEN)

    def _gain_by_dives(self) -> float:
        self._run.catch_up()
        run, before = self._run, self._run.objective
        assert run.solution is not None
        self._rediving.offer(self._needs.columns(self._orders.batches(run.solution)))
        if self._rediving.improve(math.ceil(self._dives)):
            self._search.offer(self._needs.batches(self._rediving.best))
        return before - run.objective

    def _gain_by_moves(self) -> float:
        self._run.catch_up()
        before = self._run.objective
        if self._anneal and not self._run.over:
            self._search.polish(int(_MOVES_PER_ORDER * self._moves * len(self._orders)))
        return before - self._run.objective

    def lp_batches(self, most: int) -> list[Batch]:
        """The best columns of the LP."""
        lp = self._relaxation.lp
        best = lp.columns[lp.reduced_costs(lp.duals).argsort()[:most]]
        return self._needs.some_batches(best, self._run.rng)

    def good_batches(self) -> list[Batch]:
        """Those of the solutions on the way."""
        met = np.unique(np.vstack([self._rediving.best, *self._rediving.met]), axis=0)
        return [*self._needs.some_batches(met, self._run.rng), *self._search.pool.values()]
