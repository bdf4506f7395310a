"""Pricing trips, among the cells that a trip below the limit could reach."""

import math
from collections.abc import Sequence

import numpy as np

from pickbound.arrays.mprrp import Fleet
from pickbound.bounds.columns.labelling import (
    Charges,
    Network,
    coarse_capacity,
    search_paths,
    ways_home,
)
from pickbound.bounds.columns.root import Found
from pickbound.bounds.columns.shortlist import Shortlist
from pickbound.bounds.columns.walks import Course, Memory, best_walks
from pickbound.bounds.mprrp.master import TripCut, TripMaster
from pickbound.bounds.mprrp.pool import Pool, padded
from pickbound.runtime.kernels import Floats, Ints

# By stage.
_BEAMS = (1000, 20_000, 500_000)
_WALK_BEAMS = (2, 6, 400)
_MOST_NODES = (1000, 2000, 3000)

_MOST_NUMBERS = 12_000_000  # in a list or in the labels of one length
_ROUNDING = 1e-9
_REMEMBERED = 10
_LONG_TRIP = 7  # units of the mean size


def can_be_priced(fleet: Fleet) -> bool:
    smallest = int(fleet.sizes.min())
    rooms = [room for room in fleet.rooms.tolist() if room >= smallest]
    return all(coarse_capacity(room, smallest) is not None for room in rooms)


def trips_are_long(fleet: Fleet) -> bool:
    return int(fleet.rooms.max()) * int(fleet.demand.sum()) > _LONG_TRIP * fleet.total


