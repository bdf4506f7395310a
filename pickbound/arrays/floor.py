"""The floor's own sparse graph, as numbered junctions, corridors and the spots in them."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pickbound.arrays.routing import Stops
from pickbound.instances.errors import InputError
from pickbound.instances.layouts import GraphLayout, Layout, MatrixLayout
from pickbound.runtime.kernels import Ints
from pickbound.tours.corridors import all_corridors
from pickbound.tours.states import FROM_BOTH, PASS, PASS_TWICE
from pickbound.tours.sweep import Corridor, Junction, Piece, euler_order, pieces_along

_CORRIDORS_PER_STOP = 10


class Spot(NamedTuple):
    """Stops in a corridor that a walk passes all or none of."""

    corridor: int
    near: float  # the first stop's distance from the corridor's front
    far: float  # the last stop's
    nodes: list[int]


def floor_of(layout: Layout, stops: Stops, all_needed: bool) -> "Floor | None":
    """None for a matrix, for one-way edges, and if all stops are at the depot."""
    if isinstance(layout, MatrixLayout):
        return None
    corridors = all_corridors(layout, [stop for ids in stops.ids_at for stop in ids])
    return Floor(corridors, stops, all_needed) if corridors else None


def sparse_floor(layout: Layout, stops: Stops, all_needed: bool) -> "Floor | None":
    """`floor_of`, unless it has so many corridors that a model on the stops is the smaller."""
    floor = floor_of(layout, stops, all_needed)
    return floor if floor and len(floor.length) <= _CORRIDORS_PER_STOP * len(stops) else None


def check_corridors(layout: Layout) -> None:
    if isinstance(layout, MatrixLayout) or (isinstance(layout, GraphLayout) and layout.one_way):
        cause = "the floor model needs an aisles layout, or a graph without one-way edges"
        raise InputError(cause, "layout")


class Floor:
    """Junction 0 has the depot. The spots of a corridor follow each other from its front.

    If tours end elsewhere, the last corridor leads from there to the depot at no length, and is
    `closing`: a walk passes it once.
    """

    def __init__(self, corridors: Sequence[Corridor], stops: Stops, all_needed: bool) -> None:
        gates = [each.start for each in corridors if each.gate]
        corridors = [each for each in corridors if not each.gate]
        self.closing = [len(corridors)] if gates else []
        corridors += [Corridor(gates[0], gates[1], 0.0, [])] if gates else []
        number: dict[Junction, int] = {0: 0}
        ends = [[number.setdefault(end, len(number)) for end in each[:2]] for each in corridors]
        self.junctions, (self.front, self.back) = len(number), np.array(ends).T.copy()
        self.length, self.all_needed = np.array([each.length for each in corridors]), all_needed
        self.spots: list[Spot] = []
        self.spots_in: list[range] = []
        for c, corridor in enumerate(corridors):
            spots = [
                Spot(c, depth, depth, sorted(nodes))
                for depth, there in groupby(corridor.stops, key=lambda stop: stop[0])
                if (nodes := {stops.node_of[stop] for _, stop in there} - {0})
            ]
            spots = _either_side_of_the_gap(spots) if all_needed else spots
            self.spots_in.append(range(len(self.spots), len(self.spots) + len(spots)))
            self.spots += spots
        self.spot_of = {node: s for s, spot in enumerate(self.spots) for node in spot.nodes}

    def cycle(self, passes: Ints, from_front: Ints, from_back: Ints) -> list[int]:
        """The nodes in the order of a walk that passes each corridor so many times, and that
        reaches each spot from either end or not. What is not joined to the depot is left out.
        """
        pieces: list[Piece] = [(0, 0, [])]
        for c, times in enumerate(passes[: len(passes) - len(self.closing)].tolist()):
            ends, spots = (int(self.front[c]), int(self.back[c])), self.spots_in[c]
            reached = [s for s in spots if times or from_front[s] or from_back[s]]
            nodes = [node for s in reached for node in self.spots[s].nodes]
            split = sum(len(self.spots[s].nodes) for s in reached if from_front[s])
            pieces += pieces_along(*ends, (FROM_BOTH, PASS, PASS_TWICE)[times], nodes, split)
        return [0, *euler_order(pieces)]


def _either_side_of_the_gap(spots: list[Spot]) -> list[Spot]:
    """If all stops are needed, a walk that comes from both ends leaves out the largest gap."""
    if len(spots) <= 2:
        return spots
    split = 1 + int(np.diff([spot.near for spot in spots]).argmax())
    return [
        Spot(side[0].corridor, side[0].near, side[-1].far, [n for s in side for n in s.nodes])
        for side in (spots[:split], spots[split:])
    ]
