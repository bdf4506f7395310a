"""The public network model, and solutions into and out of its variables."""

import warnings
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pickbound.arrays.ftsp import Cover, with_picks
from pickbound.formulations.ftsp.network import END, START, AisleNetwork, Arc
from pickbound.formulations.ftsp.network_model import (
    AT_BACK,
    AT_FRONT,
    PASSING,
    gains,
    network_model,
)
from pickbound.formulations.legends import Legend
from pickbound.instances.base import Solution
from pickbound.instances.errors import InputError
from pickbound.instances.ftsp import FtspInstance
from pickbound.instances.layouts import AislesLayout
from pickbound.instances.routing import closed_length
from pickbound.tours.aisles import AisleTour
from pickbound.tours.states import FROM_BOTH
from pickbound.tours.sweep import Piece as Edge
from pickbound.tours.sweep import euler_order, pieces_along

_SAME = 1e-6


def build(instance: FtspInstance) -> pyo.ConcreteModel:
    """No location is removed, since a user's own constraints might need it."""
    return network_model(Cover(instance, reduce=False))


def legend(model: Any, _: FtspInstance) -> Legend:
    """Aisles are numbered from the left, among those in use. An arc is a move of the sweep."""

    def piece(k: int) -> dict[str, Any]:
        own = model.network.pieces[k]
        return {"aisle": own.aisle, "locations": [model.location[node] for node in own.nodes]}

    def arc(k: int) -> dict[str, Any]:
        own = model.network.arcs[k]
        return {**(piece(own.piece) if own.piece >= 0 else {}), "length": own.length}

    return {
        **dict.fromkeys(("from_front", "from_back"), lambda i: {"location": model.location[i]}),
        "passes": piece,
        "arc": arc,
        "reaches": lambda aisle: {"aisle": aisle},
        "beyond": lambda f, aisle: {
            "aisle": aisle,
            "locations": [model.location[node] for node in model.families[f].nodes],
        },
    }


def visited_nodes(model: Any) -> list[int]:
    if (model.stays.value or 0) > 0.5:
        return model.within_one_aisle[1]
    return [i for i in model.nodes if (pyo.value(model.visit[i], exception=False) or 0) > 0.5]


def get_solution(model: Any, instance: FtspInstance) -> Solution:
    """Every location that the model's walk passes, in that order.

    A tour takes the shortest way between two stops, so it cannot show a detour without one.
    """
    network: AisleNetwork = model.network
    if (model.stays.value or 0) > 0.5:
        nodes = sorted(visited_nodes(model), key=network.y.__getitem__)
    else:
        edges = [edge for arc in _path_taken(model) for edge in _edges_of(model, arc)]
        nodes = euler_order(edges) if edges else []
    if 0 not in nodes:
        raise InputError("the model holds no valid solution: its walk misses the depot")
    tour = model.cover.stops.ids(nodes)
    if (length := closed_length(instance.layout, tour)) < pyo.value(model.length) * (1 - _SAME):
        detour = f"the model's walk of {pyo.value(model.length):.10g} makes a detour with no stop"
        warnings.warn(f"{detour}; the tour through its stops is {length:.10g}", stacklevel=3)
    return with_picks(instance, tour, all_stops=True)


def _path_taken(model: Any) -> Iterator[Arc]:
    """Where the arcs are fractional, each of their paths fits the binary variables."""
    state = START
    for k, arc in enumerate(model.network.arcs):
        if arc.tail == state and (model.arc[k].value or 0) > _SAME:
            yield arc
            state = arc.head


def _edges_of(model: Any, arc: Arc) -> list[Edge]:
    if arc.piece < 0:
        lines = (line for line, times in enumerate(arc.times) for _ in range(times))
        return [((arc.aisle, line), (arc.aisle + 1, line), ()) for line in lines]
    aisle, line, front, _, nodes = model.network.pieces[arc.piece]
    ends = (aisle, line), (aisle, line + (front is not None))
    if arc.option in PASSING:
        return pieces_along(*ends, arc.option, nodes, 0)
    inward = [node for node in nodes if (model.from_front[node].value or 0) > 0.5]
    outward = [node for node in nodes if (model.from_back[node].value or 0) > 0.5]
    return pieces_along(*ends, FROM_BOTH, inward + outward, len(inward))


