"""A compact model with no index for the tours: arcs between units, along which the load grows.

Node 0 is the counter. A cell has a node for each unit that might be taken from it, so it can serve
several tours, and yet no two tours meet at a node.
"""

from collections import Counter, defaultdict
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.formulations.legends import Legend
from pickbound.formulations.mprrp.fleet_rows import add_waits, fleet_legend, set_waits
from pickbound.formulations.size import check_size
from pickbound.formulations.tour.model import add_nothing
from pickbound.instances.base import Solution
from pickbound.instances.mprrp import MprrpInstance

_LIGHT = 1e-3  # of a capacity: within a solver's tolerance, lighter units could form a subtour
_MOST_REGIONS = 200


def size_of(fleet: Fleet) -> int:
    """About the number of variables."""
    return (1 + len(fleet.kinds)) * int(fleet.stock.sum()) ** 2


def build(instance: MprrpInstance) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel("flow")
    m.fleet = fleet = Fleet(instance)
    check_size(size_of(fleet))
    m.cell = cell = [0, *np.repeat(np.arange(len(fleet.ids)), fleet.stock).tolist()]
    m.location = [fleet.ids[each] for each in cell]
    if not fleet.products:
        add_nothing(m)
        return m
    product = fleet.product_of[cell].tolist()
    m.size = [0, *fleet.sizes[product[1:]].tolist()]
    m.units = pyo.Set(initialize=range(1, len(cell)))
    m.arcs = pyo.Set(initialize=_arcs(fleet, cell, m.size), dimen=3)
    m.x = pyo.Var(m.arcs, domain=pyo.Binary)
    m.take = pyo.Var(m.units, domain=pyo.Binary)
    out_of, into = defaultdict(list), defaultdict(list)
    for k, u, v in m.arcs:
        out_of[k, u].append(m.x[k, u, v])
        into[k, v].append(m.x[k, u, v])
    add_waits(m, lambda kind: pyo.quicksum(out_of[kind, 0]))
    legs = [fleet.legs(kind).tolist() for kind in m.kinds]

    @m.Objective(sense=pyo.minimize)
    def energy(m: Any) -> Any:
        return (
            pyo.quicksum(legs[k][cell[u]][cell[v]] * m.x[k, u, v] for k, u, v in m.arcs) + m.waiting
        )

    @m.Constraint(range(len(fleet.products)))
    def demand(m: Any, p: int) -> Any:
        return pyo.quicksum(m.take[u] for u in m.units if product[u] == p) == int(fleet.demand[p])

    @m.Constraint(m.units)
    def reached_if_taken(m: Any, u: int) -> Any:
        return pyo.quicksum(x for k in m.kinds for x in into[k, u]) - m.take[u] == 0

    @m.Constraint([(k, u) for k in m.kinds for u in m.units if into[k, u]])
    def the_same_robot_goes_on(_: Any, k: int, u: int) -> Any:
        return pyo.quicksum(into[k, u]) - pyo.quicksum(out_of[k, u]) == 0

    @m.Constraint([u for u in m.units if cell[u - 1] == cell[u]])
    def first_units_first(m: Any, u: int) -> Any:
        """The units of a cell can be renumbered freely."""
        return m.take[u] <= m.take[u - 1]

    _add_loads(m)
    _add_regions(m, product)
    return m


def _arcs(fleet: Fleet, cell: list[int], size: list[int]) -> list[tuple[int, int, int]]:
    """Number a cell's units as the tours take them, and each goes from one only to the next."""
    product, nodes = fleet.product_of[cell].tolist(), range(len(cell))

    def may_follow(u: int, v: int) -> bool:
        if cell[u] == cell[v]:
            return v == u + 1
        return product[u] != product[v] or fleet.demand[product[u]] > 1

    return [
        (k, u, v)
        for k, room in enumerate(fleet.rooms.tolist())
        for u in nodes
        for v in nodes
        if size[u] + size[v] <= room and may_follow(u, v)
    ]


def _add_loads(m: Any) -> None:
    """on_board[u, v] is what is carried from u to v, in largest capacities."""
    rooms, kinds_of = m.fleet.rooms.tolist(), defaultdict(list)
    largest = max(*rooms, 1)
    for k, u, v in m.arcs:
        if u:
            kinds_of[u, v].append(k)
    m.legs = pyo.Set(initialize=list(kinds_of), dimen=2)
    m.on_board = pyo.Var(m.legs, bounds=(0, 1))
    m.share = [size / largest for size in m.size]
    _add_growth(m, "load_grows", m.on_board, m.share)

    @m.Constraint(m.legs)
    def leaves_room_for_the_next(m: Any, u: int, v: int) -> Any:
        room = ((rooms[k] - m.size[v]) / largest * m.x[k, u, v] for k in kinds_of[u, v])
        return m.on_board[u, v] <= sum(room)

    @m.Constraint(m.legs)
    def holds_the_last(m: Any, u: int, v: int) -> Any:
        return m.on_board[u, v] >= m.share[u] * sum(m.x[k, u, v] for k in kinds_of[u, v])

    if min(m.share[1:]) < _LIGHT:
        most = int(m.fleet.demand.sum())  # the big-M: no tour has more units
        m.units_on_board = pyo.Var(m.legs, bounds=(0, most))
        _add_growth(m, "count_grows", m.units_on_board, [1] * len(m.cell))

        @m.Constraint(m.legs)
        def units_only_where_driven(m: Any, u: int, v: int) -> Any:
            return m.units_on_board[u, v] <= most * sum(m.x[k, u, v] for k in kinds_of[u, v])


