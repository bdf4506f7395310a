"""The robots' work as a flow of trips, whose least total time bounds the makespan.

Cut each robot's route where it stands at the conveyor. What lies between is a trip through the
racks, with retrievals and stores in any order. The hubs that trips join are the starts, the inlet
with each number of totes still to be stored, and the outlet with each number still to be dropped.
Forget which tote is which on board, and let a robot drop all that it can at the inlet and collect
as many as fit at the outlet: every schedule is then still a flow, and the time at which its robots
end sums to no less than the flow's cost. Legs are shortest paths, so that no stop is a shortcut.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickbound.arrays.mtsr.site import (
    COLLECT,
    DROP,
    FIRST_TOTE,
    INLET,
    OUTLET,
    STEPS,
    Site,
    shortened,
)
from pickbound.bounds.columns.generation import Priced, generate_columns
from pickbound.bounds.columns.walks import Course, Memory, best_walks
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import HIGHS_LP, Run, Source
from pickbound.solvers.highs import GrowingLp, LpPoint

_END = -1  # the hub of a robot that is done
_BEAMS = (3, 1000)
_REMEMBERED = 14
_PER_ROUND = 100
_MOST_LEGS = 2e8  # that one pricing looks at


class Trip(NamedTuple):
    origin: int
    tasks: tuple[int, ...]  # tote i is retrieved as task i, and stored as task totes + i
    goal: int


class Hubs:
    """Hub a is the inlet with a totes to store; hub `outlet` + b the outlet with b to drop."""

    def __init__(self, site: Site) -> None:
        self.capacity = min(site.capacity, site.totes)
        self.outlet = self.capacity + 1
        self.first_start = 2 * self.outlet
        starts = FIRST_TOTE + site.totes + np.arange(site.robots)
        self.place = np.concatenate([np.repeat([INLET, OUTLET], self.outlet), starts])
        self.count = len(self.place)


class TripMaster:
    """Rows are the tasks, each done at least once, and the hubs, each left as often as reached."""

    model = "trips"

    def __init__(self, site: Site, run: Run) -> None:
        self.site, self.hubs, self._floor = site, Hubs(site), max(run.bound, 0.0)
        self.tasks = 2 * site.totes
        self.rack = np.tile(FIRST_TOTE + np.arange(site.totes), 2)
        self.handling = np.tile(site.service[: STEPS * site.totes : STEPS], 2)
        self._serving = self.handling.sum() + self.tasks * site.service[DROP]
        self.trips: list[Trip] = []
        self.cuts = ()
        self.lp = GrowingLp(float(site.travel.max()) * self.tasks, run.clock)
        supply = np.append(np.zeros(self.hubs.first_start), np.ones(site.robots))
        lower = np.append(np.ones(self.tasks), supply)
        upper = np.append(np.full(self.tasks, np.inf), supply)
        self.lp.add_rows(lower, upper, np.zeros((len(lower), 0)))
        self._moves = self._empty_trips()
        self.add(self._moves + self._single_trips())

    def _empty_trips(self) -> list[Trip]:
        hubs, loads = self.hubs, range(self.hubs.outlet)
        ways = [(hub, hubs.outlet) for hub in loads] + [(hub, _END) for hub in loads]
        ways += [(hubs.outlet + b, a) for b in loads for a in loads if a + b <= hubs.capacity]
        starts = range(hubs.first_start, hubs.count)
        ways += [(start, goal) for start in starts for goal in (hubs.outlet, _END)]
        return [Trip(origin, (), goal) for origin, goal in ways]

    def _single_trips(self) -> list[Trip]:
        totes, outlet = self.site.totes, self.hubs.outlet
        retrievals = [Trip(0, (i,), 0) for i in range(totes)]
        return retrievals + [Trip(outlet, (totes + i,), outlet) for i in range(totes)]

    def cost(self, trip: Trip) -> float:
        """Travel only. A robot's time ends with the least makespan that its last task allows."""
        site, place, (origin, tasks, goal) = self.site, self.hubs.place, trip
        if not tasks and origin >= self.hubs.first_start:
            return self._floor if goal == _END else float(site.earliest[COLLECT::STEPS].min())
        if not tasks and goal == _END:
            return float(site.tail[DROP::STEPS].min() - site.service[DROP])
        stops = [place[origin], *self.rack[list(tasks)], *([] if goal == _END else [place[goal]])]
        travel = sum(site.travel[leg] for leg in pairwise(stops))
        return float(travel - self.handling[tasks[-1]] if goal == _END else travel)

    def _matrix(self, trips: Sequence[Trip]) -> Floats:
        table = np.zeros((len(trips), self.tasks + self.hubs.count))
        for row, (origin, tasks, goal) in zip(table, trips, strict=True):
            for task in tasks:
                row[task] += 1
            row[self.tasks + origin] += 1
            if goal != _END:
                row[self.tasks + goal] -= 1
        return table

    def add(self, columns: Sequence[Trip], duals: Floats | None = None, below: float = 0.0) -> int:
        known = set(self.trips)
        trips = [trip for trip in dict.fromkeys(columns) if trip not in known]
        costs, matrix = np.array([self.cost(trip) for trip in trips]), self._matrix(trips)
        kept = np.arange(len(trips))
        if duals is not None:
            kept = kept[costs - matrix @ duals < below]
        self.lp.add_columns(costs[kept], matrix[kept])
        self.trips += [trips[k] for k in kept]
        return len(kept)

    def reduced_costs(self, columns: Sequence[Trip], duals: Floats) -> Floats:
        return [self.cost(trip) for trip in columns] - self._matrix(columns) @ duals

    def held(self, point: LpPoint) -> tuple[list[Trip], Floats]:
        used = np.flatnonzero(point.x)
        return [self.trips[k] for k in used], point.reduced_costs[used]

    def cut(self, point: LpPoint, deep: bool) -> int:
        return 0

    def lagrangian_bound(self, duals: Floats, least: float) -> float:
        """No schedule has more trips than tasks in the racks, nor more empty ones than tasks at
        the conveyor and robots.
        """
        moves = min(self.reduced_costs(self._moves, duals).min(), 0.0)
        slack = self.tasks * min(least, 0.0) + (self.tasks + self.site.robots) * moves
        return float(self._serving + self.lp.dual_value(duals) + slack) / self.site.robots


