"""Batching without the due times, whose bounds hold with them."""

from contextlib import suppress

from pickbound.arrays.batching.orders import Batch
from pickbound.arrays.deadlines.day import Day
from pickbound.heuristics.batching.search import BatchSearch
from pickbound.instances.base import Solution
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.result import Progress
from pickbound.runtime.run import Run, Source
from pickbound.warm_start.batching import by_columns
from pickbound.warm_start.phases import Effort, improver

_PROBE = Effort(patience=3, share=0.05)


class Relaxed(Run):
    """A run of batching. It passes on its bounds, and those solutions that can be done in time."""

    def __init__(self, day: Day, outer: Run) -> None:
        super().__init__(day.orders.instance, outer.clock, 0, outer.iterations, self._pass_on)
        self._day, self._outer, self.rng = day, outer, outer.rng
        self.in_time = False
        """Whether its best solution can."""

    def keep(self, solution: Solution, objective: float) -> bool:
        day, outer = self._day, self._outer
        useful = objective < self.objective or day.total(objective) < outer.objective
        in_time = useful and day.offer(outer, solution)
        if kept := super().keep(solution, objective):
            self.in_time = in_time
        return kept

    @property
    def over(self) -> bool:
        outer = self._outer
        hopeless = outer.solution is None and outer.bound > self._day.ceiling
        return super().over or outer.closed or hopeless

    def _pass_on(self, now: Progress) -> None:
        if now.bound is not None:
            text, *engine = self.source
            source = Source(f"{text}, without the due times", *engine)
            self._outer.prove(self._day.total(now.bound), source)

    def probe(self, start: list[Batch]) -> None:
        """A short search, to see whether the due times matter."""
        self.offer(self._day.orders.solution(start, as_listed=True))
        improver(BatchSearch(self._day.orders, self), self)(_PROBE)

    def solve(self, share: float, warm_start: bool) -> None:
        with suppress(OutOfTime), self.clock.share(share):
            by_columns(self._day.orders, self, warm_start)
        for name in self.details.keys() - {"iterations"}:
            self._outer.count(name, self.details[name])