def shortest_solution(model: Any, instance: FtspInstance) -> Solution:
    """The shortest tour through the locations that the model visits."""
    nodes = visited_nodes(model)
    stops = [stop for node in nodes for stop in model.cover.stops.ids_at[node]]
    assert isinstance(instance.layout, AislesLayout)
    return with_picks(instance, AisleTour(instance.layout, stops).solve()[1])


def set_solution(model: Any, _: FtspInstance, solution: Solution) -> None:
    """The values of the shortest walk past the solution's stops."""
    network: AisleNetwork = model.network
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(0)
    wanted = set(model.cover.cycle(solution).tolist())
    if all(network.aisle_of[node] == network.home for node in wanted):
        model.stays.set_value(1)
        return
    for k, split in _shortest_path(network, wanted):
        arc = network.arcs[k]
        model.arc[k].set_value(1)
        if arc.piece in model.pieces and arc.option in PASSING:
            model.passes[arc.piece].set_value(1)
        elif arc.piece >= 0:
            for node in network.pieces[arc.piece].nodes[: split[0]]:
                model.from_front[node].set_value(1)
            for node in network.pieces[arc.piece].nodes[split[1] :]:
                model.from_back[node].set_value(1)
    for aisle, arcs in network.onward.items():
        model.reaches[aisle].set_value(sum(model.arc[k].value for k in arcs))
    for f, aisle in sorted(model.beyond, key=lambda key: -abs(key[1] - network.home)):
        got = sum(
            amount * variable.value for amount, variable in gains(model, model.families[f], aisle)
        )
        got += sum(model.beyond[f, a].value for a in model.further[f, aisle])
        model.beyond[f, aisle].set_value(min(got, model.families[f].need))


def _shortest_path(network: AisleNetwork, wanted: set[int]) -> list[tuple[int, tuple[int, int]]]:
    """The arcs of the shortest walk past the wanted nodes, each with its `_turns`."""
    aisles = network.aisle_of[list(wanted)]
    last_piece = max(k for k, piece in enumerate(network.pieces) if piece.aisle == aisles.max())
    last_stage = max(arc.head[0] for arc in network.arcs if arc.piece == last_piece)
    best: dict[tuple[int, int], tuple[float, int, tuple[int, int]]] = {START: (0.0, -1, (0, 0))}
    for k, arc in enumerate(network.arcs):
        if arc.tail in best and (arc.head != END or arc.tail[0] >= last_stage):
            extra, split = _turns(network, arc, wanted)
            length = best[arc.tail][0] + arc.length + extra
            if length < best.get(arc.head, (np.inf,))[0]:
                best[arc.head] = (length, k, split)
    path, state = [], END
    while state != START:
        path.append(best[state][1:])
        state = network.arcs[best[state][1]].tail
    return path


def _turns(network: AisleNetwork, arc: Arc, wanted: set[int]) -> tuple[float, tuple[int, int]]:
    """The least walk into the arc's piece: nodes[:i] from the front and nodes[j:] from the back."""
    if arc.piece < 0 or arc.option in PASSING:
        return 0.0, (0, 0)
    _, _, front, back, nodes = network.pieces[arc.piece]
    marks = [-1, *(k for k, node in enumerate(nodes) if node in wanted), len(nodes)]
    options = [(np.inf, (0, 0))]
    for i, j in pairwise(marks):
        if (i < 0 or arc.option in AT_FRONT) and (j == len(nodes) or arc.option in AT_BACK):
            inward = 0.0 if i < 0 or front is None else network.y[nodes[i]] - front
            outward = 0.0 if j == len(nodes) or back is None else back - network.y[nodes[j]]
            options.append((2 * (inward + outward), (i + 1, j)))
    return min(options)
