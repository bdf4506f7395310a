"""Batching, due times and picker robots by trying everything, each remainder once."""

import math
from collections.abc import Callable, Hashable, Iterator
from functools import cache
from typing import Any

from pickbound.instances.batching import BatchingInstance
from pickbound.instances.deadlines import DeadlinesInstance, latest_end
from pickbound.instances.errors import InputError
from pickbound.instances.layouts import Layout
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


def _tours(
    layout: Layout, leg: Callable[[str, str], float], budget: _Budget
) -> Callable[..., Tour]:
    """A function from a set of stops to their shortest tour."""
    leg, depot = cache(leg), layout.depot

    @cache
    def home(stops: frozenset[str], here: str = depot) -> Tour:
        best: Tour = math.inf if stops else 0.0 if here == depot else leg(here, layout._home), ()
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
    shortest = _tours(layout, layout.distance, budget)

    fits = cache(lambda batch: instance._fits(orders[k].id for k in batch))

    @cache
    def walked(batch: tuple[int, ...]) -> Tour:
        stops = stops_of(layout, (pick for k in batch for pick in orders[k].picks))
        if instance._block is not None:
            walk = instance._block.walk(instance.policy, stops)
            return walk.length, tuple(walk.tour)
        if len(stops) > _MOST_PARTS:
            raise InputError("a batch has too many stops to enumerate", "method enumeration")
        return shortest(frozenset(stops))

    def grown(batch: tuple[int, ...], others: tuple[int, ...]) -> Iterator[Any]:
        yield batch
        for k, order in enumerate(others):
            if fits((*batch, order)):
                yield from grown((*batch, order), others[k + 1 :])

    def moves(left: tuple[int, ...]) -> Iterator[tuple[float, Any, Hashable]]:
        """The first order that is left goes in some batch."""
        for batch in grown(left[:1], left[1:]):
            yield walked(batch)[0], batch, tuple(k for k in left if k not in batch) or None

    length, batches = _cheapest(tuple(range(len(orders))) or None, moves, budget)
    rows = [{"orders": [orders[k].id for k in b], "tour": list(walked(b)[1])} for b in batches]
    run.offer({"batches": rows})
    run.prove(length, _SOURCE)


def deadlines(instance: DeadlinesInstance, run: Run) -> None:
    budget = _Budget(run, len(instance.orders))
    shortest = _tours(instance.layout, instance.layout.distance, budget)
    total, batches = _best_team(instance, shortest, budget)
    if total < math.inf:
        run.offer({"batches": batches})
        run.prove(total, _SOURCE)
        return
    parts = ((due, instance._due_by(due)) for due in instance._dues())
    unmet = (due for due, part in parts if _best_team(part, shortest, budget)[0] == math.inf)
    run.refute(instance._unmet(next(unmet)))


def _best_team(
    instance: DeadlinesInstance, shortest: Callable[..., Tour], budget: _Budget
) -> tuple[float, list[dict[str, Any]]]:
    """A set of orders is bits. Of one picker's ways to do a set, the quickest is best."""

    def subsets(orders: int) -> Iterator[int]:
        some = orders
        while some:
            budget.spend()
            yield some
            some = (some - 1) & orders

    @cache
    def job(orders: int) -> tuple[float, float, dict[str, Any]]:
        """Its time, when it must end, and the batch."""
        own = [order for k, order in enumerate(instance.orders) if orders >> k & 1]
        if not instance._fits(ids := [order.id for order in own]):
            return math.inf, -1.0, {}
        if len(stops := stops_of(instance.layout, (p for o in own for p in o.picks))) > _MOST_PARTS:
            raise InputError("a batch has too many stops to enumerate", "method enumeration")
        length, tour = shortest(frozenset(stops))
        batch = {"orders": ids, "tour": list(tour)}
        return instance._time(ids, length), latest_end(instance._due(ids)), batch

    @cache
    def alone(orders: int) -> tuple[float, tuple[int, ...]]:
        best: tuple[float, tuple[int, ...]] = (math.inf if orders else 0.0, ())
        for last in subsets(orders):
            time, limit, _ = job(last)
            if time <= limit and (end := alone(orders ^ last)[0] + time) <= limit and end < best[0]:
                best = end, (*alone(orders ^ last)[1], last)
        return best

    @cache
    def together(orders: int, pickers: int) -> tuple[float, tuple[int, ...]]:
        if pickers == 1 or not orders:
            return alone(orders)[0], (orders,)
        first = orders & -orders  # the next picker has this order, and any others
        shares = (first | more for more in (0, *subsets(orders ^ first)))
        ways = ((alone(own)[0], own, together(orders ^ own, pickers - 1)) for own in shares)
        return min((time + rest, (own, *others)) for time, own, (rest, others) in ways)

    count = len(instance.orders)
    total, shares = together((1 << count) - 1, min(instance.pickers.count, max(count, 1)))
    rows = [{"picker": p, **job(b)[2]} for p, own in enumerate(shares) for b in alone(own)[1]]
    return total, rows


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

    shortest = {kind: _tours(layout, energy(kind), budget) for kind in kinds}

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
