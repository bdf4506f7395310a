"""Branch, price and cut over a fixed pool of trips.

Every tally of a solution is a whole number, so any with a fractional value divides a node. The
best tend to count the trips that reach a region, since each such trip pays for the way there.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from pickbound.bounds.mprrp.cuts import Separator
from pickbound.bounds.mprrp.node import NodeMaster
from pickbound.bounds.mprrp.pool import FRACTIONAL, Tallies, Tally, counts
from pickbound.bounds.mprrp.rest import Rest
from pickbound.runtime.kernels import Floats, Ints
from pickbound.runtime.run import Run
from pickbound.solvers.highs import LpPoint

_TAILING_OFF, _TAILING_OFF_AT_ROOT = 0.05, 0.005  # shares of the gap
_TRIALS = 6
_WARM_PER_PRODUCT = 6
_TAG_LIMIT = 2**30


class _Node(NamedTuple):
    allowed: Ints
    decisions: tuple[Tally, ...]
    cuts: list[Tally]
    warm: Ints  # the parent's LP


class TripTree:
    """Finds the best solution made of the listed trips."""

    def __init__(self, rest: Rest, run: Run) -> None:
        self._rest, self._run, self._ticket = rest, run, count(0, -1)
        self._separator = Separator(rest, run.rng)
        visits = np.pad(rest.regions, ((0, 0), (0, rest.kinds))).astype(float)
        # The trips to a region, the units from a cell, and the trips of a kind.
        self._splits = [*(Tally(row, cap=1) for row in visits), *map(Tally, np.eye(rest.parts)[1:])]
        self._split_tallies = Tallies.of(self._splits, rest.parts)
        self._gains = np.full(len(self._splits), np.nan)
        self._unsettled = math.inf  # the least bound of the nodes that could not be divided
        everything = np.arange(len(rest.pool.costs))
        self._open = [(0.0, next(self._ticket), _Node(everything, (), [], everything[:0]))]

    @property
    def exhausted(self) -> bool:
        return not self._open or self._open[0][0] >= self._run.cutoff

    @property
    def bound(self) -> float:
        """On the better solutions that are made of the listed trips; infinite if there are none."""
        least = min(self._open[0][0] if self._open else math.inf, self._unsettled)
        return math.inf if least >= self._run.cutoff else least

    def search(self, nodes: int) -> None:
        for _ in range(nodes):
            if self.exhausted or self._run.over:
                return
            bound, _, node = heapq.heappop(self._open)
            self._explore(bound, node)
            self._run.count("nodes")

    def _explore(self, bound: float, node: _Node) -> None:
        run, master = self._run, NodeMaster(self._rest, node.allowed, self._run)
        master.add(node.warm)
        master.add_tallies([*node.decisions, *node.cuts])
        tailing_off = _TAILING_OFF if node.decisions else _TAILING_OFF_AT_ROOT
        relaxed = master.solve_with_cuts(self._separator, tailing_off)
        bound, point = max(bound, relaxed.bound), relaxed.point
        if bound >= run.cutoff:
            return
        if run.clock.expired:
            heapq.heappush(self._open, (bound, next(self._ticket), node))
        elif not point.optimal or not (sides := self._sides(master, point)):
            self._unsettled = min(self._unsettled, bound)
        else:
            first = len(node.decisions)
            binding = np.flatnonzero(point.duals[master.first_tally + first :])
            cuts = [master.cuts[first + k] for k in binding]
            cheapest = master.columns[np.argsort(point.reduced_costs - point.x, kind="stable")]
            warm = cheapest[cheapest >= 0][: _WARM_PER_PRODUCT * len(self._rest.demand)]
            for side in sides:
                child = _Node(master.allowed, (*node.decisions, side), cuts, warm)
                heapq.heappush(self._open, (bound, next(self._ticket), child))

    def _sides(self, master: NodeMaster, point: LpPoint) -> list[Tally]:
        """Two rows, of which every solution keeps one; none if the point is whole."""
        trips, x = master.used(point)
        table = counts(parts := self._rest.pool.parts[trips], self._split_tallies)
        values: Floats = x @ table
        room = np.minimum(values % 1, 1 - values % 1)
        if room.max(initial=0) < 100 * FRACTIONAL:
            return self._sides_by_tags(parts, x)
        known = self._gains[~np.isnan(self._gains)]
        hope = room * np.nan_to_num(self._gains, nan=known.max() if len(known) else 1.0)
        candidates: dict[bytes, int] = {}
        for k in np.lexsort((-room, -hope)).tolist():
            if room[k] >= 100 * FRACTIONAL and len(candidates) < _TRIALS:
                candidates.setdefault(table[:, k].tobytes(), k)
        best = max(
            candidates.values(), key=lambda k: self._tried(master, point, k, float(values[k]))
        )
        return _divided(self._splits[best], values[best])

    def _tried(self, master: NodeMaster, point: LpPoint, split: int, value: float) -> float:
        """Strong branching on the master's columns alone."""
        [row] = master.entries([self._splits[split]])
        gap = max(0.0, self._run.cutoff - self._rest.spent - point.value)
        sides = [side[-2:] for side in _divided(self._splits[split], value)]
        gains = np.clip(np.array(master.lp.values_with_row(row, sides)) - point.value, 0, gap)
        score = math.sqrt(np.prod(gains + 1e-3 * gap))
        gain, known = score / min(value % 1, 1 - value % 1, 0.5), self._gains[split]
        self._gains[split] = gain if np.isnan(known) else (gain + known) / 2
        return score

    def _sides_by_tags(self, parts: Ints, x: Floats) -> list[Tally]:
        """Give the parts random weights. Of the trips that are at least as heavy as the heaviest
        one with a fractional value, only that one has such a value.
        """
        tags = self._run.rng.integers(1, _TAG_LIMIT, self._rest.parts) * (
            np.arange(self._rest.parts) > 0
        )
        weights, split = tags[parts].sum(axis=1), np.abs(x - x.round()) >= FRACTIONAL
        if not split.any():
            return []
        heaviest = weights[split].max()
        return _divided(Tally(tags.astype(float), heaviest, cap=1), x[weights >= heaviest].sum())


def _divided(tally: Tally, value: float) -> list[Tally]:
    return [tally._replace(upper=math.floor(value)), tally._replace(lower=math.floor(value) + 1)]
