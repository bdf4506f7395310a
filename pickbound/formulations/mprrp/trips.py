"""The trip model: how often each trip of a list is made."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.formulations.legends import Legend
from pickbound.formulations.mprrp.fleet_rows import add_waits, fleet_legend, set_waits
from pickbound.formulations.tour.model import add_nothing
from pickbound.instances.base import Solution
from pickbound.instances.errors import InputError
from pickbound.instances.mprrp import MprrpInstance
from pickbound.runtime.kernels import Floats

_DEEPEST = 20  # a trip with more cells has over a million parts, which are trips too


def all_trips(fleet: Fleet, most: int) -> list[Trip] | None:
    """Every load that fits, in its cheapest order; None if there are more than `most`."""
    if len(fleet.ids) > most:
        return None
    loads = ((kind, load) for kind in fleet.kinds for load in _loads(fleet, kind))
    found = list(islice(loads, most + 1))
    if len(found) > most or any(len(load) >= _DEEPEST for _, load in found):
        return None
    orders = [
        _cheapest_orders(fleet, k, [load for own, load in found if own == k]) for k in fleet.kinds
    ]
    return [
        Trip(kind, tuple(cell for cell in orders[kind][tuple(load)] for _ in range(load[cell])))
        for kind, load in found
    ]


def _loads(fleet: Fleet, kind: int) -> Iterator[dict[int, int]]:
    """The units by cell, the cells ascending."""
    product_of, stock, left = fleet.product_of.tolist(), fleet.stock.tolist(), fleet.demand.tolist()
    sizes = fleet.sizes.tolist()

    def extensions(load: dict[int, int], first: int, room: int) -> Iterator[dict[int, int]]:
        for cell in range(first, len(stock) if len(load) < _DEEPEST else 0):
            product, size = product_of[cell], sizes[product_of[cell]]
            for units in range(1, 1 + min(stock[cell], left[product])):
                if units * size > room:
                    break
                yield (larger := {**load, cell: units})
                left[product] -= units
                yield from extensions(larger, cell + 1, room - units * size)
                left[product] += units

    return extensions({}, 1, int(fleet.rooms[kind]))


def _cheapest_orders(
    fleet: Fleet, kind: int, loads: list[dict[int, int]]
) -> dict[tuple[int, ...], tuple[int, ...]]:
    """Held and Karp's programme over the sets of cells. Each part of a load is a load too."""
    legs = fleet.legs(kind).tolist()
    paths: dict[tuple[int, ...], list[tuple[float, tuple[int, ...]]]] = {(): [(0.0, (0,))]}
    for cells in sorted(set(map(tuple, loads)), key=len):
        paths[cells] = [
            min(
                (cost + legs[path[-1]][last], (*path, last))
                for cost, path in paths[cells[:k] + cells[k + 1 :]]
            )
            for k, last in enumerate(cells)
        ]
    return {
        cells: min((cost + legs[path[-1]][0], path[1:]) for cost, path in ends)[1]
        for cells, ends in paths.items()
    }


def trip_model(fleet: Fleet, trips: Sequence[Trip], travel: Sequence[float]) -> pyo.ConcreteModel:
    """No two of the trips may have the same kind and load."""
    m = pyo.ConcreteModel("trips")
    m.fleet, m.listed, m.kind = fleet, list(trips), [trip.kind for trip in trips]
    taken = [Counter(trip.cells) for trip in trips]
    m.picks = [{fleet.ids[cell]: units for cell, units in load.items()} for load in taken]
    if not fleet.products:
        add_nothing(m)
        return m
    m.trips = pyo.Set(initialize=range(len(trips)))
    stock = fleet.stock.tolist()
    most = [min(stock[cell] // units for cell, units in load.items()) for load in taken]
    m.times = pyo.Var(m.trips, domain=pyo.NonNegativeIntegers, bounds=lambda _, r: (0, most[r]))
    from_cell, of_kind = defaultdict(list), defaultdict(list)
    for r, load in enumerate(taken):
        of_kind[m.kind[r]].append(m.times[r])
        for cell, units in load.items():
            from_cell[cell].append(units * m.times[r])
    add_waits(m, lambda kind: pyo.quicksum(of_kind[kind]))

    @m.Objective(sense=pyo.minimize)
    def energy(m: Any) -> Any:
        return pyo.quicksum(travel[r] * m.times[r] for r in m.trips) + m.waiting

    @m.Constraint(sorted(from_cell))
    def stock_of_a_cell(_: Any, cell: int) -> Any:
        return pyo.quicksum(from_cell[cell]) <= stock[cell]

    @m.Constraint(range(len(fleet.products)))
    def demand(_: Any, p: int) -> Any:
        cells = range(fleet.first_cell[p], fleet.first_cell[p + 1])
        return pyo.quicksum(t for cell in cells for t in from_cell[cell]) == int(fleet.demand[p])

    return m


def add_cuts(m: Any, least: Sequence[float], counts: Floats) -> None:
    """Rows that every solution keeps; `counts` is [cut, trip]."""

    @m.Constraint(np.flatnonzero(counts.any(axis=1)).tolist())
    def cut(m: Any, k: int) -> Any:
        trips = np.flatnonzero(counts[k]).tolist()
        return pyo.quicksum(float(counts[k, r]) * m.times[r] for r in trips) >= float(least[k])


def legend(model: Any, _: MprrpInstance) -> Legend:
    def trip(r: int) -> dict[str, Any]:
        return {"robots": model.fleet.robots_of[model.kind[r]], "picks": model.picks[r]}

    return {"times": trip, **fleet_legend(model)}


def set_solution(model: Any, _: MprrpInstance, solution: Solution) -> None:
    """Each trip is costed in its cheapest order, which may be cheaper than the solution's."""
    trips = model.fleet.trips(solution)
    made = Counter((kind, *sorted(cells)) for kind, cells in trips)
    times = [made.pop((kind, *sorted(cells)), 0) for kind, cells in model.listed]
    if made:
        raise InputError("the solution has a trip that is too dear for the model to hold")
    for r, count in enumerate(times):
        model.times[r].set_value(count)
    set_waits(model, trips)


def get_solution(model: Any, _: MprrpInstance) -> Solution:
    counts = (round(model.times[r].value or 0) for r in range(len(model.listed)))
    pairs = zip(model.listed, counts, strict=True)
    return model.fleet.solution(trip for trip, count in pairs for _ in range(count))
