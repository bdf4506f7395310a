"""Choosing the variable to branch on: pseudo-costs, made reliable by strong branching."""

import math
from typing import NamedTuple

import numpy as np

from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run
from pickbound.solvers.highs import Lp, LpSolution

_FRACTIONAL = 1e-6
_RELIABLE = 2  # trials of a variable after which its average gains are trusted
_MOST_TRIALS = 6
_TRIAL_PIVOTS = 60


class Child(NamedTuple):
    column: int
    lower: float
    upper: float
    bound: float


class Brancher:
    """`priority` weighs each column's claim to be branched on."""

    def __init__(self, lp: Lp, run: Run, priority: Floats | None) -> None:
        self._lp, self._run = lp, run
        size = len(lp.lower)
        self._priority = np.ones(size) if priority is None else priority
        self._gains = np.zeros((2, size))  # summed, per unit moved down and up
        self._trials = np.zeros(size)

    def children(self, solution: LpSolution) -> list[Child]:
        """Nodes that together hold every integral point of the LP that has not been accepted."""
        lp, x = self._lp, solution.x
        free = np.flatnonzero(lp.form.integer & (lp.lower < lp.upper))
        inside = (x[free] > lp.lower[free]) & (x[free] < lp.upper[free])
        candidates = free[inside & (np.abs(x[free] - x[free].round()) > _FRACTIONAL)]
        if not solution.optimal or len(candidates) == 0:
            return self._any_split(solution, free)
        moves = np.array([x[candidates] % 1, 1 - x[candidates] % 1])
        scores = self._score(self._expected_gains(candidates) * moves) * self._priority[candidates]
        best_score, best, basis = -1.0, [], lp.basis()
        for k in np.argsort(-scores, kind="stable")[:_MOST_TRIALS].tolist():
            column, score = int(candidates[k]), scores[k]
            children = self._split(column, math.floor(x[column]))
            if self._trials[column] < _RELIABLE and not self._run.clock.expired:
                children = [self._tried(child, basis) for child in children]
                gains = self._learn(column, children, solution.bound, moves[:, k])
                score = self._score(gains) * self._priority[column]
                if max(child.bound for child in children) >= self._run.cutoff:
                    return children
            if score > best_score:
                best_score, best = score, children
        return best

    def _any_split(self, solution: LpSolution, free: np.ndarray) -> list[Child]:
        """For a node whose bound falls short although nothing is fractional."""
        lp = self._lp
        if len(free) == 0:
            # A single point. If the LP returned it, it was accepted; if not, solve again.
            point = np.abs(solution.x - lp.lower)[lp.form.integer].max() < _FRACTIONAL
            if solution.optimal and point:
                return []
            column = int(lp.form.integer.argmax())
            return [Child(column, lp.lower[column], lp.upper[column], -math.inf)]
        column = int(free[np.argmax(solution.x[free] * (lp.form.cost[free] + 1e-300))])
        return self._split(column, lp.lower[column])

    def _split(self, column: int, floor: float) -> list[Child]:
        lower, upper = self._lp.lower[column], self._lp.upper[column]
        return [Child(column, lower, floor, -math.inf), Child(column, floor + 1, upper, -math.inf)]

    def _expected_gains(self, columns: np.ndarray) -> Floats:
        trials = self._trials[columns]
        average = self._gains.sum(axis=1, keepdims=True) / max(self._trials.sum(), 1)
        own = self._gains[:, columns] / np.maximum(trials, 1)
        return np.where(trials > 0, own, average if average.any() else 1.0)

    @staticmethod
    def _score(gains: Floats) -> Floats:
        """The product rule, with a floor so that a gain on one side only still counts."""
        floor = 1e-3 * gains.max()
        return (gains[0] + floor) * (gains[1] + floor)

    def _tried(self, child: Child, basis: object) -> Child:
        """The child with the bound that a few pivots give."""
        lp = self._lp
        limits = lp.lower, lp.upper
        lower, upper = lp.lower.copy(), lp.upper.copy()
        lower[child.column], upper[child.column] = child.lower, child.upper
        lp.set_bounds(lower, upper)
        bound = lp.solve(_TRIAL_PIVOTS).bound
        lp.set_bounds(*limits)
        lp.set_basis(basis)
        return child._replace(bound=bound)

    def _learn(self, column: int, children: list[Child], bound: float, moves: Floats) -> Floats:
        most = min(self._run.cutoff, 2 * abs(bound) + 1) - bound
        gains = np.clip([child.bound - bound for child in children], 0, max(most, 0))
        self._gains[:, column] += gains / moves
        self._trials[column] += 1
        return gains
