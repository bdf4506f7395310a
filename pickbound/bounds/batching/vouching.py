"""Bounds from the smooth LP: its duals at a discount, which exact pricing then vouches for.

Under duals that leave no batch worth more than it costs, no solution costs less than their value.
The search for such a batch gets several times shorter for every few percent taken off the duals, so
there is a bound early, and a better one whenever there is more time.
"""

import math
from typing import NamedTuple

import numpy as np

from pickbound.bounds.batching.hopes import Hopes, Items
from pickbound.bounds.batching.order_search import MET, VISITED, WAITING, Tree, search
from pickbound.bounds.batching.relaxation import Relaxation
from pickbound.bounds.columns.smooth import Duals
from pickbound.runtime.kernels import Floats, Ints
from pickbound.runtime.run import Run, Source

_SOURCE = Source("column generation", "partition")
_ROUNDING = 1e-11  # of the sums of duals in the search

_FIRST_DISCOUNT = 0.7
_USUAL_SLOPE, _LEAST_SLOPE = 40.0, 30.0  # of the logarithm of the nodes, by share of the LP's value
_GROWTH = 5.0  # in nodes, from one attempt to the next
_FEWEST_NODES = 4000
_LAST_GROWTH = 8.0  # at most
_PLANNED = 0.7  # the share of the time left that the last attempt should take
_LATE = 0.7  # after this share the duals fall, at first slowly, by these shares in all
_GENTLE_RETREAT, _FINAL_RETREAT = 0.03, 0.2
_RETREAT_FOR_ROOM = 0.02
_NEWS_SHARE = 0.05
_NODES_AT_ONCE = 1024
_BLAME_POWER, _BLAME_LIMITS = 0.25, (0.6, 1.6)
_CLOSE_ENOUGH = 3e-4  # to the LP's value
_MOST_AT_FULL_PRICE = 6  # attempts


class _Attempt(NamedTuple):
    loss: float  # the share of the LP's value that was given up for the sake of time
    missing: float  # that, and what the search took off
    nodes: int


