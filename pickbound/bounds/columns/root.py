"""Column generation with rounds of cuts, and the closing search that its best duals allow."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

import numpy as np

from pickbound.bounds.columns.generation import Master, Priced, generate_columns
from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError
from pickbound.runtime.clock import Clock, OutOfTime
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import HIGHS_LP, Run, Source

_PRICINGS_PER_ROUND = 4  # exact ones, for which there must be time
_FIRST_PART, _LEAST_WIDENING, _MOST_WIDENING = 1 / 100, 1.2, 2.5
_SECONDS_FOR_A_LIST = 180
_GROWTH = 5  # a list grows about as this power of its limit


class Found(NamedTuple):
    columns: Any
    reduced_costs: Floats
    complete_below: float
    """No column with a lower reduced cost is missing."""


class ColumnSearch(Protocol):
    stages: int
    per_round: int

    def search(self, duals: Floats, cuts: Any, limit: float, most: int, stage: int) -> Found:
        """About the `most` best columns with a reduced cost below the limit."""


class Rounds(NamedTuple):
    """Rounds of cuts end once one closes less than the share `tailing_off` of the gap."""

    most: int
    tailing_off: float
    exact: bool = True  # else the LP's value under quick pricing stands in for the bound
    deep: bool = False


class Listing(NamedTuple):
    """A closing search over at most so many columns, in shares of the time left."""

    most: int
    listing_share: float
    share: float
    only_if_complete: bool = False
    widening: bool = False  # from a small part of the gap on, so that a full list has no holes


class Root:
    """Keeps the best duals met, from which follow the columns that a better solution can use."""

    def __init__(
        self,
        master: Master,
        pricer: ColumnSearch,
        run: Run,
        on_point: Callable[[Floats], None] = lambda x: None,
    ) -> None:
        self.master, self._pricer, self._run, self._on_point = master, pricer, run, on_point
        self.stages = pricer.stages
        self.bound, self.cuts = -math.inf, master.cuts
        self._exact_seconds = self._listed_below = 0.0

    def price(self, duals: Floats, cuts: Any, stage: int) -> Priced:
        began, pricer = self._run.clock.elapsed, self._pricer
        columns, reduced, complete_below = pricer.search(duals, cuts, 0.0, pricer.per_round, stage)
        if stage == self.stages - 1:
            self._exact_seconds = self._run.clock.elapsed - began
        return Priced(columns, reduced, min(complete_below, reduced.min(initial=0.0)))

    def solve(self, exact: bool = True) -> None:
        source = Source("column generation", self.master.model, HIGHS_LP)
        last = generate_columns(self.master, self, self._run, source, quick=not exact)
        if last.bound > self.bound:
            self.bound, self.cuts, self.duals = last.bound, self.master.cuts, last.duals
        self._point = last.point
        self._on_point(last.point.x)

    def cut(self, rounds: Rounds) -> None:
        """After `solve`."""
        run = self._run
        for _ in range(rounds.most):
            before, point = self._level(rounds), self._point
            hurried = (
                rounds.exact and run.clock.remaining < _PRICINGS_PER_ROUND * self._exact_seconds
            )
            if run.over or hurried or not point.optimal or not self.master.cut(point, rounds.deep):
                return
            self.solve(rounds.exact)
            if not self._level(rounds) - before >= rounds.tailing_off * (run.cutoff - before):
                return

    def _level(self, rounds: Rounds) -> float:
        return self.bound if rounds.exact else self._point.value

    def close(self, plan: Listing, search: Callable[[Any, float], None]) -> None:
        """List the columns within the gap, for `search` to find the best solution made of them.

        It is also told what a solution costs at least if it needs another column: the bound plus
        that column's reduced cost. If the list covers the gap, no better solution needs one.
        """
        run, gap = self._run, self._run.cutoff - self.bound
        if run.over or self.bound == -math.inf:
            return
        with suppress(OutOfTime):
            with run.clock.share(plan.listing_share):
                found = (
                    self.widened(plan.most, gap) if plan.widening else self._list(plan.most, gap)
                )
            if found.complete_below >= gap:
                search(found.columns, math.inf)
            elif not plan.only_if_complete:
                with run.clock.share(plan.share):
                    search(found.columns, self.bound + max(found.complete_below, 0))

    def _list(self, most: int, limit: float) -> Found:
        return self._pricer.search(self.duals, self.cuts, limit, most, self.stages - 1)

    def widened(self, most: int, gap: float) -> Found:
        """The columns below a limit that grows until they are about so many, or it is the gap."""
        limit = min(gap, max(self._listed_below * _LEAST_WIDENING, _FIRST_PART * gap))
        best = found = self._list(most, limit)
        while limit <= found.complete_below < gap and 2 * len(found.reduced_costs) < most:
            room = most / max(1, len(found.reduced_costs))
            limit = min(gap, limit * min(room ** (1 / _GROWTH), _MOST_WIDENING))
            found = self._list(most, limit)
            best = max(best, found, key=lambda each: each.complete_below)
        self._listed_below = best.complete_below
        return best

    def all_within(self, most: int, what: str) -> Any:
        """The columns of every solution that costs no more than the run's objective."""
        run, gap = self._run, self._run.objective - self.bound
        if self.bound >= run.cutoff:
            raise InputError("no solution costs so little", "below")
        found = self._list(2 * most, gap) if self.bound > -math.inf else None
        if found is None or (found.complete_below < gap and run.clock.expired):
            raise InputError(f"the {what} within that cost take too long to find", "below")
        if found.complete_below < gap or len(found.reduced_costs) > most:
            reach = min([found.complete_below, *np.sort(found.reduced_costs)[most : most + 1]])
            cause = f"more than {most:,} {what} are within that cost, too many to list"
            raise InputError(
                f"{cause}; up to about {self.bound + reach:.7g} there are fewer", "below"
            )
        return found.columns


def run_below(instance: Instance, cost: float) -> Run:
    """A run that takes the cost for its best solution's, a hair raised so that ties are kept."""
    run = Run(instance, Clock(_SECONDS_FOR_A_LIST))
    run.objective = cost * (1 + 1e-9) + 1e-12
    return run
