"""The exact methods for picker robots."""

import math
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from pickbound.arrays.mprrp import Fleet
from pickbound.bounds.columns.root import Listing, Root
from pickbound.bounds.mprrp import full_model
from pickbound.bounds.mprrp.master import TripMaster
from pickbound.bounds.mprrp.mending import Mender, is_large
from pickbound.bounds.mprrp.pool import Pool
from pickbound.bounds.mprrp.pricing import TripPricer, can_be_priced, trips_are_long
from pickbound.bounds.mprrp.rest import Rest
from pickbound.bounds.mprrp.tree import TripTree
from pickbound.formulations.mprrp import compact, flow
from pickbound.formulations.mprrp.trips import all_trips
from pickbound.heuristics.mprrp.search import TripSearch
from pickbound.instances.base import Solution
from pickbound.instances.mprrp import MprrpInstance
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.grid import round_up
from pickbound.runtime.run import HIGHS_LP, Run, Source
from pickbound.warm_start.complete_model import solve_model, solve_within_the_gap, start_of
from pickbound.warm_start.phases import Effort, improver

_MOST_VARIABLES, _MOST_TRIPS = 200_000, 20_000  # for a whole model
_BEFORE_THE_MODEL = Effort(patience=20, share=0.2)
_BRANCHING = Source("branching on the trips within the gap", "trips", HIGHS_LP)
_SEEDS = 2000  # trips of the search

# The phases of `auto`, in order.
_FIRST_SEARCH = Effort(patience=5, share=0.05)
_ROOT_SHARE = 0.6
_SHORT_LIST = Listing(most=100_000, listing_share=0.15, share=0.4, widening=True)
_LONG_LIST = Listing(most=1_000_000, listing_share=0.35, share=1.0, widening=True)
_ONLY_LIST = Listing(most=300_000, listing_share=0.15, share=1.0, widening=True)
_FAILURES_ON_SHORT, _FAILURES_ON_LONG = 24, 200  # of the mending, in a row
_NODES_PER_FAILURE, _NODES_IF_ALL_ARE_LISTED = 2, 10
_ANEW = 4  # every so many failures, the mending starts from nothing
_LAST_SEARCH = Effort(patience=2000, share=1.0)


def auto(instance: MprrpInstance, run: Run) -> None:
    column_generation(instance, run, warm_start=True)


def column_generation(instance: MprrpInstance, run: Run, warm_start: bool) -> None:
    fleet = _start(instance, run)
    search = TripSearch(fleet, run)
    improve = improver(search if warm_start else None, run)
    improve(_FIRST_SEARCH)
    with suppress(OutOfTime):
        if not run.over and can_be_priced(fleet):
            _by_trips(fleet, search, run)
        elif not run.over and not _whole(fleet, "trips", run, start_of(run, warm_start)):
            _whole(fleet, "flow", run, start_of(run, warm_start))
    improve(_LAST_SEARCH)


def mip(instance: MprrpInstance, run: Run, warm_start: bool, formulation: str) -> None:
    fleet = _start(instance, run)
    improver(TripSearch(fleet, run) if warm_start else None, run)(_BEFORE_THE_MODEL)
    start = start_of(run, warm_start)
    if run.over or _whole(fleet, formulation, run, start):
        return
    if formulation == "trips" and can_be_priced(fleet) and not is_large(fleet):
        run.note("the trips are too many to list, so column generation chose those within the gap")
        _listed_within_the_gap(fleet, run, start)
    if not run.over:
        run.note(f"the {formulation} model is too large, so mip fell back to cg")
        column_generation(instance, run, warm_start)


def _whole(fleet: Fleet, formulation: str, run: Run, start: Solution | None) -> bool:
    """Says whether the model is small enough."""
    if formulation == "trips":
        if (trips := all_trips(fleet, _MOST_TRIPS)) is not None:
            build = partial(full_model.whole_model, fleet, trips)
            solve_model(full_model, build, run, start, len(trips))
        return trips is not None
    module = flow if formulation == "flow" else compact
    if (size := module.size_of(fleet)) <= _MOST_VARIABLES:
        solve_model(module, partial(module.build, fleet.instance), run, start, size)
    return size <= _MOST_VARIABLES


