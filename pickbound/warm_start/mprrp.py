"""The exact methods for picker robots."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.bounds.columns.root import Listing, Root, Rounds
from pickbound.bounds.mprrp.master import TripMaster
from pickbound.bounds.mprrp.pricing import TripPricer, can_be_priced
from pickbound.formulations.mprrp import compact, trip_model
from pickbound.heuristics.mprrp.search import TripSearch
from pickbound.instances.mprrp import MprrpInstance
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.run import Run
from pickbound.warm_start.complete_model import solve_model
from pickbound.warm_start.phases import Effort, improver

_MOST_FOR_COMPACT = 200_000  # variables
_SEEDS = 2000  # trips of the search
_TRIPS_PER_SECOND = 1000  # HiGHS overruns its time limit on larger models

# The phases of `auto`, in order.
_FIRST_SEARCH = Effort(patience=50, share=0.25)
_ROOT_SHARE, _CUTS = 0.6, Rounds(most=25, tailing_off=0.01)
_LISTINGS = (
    Listing(most=6_000, listing_share=0.12, share=0.35),
    Listing(most=60_000, listing_share=0.33, share=1.0),
    Listing(most=400_000, listing_share=0.33, share=1.0),
)
_LAST_SEARCH = Effort(patience=2000, share=1.0)


def auto(instance: MprrpInstance, run: Run) -> None:
    column_generation(instance, run, warm_start=True)


def column_generation(instance: MprrpInstance, run: Run, warm_start: bool) -> None:
    fleet = _start(instance, run)
    _solve(fleet, run, warm_start, by_trips=not run.closed and can_be_priced(fleet))


def mip(instance: MprrpInstance, run: Run, warm_start: bool) -> None:
    fleet = _start(instance, run)
    _solve(
        fleet,
        run,
        warm_start,
        by_trips=compact.size_of(fleet) > _MOST_FOR_COMPACT and can_be_priced(fleet),
    )


def _start(instance: MprrpInstance, run: Run) -> Fleet:
    """A trip costs at least the round trip to any of its cells, and so at least their average,
    weighted by the share of its capacity that each unit takes.
    """
    fleet = Fleet(instance)
    run.step = fleet.step()
    run.offer(fleet.solution(fleet.first_trips()))
    shares, furthest = 0.0, 0.0
    reach = np.outer(fleet.move, fleet.floor_legs[0]) + np.outer(fleet.lift, fleet.lift_legs[0])
    for p, size in enumerate(fleet.sizes.tolist()):
        able, own = fleet.rooms >= size, slice(fleet.first_cell[p], fleet.first_cell[p + 1])
        trips = 2 * reach[able, own].min(axis=1)
        shares += fleet.demand[p] * (trips * size / np.maximum(fleet.rooms[able], 1)).min()
        furthest = max(furthest, trips.min())
    waits = -(-fleet.total // int(fleet.rooms.max(initial=1))) - len(instance.robots)
    waiting = waits * fleet.wait.min() if waits > 0 else 0.0
    run.prove((max(shares, furthest) + waiting) * (1 - 1e-12), "each unit's share of a round trip")
    return fleet


def _solve(fleet: Fleet, run: Run, warm_start: bool, by_trips: bool) -> None:
    search = TripSearch(fleet, run)
    improve = improver(search if warm_start else None, run)
    improve(_FIRST_SEARCH)
    with suppress(OutOfTime):
        if by_trips and not run.over:
            _by_trips(fleet, search, run)
        elif (size := compact.size_of(fleet)) <= _MOST_FOR_COMPACT:
            solve_model(compact, lambda: compact.build(fleet.instance), run, warm_start, size)
    improver(search, run)(_LAST_SEARCH)


def _by_trips(fleet: Fleet, search: TripSearch, run: Run) -> None:
    assert run.solution is not None
    master = TripMaster(fleet, run)
    master.add(fleet.trips(run.solution) + [*search.pool][-_SEEDS:])
    root = Root(master, TripPricer(master), run)
    with run.clock.share(_ROOT_SHARE):
        root.solve()
        root.cut(_CUTS)

    def solve_over(most: int, trips: list[Trip], others_cost: float) -> None:
        assert run.solution is not None
        duals = root.duals[master.first_cut_row :]
        binding = [cut for cut, dual in zip(root.cuts, duals, strict=True) if dual]
        trips += fleet.trips(run.solution)
        trips += [*search.pool][-most // 3 :] if others_cost < math.inf else []
        build = partial(trip_model.trip_model, fleet, trips, binding)
        solve_model(
            trip_model, build, run, True, len(trips) * (3 + len(binding) // 10), others_cost
        )

    for plan in _LISTINGS:
        most = int(min(plan.most, 100 + _TRIPS_PER_SECOND * run.clock.remaining))
        root.close(plan._replace(most=most), partial(solve_over, most))