class Vouching:
    def __init__(self, relaxation: Relaxation, run: Run) -> None:
        self._relaxation, self._run = relaxation, run
        needs = relaxation.needs
        self._blame = np.ones(len(needs))
        self._done: list[_Attempt] = []
        self._pace = 0.0  # nodes a second
        self._met = np.empty((0, needs.width), np.int64)

    def go_on(self, most_nodes: float) -> bool:
        """Make ever longer attempts, of which the last takes the time that is left.

        Says whether the bound has come so near the LP's value that more would not pay.
        """
        run, at_full_price = self._run, 0
        if not self._done and not run.over:
            self._attempt(_FIRST_DISCOUNT * self._greatest_loss())
        while self._done and not run.over:
            last = self._done[-1]
            if last.nodes > min(most_nodes, _PLANNED * self._pace * run.clock.remaining):
                break
            with run.clock.share(_NEWS_SHARE):
                self._relaxation.take_in(self._met)
            self._attempt(self._next_loss(last))
            last = self._done[-1]
            at_full_price += last.loss == 0
            close_enough = _CLOSE_ENOUGH * max(1.0, math.sqrt(last.nodes / _FEWEST_NODES))
            if last.loss == 0 and (
                last.missing < close_enough or at_full_price == _MOST_AT_FULL_PRICE
            ):
                return True
        return at_full_price > 0

    def _next_loss(self, last: _Attempt) -> float:
        affordable = _PLANNED * self._pace * self._run.clock.remaining
        nodes = max(min(_GROWTH * last.nodes, affordable / _GROWTH), _FEWEST_NODES)
        if affordable < _LAST_GROWTH * last.nodes:
            nodes = affordable
        return max(0.0, last.loss - math.log(max(nodes / last.nodes, 1)) / self._slope)

    @property
    def _slope(self) -> float:
        if len(self._done) < 2 or self._done[-2].loss <= self._done[-1].loss:
            return _USUAL_SLOPE
        before, last = self._done[-2:]
        return max(_LEAST_SLOPE, math.log(last.nodes / before.nodes) / (before.loss - last.loss))

    def _greatest_loss(self) -> float:
        lp = self._relaxation.lp
        safe = np.minimum(lp.duals.of_row, self._relaxation.shares)
        return 1 - float(safe @ lp.demand) / max(lp.value(lp.duals), 1e-300)

    def _discounted(self, loss: float) -> Duals:
        """Towards duals that need no search, and most for the needs that made the last one long."""
        lp = self._relaxation.lp
        duals = lp.duals
        above = np.maximum(duals.of_row - self._relaxation.shares, 0)
        full = float((above * self._blame) @ lp.demand + duals.of_cut @ lp.least)
        discount = loss * lp.value(duals) / max(full, 1e-300)
        of_row = duals.of_row - above * np.minimum(discount * self._blame, 1)
        return Duals(of_row, duals.of_cut * max(0, 1 - discount), duals.cuts)

    def _attempt(self, loss: float) -> Duals | None:
        """The duals that were vouched for, unless time ran out."""
        run, needs, lp = self._run, self._relaxation.needs, self._relaxation.lp
        duals, began = self._discounted(loss), run.clock.used
        by_dual = np.argsort(-duals.of_row, kind="stable")
        need = np.repeat(by_dual, self._relaxation.copies[by_dual])
        own = Duals(duals.of_row[need], duals.of_cut, duals.cuts[need])
        loads = np.ascontiguousarray(needs.table.limits.loads[need].T)
        items, tree = Items(need, needs.table.sizes[need], own, loads), Tree.of(needs, len(need))
        retreat = self._search(items, tree)
        run.count("pricing nodes", nodes := int(tree.counts[VISITED]))
        if tree.counts[WAITING]:
            return None
        duals.of_row[need] = own.of_row
        value, full = lp.value(duals), lp.value(lp.duals) + 1e-300
        run.prove(value * needs.unit * (1 - _ROUNDING), _SOURCE)
        self._pace = nodes / max(run.clock.used - began, 1e-6)
        self._done.append(
            _Attempt(max(loss, 1 - value / full) if retreat else loss, 1 - value / full, nodes)
        )
        self._learn(items, tree)
        return duals

    def _search(self, items: Items, tree: Tree) -> float:
        """Returns the share by which it had to lower the duals that were still in play."""
        needs, clock, hopes = self._relaxation.needs, self._run.clock, Hopes.of(len(items.need))
        seconds, retreat = clock.remaining, 0.0
        while tree.counts[WAITING] and not clock.expired:
            until = tree.counts[VISITED] + _NODES_AT_ONCE
            search(needs.plan, needs.lanes, needs.table, items, hopes, tree, until)
            late = max(0.0, clock.spent(seconds) - _LATE) / (1 - _LATE)
            wanted = _GENTLE_RETREAT * late + _FINAL_RETREAT * late**6
            if tree.crowded:
                wanted = max(wanted, retreat + _RETREAT_FOR_ROOM)
            if wanted > retreat and tree.counts[WAITING]:
                in_play = np.isin(items.need, items.need[tree.in_play(len(items.need))])
                items.duals.of_row[in_play] *= math.exp(retreat - wanted)
                items.duals.of_cut[:] *= math.exp(retreat - wanted)
                retreat = wanted
        return retreat

    def _learn(self, items: Items, tree: Tree) -> None:
        met: Ints = tree.met[: tree.counts[MET], :-1]
        self._met = np.where(met < 0, -1, items.need[met])
        counts = self._relaxation.needs.counts
        blame: Floats = np.bincount(items.need, tree.blame, len(counts)) / counts + 1
        self._blame = self._blame * ((blame / blame.mean()) ** _BLAME_POWER).clip(*_BLAME_LIMITS)
        self._blame /= self._blame.mean()
