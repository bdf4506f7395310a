"""The one deadline of a solve."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter
from typing import Any, NoReturn

from pickbound.runtime.signals import watching_signals

_LEAST_SEARCH = 0.25
"""Loading libraries counts against the limit, but always leaves the search this many seconds."""

_CHUNK_SECONDS = 0.01

current: ContextVar["Clock | None"] = ContextVar("clock", default=None)


class OutOfTime(Exception):
    """Ends a method at once. What it has reported to its run stands."""


class Clock:
    """Counts wall time from the call. Compiling, which happens once after installing, is free."""

    def __init__(self, limit: float | None) -> None:
        self._start = perf_counter()
        self._limit = math.inf if limit is None else limit
        self._phase_end = math.inf
        self.loading = 0.0
        self.compiling = 0.0
        self.interrupted = False
        self.ran_out = False
        """Whether something was cut short by the limit."""
        self._failure: BaseException | None = None
        self._in_solver = False

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._start

    @property
    def used(self) -> float:
        """The seconds that count against the limit."""
        free_loading = max(0.0, self.loading - max(0.0, self._limit - _LEAST_SEARCH))
        return self.elapsed - self.compiling - free_loading

    @property
    def remaining(self) -> float:
        """Seconds left to the current phase."""
        if self.interrupted or self._failure is not None:
            return 0.0
        used = self.used
        self.ran_out = self.ran_out or used >= self._limit
        return max(0.0, min(self._limit, self._phase_end) - used)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def spent(self, seconds: float) -> float:
        """The share that has passed of a time that was `remaining` earlier; 0 if endless."""
        if seconds == math.inf:
            return 0.0
        return 1 - self.remaining / seconds if seconds > 0 else 1.0

    def allows(self, seconds: float) -> bool:
        """Whether there is time for a step that cannot be interrupted."""
        enough = self.remaining > 0 and seconds <= self.remaining + _LEAST_SEARCH
        self.ran_out = self.ran_out or (not enough and self._phase_end == math.inf)
        return enough

    @contextmanager
    def share(self, fraction: float, most: float = math.inf) -> Iterator[None]:
        """Give the block only a fraction of the remaining time, and at most `most` seconds."""
        outer = self._phase_end
        self._phase_end = self.used + min(fraction * self.remaining, most)
        try:
            yield
        finally:
            self._phase_end = outer

    def chunks(self, total: int | None) -> Iterator[int]:
        """Split `total` iterations (None: no end) into short chunks, while there is time."""
        left = math.inf if total is None else total
        size = 1
        while left > 0 and not self.expired:
            size = int(min(size, left))
            began = perf_counter()
            yield size
            left -= size
            size = 2 * size if perf_counter() - began < _CHUNK_SECONDS else max(1, size // 2)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Make this the clock that kernels see, and let Ctrl-C stop it."""
        token = current.set(self)
        try:
            with watching_signals(lambda: setattr(self, "interrupted", True), self._on_error):
                yield
        finally:
            current.reset(token)
        self._raise_failure()

    def fail(self, error: BaseException) -> NoReturn:
        """Raise the error, and again at the end of the solve should anything swallow it."""
        self._failure = self._failure or error
        raise error

    @contextmanager
    def in_solver(self) -> Iterator[None]:
        """For a call into HiGHS or OR-Tools, which drop what their callbacks raise.

        An error from a signal handler or a `guarded` callback ends the time, so that the solver
        stops, and is raised once it has returned.
        """
        outer, self._in_solver = self._in_solver, True
        try:
            yield
        finally:
            self._in_solver = outer
        self._raise_failure()

    def guarded(self, callback: Callable[..., Any], instead: Any = None) -> Callable[..., Any]:
        """The callback for use `in_solver`. If it fails, the solver is answered with `instead`."""

        def call(*arguments: Any) -> Any:
            try:
                return callback(*arguments)
            except BaseException as error:
                self._failure = self._failure or error
                return instead

        return call

    def _on_error(self, error: BaseException) -> None:
        self._failure = self._failure or error
        if not self._in_solver:
            raise error

    def _raise_failure(self) -> None:
        if self._failure is not None:
            raise self._failure


def current_has_expired() -> bool:
    """Called from compiled code by `kernels.out_of_time`."""
    clock = current.get()
    return clock is not None and clock.expired