def _listed_within_the_gap(fleet: Fleet, run: Run, start: Solution | None) -> None:
    def known() -> Pool:
        solutions = filter(None, (start, run.solution))
        return Pool.of_trips(fleet, [trip for each in solutions for trip in fleet.trips(each)])

    def build(pool: Pool) -> Any:
        return full_model.listed_model(master, pool.plus(master.trips).plus(known()), root.cuts)

    master = TripMaster(fleet, run)
    master.add(known())
    root = _root(master, run)
    solve_within_the_gap(full_model, root, build, run, start)


def _root(master: TripMaster, run: Run) -> Root:
    root = Root(master, TripPricer(master), run)
    with run.clock.share(_ROOT_SHARE):
        root.solve()
        root.cut(full_model.CUTS)
    return root


def _start(instance: MprrpInstance, run: Run) -> Fleet:
    """A trip costs at least the round trip to any of its cells, and so at least their average,
    weighted by the share of its capacity that each unit takes.
    """
    fleet = Fleet(instance)
    run.step = fleet.step()
    run.offer(fleet.solution(fleet.first_trips()))
    shares, furthest = 0.0, 0.0
    reach = np.array([fleet.from_counter(kind) for kind in fleet.kinds])
    for p, size in enumerate(fleet.sizes.tolist()):
        able, own = fleet.rooms >= size, slice(fleet.first_cell[p], fleet.first_cell[p + 1])
        trips = 2 * reach[able, own].min(axis=1)
        shares += fleet.demand[p] * (trips * size / np.maximum(fleet.rooms[able], 1)).min()
        furthest = max(furthest, trips.min())
    waits = -(-fleet.total // int(fleet.rooms.max(initial=1))) - len(instance.robots)
    waiting = waits * fleet.wait.min() if waits > 0 else 0.0
    run.prove((max(shares, furthest) + waiting) * (1 - 1e-12), "each unit's share of a round trip")
    return fleet


def _by_trips(fleet: Fleet, search: TripSearch, run: Run) -> None:
    assert run.solution is not None
    master = TripMaster(fleet, run)
    master.add(Pool.of_trips(fleet, fleet.trips(run.solution) + [*search.pool][-_SEEDS:]))
    root = _root(master, run)

    if is_large(fleet):  # no list covers its gap
        root.close(_ONLY_LIST, partial(_branch, master, run, _FAILURES_ON_LONG))
        return
    root.close(_SHORT_LIST, partial(_branch, master, run, _FAILURES_ON_SHORT))
    if not trips_are_long(fleet) or run.bound > round_up(root.bound, run.step):
        root.close(_LONG_LIST, partial(_branch, master, run, _FAILURES_ON_LONG))


def _branch(
    master: TripMaster, run: Run, most_failures: float, pool: Pool, others_cost: float
) -> None:
    """The tree and the mending take turns. `others_cost` bounds what needs a trip not listed."""
    fleet = master.fleet
    rest = Rest(fleet, pool.plus(master.trips).distinct())
    tree, mender, failures = TripTree(rest, run), Mender(fleet, rest.listed, master.trips, run), 0
    nodes = _NODES_PER_FAILURE if others_cost < math.inf else _NODES_IF_ALL_ARE_LISTED
    for turn in count():
        tree.search(1 + failures * nodes if tree.bound < others_cost else 0)
        run.prove_for_better(min(tree.bound, others_cost), _BRANCHING)
        if run.over or tree.exhausted or (others_cost < math.inf and failures >= most_failures):
            return
        anew = turn == 0 or (failures % _ANEW == _ANEW - 1 and not is_large(fleet))
        failures = 0 if mender.improve(anew) else failures + 1
