"""Branch, price and cut over a fixed pool of batches, with Ryan–Foster branching.

Two orders are either in one batch or in two. Both cases just remove batches from the pool, and so
does reduced-cost fixing, so a node is the list of batches that it has left.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from pickbound.bounds.batching.columns import CAPACITY, Columns, Cuts, reduce_costs
from pickbound.bounds.batching.master import PartitionMaster
from pickbound.bounds.batching.separation import subset_row_cuts
from pickbound.bounds.columns.generation import Priced, Relaxed, generate_columns
from pickbound.runtime.kernels import Floats, Ints
from pickbound.runtime.run import HIGHS_LP, Run, Source
from pickbound.solvers.highs import LpPoint

_COLUMNS_PER_ROUND = 200
_CANDIDATES = 6
_CAPACITY_CUTS = 10  # in a round
_TAILING_OFF = 0.03
_MOST_CUTS_PER_ORDER = 3
_SOURCE = Source("branching on the batches within the gap", "partition", HIGHS_LP)
_FRACTIONAL = 1e-6


class _Node(NamedTuple):
    """The parent's batches and cuts, and the decision that is still to be applied to them."""

    allowed: Ints
    cuts: Cuts
    warm: Columns  # the parent's LP
    pair: tuple[int, int] | None = None
    together: bool = False


