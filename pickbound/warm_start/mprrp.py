"""The exact methods for picker robots."""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from pickbound.arrays.mprrp import Fleet
from pickbound.bounds.columns.generation import Relaxed, cost_beyond_listing, generate_columns
from pickbound.bounds.mprrp.master import TripCut, TripMaster
from pickbound.bounds.mprrp.pricing import TripPricer, can_be_priced
from pickbound.formulations.mprrp import compact, trip_model
from pickbound.heuristics.mprrp.search import TripSearch
from pickbound.instances.mprrp import MprrpInstance
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.run import Run
from pickbound.warm_start.complete_model import solve_model
from pickbound.warm_start.phases import improver

_MOST_FOR_COMPACT = 200_000  # variables
_TRIPS_PER_SECOND = 1000  # HiGHS overruns its time limit on larger models
_MOST_ROUNDS = 25
_TAILING_OFF = 0.01
_LISTINGS = ((6_000, 0.35), (60_000, 1.0), (400_000, 1.0))  # trips, and a share of the time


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
    improve(50, 0.25)
    with suppress(OutOfTime):
        if by_trips and not run.over:
            _by_trips(fleet, search, run)
        elif (size := compact.size_of(fleet)) <= _MOST_FOR_COMPACT:
            solve_model(compact, lambda: compact.build(fleet.instance), run, warm_start, size)
    improver(search, run)(2000, 1.0)


def _by_trips(fleet: Fleet, search: TripSearch, run: Run) -> None:
    assert run.solution is not None
    master = TripMaster(fleet, run)
    pricer = TripPricer(master)
    master.add(fleet.trips(run.solution) + [*search.pool][-2000:])
    with run.clock.share(0.6):
        root, cuts = _root(master, pricer, run)
    binding = [
        cut for cut, dual in zip(cuts, root.duals[master.first_cut_row :], strict=True) if dual
    ]
    for most, share in _LISTINGS:
        if run.over or root.bound == -math.inf:
            return
        gap = run.cutoff - root.bound
        most = int(min(most, 100 + _TRIPS_PER_SECOND * run.clock.remaining))
        with run.clock.share(share / 3):
            trips, _, complete_below = pricer.search(root.duals, cuts, gap, most, pricer.efforts)
        complete = complete_below >= gap
        trips += fleet.trips(run.solution) + ([] if complete else [*search.pool][-most // 3 :])
        others_cost = cost_beyond_listing(root.bound, gap, complete_below)
        with suppress(OutOfTime), run.clock.share(1.0 if complete else share):
            build = partial(trip_model.trip_model, fleet, trips, binding)
            solve_model(
                trip_model, build, run, True, len(trips) * (3 + len(binding) // 10), others_cost
            )


def _root(master: TripMaster, pricer: TripPricer, run: Run) -> tuple[Relaxed, list[TripCut]]:
    """The best bound of some rounds of cuts, with the cuts that its duals are for."""
    best = last = generate_columns(master, pricer, run, "column generation")
    cuts = master.cuts
    for _ in range(_MOST_ROUNDS):
        if run.over or not last.converged or not (broken := master.broken_cuts(last.point.x)):
            break
        master.add_cuts(broken)
        run.count("cuts", len(broken))
        before, last = best.bound, generate_columns(master, pricer, run, "column generation")
        if last.bound > best.bound:
            best, cuts = last, master.cuts
        if best.bound - before < _TAILING_OFF * (run.cutoff - before):
            break
    return best, cuts
