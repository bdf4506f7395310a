"""Our own search for due times: batching's exchanges, with a fine for lateness that adapts."""

import numpy as np

from pickbound.arrays.batching.orders import Batch
from pickbound.arrays.deadlines.day import Day
from pickbound.heuristics.annealing import cooling, temperature
from pickbound.heuristics.batching.lateness import FINE, LATE, Team
from pickbound.heuristics.batching.partition import Partition
from pickbound.heuristics.batching.search import EXCHANGES_PER_RUIN, BatchMoves, routed
from pickbound.heuristics.deadlines.earliest import by_due_dates
from pickbound.instances.deadlines import DeadlinesInstance
from pickbound.runtime.run import Run

_FIRST_FINE, _FINE_LIMITS = 0.5, (0.01, 20.0)  # for a unit of lateness, in units of cost
_FINE_UP, _FINE_DOWN = 1.15, 1.1
_SPARE_SLOTS = 30
_SAMPLE = 30  # batches whose estimated costs are compared with the true ones
_CHILL = 0.25  # of the usual heat, to keep much of a good start
_OFFER_SHARE = 0.05  # of the time may go into routing and checking solutions on the way


def heuristic(instance: DeadlinesInstance, run: Run, effort: int) -> None:
    search = DueSearch(day := Day(instance), run)
    search.offer(search.start())
    if run.solution is None:
        by_due_dates(day, run)
    search.improve(effort)


class _DueMoves(BatchMoves):
    """The fine for lateness drives the search into overloads, so fewer of them are borne."""

    heat, overloaded, overloaded_share = (0.025, 0.005), 0.3, 0.03


class DueSearch:
    """It needs no solution to start from."""

    def __init__(self, day: Day, run: Run) -> None:
        self._day, self._run = day, run
        self.hint: list[Batch] | None = None
        """Good batches that may be late, for the next cooling to mend."""

    def start(self) -> list[Batch]:
        day, solution = self._day, self._run.solution
        return (
            day.batches(solution)
            if solution
            else day.orders.first_come_first_served(day.by_urgency())
        )

    def offer(self, batches: list[Batch]) -> None:
        self._day.offer(self._run, routed(self._day.orders, batches, self._run.clock))

    def improve(self, effort: int) -> None:
        """One cooling, of `effort` × the squared number of orders."""
        day, run, orders = self._day, self._run, self._day.orders
        start, chill, self.hint = self.hint or self.start(), _CHILL if self.hint else 1.0, None
        if len(orders) < 2 or run.clock.expired:
            return
        shape = min(len(orders), 2 * len(start) + _SPARE_SLOTS), orders.most_in_a_batch + 1
        current, best = (Partition.of(orders, start, *shape) for _ in range(2))
        team = Team.of(day.limit / day.pace, day.work / day.pace, day.pickers, shape[0])
        moves = _DueMoves(orders, current, best, team)
        average, offered, next_offer = best.cost.sum() / len(start), np.inf, 0.0
        self._allow_for_estimates(team, start, current)
        moves.take_stock()
        team.state[FINE] = _FIRST_FINE
        best.cost[0] += np.inf if team.state[LATE] else 0
        for count, progress in cooling(run, EXCHANGES_PER_RUIN * effort * len(orders) ** 2):
            moves.anneal(
                chill * average * temperature(*moves.heat, progress), progress, count, run.rng
            )
            fine = team.state[FINE] * (_FINE_UP if team.state[LATE] else 1 / _FINE_DOWN)
            team.state[FINE] = min(max(fine, _FINE_LIMITS[0]), _FINE_LIMITS[1])
            now = run.clock.elapsed
            if best.cost.sum() < offered and now >= next_offer and run.iterations is None:
                offered = best.cost.sum()
                self.offer(best.batches())
                next_offer = now + (run.clock.elapsed - now) / _OFFER_SHARE
        self.offer(best.batches())

    def _allow_for_estimates(self, team: Team, start: list[Batch], current: Partition) -> None:
        """Estimated costs fall a little short, so the due times are brought forward as much."""
        true = np.array([self._day.orders.cost(batch) for batch in start[:_SAMPLE]])
        estimated = current.cost[: len(true)][true > 0]
        team.limit[np.isfinite(team.limit)] *= np.min(estimated / true[true > 0], initial=1.0)
