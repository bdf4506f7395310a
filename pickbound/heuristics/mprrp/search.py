"""Our own search for picker robots: ruin and recreate under simulated annealing."""

import numpy as np

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.heuristics.annealing import cooling, temperature
from pickbound.heuristics.mprrp.moves import Plan, Tables, anneal, energy
from pickbound.instances.mprrp import MprrpInstance
from pickbound.runtime.kernels import Ints
from pickbound.runtime.run import Run

_HOT, _COLD = 0.1, 0.008  # in average trips
_MOST_IN_POOL = 20_000
_SPARE_CELLS = 10  # of a product, beyond one for each unit wanted
_OFFER_EVERY = 100  # stages


def heuristic(instance: MprrpInstance, run: Run, effort: int) -> None:
    fleet = Fleet(instance)
    if run.solution is None:
        run.offer(fleet.solution(fleet.first_trips()))
    TripSearch(fleet, run).improve(effort)


class TripSearch:
    """For a run that has a solution. `pool` collects the trips of good solutions on the way."""

    def __init__(self, fleet: Fleet, run: Run) -> None:
        self._fleet, self._run = fleet, run
        self.pool: dict[Trip, None] = {}

    def improve(self, effort: int) -> None:
        """One cooling from the run's best solution, of `effort` × the squared number of units."""
        run = self._run
        assert run.solution is not None
        cells = _worth_trying(self._fleet, self._fleet.trips(run.solution))
        fleet = self._fleet.only(cells)
        start, units = fleet.trips(run.solution), int(fleet.demand.sum())
        if units == 0:
            return
        slots = min(units, max(len(start), sum(map(fleet.most_trips, fleet.kinds)) * 2 // 3) + 5)
        loads = np.sort(np.repeat(fleet.sizes, fleet.demand)).astype(np.float64).cumsum()
        width = int(np.searchsorted(loads, fleet.rooms.max() * (1 + 1e-12), side="right"))
        trial, current, best = (Plan.of(fleet, start, slots, width) for _ in range(3))
        tables, loose = Tables.of(fleet), np.empty(units, dtype=np.int64)
        for stage, (count, progress) in enumerate(cooling(run, effort * max(units, 10) ** 2)):
            heat = temperature(_HOT, _COLD, progress) * energy(tables, best) / best.trips.sum()
            anneal(tables, trial, current, best, loose, heat, count, run.rng)
            if progress > 0.3 and len(self.pool) < _MOST_IN_POOL:
                for kind, visited in current.as_trips():
                    self.pool[Trip(kind, tuple(cells[list(visited)].tolist()))] = None
            if stage % _OFFER_EVERY == _OFFER_EVERY // 5:
                run.offer(fleet.solution(best.as_trips()))
        run.offer(fleet.solution(best.as_trips()))


def _worth_trying(fleet: Fleet, start: list[Trip]) -> Ints:
    """The counter, the cells in use, and those of each product that are nearest to the counter."""
    order = np.lexsort((fleet.reach, fleet.product_of))[1:]
    rank = np.arange(1, len(order) + 1) - fleet.first_cell[fleet.product_of[order]]
    near = order[rank < _SPARE_CELLS + fleet.demand[fleet.product_of[order]]]
    return np.union1d(near, [0, *(cell for trip in start for cell in trip.cells)])
