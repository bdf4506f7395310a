"""Threads that search beside a run's own."""

import copy
import threading
from collections.abc import Callable
from contextlib import suppress

from pickbound.instances.base import Solution
from pickbound.runtime.clock import Clock, OutOfTime, current
from pickbound.runtime.run import Run, Task


class _HelpersClock(Clock):
    """It has its own phases, and ends with the owner's limit."""

    def __init__(self, owner: Clock) -> None:
        super().__init__(None)
        self._owner, self._limit = owner, owner._limit

    @property
    def used(self) -> float:
        if self._owner.interrupted or self._owner._failure is not None:
            self.interrupted = True
        return self._owner.used


class _HelpersRun(Run):
    """It shares only solutions with its owner. Layouts have caches, so the instance is a copy."""

    def __init__(self, owner: Run) -> None:
        instance, clock = copy.deepcopy(owner.instance), _HelpersClock(owner.clock)
        super().__init__(instance, clock, iterations=owner.iterations)
        self._owner, self.rng = owner, owner.rng.spawn(1)[0]
        self.catch_up()

    def offer(self, solution: Solution) -> bool:
        if better := super().offer(solution):
            self._owner.keep(solution, self.objective)
        return better

    def catch_up(self) -> None:
        with self._owner.lock:
            if self._owner.solution is not None:
                self.keep(self._owner.solution, self._owner.objective)

    @property
    def closed(self) -> bool:
        return super().closed or self._owner.closed


class RunWithHelpers(Run):
    """Its best solution may get better at any moment. Every proof holds for a lower cutoff too."""

    helpers = 0
    _busy: tuple[tuple[threading.Thread, Run], ...] = ()

    def delegate(self, prepare: Callable[[Run], Task]) -> bool:
        self.dismiss()
        for _ in range(0 if self.over else self.helpers):
            own = _HelpersRun(self)
            thread = threading.Thread(target=self._work, args=(prepare(own), own), daemon=True)
            thread.start()
            self._busy += ((thread, own),)
        return bool(self._busy)

    def _work(self, task: Task, own: Run) -> None:
        current.set(own.clock)
        try:
            with suppress(OutOfTime), own.clock.in_solver():
                task()
        except BaseException as error:
            with suppress(BaseException):  # the owner's thread raises it
                self.clock.fail(error)

    def dismiss(self) -> None:
        """End what the helpers are doing."""
        busy, self._busy = self._busy, ()
        for _, own in busy:
            own.clock.interrupted = True
        for thread, _ in busy:
            thread.join()
