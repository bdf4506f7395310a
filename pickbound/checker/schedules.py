"""Multi-tote robots: each case adds delays between events, and a leaf is the longest path."""

import math
from fractions import Fraction
from itertools import combinations, pairwise, permutations
from typing import Any, NamedTuple

from pickbound.checker.distances import distance_in, shortened
from pickbound.checker.reading import (
    Bound,
    amount,
    common_denominator,
    index,
    indices,
    least_leaf,
    number,
    only_keys,
    only_parts,
    require,
    whole,
)

ACTIONS = ("retrieve", "drop", "collect", "store")
Delay = tuple[int, int, int]  # the second event starts at least so long after the first


class Case(NamedTuple):
    delays: tuple[Delay, ...]
    station: dict[int, int]  # by order, where it is settled
    robot: dict[int, int]  # by load


class Schedules:
    """Totes, orders and robots are numbered as listed. Tote i has the tasks 4i to 4i + 3, of which
    the first two are load 2i and the others load 2i + 1. Its picks, time 0 and the end are the
    other events. Rules that are left out, such as the buffer, can only lengthen a schedule.
    """

    def __init__(self, instance: Any) -> None:
        only_parts(instance, "totes orders robots conveyor")
        self.totes = [
            only_keys(t, "id location handling_time pick_time earliest latest")
            for t in instance["totes"]
        ]
        self.fleet = only_keys(instance["robots"], "starts capacity speed")
        keys = "inlet outlet transfer_time loop_time stations tote_buffer order_slots"
        self.belt = belt = only_keys(instance["conveyor"], keys)
        self.tote = {str(tote["id"]): i for i, tote in enumerate(self.totes)}
        self.orders = {
            str(order["id"]): sorted(
                {self.tote[str(t)] for t in only_keys(order, "id totes")["totes"]}
            )
            for order in instance["orders"]
        }
        self.members = list(self.orders.values())
        require(len(set().union(*self.members)) == len(self.totes), "a tote is in no order")
        require(len(self.orders) == len(instance["orders"]), "an order stands twice")
        self.starts = range(2 + len(self.totes), 2 + len(self.totes) + len(self.fleet["starts"]))
        ids = [
            belt["inlet"],
            belt["outlet"],
            *(t["location"] for t in self.totes),
            *self.fleet["starts"],
        ]
        distance, speed = distance_in(instance["layout"]), amount(self.fleet["speed"])
        self.legs = [[distance(str(a), str(b)) / speed for b in ids] for a in ids]
        self.place = [place for i in range(len(self.totes)) for place in (2 + i, 0, 1, 2 + i)]
        transfer, handling = (
            amount(belt["transfer_time"]),
            [amount(t["handling_time"]) for t in self.totes],
        )
        self.duration = [time for each in handling for time in (each, transfer, transfer, each)]
        self.pick = [amount(tote["pick_time"]) for tote in self.totes]
        self.ride, self.loop = (
            [amount(time) for time in belt["stations"]],
            amount(belt["loop_time"]),
        )
        limits = [number(t.get(key) or 0) for t in self.totes for key in ("earliest", "latest")]
        times = [*self.legs, self.duration, self.pick, self.ride, [self.loop], limits]
        self.unit = common_denominator(time for row in times for time in row)
        self.path = shortened([[int(leg * self.unit) for leg in row] for row in self.legs])
        self.zero = len(self.totes) * (4 + len(self.ride))
        self.end = self.zero + 1

    def picking(self, tote: int, station: int) -> int:
        return 4 * len(self.totes) + tote * len(self.ride) + station

    def delay(self, first: int, second: int, time: Fraction | int) -> Delay:
        return first, second, int(time * self.unit)

    def then(self, first: int, second: int) -> Delay:
        """Two tasks of one robot, whatever it does between them."""
        way = self.path[self.place[first]][self.place[second]]
        return first, second, int(self.duration[first] * self.unit) + way

    def root(self) -> Case:
        delays = [self.delay(self.zero, self.end, 0)]
        for i, tote in enumerate(self.totes):
            retrieve, drop, collect, store = range(4 * i, 4 * i + 4)
            reach = min((self.path[start][2 + i] for start in self.starts), default=0)
            delays += [(self.zero, retrieve, reach), self.then(retrieve, drop)]
            delays += [
                self.delay(drop, collect, self.loop + self.pick[i]),
                self.then(collect, store),
            ]
            delays += [
                self.delay(self.zero, retrieve, tote.get("earliest") or 0),
                (store, self.end, 0),
            ]
            if tote.get("latest") is not None:
                delays.append(self.delay(retrieve, self.zero, -tote["latest"]))
        return Case(tuple(delays), {}, {})

    def stops(self, case: Case, tote: int) -> set[int]:
        return {station for order, station in case.station.items() if tote in self.members[order]}

    def stopping(self, case: Case, tote: int, station: int) -> list[Delay]:
        event, pick, ride = self.picking(tote, station), self.pick[tote], self.ride
        delays = [self.delay(4 * tote + 1, event, ride[station])]
        delays.append(self.delay(event, 4 * tote + 2, pick + self.loop - ride[station]))
        for a, b in combinations(sorted(self.stops(case, tote) | {station}), 2):
            delays.append(
                self.delay(self.picking(tote, a), self.picking(tote, b), pick + ride[b] - ride[a])
            )
        return delays

    def cases(self, case: Case, split: Any) -> list[Case]:
        kind, loads = split[0], 2 * len(self.totes)
        if kind == "station":  # an order has one
            order, found = index(split[1], len(self.members)), []
            for s in range(len(self.ride)):
                new = (
                    each for tote in self.members[order] for each in self.stopping(case, tote, s)
                )
                found.append(Case((*case.delays, *new), case.station | {order: s}, case.robot))
            return found
        if kind == "robot":  # a load has one, which must come from its start
            load = index(split[1], loads)
            ways = (self.path[start][self.place[2 * load]] for start in self.starts)
            return [
                Case(
                    (*case.delays, (self.zero, 2 * load, way)), case.station, case.robot | {load: r}
                )
                for r, way in enumerate(ways)
            ]
        options = (
            self.of_robot(case, split)
            if kind in ("tasks", "loads")
            else self.of_station(case, split)
        )
        return [case._replace(delays=(*case.delays, *option)) for option in options]

    def of_robot(self, case: Case, split: Any) -> list[list[Delay]]:
        if split[0] == "tasks":  # a robot does one at a time
            a, b = indices(split[1], 4 * len(self.totes))
            require(case.robot[a // 2] == case.robot[b // 2], "the tasks have two robots")
            return [[self.then(a, b)], [self.then(b, a)]]
        # Were no load put down before another is taken up, the robot would carry all at once.
        loads = indices(split[1], 2 * len(self.totes))
        require(len({case.robot[load] for load in loads}) == 1, "the loads have several robots")
        require(len(loads) > whole(self.fleet["capacity"]), "the loads fit")
        return [[self.then(2 * a + 1, 2 * b)] for a, b in permutations(loads, 2)]

    def of_station(self, case: Case, split: Any) -> list[list[Delay]]:
        s = index(split[1], len(self.ride))
        if split[0] == "picks":  # a station picks one tote at a time
            groups = [[tote] for tote in indices(split[2], len(self.totes))]
            require(
                len(groups) == 2 and all(s in self.stops(case, t) for [t] in groups), "no two stops"
            )
        else:  # were no order to close before another opens, all would be open at once
            require(split[0] == "orders", f"{split[0]!r} is no kind of step")
            orders = indices(split[2], len(self.members))
            require(all(case.station[order] == s for order in orders), "an order is elsewhere")
            require(len(orders) > amount(self.belt["order_slots"]) > 0, "the orders fit")
            groups = [self.members[order] for order in orders]
        require(
            all(self.pick[tote] > 0 for group in groups for tote in group), "a pick takes no time"
        )
        return [
            [self.delay(self.picking(i, s), self.picking(j, s), self.pick[i]) for i in a for j in b]
            for a, b in permutations(groups, 2)
        ]

    def longest_path(self, case: Case) -> Bound:
        """Bellman and Ford's. If times still rise after a round for each event, a cycle of delays
        has a positive length, and the case has no schedule.
        """
        start = {self.zero: 0}
        for _ in range(self.end + 2):
            risen = False
            for first, second, time in case.delays:
                if first in start and (second not in start or start[first] + time > start[second]):
                    start[second], risen = start[first] + time, True
            if not risen:
                return Fraction(start[self.end], self.unit)
        return math.inf

    def bound(self, proof: Any) -> Bound:
        """A lemma bounds the schedules in some given cases, and serves wherever those are taken."""
        lemmas: list[tuple[set[str], Bound]] = []

        def take(state: tuple[Case, set[str]], step: Any) -> list[Any] | Bound:
            case, taken = state
            if step == ["path"]:
                return self.longest_path(case)
            if step[0] == "lemma":
                given, bound = lemmas[index(step[1], len(lemmas))]
                require(given <= taken, "the lemma is about another case")
                return bound
            return [
                (each, taken | {repr([step, k])}) for k, each in enumerate(self.cases(case, step))
            ]

        root = self.root(), set[str]()
        for given, steps in [*proof.get("lemmas", []), [[], proof["steps"]]]:
            state = root
            for split, k in given:
                cases = take(state, split)
                require(isinstance(cases, list), "a lemma is given no case")
                state = cases[index(k, len(cases))]  # type: ignore[index, arg-type]
            lemmas.append((state[1], least_leaf(steps, state, take)))
        return lemmas[-1][1]

    def cost(self, solution: Any) -> Fraction:
        start = self.task_times(solution["robots"])
        station = {name: index(solution["stations"][name], len(self.ride)) for name in self.orders}
        picks: list[dict[int, tuple[Fraction, Fraction]]] = [
            {} for _ in self.ride
        ]  # arrival, start
        for name, i in self.tote.items():
            ride, stops = (
                solution["totes"][name],
                {station[o] for o in station if i in self.orders[o]},
            )
            stopped = sorted(ride["picks"], key=lambda pick: pick["station"])
            require(
                [pick["station"] for pick in stopped] == sorted(stops),
                f"{name} has other stops",
            )
            now = number(ride["enters"])  # less the ride so far
            in_order(start[4 * i + 1], now)
            for s, time in ((whole(pick["station"]), number(pick["start"])) for pick in stopped):
                in_order(
                    now + self.ride[s],
                    time,
                    now + self.ride[s] + (self.belt["tote_buffer"] - 1) * self.pick[i],
                )
                picks[s][i], now = (now + self.ride[s], time), time + self.pick[i] - self.ride[s]
            in_order(now + self.loop, start[4 * i + 2])
            latest = self.totes[i].get("latest")
            in_order(
                self.totes[i].get("earliest") or 0,
                start[4 * i],
                *([] if latest is None else [latest]),
            )
        for s, own in enumerate(picks):
            self.require_turns(own, [self.orders[o] for o in station if station[o] == s])
        return max((start[task] for task in start if task % 4 == 3), default=Fraction(0))

    def require_turns(
        self, picks: dict[int, tuple[Fraction, Fraction]], orders: list[list[int]]
    ) -> None:
        for i, j in pairwise(
            sorted(picks, key=lambda t: (picks[t][1] + self.pick[t] / 2, picks[t][0]))
        ):
            in_order(picks[i][1] + self.pick[i], picks[j][1])
            in_order(picks[i][0], picks[j][0])
        spans = [
            (min(picks[t][1] for t in o), max(picks[t][1] + self.pick[t] for t in o))
            for o in orders
            if o
        ]
        for k, (opens, closes) in enumerate(spans if self.belt.get("order_slots") else []):
            others = (
                a <= opens and later(closes, a) and later(b, opens)
                for a, b in spans[:k] + spans[k + 1 :]
            )
            require(sum(others) < self.belt["order_slots"], "too many orders are open")

    def task_times(self, routes: Any) -> dict[int, Fraction]:
        start: dict[int, Fraction] = {}
        for here, route in zip(self.starts, routes, strict=True):
            require(isinstance(route, list), "a route is no list")
            now, carried = Fraction(0), set[int]()
            for each in route:
                task = 4 * self.tote[str(each["tote"])] + ACTIONS.index(each["action"])
                require(
                    task not in start and (task // 2 in carried) == task % 2,
                    "a task is out of turn",
                )
                carried ^= {task // 2}
                require(len(carried) <= self.fleet["capacity"], "a robot carries too much")
                start[task] = number(each["start"])
                in_order(now + self.legs[here][self.place[task]], start[task])
                now, here = start[task] + self.duration[task], self.place[task]
        require(len(start) == 4 * len(self.totes), "a task is missing")
        return start


def later(a: Fraction, b: Fraction) -> bool:
    """A schedule's times are rounded decimals, so a relative 10⁻⁹ is forgiven, up to 10⁻⁶."""
    return (a - b) * 10**9 > min(abs(b), Fraction(1000))


def in_order(*times: Any) -> None:
    for a, b in pairwise(times):
        require(not later(a, b), f"a schedule has {float(b)} where {float(a)} is the earliest")
