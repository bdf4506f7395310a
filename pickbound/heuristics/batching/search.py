"""Our own search for batching: simulated annealing, with the moves that suit the orders."""

import numpy as np

from pickbound.arrays.batching.costs import PlanCosts
from pickbound.arrays.batching.matrix_cost import MatrixCosts
from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.heuristics.annealing import cooling, temperature
from pickbound.heuristics.batching.exchanges import (
    Bench,
    Drawn,
    anneal_batches,
    cost_batches,
    take_stock,
)
from pickbound.heuristics.batching.lateness import Team
from pickbound.heuristics.batching.partition import Partition
from pickbound.heuristics.batching.savings import best_savings
from pickbound.heuristics.batching.strings import Routes, anneal_routes, cost_routes
from pickbound.instances.base import Solution
from pickbound.instances.batching import BatchingInstance
from pickbound.runtime.clock import Clock
from pickbound.runtime.run import Run
from pickbound.tours.sweep import SweepCosts

_ROUTE_HEAT = (0.08, 0.01)  # from and to, in average batch costs
_BATCH_HEAT = (0.011, 0.005)
_POLISH_ROUTES, _POLISH_BATCHES = (0.03, 0.09), (0.2, 0.6)  # shares of those heats, to draw from
_OVERLOADED, _OVERLOADED_SHARE = 1.9, 0.1  # the batches that may be, at least and while it is hot
_FEASIBLE_FROM = 0.85, 0.98  # in progress: only the least number, and then none
_FINE_STEP, _FINE_LIMITS = 1.1, (1e-2, 1e20)
_COLLECT_FROM = 0.4
EXCHANGES_PER_RUIN = 10  # iterations of the two kinds that take about as long
_MANY_ORDERS = 250  # beyond which there is no time to cool from hot, so the start must be good
_MOST_FOR_ROUTES = 3000  # orders: the table of legs grows with their square
_FEWEST_FOR_ESTIMATES = 30  # orders; fewer are searched on exact costs
_SAVINGS_SECONDS_PER_PAIR = 4e-7
_GRACE = 0.2  # seconds
_MOST_FOR_A_POOL, _MOST_IN_POOL = 600, 50_000  # orders, and batches
_OFFER_SHARE = 0.05  # of the time may go into routing and checking solutions on the way


def heuristic(instance: BatchingInstance, run: Run, effort: int) -> None:
    orders = Orders(instance)
    if run.solution is None:
        run.offer(orders.solution(orders.first_come_first_served(), as_listed=True))
    BatchSearch(orders, run).improve(effort)


def routed(orders: Orders, batches: list[Batch], clock: Clock, as_routes: bool = False) -> Solution:
    """Batches get their shortest tours while there is time, and then quick ones."""
    late = clock.elapsed - clock.compiling + clock.remaining + _GRACE
    tours = (orders.tour(b, clock.elapsed - clock.compiling > late, as_routes) for b in batches)
    return orders.solution_with(batches, tours)


