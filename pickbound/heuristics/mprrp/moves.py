"""Ruin and recreate over single units, which settles cells, quantities, trips and robots."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickbound.arrays.mprrp import Fleet, Trip
from pickbound.runtime.kernels import (
    Floats,
    Ints,
    Rng,
    below,
    copy_into,
    inlined,
    lean,
    out_of_time,
)

_BLINK = 0.02
_MOST_TRIPS_RUINED = 4


class Tables(NamedTuple):
    floor: Floats
    lift: Floats
    rates: Floats  # [kind]: move, lift, wait
    rooms: Ints
    robots: Ints
    size: Ints  # of a unit, by cell
    rivals: Ints  # [cell]: the first cell with its product, and the one after the last

    @classmethod
    def of(cls, fleet: Fleet) -> "Tables":
        rates, product = np.column_stack([fleet.move, fleet.lift, fleet.wait]), fleet.product_of
        rivals = np.column_stack([fleet.first_cell[product], fleet.first_cell[product + 1]])
        return cls(
            *fleet.tables(),
            rates,
            fleet.rooms,
            fleet.counts,
            fleet.sizes[product],
            rivals,
        )


class Plan(NamedTuple):
    """A fixed number of slots, each with a trip or empty."""

    cells: Ints  # [slot, k]: the cell of each unit, and then 0 for the counter
    filled: Ints
    load: Ints
    kind: Ints
    travel: Floats
    left: Ints  # by cell
    trips: Ints  # by kind

    @classmethod
    def of(cls, fleet: Fleet, trips: Sequence[Trip], slots: int, width: int) -> "Plan":
        filled, load, kind = np.zeros((3, slots), dtype=np.int64)
        cells = np.zeros((slots, width + 1), dtype=np.int64)
        plan = cls(
            cells,
            filled,
            load,
            kind,
            np.zeros(slots),
            fleet.stock.copy(),
            np.zeros_like(fleet.rooms),
        )
        for slot, trip in enumerate(trips):
            cells[slot, : len(trip.cells)], filled[slot] = trip.cells, len(trip.cells)
            load[slot], kind[slot], plan.travel[slot] = (
                fleet.load(trip.cells),
                trip.kind,
                fleet.travel(trip),
            )
            np.subtract.at(plan.left, list(trip.cells), 1)
            plan.trips[trip.kind] += 1
        return plan

    def as_trips(self) -> list[Trip]:
        used = np.flatnonzero(self.filled).tolist()
        return [
            Trip(int(self.kind[s]), tuple(self.cells[s, : self.filled[s]].tolist())) for s in used
        ]


@lean
def energy(tables: Tables, plan: Plan) -> float:
    total = 0.0
    for travel in plan.travel:
        total += travel
    for kind in range(len(plan.trips)):
        total += tables.rates[kind, 2] * max(0, plan.trips[kind] - tables.robots[kind])
    return total


@lean
def _copy(target: Plan, source: Plan) -> None:
    for slot in range(len(source.filled)):
        for k in range(source.filled[slot] + 1):
            target.cells[slot, k] = source.cells[slot, k]
        target.filled[slot], target.load[slot] = source.filled[slot], source.load[slot]
        target.kind[slot], target.travel[slot] = source.kind[slot], source.travel[slot]
    copy_into(target.left, source.left)
    copy_into(target.trips, source.trips)


@lean
def anneal(
    tables: Tables,
    trial: Plan,
    current: Plan,
    best: Plan,
    loose: Ints,
    heat: float,
    count: int,
    rng: Rng,
) -> None:
    value, best_value = energy(tables, current), energy(tables, best)
    for done in range(count):
        if done % 64 == 63 and out_of_time():
            break
        _copy(trial, current)
        removed, placed = _ruin(tables, trial, loose, rng), True
        draws = 1 + 2 * below(rng, 2)  # the heaviest of this many goes back first
        for left in range(removed, 0, -1):
            pick = below(rng, left)
            for _ in range(draws - 1):
                rival = below(rng, left)
                pick = rival if tables.size[loose[rival]] > tables.size[loose[pick]] else pick
            placed &= _insert(tables, trial, loose[pick], rng)
            loose[pick] = loose[left - 1]
        if placed and energy(tables, trial) <= value - heat * math.log1p(-rng.random()):
            _copy(current, trial)
            value = energy(tables, current)
            if value < best_value * (1 - 1e-12):
                _copy(best, current)
                best_value = value


@inlined
def _detour(tables: Tables, kind: int, before: int, cell: int, after: int) -> float:
    floor = tables.floor[cell, before] + tables.floor[cell, after] - tables.floor[before, after]
    lift = tables.lift[cell, before] + tables.lift[cell, after] - tables.lift[before, after]
    return tables.rates[kind, 0] * floor + tables.rates[kind, 1] * lift


@inlined
def _measure(tables: Tables, plan: Plan, slot: int) -> None:
    floor, lift, before = 0.0, 0.0, 0
    for k in range(plan.filled[slot] + 1):
        cell = plan.cells[slot, k]
        floor, lift, before = (
            floor + tables.floor[before, cell],
            lift + tables.lift[before, cell],
            cell,
        )
    plan.travel[slot] = (
        tables.rates[plan.kind[slot], 0] * floor + tables.rates[plan.kind[slot], 1] * lift
    )


@lean
def _ruin(tables: Tables, plan: Plan, loose: Ints, rng: Rng) -> int:
    """Take a string of units out of a few trips near a random cell; at times change their kind."""
    centre, removed = 1 + below(rng, len(tables.size) - 1), 0
    for _ in range(1 + below(rng, _MOST_TRIPS_RUINED)):
        slot, nearest = -1, np.inf
        for other in range(len(plan.filled)):
            if plan.filled[other] > 0:
                away = (
                    3 + tables.floor[centre, plan.cells[other, below(rng, plan.filled[other])]]
                ) / (1e-9 + rng.random())
                slot, nearest = (other, away) if away < nearest else (slot, nearest)
        if slot < 0:
            break
        cells, size = plan.cells[slot], plan.filled[slot]
        count = 1 + below(rng, min(size, 12))
        first = below(rng, size - count + 1)
        for k in range(first, first + count):
            loose[removed] = cells[k]
            plan.left[cells[k]] += 1
            plan.load[slot] -= tables.size[cells[k]]
            removed += 1
        for k in range(first, size - count + 1):
            cells[k] = cells[k + count]
        plan.filled[slot] -= count
        plan.trips[plan.kind[slot]] -= 1
        kind = below(rng, len(tables.rooms))
        if rng.random() < 0.3 and plan.load[slot] <= tables.rooms[kind]:
            plan.kind[slot] = kind
        plan.trips[plan.kind[slot]] += plan.filled[slot] > 0
        _measure(tables, plan, slot)
    return removed


@lean
def _insert(tables: Tables, plan: Plan, old_cell: int, rng: Rng) -> bool:
    """Fetch a unit of the product from the cell, and on the trip, that add least."""
    size, empty = tables.size[old_cell], -1
    least, slot, place, chosen = np.inf, -1, 0, 0
    new_kind = below(rng, len(tables.rooms))
    while tables.rooms[new_kind] < size:
        new_kind = (new_kind + 1) % len(tables.rooms)
    for other in range(len(plan.filled)):
        kind, extra = plan.kind[other], 0.0
        if plan.filled[other] == 0:
            if empty >= 0:
                continue
            empty, kind = other, new_kind
            extra = tables.rates[kind, 2] * (plan.trips[kind] >= tables.robots[kind])
        if plan.load[other] + size > tables.rooms[kind]:
            continue
        for cell in range(tables.rivals[old_cell, 0], tables.rivals[old_cell, 1]):
            for k in range(plan.filled[other] + 1 if plan.left[cell] > 0 else 0):
                before = plan.cells[other, k - 1] if k > 0 else 0
                cost = extra + _detour(tables, kind, before, cell, plan.cells[other, k])
                if cost < least and (slot < 0 or rng.random() > _BLINK):
                    least, slot, place, chosen = cost, other, k, cell
    if slot < 0:
        return False
    if slot == empty:
        plan.kind[slot] = new_kind
        plan.trips[new_kind] += 1
    for k in range(plan.filled[slot], place - 1, -1):
        plan.cells[slot, k + 1] = plan.cells[slot, k]
    plan.cells[slot, place] = chosen
    plan.filled[slot] += 1
    plan.load[slot] += size
    plan.left[chosen] -= 1
    _measure(tables, plan, slot)
    return True