class _Prices:
    """What a kind of robot pays for a leg and gains for a unit, among the most hopeful cells.

    Node 0 is the counter. The others are the first, second and later units of those cells.
    """

    def __init__(
        self, master: TripMaster, kind: int, duals: Floats, cuts: Sequence[TripCut]
    ) -> None:
        self.fleet = fleet = master.fleet
        self.kind, self.room = kind, int(fleet.rooms[kind])
        self.steps = coarse_capacity(self.room, int(fleet.sizes.min())) or 1
        self.value = duals[fleet.product_of] + duals[master.first_cell_row : master.first_kind_row]
        self.value[0] = duals[master.first_kind_row + kind]
        used = np.flatnonzero(duals[master.first_cut_row :])
        rewards, cuts = duals[master.first_cut_row + used], [cuts[k] for k in used.tolist()]
        self.value += rewards @ np.reshape([cut.per_unit for cut in cuts], (-1, len(fleet.ids)))
        self._rewards = rewards * [cut.worth[kind] for cut in cuts]
        self._inside = np.reshape([cut.cells for cut in cuts], (-1, len(fleet.ids))).astype(bool)

    def choose(self, limit: float, most_nodes: int) -> float:
        """Returns a lower bound on the reduced cost of the trips to the cells that are left out."""
        fleet, hopes = self.fleet, self._hopes()
        units = np.minimum(fleet.stock, self.room // fleet.sizes[fleet.product_of])
        cells = np.flatnonzero((hopes < limit) & (units > 0))
        cells = cells[np.argsort(hopes[cells], kind="stable")]
        kept = units[cells].cumsum() <= most_nodes
        chosen = np.sort(cells[kept])
        self.cell = np.append(0, np.repeat(chosen, units[chosen]))
        self.rank = 1 + np.arange(len(self.cell)) - np.searchsorted(self.cell, self.cell)
        self.product, self.size = (
            fleet.product_of[self.cell],
            fleet.sizes[fleet.product_of[self.cell]],
        )
        return float(hopes[cells[~kept]].min(initial=math.inf))

    def _hopes(self) -> Floats:
        """By cell: the round trip, less the most that any load is worth.

        A trip enters the set of all cells once, and any other once a unit at most.
        """
        fleet, whole = self.fleet, self._inside[:, 1:].all(axis=1)
        by_cell = self.value + np.maximum(self._rewards[~whole], 0) @ self._inside[~whole]
        worth = np.zeros(len(fleet.products))
        np.maximum.at(worth, fleet.product_of[1:], by_cell[1:])
        order = np.argsort(-worth / fleet.sizes)
        loads = fleet.sizes[order] * fleet.demand[order].astype(float)
        taken = np.clip(self.room - (loads.cumsum() - loads), 0, loads) / fleet.sizes[order]
        gains = np.array([taken @ worth[order], self._rewards[whole].sum(), self.value[0]])
        return 2 * fleet.from_counter(self.kind) - gains.sum() - _ROUNDING * np.abs(gains).sum()

    def legs(self) -> tuple[Floats, Floats]:
        """[from, to]: the energy, and that less the rewards of the cuts that the leg enters."""
        cells, node = np.unique(self.cell, return_inverse=True)
        legs, inside = (
            self.fleet.energy(self.kind, cells[:, None], cells[None]),
            self._inside[:, cells],
        )
        reduced = legs - (1.0 - inside).T @ (self._rewards[:, None] * inside)
        return legs[np.ix_(node, node)], reduced[np.ix_(node, node)]

    def coarse(self, sizes: Ints) -> Ints:
        return np.array([size * self.steps // self.room for size in sizes.tolist()], dtype=np.int64)


def _paths(prices: _Prices, limit: float, most: int, beam: int) -> tuple[Ints, Floats, float]:
    """A cell's units are a chain that is entered at its first, so a trip stops at a cell once."""
    (legs, reduced), cell, product = prices.legs(), prices.cell, prices.product
    later = np.flatnonzero(prices.rank > 1)
    legs[:, later] = reduced[:, later] = np.inf
    legs[later - 1, later] = reduced[later - 1, later] = 0
    tags = np.random.default_rng(0).integers(2**62, size=len(cell))
    kin = (np.searchsorted(product, product, side) for side in ("left", "right"))
    quotas = np.column_stack([*kin, prices.fleet.demand[product]])
    sizes = prices.size, prices.coarse(prices.size)
    reduced -= prices.value[cell]
    network = Network(legs, reduced, *sizes, tags, prices.room, prices.steps, quotas)
    width = min(len(cell), prices.room // int(prices.fleet.sizes.min()))
    most = min(most, _MOST_NUMBERS // (width + len(cell) // 64))
    found = Shortlist.empty(most, width, limit)
    no_cuts = Charges.of(np.empty((0, len(cell)), dtype=np.bool_), np.empty(0))
    lost = search_paths(network, ways_home(network), no_cuts, found, max(beam, most))
    members, _, reduced_costs = found.best_first()
    return cell[members + 1], reduced_costs, min(lost, found.limit[0])


class TripPricer:
    """Short trips are priced exactly, and long ones as walks. Lists hold true trips."""

    stages, per_round = len(_BEAMS), 200

    def __init__(self, master: TripMaster) -> None:
        self._master, fleet = master, master.fleet
        self._kinds = [k for k in fleet.kinds if fleet.rooms[k] >= fleet.sizes.min()]
        self._memories: dict[int, tuple[Ints, Memory]] = {}

    def search(
        self, duals: Floats, cuts: Sequence[TripCut], limit: float, most: int, stage: int
    ) -> Found:
        """The columns are a `Pool`."""
        fleet, complete_below = self._master.fleet, math.inf
        pool, reduced_costs = Pool.of_trips(fleet, []), np.empty(0)
        for kind in self._kinds:
            prices = _Prices(self._master, kind, duals, cuts)
            left_out = prices.choose(limit, _MOST_NODES[stage])
            if limit <= 0 and trips_are_long(fleet) and len(prices.cell) > 1:
                cells, reduced, below = self._walks(prices, limit, most, _WALK_BEAMS[stage])
            else:
                cells, reduced, below = _paths(prices, limit, most, _BEAMS[stage])
            width = np.count_nonzero(cells.any(axis=0))
            pool = pool.plus(Pool.of(fleet, np.full(len(cells), kind), cells[:, :width]))
            reduced_costs = np.append(reduced_costs, reduced)
            complete_below = min(complete_below, below, left_out)
        return Found(pool, reduced_costs, complete_below)

    def _walks(
        self, prices: _Prices, limit: float, most: int, beam: int
    ) -> tuple[Ints, Floats, float]:
        """Here a node stands for a stop that takes as many units as its rank."""
        cell, count, (legs, reduced) = prices.cell[1:], prices.rank[1:], prices.legs()
        product, gain = prices.product[1:], count * prices.value[cell]
        too_many = count[:, None] + count > prices.fleet.demand[product]
        conflicts = (cell[:, None] == cell) | ((product[:, None] == product) & too_many)
        known, memory = self._memories.get(prices.kind, (cell[:0], None))
        if memory is None or not np.array_equal(known, cell):
            memory = Memory.of(conflicts, legs[1:, 1:], _REMEMBERED)
            self._memories[prices.kind] = cell, memory
        before = np.arange(prices.steps + 1)[:, None] - prices.coarse(count * prices.size[1:])
        course = Course(
            np.where(conflicts, np.inf, reduced[1:, 1:] - gain).T.copy(),
            np.maximum(before, -1),
            np.where(before == 0, reduced[0, 1:] - gain, np.inf),
            np.tile(reduced[1:, 0] - prices.value[0], (len(before), 1)),
        )
        walks = best_walks(course, memory, limit, most, beam)
        cells = padded([np.repeat(cell[nodes], count[nodes]).tolist() for nodes in walks.nodes])
        return (
            cells,
            walks.reduced,
            walks.reduced.min(initial=limit) if walks.complete else -math.inf,
        )
