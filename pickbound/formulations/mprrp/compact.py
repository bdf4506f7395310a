"""The compact model: a fixed number of tours for each kind of robot. Cell 0 is the counter."""

from collections import Counter
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.formulations.legends import Legend
from pickbound.formulations.mprrp.fleet_rows import fleet_legend
from pickbound.formulations.size import check_size
from pickbound.formulations.tour.edges import cycle_of
from pickbound.formulations.tour.model import add_nothing
from pickbound.instances.base import Solution
from pickbound.instances.mprrp import MprrpInstance


def size_of(fleet: Fleet) -> int:
    """About the number of variables."""
    return 2 * sum(map(fleet.most_trips, fleet.kinds)) * len(fleet.ids) ** 2


def build(instance: MprrpInstance) -> pyo.ConcreteModel:
    """`Fleet.most_trips` proves that the tours are enough."""
    m = pyo.ConcreteModel("compact")
    m.fleet = fleet = Fleet(instance)
    check_size(size_of(fleet))
    m.location = fleet.ids
    m.kind = [kind for kind in fleet.kinds for _ in range(fleet.most_trips(kind))]
    if not fleet.products:
        add_nothing(m)
        return m
    m.tours = pyo.Set(initialize=range(len(m.kind)))
    m.nodes = pyo.Set(initialize=range(len(fleet.ids)))
    m.cells = pyo.Set(initialize=range(1, len(fleet.ids)))
    m.arcs = pyo.Set(initialize=[(i, j) for i in m.nodes for j in m.nodes if i != j], dimen=2)
    m.kinds = pyo.Set(initialize=fleet.kinds)
    size, rooms = fleet.sizes[fleet.product_of].tolist(), fleet.rooms.tolist()

    def most(t: int, i: int) -> int:
        """The big-M of a pick: what the cell has, or what the robot can carry."""
        return (
            min(int(fleet.stock[i]), rooms[m.kind[t]] // size[i])
            if size[i]
            else int(fleet.stock[i])
        )

    m.x = pyo.Var(m.tours, m.arcs, domain=pyo.Binary)
    m.visit = pyo.Var(m.tours, m.nodes, domain=pyo.Binary)
    m.take = pyo.Var(
        m.tours, m.cells, domain=pyo.NonNegativeIntegers, bounds=lambda _, t, i: (0, most(t, i))
    )
    m.waits = pyo.Var(m.kinds, domain=pyo.NonNegativeIntegers, bounds=(0, len(m.kind)))
    legs = [fleet.legs(kind).tolist() for kind in m.kinds]

    @m.Objective(sense=pyo.minimize)
    def energy(m: Any) -> Any:
        travel = (legs[m.kind[t]][i][j] * m.x[t, i, j] for t in m.tours for i, j in m.arcs)
        return pyo.quicksum(travel) + sum(float(fleet.wait[k]) * m.waits[k] for k in m.kinds)

    @m.Constraint(m.kinds)
    def each_robot_starts_without_waiting(m: Any, k: int) -> Any:
        return m.waits[k] >= sum(m.visit[t, 0] for t in m.tours if m.kind[t] == k) - int(
            fleet.counts[k]
        )

    @m.Constraint(range(len(fleet.products)))
    def demand(m: Any, p: int) -> Any:
        own = range(fleet.first_cell[p], fleet.first_cell[p + 1])
        return pyo.quicksum(m.take[t, i] for t in m.tours for i in own) == int(fleet.demand[p])

    @m.Constraint(m.cells)
    def stock(m: Any, i: int) -> Any:
        return pyo.quicksum(m.take[t, i] for t in m.tours) <= int(fleet.stock[i])

    @m.Constraint(m.tours, m.cells)
    def take_only_at_a_stop(m: Any, t: int, i: int) -> Any:
        return m.take[t, i] <= most(t, i) * m.visit[t, i]

    @m.Constraint(m.tours, m.cells)
    def stop_only_to_take(m: Any, t: int, i: int) -> Any:
        """Any other stop can be skipped, by the triangle inequality."""
        return m.take[t, i] >= m.visit[t, i]

    largest = max(*rooms, 1)

    @m.Expression(m.tours)
    def share(m: Any, t: int) -> Any:
        """The load, in largest capacities."""
        return pyo.quicksum(size[i] / largest * m.take[t, i] for i in m.cells)

    @m.Constraint(m.tours)
    def capacity(m: Any, t: int) -> Any:
        return m.share[t] <= rooms[m.kind[t]] / largest * m.visit[t, 0]

    @m.Constraint([t for t in m.tours if t > 0 and m.kind[t] == m.kind[t - 1]])
    def heaviest_first(m: Any, t: int) -> Any:
        """Tours of one kind can be renumbered freely."""
        return m.share[t - 1] >= m.share[t]

    @m.Constraint()
    def enough_tours(m: Any) -> Any:
        return sum(m.visit[t, 0] for t in m.tours) >= max(1, -(-fleet.total // largest))

    _add_routes(m)
    return m


def _add_routes(m: Any) -> None:
    """A tour leaves the counter with a token for each of its stops, so it has no subtour."""
    fleet = m.fleet
    sizes = sorted(fleet.sizes[fleet.product_of[1:]].tolist())
    # The big-M of the tokens: each stop adds a unit, so no more stops fit than lightest cells.
    stops = max(1, sum(sum(sizes[: k + 1]) <= fleet.rooms.max() for k in range(len(sizes))))
    m.tokens = pyo.Var(m.tours, m.arcs, bounds=lambda _, t, i, j: (0, stops if j else 0))

    @m.Constraint(m.tours, m.nodes)
    def leave(m: Any, t: int, i: int) -> Any:
        return pyo.quicksum(m.x[t, i, j] for j in m.nodes if j != i) == m.visit[t, i]

    @m.Constraint(m.tours, m.nodes)
    def enter(m: Any, t: int, j: int) -> Any:
        return pyo.quicksum(m.x[t, i, j] for i in m.nodes if i != j) == m.visit[t, j]

    @m.Constraint(m.tours, m.cells)
    def leave_one_token(m: Any, t: int, i: int) -> Any:
        return (
            pyo.quicksum(m.tokens[t, j, i] - m.tokens[t, i, j] for j in m.nodes if j != i)
            == m.visit[t, i]
        )

    @m.Constraint(m.tours, m.arcs)
    def tokens_only_where_driven(m: Any, t: int, i: int, j: int) -> Any:
        return m.tokens[t, i, j] <= stops * m.x[t, i, j] if j else pyo.Constraint.Skip


def legend(model: Any, _: MprrpInstance) -> Legend:
    def tour(t: int) -> dict[str, Any]:
        return {"tour": t, "robots": model.fleet.robots_of[model.kind[t]]}

    def leg(t: int, i: int, j: int) -> dict[str, Any]:
        return {**tour(t), "from": model.location[i], "to": model.location[j]}

    def stop(t: int, i: int) -> dict[str, Any]:
        return {**tour(t), "location": model.location[i]}

    return {"x": leg, "tokens": leg, "visit": stop, "take": stop, **fleet_legend(model)}


def set_solution(model: Any, _: MprrpInstance, solution: Solution) -> None:
    """Tours that fit together are merged first, which costs no more."""
    fleet = model.fleet
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(0)
    made = Counter[int]()
    for kind, cells in sorted(
        fleet.merged(fleet.trips(solution)), key=lambda trip: -fleet.load(trip.cells)
    ):
        t, taken = model.kind.index(kind) + made[kind], Counter(cells)
        made[kind] += 1
        model.waits[kind].set_value(max(0, made[kind] - int(fleet.counts[kind])))
        for done, (i, j) in enumerate(pairwise([0, *taken, 0])):
            model.x[t, i, j].set_value(1)
            model.visit[t, i].set_value(1)
            model.tokens[t, i, j].set_value(len(taken) - done)
        for cell, quantity in taken.items():
            model.take[t, cell].set_value(quantity)


def get_solution(model: Any, _: MprrpInstance) -> Solution:
    trips = []
    for t, kind in enumerate(model.kind):
        driven = ((i, j) for i, j in model.arcs if (model.x[t, i, j].value or 0) > 0.5)
        stops = cycle_of(driven, symmetric=False)[1:]
        trips.append(
            Trip(kind, tuple(i for i in stops for _ in range(round(model.take[t, i].value or 0))))
        )
    return model.fleet.solution(trips)