class PoolTree:
    """Finds the best solution made of the pool's batches."""

    stages = 1
    _master: PartitionMaster  # of the node being explored, as are the batches allowed
    _allowed: Ints

    def __init__(self, pool: Columns, root: PartitionMaster, bound: float, run: Run) -> None:
        self._pool, self._run, self._orders = pool, run, root.numbered
        self._singles, self._ticket = root.columns.members[: root.orders], count(0, -1)
        self._open = [(bound, next(self._ticket), _Node(np.arange(len(pool)), root.cuts, pool[:0]))]

    def search(self, others_cost: float, dive_every: int) -> None:
        """`others_cost` is a lower bound on the solutions that need a batch outside the pool."""
        run, done = self._run, 0
        while self._open and self._open[0][0] < run.cutoff and not run.over:
            bound, _, node = heapq.heappop(self._open)
            self._explore(bound, node, dive=done % dive_every == 0)
            done += 1
            run.count("nodes")
            least = min(self._open[0][0] if self._open else math.inf, others_cost)
            run.prove_for_better(math.inf if least >= run.cutoff else least, _SOURCE)

    def price(self, duals: Floats, cuts: Cuts, stage: int) -> Priced:
        """Also drops the batches that cannot be in a better solution of the node."""
        pool, master = self._pool, self._master
        reduced = np.empty(len(self._allowed))
        reduce_costs(master.prices(duals), pool.members, pool.costs, self._allowed, reduced)
        least = reduced.min(initial=0.0)
        best = np.flatnonzero(reduced < 0)
        if len(best) > _COLUMNS_PER_ROUND:
            best = best[np.argpartition(reduced[best], _COLUMNS_PER_ROUND)[:_COLUMNS_PER_ROUND]]
        columns = pool[self._allowed[best]]
        self._allowed = self._allowed[
            reduced < self._run.cutoff - master.lagrangian_bound(duals, least)
        ]
        return Priced(columns, reduced[best], least)

    def _explore(self, bound: float, node: _Node, dive: bool) -> None:
        run = self._run
        self._enter(node)
        relaxed = self._cut()
        bound = max(bound, relaxed.bound)
        if bound >= run.cutoff:
            return
        master, point = self._master, relaxed.point
        if run.clock.expired:
            heapq.heappush(self._open, (bound, next(self._ticket), node))
            return
        pairs = self._fractional_pairs(point.x) if point.optimal else []
        real = np.arange(len(point.x)) >= master.orders
        cheapest = np.argsort(point.reduced_costs - point.x, kind="stable")[: 8 * master.orders]
        warm = master.columns[cheapest[real[cheapest]]]
        parent = _Node(
            self._allowed, master.cuts.only(master.cuts.in_use(point.duals[master.orders :])), warm
        )
        for child in self._children(parent, point, pairs):
            heapq.heappush(self._open, (bound, next(self._ticket), child))
        if dive and pairs:
            self._dive(point.x)

    def _children(self, parent: _Node, point: LpPoint, pairs: list[tuple[int, int]]) -> list[_Node]:
        """The number of batches is settled first; no one pair would change it."""
        orders, batches = len(self._orders), point.x.sum()
        if pairs and 0.02 < batches % 1 < 0.98 and point.x[:orders].sum() < _FRACTIONAL:
            limits = ((-np.inf, math.floor(batches)), (math.ceil(batches), np.inf))
            rows = (
                Cuts.of(orders, [np.ones(orders, dtype=np.bool_)], CAPACITY, *each)
                for each in limits
            )
            return [parent._replace(cuts=parent.cuts.plus(row)) for row in rows]
        pair = self._best_pair(pairs, point.value) if pairs else self._any_pair()
        return [parent._replace(pair=pair, together=way) for way in (False, True) if pair]

    def _enter(self, node: _Node) -> None:
        """The orders alone are in the master at a cost that no solution could pay."""
        self._allowed, warm = node.allowed, node.warm
        if node.pair is not None:
            members = self._pool.members[node.allowed]
            self._allowed = node.allowed[_obeys(members, node.pair, node.together)]
            warm = warm[_obeys(warm.members, node.pair, node.together)]
        singles = Columns(self._singles, np.full(len(self._orders), 2 * self._run.objective))
        self._master = PartitionMaster(self._orders, singles, False, self._run)
        self._master.add_cuts(node.cuts)
        self._master.append(warm)

    def _solve(self) -> Relaxed:
        relaxed = generate_columns(self._master, self, self._run, None, smooth=False)
        if relaxed.bound < self._run.cutoff:
            self._master.offer_if_whole(relaxed.point.x)
        return relaxed

    def _cut(self) -> Relaxed:
        run, master, before = self._run, self._master, -math.inf
        while True:
            relaxed = self._solve()
            progress, gap = relaxed.bound - before, run.cutoff - relaxed.bound
            crowded = (
                np.count_nonzero(relaxed.point.duals) > (1 + _MOST_CUTS_PER_ORDER) * master.orders
            )
            if gap <= 0 or not relaxed.converged or progress < _TAILING_OFF * gap or crowded:
                return relaxed
            x, before = relaxed.point.x, relaxed.bound
            cuts = subset_row_cuts(master.orders, master.columns, x, max(20, master.orders // 2))
            cuts = cuts.plus(master.capacity_cuts(x, _CAPACITY_CUTS))
            if not master.renew_cuts(relaxed.point, cuts):
                return relaxed

    def _fractional_pairs(self, x: Floats) -> list[tuple[int, int]]:
        """Pairs that the LP puts in one batch and in two, the most evenly split first."""
        orders = self._master.orders
        used = (x > _FRACTIONAL) & (np.arange(len(x)) >= orders)
        has = self._master.columns[used].incidence(orders)
        together = has.T @ (x[used, None] * has)
        apart = together.diagonal()[:, None] + together.diagonal() - 2 * together
        weight = self._orders.cheapest_batches * self._orders.sizes + 1e-9
        split = np.triu(np.minimum(together, apart / 2), 1)
        score = np.where(split > _FRACTIONAL, split * np.sqrt(np.outer(weight, weight)), 0)
        best = np.argsort(-score, axis=None, kind="stable")[
            : min(_CANDIDATES, np.count_nonzero(score))
        ]
        return [divmod(index, orders) for index in best.tolist()]

    def _any_pair(self) -> tuple[int, int] | None:
        """For a node whose bound falls short although no pair is split. If no pair divides its
        batches, any two are equal or disjoint, so they are the node's only solution, if any.
        """
        left = self._pool[self._allowed]
        # More distinct sets than there are orders cannot all be disjoint, so a few are enough.
        _, distinct = np.unique(np.sort(left.members, axis=1), axis=0, return_index=True)
        has = left[distinct[: len(self._orders) + 1]].incidence(len(self._orders))
        together = has.T @ has
        if len(pairs := np.argwhere((together > 0) & (together < together.diagonal()))):
            return int(pairs[0, 0]), int(pairs[0, 1])
        cheapest_last = left[np.argsort(-left.costs)].batches()
        batches = list({frozenset(batch): batch for batch in cheapest_last}.values())
        if sum(map(len, batches)) == len(self._orders):
            self._run.offer(self._orders.solution(batches))
        return None

    def _best_pair(self, pairs: list[tuple[int, int]], value: float) -> tuple[int, int]:
        """Strong branching on the master's columns alone."""
        master, gap = self._master, self._run.cutoff - value
        basis, scores = master.lp.basis(), []
        for pair in pairs if len(pairs) > 1 else ():
            gains = []
            for together in (False, True):
                kept = _obeys(master.columns.members, pair, together)
                kept[: master.orders] = True
                gains.append(min(master.lp.value_with_only(kept, basis) - value, gap))
            scores.append((gains[0] + 1e-3 * gap) * (gains[1] + 1e-3 * gap))
        return pairs[int(np.argmax(scores))] if scores else pairs[0]

    def _dive(self, x: Floats) -> None:
        """Fix the batch that the LP likes best, again and again, in search of a solution."""
        master, free = self._master, np.ones(len(self._orders) + 1, dtype=np.bool_)
        while not self._run.clock.expired:
            members = master.columns.members
            liking = np.where(free[members].all(axis=1), x, 0)
            liking[: master.orders] = 0
            if liking.max() < _FRACTIONAL:
                return
            fixed = (liking > 0.999) if liking.max() > 0.999 else np.zeros(len(x), dtype=np.bool_)
            fixed[np.where(fixed, 0, liking).argmax()] = True
            earlier = ~free[members].all(axis=1)
            free[members[fixed]], free[-1] = False, True
            self._allowed = self._allowed[free[self._pool.members[self._allowed]].all(axis=1)]
            master.keep_columns(fixed | earlier | free[members].all(axis=1))
            relaxed = self._solve()
            if not relaxed.converged or relaxed.point.value >= self._run.cutoff:
                return
            x = relaxed.point.x


def _obeys(members: np.ndarray, pair: tuple[int, int], together: bool) -> np.ndarray:
    has_a, has_b = ((members == order).any(axis=1) for order in pair)
    return has_a == has_b if together else ~(has_a & has_b)
