"""The state of one solve, through which every solution and every bound must pass."""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import numpy as np

from pickbound.instances.base import Instance, Solution, judge
from pickbound.runtime.clock import Clock
from pickbound.runtime.grid import TOLERANCE, round_up
from pickbound.runtime.result import Progress, Status

_CONTRADICTION = 1e-7
"""A bound above a solution by more than this share of it is a fault and not rounding."""

_TRACE_RESOLUTION = 0.01
"""Improvements of the bound within this share of the elapsed time make one point of the trace."""

Task = Callable[[], None]


HIGHS, HIGHS_LP, CP_SAT = "HiGHS", "HiGHS LP", "CP-SAT"
"""The second is HiGHS's simplex alone, under our own cuts, pricing or branching."""


class Source(NamedTuple):
    """The argument for a bound, where that rests on a model."""

    text: str
    model: str | None = None
    solver: str | None = None


def _less(value: float, share: float) -> float:
    """A user's objective may be negative."""
    return value * (1 - share if value > 0 else 1 + share)


class Run:
    """A method reports to its run with `offer`, `prove` and `refute`, and returns nothing."""

    def __init__(
        self,
        instance: Instance,
        clock: Clock | None = None,
        seed: int = 0,
        iterations: int | None = None,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.instance = instance
        self.clock = clock or Clock(None)
        self.rng = np.random.default_rng(seed)
        self.iterations = iterations
        self.solution: Solution | None = None
        self.objective = math.inf
        self.bound = -math.inf
        self.source = Source("")
        self.start: Solution | None = None
        """The solution that the user gave, or that the method they named has found."""
        self.notes: list[str] = []
        self.reason: str | None = None
        self.step = 0.0
        """The optimum is a multiple of this, though other solutions need not be; 0 if unknown."""
        self.trace: list[Progress] = []
        self.curve: list[tuple[int, float]] = []
        """The iterations counted and the objective, each time that improved."""
        self.details: dict[str, Any] = {}
        self.lock = threading.RLock()
        self._on_progress = on_progress

    def offer(self, solution: Solution) -> bool:
        """Check a solution, and keep it if it is the best so far."""
        verdict = judge(self.instance, solution)
        if verdict.objective is None:
            self.fault(f"an invalid solution: {verdict.reason}")
        return self.keep(solution, verdict.objective)

    def keep(self, solution: Solution, objective: float) -> bool:
        """For a solution that has been checked."""
        with self.lock:
            if self.reason is not None:
                self.fault(f"a solution exists, although {self.reason}")
            if objective >= _less(self.objective, TOLERANCE / 100):
                return False
            self.solution, self.objective = solution, objective
            self.curve.append((self.details.get("iterations", 0), objective))
            self._record()
            return True

    def delegate(self, prepare: Callable[["Run"], Task]) -> bool:
        """Give each further thread a new task, on a run of its own. Says whether there is any.

        The task is prepared in this thread.
        """
        return False

    def catch_up(self) -> None:
        """In a further thread: take over the best solution of all threads."""

    def prove(self, bound: float, source: str | Source) -> None:
        """Record that no solution of the whole instance costs less than `bound`."""
        self._raise_bound(round_up(max(float(bound), 0.0), self.step), source)

    def prove_for_better(self, bound: float, source: str | Source) -> None:
        """Record a bound on the solutions that beat the best one; infinite if there are none."""
        self._raise_bound(min(round_up(max(float(bound), 0.0), self.step), self.objective), source)

    def _raise_bound(self, bound: float, source: str | Source) -> None:
        with self.lock:
            if bound > self.bound:
                self.bound = bound
                self.source = Source(source) if isinstance(source, str) else source
                self._record()

    def refute(self, reason: str) -> None:
        """Record a proof that the instance has no solution."""
        with self.lock:
            if self.solution is not None:
                self.fault(f"a solution exists, although {reason}")
            self.reason = reason

    def fault(self, what: str) -> NoReturn:
        """End the solve without a result, whoever catches the error on its way."""
        self.clock.fail(RuntimeError(f"a fault in pickbound: {what}"))

    def note(self, text: str) -> None:
        """Tell the user of something that they did not ask for."""
        if text not in self.notes:
            self.notes.append(text)

    def count(self, name: str, amount: int = 1) -> None:
        self.details[name] = self.details.get(name, 0) + int(amount)

    @property
    def cutoff(self) -> float:
        """Solutions that are known to cost at least this cannot beat the best one."""
        if (objective := self.objective) == math.inf:
            return math.inf
        slack = TOLERANCE * objective
        next_better = round_up(objective, self.step) - self.step
        return min(objective - slack / 2, next_better + 2 * slack)

    @property
    def closed(self) -> bool:
        """Whether the instance is settled, as optimal or as infeasible."""
        return self.reason is not None or self.bound >= _less(self.objective, TOLERANCE)

    @property
    def over(self) -> bool:
        return self.closed or self.clock.expired

    @property
    def status(self) -> Status:
        if self.solution is None:
            return "unknown" if self.reason is None else "infeasible"
        return "optimal" if self.closed else "feasible"

    @property
    def progress(self) -> Progress:
        if self.reason is not None:
            return Progress(self.clock.elapsed, None, None)
        objective = None if self.solution is None else self.objective
        bound = self.objective if self.closed else self.bound
        return Progress(self.clock.elapsed, objective, bound if math.isfinite(bound) else None)

    def _record(self) -> None:
        if self.bound > _less(self.objective, -_CONTRADICTION) + 1e-12:
            self.fault(
                f"the bound {self.bound} ({self.source.text}) "
                f"exceeds the cost {self.objective} of a valid solution"
            )
        now = self.progress
        if len(self.trace) >= 2:
            before = self.trace[-2]
            recent = now.seconds - before.seconds < _TRACE_RESOLUTION * now.seconds
            if recent and before.objective == now.objective:
                self.trace.pop()
        self.trace.append(now)
        if self._on_progress is not None:
            try:
                self._on_progress(now)
            except BaseException as error:
                self.clock.fail(error)
