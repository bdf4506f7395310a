"""The paper's baselines R* and G*. It does not define them, but its authors' program does."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from pickbound.arrays.mtsr.site import COLLECT, DROP, RETRIEVE, STEPS, Site, orders_of, site_of
from pickbound.heuristics.mtsr.assembly import Routes, offer, plan_in_phases, timetable
from pickbound.heuristics.mtsr.plan import Plan
from pickbound.heuristics.mtsr.staged import greedy_plan
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.kernels import Rng
from pickbound.runtime.run import Run

_TASKS_SHORT_OF_EVEN = 10  # once the last robot has nearly its share, all robots collect


def rule_based(instance: MtsrInstance, run: Run, loads: str) -> None:
    """Orders go to the stations in turn, and totes to the robots."""
    site = site_of(instance)
    stations = [order % len(site.ride) for order in range(len(instance.orders))]
    if loads == "full":
        sequence = list(dict.fromkeys(site.order_totes.tolist()))
        plan = plan_in_phases(site, stations, sequence, _in_turn(site, sequence, site.capacity))
    else:
        plan = _riding_as_dropped(site, stations, _in_turn(site, range(site.totes), 1))
    offer(instance, site, plan, run)


def greedy(instance: MtsrInstance, run: Run, reading: str) -> None:
    site = site_of(instance)
    if reading == "balanced":
        plan = greedy_plan(site)
    else:
        plan = _riding_as_dropped(site, _by_shared_totes(site, run.rng), _Nearest(site).routes())
    offer(instance, site, plan, run)


def _in_turn(site: Site, totes: Sequence[int], size: int) -> Routes:
    routes = []
    for robot in range(site.robots):
        own = totes[robot :: site.robots]
        loads = [own[k : k + size] for k in range(0, len(own), size)]
        kinds = ((RETRIEVE, DROP), (COLLECT, COLLECT + 1))
        routes.append(
            [STEPS * t + k for pair in kinds for load in loads for k in pair for t in load]
        )
    return routes


def _riding_as_dropped(site: Site, stations: Sequence[int], routes: Routes) -> Plan:
    starts = timetable(site, plan_in_phases(site, stations, range(site.totes), routes)).start
    sequence = np.argsort(starts[DROP : STEPS * site.totes : STEPS], kind="stable").tolist()
    return plan_in_phases(site, stations, sequence, routes)


def _by_shared_totes(site: Site, rng: Rng) -> list[int]:
    """Each station gets a random order, and then in turn the one that shares most totes with it."""
    members = [set(totes) for totes in orders_of(site)]
    left, stations = list(range(len(members))), [0] * len(members)
    held: list[set[int]] = [set() for _ in site.ride]
    for turn in range(len(members)):
        station = turn % len(held)
        shared = [len(members[order] & held[station]) for order in left]
        order = left.pop(rng.integers(len(left)) if turn < len(held) else np.argmax(shared))
        stations[order] = station
        held[station] |= members[order]
    return stations


class _Nearest:
    """Robots take their nearest pickup, and deliver a load in the order that they took it."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._routes = [[STEPS * site.totes + robot] for robot in range(site.robots)]
        self._loads: list[list[int]] = [[] for _ in range(site.robots)]

    def routes(self) -> Routes:
        if self._site.totes:
            self._retrieve()
            self._collect()
        return [route[1:] for route in self._routes]

    def _retrieve(self) -> None:
        """All robots fill up side by side. The first half then fetches the rest, load by load."""
        site, left = self._site, [STEPS * tote + RETRIEVE for tote in range(self._site.totes)]
        for turn in range(min(site.totes, site.robots * site.capacity)):
            self._take(turn % site.robots, left)
        self._deliver()
        robots = cycle(range(max(1, site.robots // 2)))
        while left:
            robot = next(robots)
            for _ in range(min(site.capacity, len(left))):
                self._take(robot, left)
            self._deliver()

    def _collect(self) -> None:
        """The second half goes first."""
        site, left = self._site, [STEPS * tote + COLLECT for tote in range(self._site.totes)]
        robot, before = site.robots // 2, len(self._routes[-1])
        even = 4 * site.totes / site.robots - _TASKS_SHORT_OF_EVEN
        while left:
            self._take(robot, left)
            due = (len(self._routes[robot]) - before) % site.capacity == 0
            if due or not left or len(self._loads[robot]) == site.capacity:
                self._deliver()
            robot += 1
            if robot == site.robots:
                robot = 0 if len(self._routes[-1]) >= even else site.robots // 2

    def _take(self, robot: int, left: list[int]) -> None:
        """Of equally near pickups, the last."""
        site, route = self._site, self._routes[robot]
        legs = site.travel[site.place[route[-1]], site.place[left]]
        route.append(left.pop(len(left) - 1 - int(legs[::-1].argmin())))
        self._loads[robot].append(route[-1])

    def _deliver(self) -> None:
        for route, load in zip(self._routes, self._loads, strict=True):
            route += [pickup + 1 for pickup in load]
            load.clear()
