"""A search that frees some batches which the LP would mix, and dives on their orders alone."""

import numpy as np

from pickbound.bounds.batching.diving import dive
from pickbound.bounds.batching.relaxation import IN_SUPPORT, Relaxation
from pickbound.bounds.columns.smooth import worth_of
from pickbound.runtime.kernels import Floats, Ints
from pickbound.runtime.run import Run

_FEWEST_FREED, _MOST_FREED = 4, 20
_WHOLE_DIVE, _PART_DIVE = (0.05, 2), (0.25, 1)  # the share fixed at once, and rounds of pricing
_TOLERATED = 0.4  # of a batch's part of the gap: the mean rise in cost that is accepted
_PATIENCE = 2.0  # steps without gain for each batch, before a fresh start
_LEAST_BLAME = 0.002  # of the cost of a batch


class Rediving:
    def __init__(self, relaxation: Relaxation, run: Run) -> None:
        self._relaxation, self._run = relaxation, run
        self.best = self._current = relaxation.lp.columns[:0]
        self._least = self._cost = self._least_since_start = np.inf
        self._idle = 0
        self.met: list[Ints] = []
        """The columns of good solutions."""

    def offer(self, columns: Ints) -> None:
        """Go on from this solution if it is the best so far."""
        if self._cost_of(columns) < self._least:
            self._go_to(columns)

    def restart(self) -> None:
        columns = dive(self._relaxation, self._run, *_WHOLE_DIVE)
        assert columns is not None
        self._least_since_start = np.inf
        self._go_to(columns)

    def improve(self, steps: int) -> bool:
        """Says whether the best solution has changed."""
        before, lp = self._least, self._relaxation.lp
        used = (weights := lp.weights) > IN_SUPPORT
        links, strengths = lp.columns[used], np.sqrt(np.minimum(weights[used], 1))
        for _ in range(steps):
            if self._run.over:
                break
            self._idle += 1
            if self._idle > _PATIENCE * len(self._current):
                self.restart()
            else:
                self._redo(self._related(links, strengths))
        return self._least < before

    def _cost_of(self, columns: Ints) -> float:
        return float(self._relaxation.needs.costs(columns).sum())

    def _go_to(self, columns: Ints) -> None:
        self._current, self._cost = columns, self._cost_of(columns)
        if self._cost < self._least_since_start:
            self._least_since_start, self._idle = self._cost, 0
        if self._cost < self._least:
            self.best, self._least = columns, self._cost

    def _redo(self, freed: list[int]) -> None:
        relaxation, run = self._relaxation, self._run
        old, kept = self._current[freed], np.delete(self._current, freed, axis=0)
        rest, _ = relaxation.without(kept)
        rest.add(old)
        rest.warm_up()
        gap = max(self._least - relaxation.lp.value(relaxation.lp.duals), 0) / len(self.best)
        budget = self._cost_of(old) + _TOLERATED * gap * run.rng.exponential()
        new = dive(rest, run, *_PART_DIVE, budget)
        if new is not None and self._cost_of(new) <= budget:
            self._go_to(np.vstack([kept, new]))
            self.met.append(new)

    def _related(self, links: Ints, strengths: Floats) -> list[int]:
        """Batches with high reduced costs, where the gap is, which the LP's columns link."""
        relaxation, current, rng = self._relaxation, self._current, self._run.rng
        reduced = relaxation.needs.costs(current) - worth_of(current, relaxation.lp.duals)
        odds, pull = np.maximum(reduced, 0) + _LEAST_BLAME * relaxation.average, 1.0
        counts = np.append(relaxation.needs.counts, np.inf)  # the last is for the -1 of a column
        freed, share_freed = [], np.zeros(len(counts))
        for _ in range(min(int(rng.integers(_FEWEST_FREED, _MOST_FREED + 1)), len(current))):
            freed.append(
                batch := int(rng.choice(len(current), p=odds * pull / np.sum(odds * pull)))
            )
            odds[batch] = 0
            np.add.at(share_freed, current[batch], 1 / counts[current[batch]])
            touching = np.repeat(strengths * share_freed[links].sum(axis=1) ** 2, links.shape[1])
            by_need = np.bincount(links.ravel() % len(counts), touching, len(counts)) / counts
            pull = by_need[current].sum(axis=1) ** 2 + 1e-9
        return freed