class TripPricer:
    """A walk's state is the load: so many totes to store, and so many to drop."""

    stages = len(_BEAMS)

    def __init__(self, master: TripMaster) -> None:
        self._master, site, hubs = master, master.site, master.hubs
        loads = [(a, b) for a in range(hubs.outlet) for b in range(hubs.outlet - a)]
        loads.sort(key=lambda load: load[1] - load[0])
        number = {load: state for state, load in enumerate(loads)}
        earlier = [[number.get((a, b - 1), -1), number.get((a + 1, b), -1)] for a, b in loads]
        self._before = np.repeat(earlier, site.totes, axis=1)
        self._to_store, self._to_drop = np.array(loads).T
        self._legs = site.travel[np.ix_(master.rack, master.rack)].T.copy()
        conflicts = master.rack[:, None] == master.rack
        self._memory = Memory.of(conflicts, self._legs + self._legs.T, _REMEMBERED)
        # [state, hub]
        a, b, hub = self._to_store[:, None], self._to_drop[:, None], np.arange(hubs.count)
        starts = (hub >= hubs.first_start) & (a + b == 0)
        self._arrives = (hub == a) | (hub == hubs.outlet + b)
        self._leaves = ((hub == a) & (b == 0)) | (hub == hubs.outlet + b) | starts

    def price(self, duals: Floats, cuts: object, stage: int) -> Priced:
        master, site = self._master, self._master.site
        worth, potential = duals[: master.tasks], duals[master.tasks :]
        place, tasks = master.hubs.place, np.arange(master.tasks)
        out = site.travel[np.ix_(place, master.rack)] - potential[:, None] - worth
        out = np.where(self._leaves[:, :, None], out, np.inf)
        back = site.travel[np.ix_(master.rack, place)].T + potential[:, None]
        back = np.where(self._arrives[:, :, None], back, np.inf)
        ends = (self._to_drop == 0)[:, None] & (tasks >= site.totes)
        done = np.where(ends, -master.handling, np.inf)
        opening = np.where(self._before >= 0, out.min(axis=1)[self._before, tasks], np.inf)
        closing = np.minimum(back.min(axis=1), done)
        course = Course(self._legs - worth[:, None], self._before, opening, closing)
        walks = best_walks(course, self._memory, 0.0, _PER_ROUND, _BEAMS[stage])
        trips = []
        for nodes, first, last in zip(*walks[:3], strict=True):
            origin = out[self._before[first, nodes[0]], :, nodes[0]].argmin()
            goal = back[last, :, nodes[-1]].argmin()
            stops = done[last, nodes[-1]] == closing[last, nodes[-1]]
            trips.append(Trip(int(origin), tuple(nodes), _END if stops else int(goal)))
        least = walks.reduced.min(initial=0.0) if walks.complete else -math.inf
        return Priced(trips, walks.reduced, least)


def bound_by_trips(site: Site, run: Run) -> None:
    loads = math.comb(min(site.capacity, site.totes) + 2, 2)
    if site.totes and not run.over and loads * (2 * site.totes) ** 2 <= _MOST_LEGS:
        master = TripMaster(shortened(site), run)
        source = Source("the flow of the robots' trips", master.model, HIGHS_LP)
        generate_columns(master, TripPricer(master), run, source)
