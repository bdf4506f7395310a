"""Branch and cut on HiGHS's LP solver, for models with too many rows to write down.

HiGHS's own branch and bound takes no lazy constraints. Every node here is closed by a bound from
`Lp.solve`, which holds whatever HiGHS's tolerances are.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from pickbound.bounds.branching import Brancher
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.grid import round_up
from pickbound.runtime.kernels import Floats, Ints
from pickbound.runtime.run import Run, Source
from pickbound.solvers.highs import Lp, LpSolution
from pickbound.solvers.rows import Row

_INTEGRAL = 1e-6
_TINY = 1e-3
_TAILING_OFF = 0.02  # of the node's gap


class Pace(NamedTuple):
    idle: int = 30  # solves, after which a cut that has had no dual value is dropped
    rounds: int = 1  # of cuts, which together must not tail off
    rounds_at_root: int = 1


_USUAL_PACE = Pace()


class Lazy(Protocol):
    """The part of a model that the LP does not know."""

    def separate(self, x: Floats) -> list[Row]:
        """Valid rows that `x` breaks: at least one if `x` is integral and not a solution."""

    def accept(self, x: Floats) -> None:
        """Offer the run an integral point that breaks no row, if it is a solution."""


class _Change(NamedTuple):
    """New bounds for some columns, on top of earlier changes."""

    columns: Ints
    lower: Floats
    upper: Floats
    earlier: "_Change | None"


class BranchAndCut:
    """Searches the LP's integral points, best bound first, for one that beats the run's best."""

    def __init__(
        self, lp: Lp, lazy: Lazy, run: Run, priority: Floats | None = None, pace: Pace = _USUAL_PACE
    ) -> None:
        self._lp, self._lazy, self._run, self._pace = lp, lazy, run, pace
        self._integer = lp.form.integer
        self._root = (lp.lower.copy(), lp.upper.copy())
        self._brancher = Brancher(lp, run, priority)
        self._idle = np.zeros(len(lp.matrix.lower), dtype=np.int64)
        self._open: list[tuple[float, int, _Change | None]] = []
        self._ticket = count(0, -1)  # of equal bounds, the newest node comes first

    def root(self, source: Source) -> None:
        """Rounds of cuts before the search."""
        self._run.prove_for_better(self._cut(self._pace.rounds_at_root).bound, source)

    def search(self, bound: float, source: Source) -> None:
        """`bound` holds at the root. The LP must contain every solution better than the best.

        It gives up once the best solution is tiny beside the LP's costs, whose tolerances would
        then hide the differences that matter. The caller should build a smaller model.
        """
        run, tiny = self._run, _TINY * self._lp.form.cost.max()
        self._open.append((bound, next(self._ticket), None))
        while self._open and self._open[0][0] < run.cutoff and not run.over:
            if run.objective < tiny:
                return
            bound, _, change = heapq.heappop(self._open)
            run.count("nodes")
            self._explore(bound, change)
            run.prove_for_better(self._least_open(), source)

    def _least_open(self) -> float:
        if self._open and self._open[0][0] < self._run.cutoff:
            return self._open[0][0]
        return math.inf

    def _explore(self, bound: float, change: _Change | None) -> None:
        """Close the node, or put back nodes that cover what is left of it."""
        self._go_to(change)
        solution = self._cut(self._pace.rounds)
        bound = max(bound, solution.bound)
        if bound >= self._run.cutoff:
            return
        if self._run.clock.expired:
            heapq.heappush(self._open, (bound, next(self._ticket), change))
            return
        if not solution.optimal and np.all((self._lp.lower == self._lp.upper)[self._integer]):
            raise OutOfTime  # HiGHS can neither solve nor refute it, so the bound stays as it is
        change = self._fix_by_reduced_cost(solution, change)
        for child in self._brancher.children(solution):
            limits = np.array([child.column]), np.array([child.lower]), np.array([child.upper])
            least = round_up(max(bound, child.bound), self._run.step)  # ties are searched in depth
            node = (least, next(self._ticket), _Change(*limits, change))
            heapq.heappush(self._open, node)

    def _go_to(self, change: _Change | None) -> None:
        lower, upper = (limits.copy() for limits in self._root)
        changes = []
        while change is not None:
            changes.append(change)
            change = change.earlier
        for step in reversed(changes):
            lower[step.columns], upper[step.columns] = step.lower, step.upper
        self._lp.set_bounds(lower, upper)

    def _cut(self, rounds: int) -> LpSolution:
        """Solve and cut, until that stops paying. An integral point is cut off or accepted."""
        run, bounds = self._run, [-math.inf] * rounds
        while True:
            solution = self._lp.solve()
            if not solution.optimal or solution.bound >= run.cutoff or run.clock.expired:
                return solution
            self._idle = np.where(solution.duals == 0, self._idle + 1, 0)
            x = np.where(self._integer, solution.x.round(), solution.x)
            integral = np.abs(x - solution.x).max() < _INTEGRAL
            gap = min(run.cutoff - solution.bound, abs(solution.bound))
            if not integral and solution.bound - bounds[-rounds] < _TAILING_OFF * gap:
                return solution
            rows = self._lazy.separate(x if integral else solution.x)
            if not rows:
                if integral:
                    self._lazy.accept(x)
                return solution
            # Only on progress, or the same cuts might come and go for ever.
            if solution.bound > bounds[-1] + _TINY * gap:
                self._drop_idle_cuts()
            self._lp.add_rows(rows)
            self._idle = np.concatenate([self._idle, np.zeros(len(rows), dtype=np.int64)])
            run.count("cuts", len(rows))
            bounds.append(solution.bound)

    def _drop_idle_cuts(self) -> None:
        """Separation finds them again if they are needed."""
        self._idle[: len(self._lp.form.matrix.lower)] = 0
        if np.count_nonzero(self._idle > self._pace.idle) >= 20:
            kept = self._idle <= self._pace.idle // 3
            self._lp.keep_rows(kept)
            self._idle = self._idle[kept]

    def _fix_by_reduced_cost(self, solution: LpSolution, change: _Change | None) -> _Change | None:
        """Hold at its better end each integer whose first step away would reach the cutoff.

        The bound counts every column at that end, so a step adds the size of its reduced cost.
        """
        lower, upper = self._lp.lower.copy(), self._lp.upper.copy()
        too_dear = solution.bound + np.abs(solution.reduced_costs) >= self._run.cutoff
        columns = np.flatnonzero(too_dear & self._integer & (lower < upper))
        value = np.where(solution.reduced_costs > 0, lower, upper)[columns]
        lower[columns] = upper[columns] = value
        self._lp.set_bounds(lower, upper)
        if change is None:
            self._root = (lower, upper)
            return None
        return _Change(columns, value, value, change)
