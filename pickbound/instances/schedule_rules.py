"""The checker of multi-tote schedules: one method for each rule."""

import heapq
import math
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

from pickbound.instances import fields
from pickbound.instances.base import Solution
from pickbound.instances.errors import InputError, require_known, shown, unknown
from pickbound.instances.layouts import Layout
from pickbound.instances.mtsr_parts import Conveyor, Robots, Tote, ToteOrder

ACTIONS = ("retrieve", "drop", "collect", "store")
_TAKEN_BY = {"drop": "retrieve", "store": "collect"}
_LEEWAY_SHARE = 1e-3  # of the shortest duration
_ALWAYS_ROUNDING = 1e-6
_ROUNDINGS = 4  # in one comparison


class Leeway:
    """The rounding that the checker forgives. However late it gets, no task can hide in it."""

    def __init__(self, totes: Collection[Tote], conveyor: Conveyor) -> None:
        own = (time for tote in totes for time in (tote.handling_time, tote.pick_time))
        self._durations = {*own, conveyor.transfer_time, conveyor.loop_time} - {0}
        self._rides = conveyor.stations
        self._most = max(_ALWAYS_ROUNDING, _LEEWAY_SHARE * min(self._durations, default=math.inf))

    def at(self, time: float) -> float:
        return min(min(1e-7, 1e-9 * time) + 1e-13 * time, self._most)

    def sooner(self, time: float, other: float) -> bool:
        """Whether `time` is before `other` by more than rounding."""
        return other - time > self.at(max(abs(time), abs(other)))

    def last_moment(self, latest: float | None) -> float:
        """A latest time with the leeway, so that no solver calls infeasible what passes here."""
        return math.inf if latest is None else latest + 0.99 * self.at(latest)

    def can_check(self, time: float) -> bool:
        """Whether floating point still holds the durations when they are added to such a time."""
        spacing = math.ulp(2 * time)
        exact = (duration % spacing == 0 for duration in (*self._durations, *self._rides))
        return _ROUNDINGS * spacing <= self._most or all(exact)


class ToteSystem(Protocol):
    """What the checker reads of an instance."""

    layout: Layout
    totes: tuple[Tote, ...]
    orders: tuple[ToteOrder, ...]
    robots: Robots
    conveyor: Conveyor
    _leeway: Leeway


class Task(NamedTuple):
    tote: str
    action: str
    start: float


class Visit(NamedTuple):
    """A tote's stop at a station."""

    start: float
    end: float
    arrival: float
    tote: str