class BatchSearch:
    """For a run that has a solution. `pool` collects the batches of good solutions on the way."""

    def __init__(self, orders: Orders, run: Run) -> None:
        self._orders, self._run = orders, run
        self.pool: dict[frozenset[int], Batch] = {}
        self._as_routes = orders.is_vehicle_routing and (
            len(orders) <= _MOST_FOR_ROUTES or not orders.plan_is_faithful
        )

    def improve(self, effort: int) -> None:
        """One cooling from the run's best solution, of `effort` × the squared number of orders."""
        orders = self._orders
        self._start_from_savings()
        if self._as_routes:
            self._cool(effort * len(orders) ** 2, _MANY_ORDERS / max(len(orders), _MANY_ORDERS))
        else:
            self._cool(EXCHANGES_PER_RUIN * effort * len(orders) ** 2, 1.0)

    def polish(self, exchanges: int) -> None:
        """A cooling that keeps most of the run's best solution."""
        routes = self._as_routes
        chill = self._run.rng.uniform(*_POLISH_ROUTES if routes else _POLISH_BATCHES)
        self._cool(exchanges // EXCHANGES_PER_RUIN if routes else exchanges, chill)

    def _cool(self, iterations: int, chill: float) -> None:
        orders, run = self._orders, self._run
        assert run.solution is not None
        start = orders.batches(run.solution)
        if len(orders) < 2 or run.clock.expired:
            self.offer(start)
            return
        needed = max(len(start), orders.fewest_batches(range(len(orders))))
        shape = min(len(orders), needed * 5 // 4 + 10), orders.most_in_a_batch + 1
        trial, current, best = (Partition.of(orders, start, *shape) for _ in range(3))
        moves = (
            _RouteMoves(orders, trial, current, best)
            if self._as_routes
            else BatchMoves(orders, current, best, Team.none())
        )
        offered, next_offer = np.inf, 0.0
        for count, progress in cooling(run, iterations):
            average = best.cost.sum() / np.count_nonzero(best.filled)
            moves.anneal(
                chill * average * temperature(*moves.heat, progress), progress, count, run.rng
            )
            if progress > _COLLECT_FROM and len(self.pool) < _MOST_IN_POOL:
                self._collect(current)
            now = run.clock.elapsed
            if best.cost.sum() < offered and now >= next_offer and run.iterations is None:
                offered = best.cost.sum()
                self.offer(best.batches())
                next_offer = now + (run.clock.elapsed - now) / _OFFER_SHARE
        self._collect(best)
        self.offer(best.batches())

    def _start_from_savings(self) -> None:
        orders, run = self._orders, self._run
        first_of_many = len(orders) > _MANY_ORDERS and "iterations" not in run.details
        affordable = _SAVINGS_SECONDS_PER_PAIR * len(orders) ** 2 < run.clock.remaining + _GRACE
        if first_of_many and affordable and self._as_routes:
            best_savings(orders, run, depth=1, runs=1)

    def offer(self, batches: list[Batch]) -> None:
        self._run.offer(routed(self._orders, batches, self._run.clock, self._as_routes))

    def _collect(self, partition: Partition) -> None:
        if len(self._orders) > _MOST_FOR_A_POOL:
            return
        loads, orders = partition.load[partition.filled > 0].tolist(), self._orders
        for batch, load in zip(partition.batches(), loads, strict=True):
            if load <= orders.capacity and (not len(orders.limits.rooms) or orders.fits(batch)):
                self.pool[frozenset(batch)] = batch


class _RouteMoves:
    heat = _ROUTE_HEAT

    def __init__(
        self, orders: Orders, trial: Partition, current: Partition, best: Partition
    ) -> None:
        self._routes, self._states = Routes.of(orders, len(best.filled)), (trial, current, best)
        for state in self._states:
            cost_routes(self._routes, state)

    def anneal(self, heat: float, progress: float, count: int, rng: np.random.Generator) -> None:
        anneal_routes(self._routes, *self._states, heat, count, rng)


class BatchMoves:
    heat, overloaded, overloaded_share = _BATCH_HEAT, _OVERLOADED, _OVERLOADED_SHARE

    def __init__(self, orders: Orders, current: Partition, best: Partition, team: Team) -> None:
        slow = isinstance(orders.costs, SweepCosts | MatrixCosts)
        floor = orders.floor if slow and len(orders) >= _FEWEST_FOR_ESTIMATES else None
        self._costs = (
            PlanCosts.of(floor, orders.stops) if floor and floor.faithful else orders.costs
        )
        self._states, batches = (current, best), np.count_nonzero(best.filled)
        self._bench = Bench.of(orders, self._costs, team)
        self._drawn = Drawn.of(self._costs, len(best.filled))
        for state in self._states:
            cost_batches(self._costs, self._drawn, state)
        self._fine, self._first_fine = 1.0, best.cost.sum() / batches / orders.capacity
        self._batches = batches

    def take_stock(self) -> None:
        take_stock(self._bench, self._drawn, self._states[0])

    def anneal(self, heat: float, progress: float, count: int, rng: np.random.Generator) -> None:
        tables = self._costs, self._bench, self._drawn
        overloaded = anneal_batches(
            *tables, *self._states, heat, self._fine * self._first_fine, count, rng
        )
        early = self.overloaded_share * self._batches * min(1, 4 * (_FEASIBLE_FROM[0] - progress))
        tolerated = max(self.overloaded, early) * (progress < _FEASIBLE_FROM[1])
        self._fine *= _FINE_STEP if overloaded > tolerated else 1 / _FINE_STEP
        self._fine = min(max(self._fine, _FINE_LIMITS[0]), _FINE_LIMITS[1])