def _add_growth(m: Any, name: str, flow: Any, gain: list[Any]) -> None:
    balance = defaultdict(list)
    for u, v in m.legs:
        balance[u].append(flow[u, v])
        balance[v].append(-flow[u, v])

    def grows(m: Any, u: int) -> Any:
        return pyo.quicksum(balance[u]) - gain[u] * m.take[u] == 0

    m.add_component(name, pyo.Constraint(m.units, rule=grows))


def _add_regions(m: Any, product: list[int]) -> None:
    """How often tours enter a region. Whole solutions keep these rows anyway, but the LP would
    send a part of a tour for a part of a load, and a solver branches well on such counts.
    """
    fleet, cells = m.fleet, np.arange(len(m.fleet.ids))
    regions = np.vstack([fleet.regions(cells, cells), np.eye(len(cells), dtype=bool)[1:]])
    m.inside = np.unique(regions[:_MOST_REGIONS], axis=0)[:, m.cell].tolist()
    m.regions = pyo.Set(initialize=range(len(m.inside)))
    m.entries = pyo.Var(
        m.regions, domain=pyo.NonNegativeIntegers, bounds=(0, int(fleet.demand.sum()))
    )
    units = [[u for u in m.units if inside[u]] for inside in m.inside]

    @m.Constraint(m.regions)
    def entries_are_counted(m: Any, r: int) -> Any:
        inside = m.inside[r]
        entering = (m.x[k, u, v] for k, u, v in m.arcs if inside[v] and not inside[u])
        return pyo.quicksum(entering) - m.entries[r] == 0

    @m.Constraint(m.regions)
    def enough_for_the_load(m: Any, r: int) -> Any:
        return m.entries[r] >= pyo.quicksum(m.share[u] * m.take[u] for u in units[r])

    @m.Constraint([(r, u) for r in m.regions for u in units[r] if m.cell[u - 1] != m.cell[u]])
    def entered_for_a_cell(m: Any, r: int, u: int) -> Any:
        return m.entries[r] >= m.take[u]

    @m.Constraint([(r, p) for r in m.regions for p in sorted({product[u] for u in units[r]})])
    def enough_for_a_product(m: Any, r: int, p: int) -> Any:
        """No tour takes more of it than is wanted, or than fits."""
        fitting = int(fleet.rooms.max()) // int(fleet.sizes[p]) if fleet.sizes[p] else np.inf
        taken = pyo.quicksum(m.take[u] for u in units[r] if product[u] == p)
        return int(min(fitting, fleet.demand[p])) * m.entries[r] >= taken


def legend(model: Any, _: MprrpInstance) -> Legend:
    def leg(u: int, v: int) -> dict[str, Any]:
        return {"from": model.location[u], "to": model.location[v]}

    def region(r: int) -> dict[str, Any]:
        inside = (name for name, flag in zip(model.location, model.inside[r], strict=True) if flag)
        return {"locations": list(dict.fromkeys(inside))}

    return {
        "x": lambda k, u, v: {"robots": model.fleet.robots_of[k], **leg(u, v)},
        "take": lambda u: {"location": model.location[u]},
        "on_board": leg,
        "units_on_board": leg,
        "entries": region,
        **fleet_legend(model),
    }


def set_solution(model: Any, _: MprrpInstance, solution: Solution) -> None:
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(0)
    trips, taken = model.fleet.trips(solution), Counter[int]()
    set_waits(model, trips)
    for kind, cells in trips:
        units = []
        for cell in cells:
            units.append(model.cell.index(cell) + taken[cell])
            taken[cell] += 1
        loads = accumulate((model.share[u] for u in units), initial=0)
        for count, ((u, v), load) in enumerate(zip(pairwise([0, *units, 0]), loads, strict=True)):
            model.x[kind, u, v].set_value(1)
            for r in model.regions:
                model.entries[r].value += model.inside[r][v] and not model.inside[r][u]
            if u:
                model.take[u].set_value(1)
                model.on_board[u, v].set_value(min(load, 1))
            if u and model.component("units_on_board") is not None:
                model.units_on_board[u, v].set_value(count)


def get_solution(model: Any, _: MprrpInstance) -> Solution:
    driven = [arc for arc in model.component("arcs") or () if (model.x[arc].value or 0) > 0.5]
    following, trips = {u: v for _, u, v in driven if u}, []
    for kind, start, unit in driven:
        cells = []
        while start == 0 and unit != 0:
            cells.append(model.cell[unit])
            unit = following.pop(unit, 0)
        trips.append(Trip(kind, tuple(cells)))
    return model.fleet.solution(trips)
