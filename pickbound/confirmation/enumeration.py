"""Batching and picker robots by trying everything, with each remainder solved once."""

import math
from collections.abc import Callable, Hashable, Iterator
from functools import cache
from typing import Any

from pickbound.instances.batching import BatchingInstance
from pickbound.instances.errors import InputError
from pickbound.instances.mprrp import MprrpInstance, tour_of
from pickbound.instances.routing import stops_of
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.run import Run

_MOST_STEPS = 5_000_000
_MOST_PARTS = 40  # orders or units
_SOURCE = "complete enumeration"

Tour = tuple[float, tuple[str, ...]]
Trip = tuple[tuple[str, int], ...]


class _Budget:
    """Counts the steps, so that the method gives up before memory does."""

    def __init__(self, run: Run, parts: int) -> None:
        self._run, self._steps = run, 0 if parts <= _MOST_PARTS else _MOST_STEPS
        self.spend()

    def spend(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise InputError("the instance is too large to enumerate", "method enumeration")
        if self._steps % 1024 == 0 and self._run.clock.expired:
            raise OutOfTime


def _tours(depot: str, leg: Callable[[str, str], float], budget: _Budget) -> Callable[..., Tour]:
    """A function from a set of stops to their shortest tour."""
    leg = cache(leg)

    @cache
    def home(stops: frozenset[str], here: str = depot) -> Tour:
        best: Tour = (math.inf, ()) if stops else (leg(here, depot), ())
        for stop in sorted(stops):
            budget.spend()
            rest, order = home(stops - {stop}, stop)
            if (length := leg(here, stop) + rest) < best[0]:
                best = length, (stop, *order)
        return best

    return home


def _cheapest(
    start: Hashable, moves: Callable[[Any], Iterator[tuple[float, Any, Hashable]]], budget: _Budget
) -> tuple[float, tuple[Any, ...]]:
    """The cheapest chain of moves (cost, label, next state) to the state None."""

    @cache
    def onward(state: Hashable) -> tuple[float, tuple[Any, ...]]:
        best: tuple[float, tuple[Any, ...]] = (0.0 if state is None else math.inf, ())
        for cost, label, following in () if state is None else moves(state):
            budget.spend()
            rest, labels = onward(following)
            if cost + rest < best[0]:
                best = cost + rest, (label, *labels)
        return best

    return onward(start)


def batching(instance: BatchingInstance, run: Run) -> None:
    layout, orders = instance.layout, instance.orders
    budget = _Budget(run, len(orders))
    shortest = _tours(layout.depot, layout.distance, budget)
    sizes = [instance._units[order.id] for order in orders]

    @cache
    def walked(batch: tuple[int, ...]) -> Tour:
        stops = stops_of(layout, (pick for k in batch for pick in orders[k].picks))
        if instance._block is not None:
            walk = instance._block.walk(instance.policy, stops)
            return walk.length, tuple(walk.tour)
        if len(stops) > _MOST_PARTS:
            raise InputError("a batch has too many stops to enumerate", "method enumeration")
        return shortest(frozenset(stops))

    def grown(batch: tuple[int, ...], room: int, others: tuple[int, ...]) -> Iterator[Any]:
        yield batch
        for k, order in enumerate(others):
            if sizes[order] <= room:
                yield from grown((*batch, order), room - sizes[order], others[k + 1 :])

    def moves(left: tuple[int, ...]) -> Iterator[tuple[float, Any, Hashable]]:
        """The first order that is left goes in some batch."""
        for batch in grown(left[:1], instance._room - sizes[left[0]], left[1:]):
            yield walked(batch)[0], batch, tuple(k for k in left if k not in batch) or None

    length, batches = _cheapest(tuple(range(len(orders))) or None, moves, budget)
    rows = [{"orders": [orders[k].id for k in b], "tour": list(walked(b)[1])} for b in batches]
    run.offer({"batches": rows})
    run.prove(length, _SOURCE)


def mprrp(instance: MprrpInstance, run: Run) -> None:
    layout, held, robots = instance.layout, instance._inventory.held, instance.robots
    budget = _Budget(run, sum(instance.demand.values()))
    cells = [(cell, product) for product, stock in held.items() for cell in stock]
    kinds = {kind: [k for k, robot in enumerate(robots) if robot == kind] for kind in robots}

    def energy(kind: Any) -> Callable[[str, str], float]:
        def leg(start: str, end: str) -> float:
            floor, lift = layout._floor_and_lift_legs([start, end])
            return float(kind.move * floor[0] + kind.lift * lift[0])

        return leg

    shortest = {kind: _tours(layout.depot, energy(kind), budget) for kind in kinds}

    def trips(stock: Trip, wanted: dict[str, int], room: int, first: int) -> Iterator[Trip]:
        """All ways to take more from the cells from `first` on."""
        for k in range(first, len(cells)):
            cell, product = cells[k]
            size = instance._units[product]
            for count in range(1, min(stock[k][1], wanted[product]) + 1):
                if count * size <= room:
                    budget.spend()
                    less = wanted | {product: wanted[product] - count}
                    yield ((cell, count),)
                    rests = trips(stock, less, room - count * size, k + 1)
                    yield from (((cell, count), *rest) for rest in rests)

    def moves(state: Any) -> Iterator[tuple[float, Any, Hashable]]:
        """Some trip takes a unit of the first product that is still wanted."""
        stock, demand, idle = state
        urgent = next(product for product, left in demand if left)
        for kind, fleet in kinds.items():
            robot = next((k for k in fleet if k in idle), fleet[0])
            for trip in trips(stock, dict(demand), instance._rooms[robot], 0):
                if instance._product_at[trip[0][0]] != urgent:
                    break
                taken, left = dict(trip), dict(demand)
                for cell, count in trip:
                    left[instance._product_at[cell]] -= count
                rest = tuple(
                    (cell, min(count - taken.get(cell, 0), left[instance._product_at[cell]]))
                    for cell, count in stock
                )
                cost, order = shortest[kind](frozenset(taken))
                following = (
                    (rest, tuple(left.items()), idle - {robot}) if any(left.values()) else None
                )
                label = robot, [(cell, taken[cell]) for cell in order]
                yield cost + (0 if robot in idle else kind.wait), label, following

    start = (
        tuple((cell, held[product][cell]) for cell, product in cells),
        tuple((product, instance.demand[product]) for product in held),
        frozenset(range(len(robots))),
    )
    total, tours = _cheapest(start if held else None, moves, budget)
    run.offer({"tours": [tour_of(robot, picks) for robot, picks in tours]})
    run.prove(total, _SOURCE)
