"""The Pyomo model over a list of trips, each of which may be made several times."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.instances.base import Solution
from pickbound.instances.mprrp import MprrpInstance
from pickbound.runtime.kernels import Flags, Ints


class TripCut(NamedTuple):
    """Σ worth[kind] × the times that a trip enters the cells of some products ≥ least.

    With worth 1, the products need that many of the largest robots. For all products together and
    any capacity d, rounding up Σ capacity / d × trips ≥ weight / d gives the other worths.
    """

    products: Flags
    worth: Ints
    least: int


def _key(trip: Trip) -> Trip:
    return Trip(trip.kind, tuple(sorted(trip.cells)))


def trip_model(fleet: Fleet, trips: Iterable[Trip], cuts: Sequence[TripCut]) -> pyo.ConcreteModel:
    """Of trips with the same picks the cheapest is kept. It counts once in a cut at most."""
    m, product_of = pyo.ConcreteModel("trip"), fleet.product_of.tolist()
    cheapest: dict[Trip, tuple[float, Trip]] = {}
    for trip in trips:
        entry = (fleet.travel(trip), trip)
        cheapest[_key(trip)] = min(entry, cheapest.get(_key(trip), entry))
    m.fleet, m.number = fleet, {key: r for r, key in enumerate(cheapest)}
    travel, m.trip = zip(*cheapest.values(), strict=True)
    m.trips = pyo.Set(initialize=range(len(m.trip)))
    m.kinds = pyo.Set(initialize=fleet.kinds)
    taken = [Counter(trip.cells) for trip in m.trip]
    most = [min(int(fleet.stock[cell]) // n for cell, n in each.items()) for each in taken]
    m.times = pyo.Var(m.trips, domain=pyo.NonNegativeIntegers, bounds=lambda _, r: (0, most[r]))
    m.waits = pyo.Var(m.kinds, domain=pyo.NonNegativeIntegers, bounds=(0, int(fleet.stock.sum())))
    at_cell, with_product = defaultdict(list), defaultdict(set)
    for r, each in enumerate(taken):
        for cell, quantity in each.items():
            at_cell[cell].append(quantity * m.times[r])
            with_product[product_of[cell]].add(r)

    @m.Objective(sense=pyo.minimize)
    def energy(m: Any) -> Any:
        waiting = sum(float(fleet.wait[k]) * m.waits[k] for k in m.kinds)
        return pyo.quicksum(travel[r] * m.times[r] for r in m.trips) + waiting

    @m.Constraint(range(len(fleet.products)))
    def demand(m: Any, p: int) -> Any:
        cells = range(fleet.first_cell[p], fleet.first_cell[p + 1])
        return pyo.quicksum(term for cell in cells for term in at_cell[cell]) >= int(
            fleet.demand[p]
        )

    @m.Constraint([cell for cell in at_cell if at_cell[cell]])
    def stock(m: Any, cell: int) -> Any:
        return pyo.quicksum(at_cell[cell]) <= int(fleet.stock[cell])

    @m.Constraint(m.kinds)
    def each_robot_starts_without_waiting(m: Any, k: int) -> Any:
        made = pyo.quicksum(m.times[r] for r in m.trips if m.trip[r].kind == k)
        return m.waits[k] >= made - int(fleet.counts[k])

    @m.Constraint(range(len(cuts)))
    def enough_trips(m: Any, c: int) -> Any:
        touching = sorted(set().union(*(with_product[p] for p in cuts[c].products.nonzero()[0])))
        worth = cuts[c].worth.tolist()
        return pyo.quicksum(worth[m.trip[r].kind] * m.times[r] for r in touching) >= cuts[c].least

    return m


def set_solution(model: Any, _: MprrpInstance, solution: Solution) -> None:
    """The solution's trips must be in the list."""
    trips = model.fleet.trips(solution)
    model.times.set_values(
        dict.fromkeys(model.trips, 0) | Counter(model.number[_key(t)] for t in trips)
    )
    for kind in model.kinds:
        made = sum(trip.kind == kind for trip in trips)
        model.waits[kind].set_value(max(0, made - int(model.fleet.counts[kind])))


def get_solution(model: Any, _: MprrpInstance) -> Solution:
    return model.fleet.solution(
        model.trip[r] for r in model.trips for _ in range(round(model.times[r].value))
    )
