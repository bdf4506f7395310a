"""Solutions from listed trips: settle most of them, and branch for a while on the rest."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.bounds.mprrp.cuts import Separator
from pickbound.bounds.mprrp.node import NodeMaster
from pickbound.bounds.mprrp.pool import FRACTIONAL, Pool
from pickbound.bounds.mprrp.relisting import relisted
from pickbound.bounds.mprrp.rest import Rest, fitting
from pickbound.bounds.mprrp.tree import TripTree
from pickbound.runtime.kernels import Floats, Ints
from pickbound.runtime.run import Run

_FREED_UNITS = (30, 120)
_UNITS_FOR_A_TREE, _NODES = 40, 20
_TAILING_OFF = 0.03
_SETTLED_IN_A_STEP = 0.3  # of the LP's trips
_WHIM = 0.3
_MOST_UNITS_FOR_ONE_LIST = 300
_RELIST_AT = 0.6  # of the units that the last list was made for
_TRIES = 4
_JUMP, _TRIPS_FOR_A_JUMP = 0.05, 40  # this share of a trip's cost, in an LP of so many


def is_large(fleet: Fleet) -> bool:
    return bool(fleet.demand.sum() > _MOST_UNITS_FOR_ONE_LIST)


class _Step(NamedTuple):
    bound: float
    rest: Rest
    hopeful: Pool  # its trips that can be in a better solution
    trips: Ints  # of its LP
    x: Floats


class Mender:
    def __init__(self, fleet: Fleet, pool: Pool, priced: Pool, run: Run) -> None:
        self._fleet, self._run, self._priced = fleet, run, priced
        self._pool = _with_single_units(pool, fleet)
        self._large = is_large(fleet)
        self._whole = self._relaxed(Rest(fleet, self._pool))
        self._liked = self._whole.rest.trips(self._whole.trips)

    def improve(self, anew: bool) -> bool:
        """A dive from nothing, or from most trips of the best solution. Says if that gained."""
        before = self._run.objective
        self._dive(self._whole if anew else self._relaxed(self._freed()))
        return self._run.objective < before

    def _relisted(self, made: list[Trip], known: Pool) -> Rest:
        fleet = self._fleet
        pool = relisted(fleet, made, self._priced.plus(known), self._run)
        return Rest(fleet, _with_single_units(pool, fleet.less(made)).plus(known).distinct(), made)

    def _relaxed(self, rest: Rest) -> _Step:
        master = NodeMaster(rest, np.arange(len(rest.pool.costs)), self._run)
        relaxed = master.solve_with_cuts(Separator(rest, self._run.rng), _TAILING_OFF)
        bound = relaxed.bound if relaxed.converged else np.inf
        return _Step(bound, rest, rest.listed.only(master.allowed), *master.used(relaxed.point))

    def _dive(self, step: _Step) -> None:
        run, listed_for = self._run, step.rest.demand.sum()
        while step.bound < run.cutoff and len(step.trips) and not run.over:
            if step.rest.demand.sum() <= _UNITS_FOR_A_TREE:
                TripTree(step.rest, run).search(_NODES)
                return
            step = self._next(step)
            if self._large and 0 < (units := step.rest.demand.sum()) < _RELIST_AT * listed_for:
                rest = self._relisted(step.rest.made, step.rest.listed.only(step.trips))
                step, listed_for = self._relaxed(rest), units

    def _next(self, step: _Step) -> _Step:
        """Settle some trips that the LP likes; if the bound jumps, try fewer and others."""
        tried, jump = [], _JUMP * step.x @ step.rest.pool.costs[step.trips] / step.x.sum()
        jump *= max(1.0, step.x.sum() / _TRIPS_FOR_A_JUMP)
        less, trips = self._fleet.less(step.rest.made), step.rest.listed.only(step.trips)
        for attempt in range(_TRIES):
            share = _SETTLED_IN_A_STEP / (1 + attempt)
            made = step.rest.made + self._favourites(less, trips, step.x, share)
            tried.append(self._relaxed(Rest(self._fleet, step.hopeful, made)))
            if tried[-1].bound <= step.bound + jump:
                break
        return min(tried, key=lambda each: each.bound)

    def _favourites(self, less: Fleet, trips: Pool, x: Floats, share: float) -> list[Trip]:
        order = np.argsort(-np.minimum(x, 1) * self._run.rng.uniform(1 - _WHIM, 1, len(x)))
        chosen, demand, stock = list[Trip](), less.demand.copy(), less.stock.copy()
        for trip, value in zip(trips.only(order).trips(less), x[order].tolist(), strict=True):
            times, cells = max(1, int(value + FRACTIONAL)), list(trip.cells)
            taken = times * np.bincount(cells, minlength=len(stock))
            picked = times * np.bincount(less.product_of[cells], minlength=len(demand))
            if (
                len(chosen) <= share * x.sum()
                and (taken <= stock).all()
                and (picked <= demand).all()
            ):
                chosen, demand, stock = chosen + [trip] * times, demand - picked, stock - taken
        return chosen

    def _freed(self) -> Rest:
        fleet, run = self._fleet, self._run
        assert run.solution is not None
        trips = fleet.trips(run.solution)
        freed = self._mixed(trips)
        made = [trip for k, trip in enumerate(trips) if k not in freed]
        own = Pool.of_trips(fleet, [trips[k] for k in sorted(freed)])
        if self._large:
            return self._relisted(made, own)
        return Rest(fleet, fitting(self._pool, fleet.less(made)).plus(own).distinct(), made)

    def _mixed(self, trips: list[Trip]) -> set[int]:
        """From a random trip on: those with a product that the LP fetches with a freed one."""
        product_of, rng = self._fleet.product_of.tolist(), self._run.rng
        ours, liked = (
            [{product_of[c] for c in t.cells} for t in each] for each in (trips, self._liked)
        )
        freed, units = set[int](), Counter[int]()
        wanted = rng.integers(*_FREED_UNITS)
        while units.total() < wanted and len(freed) < len(trips):
            near = set().union(*(each for each in liked if not each.isdisjoint(units)))
            left = [k for k in range(len(trips)) if k not in freed]
            pull = np.array([len(ours[k] & near) / len(ours[k]) for k in left])
            freed.add(chosen := left[np.argmax(pull + rng.random(len(left)))])
            units.update(product_of[cell] for cell in trips[chosen].cells)
        return freed


def _with_single_units(pool: Pool, fleet: Fleet) -> Pool:
    """So that no rest lacks a solution."""
    cells = np.union1d(pool.parts[:, 1:], fleet.nearest_units())
    kinds, chosen = np.nonzero(fleet.sizes[fleet.product_of[cells]] <= fleet.rooms[:, None])
    real = cells[chosen] > 0
    return pool.plus(Pool.of(fleet, kinds[real], cells[chosen[real], None].astype(np.int64)))
