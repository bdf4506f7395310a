"""The Pyomo model of a shortest closed tour. Node 0 is the depot."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pickbound.formulations.tour.edges import Edges, cycle_of
from pickbound.runtime.kernels import Floats

SECONDS_PER_EDGE = 1.5e-5
"""About what building and handing over a model takes, none of which can be interrupted."""


def all_edges(nodes: int, symmetric: bool) -> Edges:
    return Edges.where(np.ones((nodes, nodes), dtype=bool), symmetric)


def tour_model(distances: Floats, edges: Edges, optional: bool = False) -> pyo.ConcreteModel:
    """The degree constraints. Subtours are left to `add_flow` or to cuts.

    If nodes are `optional`, ``visit`` is a variable; otherwise it is 1 for all.
    """
    m = pyo.ConcreteModel("tour")
    m.symmetric = edges.symmetric
    m.nodes = pyo.Set(initialize=range(edges.nodes))
    m.edges = pyo.Set(initialize=edges.pairs(), dimen=2)
    d = dict(zip(m.edges, distances[edges.tail, edges.head].tolist(), strict=True))
    out_of: dict[int, list[tuple[int, int]]] = {i: [] for i in m.nodes}
    into: dict[int, list[tuple[int, int]]] = {i: [] for i in m.nodes}
    for i, j in m.edges:
        out_of[i].append((i, j))
        into[j].append((i, j))

    # How often each edge is walked. Only the tour with a single stop walks an edge twice.
    twice = edges.symmetric and edges.nodes == 2
    m.x = pyo.Var(m.edges, domain=pyo.NonNegativeIntegers, bounds=(0, 2 if twice else 1))
    if optional:
        m.visit = pyo.Var(m.nodes, domain=pyo.Binary, bounds=lambda _, i: (int(i == 0), 1))
    else:
        m.visit = pyo.Param(m.nodes, initialize=1)

    if edges.nodes == 1:
        add_nothing(m)
        return m

    @m.Objective(sense=pyo.minimize)
    def length(m: Any) -> Any:
        return pyo.quicksum(d[e] * m.x[e] for e in m.edges)

    # All terms are on the left: Pyomo turns `0 == visit` round, and with it the sign of its dual.
    if edges.symmetric:

        @m.Constraint(m.nodes)
        def degree(m: Any, i: int) -> Any:
            return pyo.quicksum(m.x[e] for e in out_of[i] + into[i]) - 2 * m.visit[i] == 0

    else:

        @m.Constraint(m.nodes)
        def leave(m: Any, i: int) -> Any:
            return pyo.quicksum(m.x[e] for e in out_of[i]) - m.visit[i] == 0

        @m.Constraint(m.nodes)
        def enter(m: Any, i: int) -> Any:
            return pyo.quicksum(m.x[e] for e in into[i]) - m.visit[i] == 0

    return m


def add_nothing(m: pyo.ConcreteModel) -> None:
    """For an instance with nothing to pick. Solvers and file formats want a variable even so."""
    m.nothing = pyo.Var(bounds=(0, 0), initialize=0)
    m.stay = pyo.Constraint(expr=m.nothing == 0)
    m.length = pyo.Objective(expr=m.nothing)


def add_flow(m: pyo.ConcreteModel) -> None:
    """Forbid subtours: the depot sends one unit to every stop (Gavish and Graves, 1978)."""
    stops = len(m.nodes) - 1
    arcs = [*m.edges, *((j, i) for i, j in m.edges if m.symmetric)]
    m.arcs = pyo.Set(initialize=[(i, j) for i, j in arcs if j != 0], dimen=2)
    m.flow = pyo.Var(m.arcs, bounds=(0, stops))
    balance: dict[int, list[Any]] = {i: [] for i in m.nodes}
    for i, j in m.arcs:
        balance[i].append(-m.flow[i, j])
        balance[j].append(m.flow[i, j])

    @m.Constraint(range(1, stops + 1))
    def keep_one_unit(m: Any, i: int) -> Any:
        return pyo.quicksum(balance[i]) == m.visit[i]

    @m.Constraint(m.edges)
    def flow_only_where_walked(m: Any, i: int, j: int) -> Any:
        ways = [arc for arc in ([(i, j), (j, i)] if m.symmetric else [(i, j)]) if arc in m.arcs]
        # The big-M: the first leg carries a unit for every stop, any later one at least one fewer.
        most = stops if i == 0 else stops - 1
        return sum(m.flow[arc] for arc in ways) <= most * m.x[i, j] if ways else pyo.Constraint.Skip


def set_cycle(m: pyo.ConcreteModel, cycle: Sequence[int]) -> None:
    """Give the variables their values for a cycle that starts with node 0."""
    legs = list(zip(cycle, [*cycle[1:], 0], strict=True))
    walked = Counter(tuple(sorted(leg)) if m.symmetric else leg for leg in legs)
    for edge, variable in m.x.items():
        variable.set_value(walked[edge])
    if m.visit.ctype is pyo.Var:
        m.visit.set_values(dict.fromkeys(m.nodes, 0) | dict.fromkeys(cycle, 1))
    carried = {leg: len(cycle) - 1 - k for k, leg in enumerate(legs)}
    for arc, variable in m.flow.items():
        variable.set_value(carried.get(arc, 0))


def get_cycle(m: pyo.ConcreteModel) -> list[int]:
    return cycle_of((edge for edge, x in m.x.items() if (x.value or 0) > 0.5), m.symmetric)
