"""The Pyomo model of picker routing. Node 0 is the depot; ``model.location[i]`` is a node's id."""

import pyomo.environ as pyo

from pickbound.arrays.routing import Stops
from pickbound.formulations.legends import Legend
from pickbound.formulations.size import check_size
from pickbound.formulations.tour.model import (
    add_flow,
    all_edges,
    get_cycle,
    set_cycle,
    tour_model,
)
from pickbound.instances.base import Instance, Solution
from pickbound.instances.routing import RoutingInstance


def build(instance: RoutingInstance) -> pyo.ConcreteModel:
    check_size(2 * len(instance.stops) ** 2)
    stops = Stops(instance.layout, instance.stops)
    model = tour_model(stops.distances, all_edges(len(stops), stops.symmetric))
    model.location = [instance.layout.depot, *instance.stops]
    add_flow(model)
    return model


def legend(model: pyo.ConcreteModel, _: Instance) -> Legend:
    def leg(i: int, j: int) -> dict[str, str]:
        return {"from": model.location[i], "to": model.location[j]}

    return {"x": leg, "flow": leg, "visit": lambda i: {"location": model.location[i]}}


def set_solution(model: pyo.ConcreteModel, _: Instance, solution: Solution) -> None:
    """Also for the family TSP, whose model has no stops if nothing is wanted."""
    node_of = {location: node for node, location in enumerate(model.location)}
    set_cycle(model, [0, *(node_of[stop] for stop in solution["tour"] if stop in node_of)])


def get_solution(model: pyo.ConcreteModel, _: RoutingInstance) -> Solution:
    return {"tour": [model.location[node] for node in get_cycle(model)[1:]]}
