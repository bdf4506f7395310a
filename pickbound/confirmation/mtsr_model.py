"""The rules once more, as circuits and intervals for CP-SAT, to confirm the other models.

It is written from the instance, and uses none of their windows, big-Ms or symmetry breaks.
"""

from collections.abc import Sequence
from itertools import combinations, combinations_with_replacement, permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from pickbound.instances.base import Solution
from pickbound.instances.mtsr import MtsrInstance
from pickbound.instances.schedule_rules import ACTIONS
from pickbound.runtime.grid import steps_within
from pickbound.runtime.kernels import Floats

Task = tuple[str, str]
"""A tote and an action."""


class IntervalModel:
    """The schedules that end within `horizon` ticks; all times must be multiples of `tick`."""

    def __init__(self, instance: MtsrInstance, tick: float, horizon: int) -> None:
        self._instance, self._tick, self._horizon = instance, tick, horizon
        self._totes = {tote.id: tote for tote in instance.totes}
        self.model: Any = cp_model.CpModel()
        self._start = {(tote, action): self._time() for tote in self._totes for action in ACTIONS}
        makespan = self._time()
        for tote in instance.totes:
            retrieved = self._start[tote.id, "retrieve"]
            self.model.add(retrieved >= self._ticks(tote.earliest or 0))
            latest = steps_within(instance._leeway.last_moment(tote.latest) / tick)
            self.model.add(retrieved <= int(min(latest, horizon)))
            self.model.add(makespan >= self._start[tote.id, "store"])
        self.model.minimize(makespan)
        self._add_routes()
        self._add_rides()
        self._add_slots()

    def _time(self) -> Any:
        return self.model.new_int_var(0, self._horizon, "")

    def _ticks(self, seconds: float) -> int:
        return round(min(seconds / self._tick, self._horizon + 1))

    def _where(self, task: Task) -> tuple[str, int]:
        """The task's location and duration."""
        conveyor, tote = self._instance.conveyor, self._totes[task[0]]
        if task[1] in ("retrieve", "store"):
            return tote.location, self._ticks(tote.handling_time)
        end = conveyor.inlet if task[1] == "drop" else conveyor.outlet
        return end, self._ticks(conveyor.transfer_time)

    def _add_routes(self) -> None:
        model, robots, tasks = self.model, self._instance.robots, list(self._start)
        places, durations = zip(*map(self._where, tasks), strict=True)
        legs = self._instance.layout.distance_matrix([*places, *robots.starts]) / robots.speed
        count, fleet = len(tasks), len(robots.starts)
        robot = [model.new_int_var(0, fleet - 1, "") for _ in range(count // 2)]  # by pair of tasks
        load = [model.new_int_var(0, min(robots.capacity, count), "") for _ in tasks]
        rank = [model.new_int_var(0, count, "") for _ in tasks]
        start = list(self._start.values())
        self._arcs = {}
        for u, v in permutations(range(count + fleet), 2):
            if v < count and (u < count or v % 2 == 0):
                self._arcs[u, v] = used = model.new_bool_var("")
                free, carrier, held, place = (
                    (start[u] + durations[u], robot[u // 2], load[u], rank[u])
                    if u < count
                    else (0, u - count, 0, 0)
                )
                model.add(start[v] >= free + self._ticks(legs[u, v])).only_enforce_if(used)
                model.add(robot[v // 2] == carrier).only_enforce_if(used)
                model.add(load[v] == held + (-1 if v % 2 else 1)).only_enforce_if(used)
                model.add(rank[v] > place).only_enforce_if(used)
        for pickup in range(0, count, 2):
            model.add(rank[pickup] < rank[pickup + 1])
            model.add(start[pickup] + durations[pickup] <= start[pickup + 1])
        # Node 0 leads to every start, and any node may lead back to it.
        circuits = [(u + 1, v + 1, used) for (u, v), used in self._arcs.items()]
        circuits += [(0, count + k + 1, True) for k in range(fleet)]
        circuits += [(u + 1, 0, model.new_bool_var("")) for u in range(count + fleet)]
        model.add_multiple_circuit(circuits)
        self._add_detours(legs, durations, robot, rank)

    def _add_detours(
        self, legs: Floats, durations: Sequence[int], robot: list[Any], rank: list[Any]
    ) -> None:
        """Implied by the routes, but quicker to use: a robot's tasks are a shortest path apart."""
        model, start = self.model, list(self._start.values())
        paths = legs.copy()
        for via in range(len(paths)):
            paths = np.minimum(paths, paths[:, via, None] + paths[via])
        for u, time in enumerate(start):
            model.add_element(
                robot[u // 2],
                [self._ticks(t) for t in paths[len(start) :, u]],
                reach := model.new_int_var(0, self._horizon + 1, ""),
            )
            model.add(time >= reach)
        for a, b in combinations_with_replacement(range(len(robot)), 2):
            together = model.new_bool_var("")
            model.add(robot[a] == robot[b]).only_enforce_if(together)
            model.add(robot[a] != robot[b]).only_enforce_if(~together)
            for pair in product((2 * a, 2 * a + 1), (2 * b, 2 * b + 1)):
                as_listed = model.new_bool_var("")
                for (u, v), chosen in ((pair, as_listed), (pair[::-1], ~as_listed)) * (
                    pair[0] < pair[1]
                ):
                    way = durations[u] + self._ticks(paths[u, v])
                    model.add(start[v] >= start[u] + way).only_enforce_if([together, chosen])
                    model.add(rank[v] > rank[u]).only_enforce_if([together, chosen])
                    model.add_implication(self._arcs[u, v], chosen)
                    model.add_implication(self._arcs[u, v], together)

    def _add_rides(self) -> None:
        model, conveyor = self.model, self._instance.conveyor
        stations, orders = range(len(conveyor.stations)), self._instance.orders
        self._at = {order.id: [model.new_bool_var("") for _ in stations] for order in orders}
        for choice in self._at.values():
            model.add_exactly_one(choice)
        self._enters = {tote: self._time() for tote in self._totes}
        self._picks: dict[tuple[str, int], tuple[Any, Any, Any]] = {}
        for name, tote in self._totes.items():
            pick, left, ridden = self._ticks(tote.pick_time), self._enters[name], 0
            most = min((conveyor.tote_buffer - 1) * pick, self._horizon)
            model.add(left >= self._start[name, "drop"])
            for p, ride in enumerate(map(self._ticks, conveyor.stations)):
                stops, arrival, start = model.new_bool_var(""), self._time(), self._time()
                model.add_max_equality(
                    stops, [self._at[o.id][p] for o in orders if name in o.totes]
                )
                model.add(arrival == left + ride - ridden)
                model.add_linear_constraint(start - arrival, 0, most)
                model.add(start == arrival).only_enforce_if(~stops)
                self._picks[name, p] = stops, arrival, start
                left, ridden = start + pick * stops, ride
            model.add(
                self._start[name, "collect"] >= left + self._ticks(conveyor.loop_time) - ridden
            )
        for p in stations:
            for pair in combinations(self._totes, 2):
                as_listed, both = model.new_bool_var(""), [self._picks[t, p][0] for t in pair]
                for (first, then), chosen in ((pair, as_listed), (pair[::-1], ~as_listed)):
                    (_, came, began), (_, comes, begins) = (
                        self._picks[first, p],
                        self._picks[then, p],
                    )
                    done = began + self._ticks(self._totes[first].pick_time)
                    model.add(begins >= done).only_enforce_if([chosen, *both])
                    model.add(comes >= came).only_enforce_if([chosen, *both])

    def _add_slots(self) -> None:
        model, conveyor = self.model, self._instance.conveyor
        if conveyor.order_slots is None:
            return
        for p in range(len(conveyor.stations)):
            spans = []
            for order in self._instance.orders:
                opens, lasts, closes, here = (
                    self._time(),
                    self._time(),
                    self._time(),
                    self._at[order.id][p],
                )
                spans.append(model.new_optional_interval_var(opens, lasts, closes, here, ""))
                for tote in order.totes:
                    start, pick = self._picks[tote, p][2], self._ticks(self._totes[tote].pick_time)
                    model.add(opens <= start).only_enforce_if(here)
                    model.add(closes >= start + pick).only_enforce_if(here)
            model.add_cumulative(spans, [1] * len(spans), min(conveyor.order_slots, len(spans)))

    def solution(self, solver: Any) -> Solution:
        def seconds(variable: Any) -> float:
            return solver.value(variable) * self._tick

        tasks, routes = list(self._start), list[list[dict[str, Any]]]()
        following = {u: v for (u, v), used in self._arcs.items() if solver.value(used)}
        for node in range(len(tasks), len(tasks) + len(self._instance.robots.starts)):
            routes.append([])
            while node in following:
                tote, action = tasks[node := following[node]]
                start = seconds(self._start[tote, action])
                routes[-1].append({"tote": tote, "action": action, "start": start})
        rides: dict[str, Any] = {
            t: {"enters": seconds(e), "picks": []} for t, e in self._enters.items()
        }
        for (tote, p), (stops, _, start) in self._picks.items():
            if solver.value(stops):
                rides[tote]["picks"].append({"station": p, "start": seconds(start)})
        stations = {o: [solver.value(v) for v in at].index(1) for o, at in self._at.items()}
        return {"stations": stations, "totes": rides, "robots": routes}
