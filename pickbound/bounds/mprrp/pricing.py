"""Pricing trips with the labelling of vehicle routing, on a network with a node for each unit.

A cell's units are a chain that is entered at its first, so a trip stops at a cell once and may
leave after any unit.
"""

import math
from collections.abc import Sequence

import numpy as np

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.bounds.columns.labelling import (
    Charges,
    Network,
    coarse_capacity,
    search_paths,
    ways_home,
)
from pickbound.bounds.columns.root import Found
from pickbound.bounds.columns.shortlist import Shortlist
from pickbound.bounds.mprrp.master import TripCut, TripMaster
from pickbound.runtime.kernels import Floats

_BEAMS = (1000, 20_000, 500_000)
_MOST_NODES = 2000


def can_be_priced(fleet: Fleet) -> bool:
    smallest = int(fleet.sizes.min())
    rooms = [room for room in fleet.rooms.tolist() if room >= smallest]
    if any(coarse_capacity(room, smallest) is None for room in rooms):
        return False
    return np.minimum(fleet.stock, max(rooms) // fleet.sizes[fleet.product_of]).sum() <= _MOST_NODES


class _Units:
    """The network of one kind of robot."""

    def __init__(self, fleet: Fleet, kind: int) -> None:
        self.kind, room, sizes = kind, int(fleet.rooms[kind]), fleet.sizes[fleet.product_of]
        counts = np.append(1, np.minimum(fleet.stock, room // sizes)[1:])
        self.cell = cell = np.repeat(np.arange(len(counts)), counts)
        legs, nodes = fleet.legs(kind)[np.ix_(cell, cell)], np.arange(len(cell))
        later = nodes[1:][cell[1:] == cell[:-1]]
        legs[:, later] = np.inf
        legs[later - 1, later] = 0
        steps = coarse_capacity(room, int(fleet.sizes.min())) or 1
        coarse = np.array([size * steps // room for size in sizes[cell].tolist()], dtype=np.int64)
        tags = np.random.default_rng(0).integers(2**62, size=len(cell))
        self.network = Network(legs, legs, sizes[cell], coarse, tags, room, steps)
        self.width = min(len(cell), room // int(fleet.sizes.min()))


class TripPricer:
    stages, per_round = len(_BEAMS), 200

    def __init__(self, master: TripMaster) -> None:
        self._master, fleet = master, master.fleet
        self._networks = [
            _Units(fleet, k) for k in fleet.kinds if fleet.rooms[k] >= fleet.sizes.min()
        ]

    def search(
        self, duals: Floats, cuts: Sequence[TripCut], limit: float, most: int, stage: int
    ) -> Found:
        trips, reduced_costs, complete_below = [], np.empty(0), math.inf
        for units in self._networks:
            network = units.network._replace(reduced_legs=self._reduced_legs(units, duals, cuts))
            found = Shortlist.empty(most, units.width, limit)
            no_cuts = Charges.of(np.empty((0, len(units.cell)), dtype=np.bool_), np.empty(0))
            lost = search_paths(
                network, ways_home(network), no_cuts, found, max(_BEAMS[stage], most)
            )
            members, _, reduced = found.best_first()
            rows = units.cell[members + 1].tolist()
            trips += [Trip(units.kind, tuple(cell for cell in row if cell)) for row in rows]
            reduced_costs = np.append(reduced_costs, reduced)
            complete_below = min(complete_below, lost, found.limit[0])
        return Found(trips, reduced_costs, complete_below)

    def _reduced_legs(self, units: _Units, duals: Floats, cuts: Sequence[TripCut]) -> Floats:
        master, products = self._master, self._master.fleet.product_of[units.cell]
        value = duals[products] + duals[master.first_cell_row + units.cell]
        value[0] = duals[master.first_kind_row + units.kind]
        rewards = duals[master.first_cut_row :] * [cut.worth[units.kind] for cut in cuts]
        inside = np.array(
            [np.append(cut.products, False)[products] for cut in cuts], dtype=np.float64
        )
        inside = inside.reshape(len(cuts), len(products))
        return units.network.legs - value - (1 - inside).T @ (rewards[:, None] * inside)
