"""The family TSP on any layout: a tour through a choice of nodes. Node 0 is the depot."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from pickbound.arrays.ftsp import Cover, Family, with_picks
from pickbound.formulations import routing
from pickbound.formulations.size import check_size
from pickbound.formulations.tour.edges import Edges
from pickbound.formulations.tour.model import add_flow, all_edges, get_cycle, tour_model
from pickbound.instances.base import Solution
from pickbound.instances.ftsp import FtspInstance
from pickbound.runtime.kernels import Floats


def family_model(distances: Floats, edges: Edges, families: Sequence[Family]) -> pyo.ConcreteModel:
    """Degrees and demands. Subtours are left to `add_flow` or to cuts."""
    m = tour_model(distances, edges, optional=True)
    rows = [row for family in families for row in (family, *family.rounded())]

    @m.Constraint(range(len(rows)))
    def demand(m: Any, k: int) -> Any:
        nodes, amounts, need = rows[k]
        held = zip(nodes.tolist(), amounts.tolist(), strict=True)
        return pyo.quicksum(amount * m.visit[i] for i, amount in held) >= need

    return m


def build(instance: FtspInstance) -> pyo.ConcreteModel:
    """No location or edge is removed, since a user's own constraints might need it."""
    check_size(2 * len(instance.candidates) ** 2)
    cover = Cover(instance, reduce=False)
    nodes = len(cover.stops) if cover.families else 1
    m = family_model(cover.stops.distances, all_edges(nodes, cover.stops.symmetric), cover.families)
    m.location = [instance.layout.depot, *instance.candidates][:nodes]
    if cover.stops.symmetric:
        for j in range(1, nodes):  # a tour with a single stop walks its edge twice
            m.x[0, j].setub(2)
    add_flow(m)
    return m


legend, set_solution = routing.legend, routing.set_solution


def get_solution(model: pyo.ConcreteModel, instance: FtspInstance) -> Solution:
    """Also with the stops where nothing is picked, which a user's constraint may have asked for."""
    tour = [model.location[node] for node in get_cycle(model)[1:]]
    return with_picks(instance, tour, all_stops=True)