class Schedule:
    """A solution, read. `makespan` checks the rules."""

    def __init__(self, instance: ToteSystem, solution: Mapping[str, Any]) -> None:
        self.instance, self._sooner = instance, instance._leeway.sooner
        self.totes = {tote.id: tote for tote in instance.totes}
        fields.record(solution, "solution", ["stations", "totes", "robots"])
        orders = {order.id: order for order in instance.orders}
        self.stations = {
            order: self._station(value, f"stations[{shown(order)}]")
            for order, value in _one_for_each(solution["stations"], "stations", "order", orders)
        }
        self.enters: dict[str, float] = {}
        self.picks: dict[str, list[tuple[int, float]]] = {}
        for tote, ride in _one_for_each(solution["totes"], "totes", "tote", self.totes):
            self._read_ride(tote, ride, f"totes[{shown(tote)}]")
        routes = fields.sequence(solution["robots"], "robots")
        if len(routes) != len(instance.robots.starts):
            count = len(instance.robots.starts)
            raise InputError(f"has {len(routes)} lists of tasks for {count} robots", "robots")
        self.routes = [list(self._read_route(r, f"robots[{k}]")) for k, r in enumerate(routes)]

    def _station(self, value: Any, place: str) -> int:
        if (station := fields.whole(value, place)) >= len(self.instance.conveyor.stations):
            raise InputError(f"there is no station {station}; they count from 0", place)
        return station

    def _read_ride(self, tote: str, value: Any, place: str) -> None:
        fields.record(value, place, ["enters", "picks"])
        self.enters[tote] = fields.number(value["enters"], f"{place}.enters")
        picks = []
        for k, pick in enumerate(fields.sequence(value["picks"], f"{place}.picks")):
            here = f"{place}.picks[{k}]"
            station, start = fields.values(pick, here, "station", "start")
            picks.append((self._station(station, here), fields.number(start, f"{here}.start")))
        self.picks[tote] = sorted(picks)

    def _read_route(self, value: Any, place: str) -> Iterator[Task]:
        for k, task in enumerate(fields.sequence(value, place)):
            here = f"{place}[{k}]"
            tote, action, start = fields.values(task, here, *Task._fields)
            if (tote := fields.identifier(tote, here)) not in self.totes:
                raise InputError(unknown("tote", tote, self.totes), here)
            if fields.text(action, f"{here}.action") not in ACTIONS:
                raise InputError(unknown("action", action, ACTIONS), here)
            yield Task(tote, str(action), fields.number(start, f"{here}.start"))

    def to_dict(self) -> Solution:
        rides = {
            tote: {"enters": enters, "picks": [{"station": p, "start": t} for p, t in picks]}
            for (tote, enters), picks in zip(self.enters.items(), self.picks.values(), strict=True)
        }
        routes = [[task._asdict() for task in route] for route in self.routes]
        return {"stations": self.stations, "totes": rides, "robots": routes}

    def makespan(self) -> float:
        starts = self._each_task_once()
        for robot, route in enumerate(self.routes):
            self._robot_carries(route, f"robots[{robot}]")
            self._robot_arrives(robot, route)
        self._totes_stop_for_their_orders()
        for tote in self.totes:
            self._retrieved_in_its_window(tote, starts[tote, "retrieve"])
            self._rides_between(tote, starts[tote, "drop"], starts[tote, "collect"])
        for station, visits in enumerate(self.visits()):
            self._first_come_first_served(station, visits)
        self._orders_have_slots()
        if not self.instance._leeway.can_check(last := max(starts.values(), default=0.0)):
            raise InputError(
                f"the time {last:.12g} is so large that it rounds tasks away", "robots"
            )
        return max((starts[tote, "store"] for tote in self.totes), default=0.0)

    def location(self, task: Task) -> str:
        ends = {"drop": self.instance.conveyor.inlet, "collect": self.instance.conveyor.outlet}
        return ends.get(task.action, self.totes[task.tote].location)

    def duration(self, task: Task) -> float:
        if task.action in ("drop", "collect"):
            return self.instance.conveyor.transfer_time
        return self.totes[task.tote].handling_time

    def visits(self) -> list[list[Visit]]:
        """The stops at each station, in the order of picking."""
        found: list[list[Visit]] = [[] for _ in self.instance.conveyor.stations]
        for tote in self.totes:
            for station, visit in self._stops(tote):
                found[station].append(visit)
        return [sorted(each, key=lambda v: (v.start + v.end, v.arrival)) for each in found]

    def open_spans(self) -> dict[str, tuple[float, float]]:
        """When each order that has totes opens and closes."""
        spans = {}
        for order in self.instance.orders:
            picks = [(dict(self.picks[t])[self.stations[order.id]], t) for t in order.totes]
            if picks:
                ends = [start + self.totes[tote].pick_time for start, tote in picks]
                spans[order.id] = (min(picks)[0], max(ends))
        return spans

    def _stops(self, tote: str) -> Iterator[tuple[int, Visit]]:
        rides = self.instance.conveyor.stations
        left, ridden = self.enters[tote], 0.0
        for station, start in self.picks[tote]:
            arrival = left + (rides[station] - ridden)
            left, ridden = start + self.totes[tote].pick_time, rides[station]
            yield station, Visit(start, left, arrival, tote)

    def _each_task_once(self) -> dict[tuple[str, str], float]:
        starts = {}
        for robot, route in enumerate(self.routes):
            for k, (tote, action, start) in enumerate(route):
                if (tote, action) in starts:
                    cause = f"a second {action} of tote {shown(tote)}"
                    raise InputError(cause, f"robots[{robot}][{k}]")
                starts[tote, action] = start
        for tote in self.totes:
            for action in ACTIONS:
                if (tote, action) not in starts:
                    raise InputError(f"no robot does the {action} of tote {shown(tote)}", "robots")
        return starts

    def _robot_carries(self, route: list[Task], place: str) -> None:
        held = set()
        for k, (tote, action, _) in enumerate(route):
            if action not in _TAKEN_BY:
                held.add((tote, action))
            elif (tote, _TAKEN_BY[action]) in held:
                held.remove((tote, _TAKEN_BY[action]))
            else:
                cause = f"this robot has not done the {_TAKEN_BY[action]} of tote {shown(tote)}"
                raise InputError(cause, f"{place}[{k}]")
            if len(held) > (capacity := self.instance.robots.capacity):
                cause = f"it carries {len(held)} totes, more than its capacity {capacity}"
                raise InputError(cause, f"{place}[{k}]")

    def _robot_arrives(self, robot: int, route: list[Task]) -> None:
        robots, free = self.instance.robots, 0.0
        legs = self.instance.layout._legs([robots.starts[robot], *map(self.location, route)])
        for k, (task, leg) in enumerate(zip(route, legs.tolist(), strict=True)):
            if self._sooner(task.start, there := free + leg / robots.speed):
                cause = f"starts at {task.start:.12g}, but the robot is there at {there:.12g}"
                late = f"{there - task.start:.3g} later"
                raise InputError(f"{cause}, {late}", f"robots[{robot}][{k}]")
            free = task.start + self.duration(task)

    def _retrieved_in_its_window(self, tote: str, start: float) -> None:
        earliest, latest = self.totes[tote].earliest, self.totes[tote].latest
        said = f"tote {shown(tote)} is retrieved at {start:.12g}"
        if earliest is not None and self._sooner(start, earliest):
            raise InputError(f"{said}, before its earliest time {earliest:.12g}", "robots")
        if latest is not None and self._sooner(latest, start):
            raise InputError(f"{said}, after its latest time {latest:.12g}", "robots")

    def _totes_stop_for_their_orders(self) -> None:
        needed: dict[str, set[int]] = {tote: set() for tote in self.totes}
        for order in self.instance.orders:
            for tote in order.totes:
                needed[tote].add(self.stations[order.id])
        for tote, stations in needed.items():
            if (given := [station for station, _ in self.picks[tote]]) != sorted(stations):
                cause = f"it stops at stations {given}, but its orders are at {sorted(stations)}"
                raise InputError(cause, f"totes[{shown(tote)}].picks")

    def _rides_between(self, tote: str, dropped: float, collected: float) -> None:
        conveyor, place = self.instance.conveyor, f"totes[{shown(tote)}]"
        if self._sooner(enters := self.enters[tote], dropped):
            raise InputError(f"enters at {enters:.12g}, before its drop at {dropped:.12g}", place)
        most = (conveyor.tote_buffer - 1) * self.totes[tote].pick_time
        for station, (start, end, arrival, _) in self._stops(tote):
            said = f"reaches station {station} at {arrival:.12g} and is picked at {start:.12g}"
            if self._sooner(start, arrival):
                raise InputError(f"{said}, before that", place)
            if self._sooner(arrival + most, start):
                raise InputError(f"{said}, but the tote buffer lets it wait {most:.12g}", place)
            out = end + (conveyor.loop_time - conveyor.stations[station])
        if self._sooner(collected, out):
            cause = f"is collected at {collected:.12g}, but reaches the outlet at {out:.12g}"
            raise InputError(cause, place)

    def _first_come_first_served(self, station: int, visits: list[Visit]) -> None:
        for first, then in pairwise(visits):
            both = f"station {station} picks totes {shown(first.tote)} and {shown(then.tote)}"
            if self._sooner(then.start, first.end):
                raise InputError(f"{both} at once", "totes")
            if self._sooner(then.arrival, first.arrival):
                raise InputError(f"{both} against their order of arrival", "totes")

    def _orders_have_slots(self) -> None:
        if (slots := self.instance.conveyor.order_slots) is None:
            return
        closing: list[list[float]] = [[] for _ in self.instance.conveyor.stations]
        for order, (opens, closes) in sorted(self.open_spans().items(), key=lambda item: item[1]):
            others = closing[self.stations[order]]
            while others and not self._sooner(opens, others[0]):
                heapq.heappop(others)
            if len(others) >= slots:
                cause = f"opens at {opens:.12g}, when all {slots} order slots there are taken"
                raise InputError(cause, f"stations[{shown(order)}]")
            heapq.heappush(others, closes)


def _one_for_each(
    value: Any, place: str, kind: str, known: Collection[str]
) -> list[tuple[str, Any]]:
    given = fields.keyed(value, place)
    for name in given:
        require_known(kind, name, known, place)
    for name in known:
        if name not in given:
            raise InputError(f"misses the {kind} {shown(name)}", place)
    return [(name, given[name]) for name in known]
