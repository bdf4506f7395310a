"""The public trip model: over all trips, or over those that column generation cannot rule out."""

import pyomo.environ as pyo

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.bounds.columns.root import Root, Rounds, run_below
from pickbound.bounds.mprrp.master import TripCut, TripMaster
from pickbound.bounds.mprrp.pool import Pool
from pickbound.bounds.mprrp.pricing import TripPricer, can_be_priced
from pickbound.bounds.mprrp.rest import fitting
from pickbound.formulations.mprrp.trips import (
    add_cuts,
    all_trips,
    get_solution,
    legend,
    set_solution,
    trip_model,
)
from pickbound.formulations.size import TooManyToList
from pickbound.instances.errors import InputError
from pickbound.instances.mprrp import MprrpInstance

__all__ = ["build", "get_solution", "legend", "set_solution"]

MOST_TRIPS = 200_000
CUTS = Rounds(most=25, tailing_off=0.003)
_ROOT_SHARE = 0.6


def build(instance: MprrpInstance, below: float | None = None) -> pyo.ConcreteModel:
    fleet = Fleet(instance)
    if below is None or not fleet.products or not can_be_priced(fleet):
        if (trips := all_trips(fleet, MOST_TRIPS)) is not None:
            return whole_model(fleet, trips)
        error = TooManyToList if can_be_priced(fleet) else InputError
        raise error(f"more than {MOST_TRIPS:,} trips are feasible, too many to list")
    run = run_below(instance, below)
    with run.clock.running():
        master, first = TripMaster(fleet, run), Pool.of_trips(fleet, fleet.first_trips())
        master.most_trips = int(fleet.demand.sum())  # a user's constraint may forbid to merge two
        master.add(first)
        root = Root(master, TripPricer(master), run)
        with run.clock.share(_ROOT_SHARE):
            root.solve()
            root.cut(CUTS)
        return listed_model(master, root.all_within(MOST_TRIPS, "trips").plus(first), root.cuts)


def whole_model(fleet: Fleet, trips: list[Trip]) -> pyo.ConcreteModel:
    return trip_model(fleet, trips, Pool.of_trips(fleet, trips).costs.tolist())


def listed_model(master: TripMaster, pool: Pool, cuts: list[TripCut]) -> pyo.ConcreteModel:
    fleet = master.fleet
    pool = fitting(pool, fleet).distinct()
    model = trip_model(fleet, pool.trips(fleet), pool.costs.tolist())
    add_cuts(model, [cut.least for cut in cuts], master.in_cuts(pool, cuts).T)
    return model
