"""A schedule in the numbers of its site, to and from a solution."""

from typing import NamedTuple

from pickbound.arrays.mtsr.site import COLLECT, DROP, RETRIEVE, RIDE, STEPS, STORE
from pickbound.instances.base import Solution
from pickbound.instances.mtsr import MtsrInstance
from pickbound.instances.schedule_rules import ACTIONS

_ACTION = dict(zip((RETRIEVE, DROP, COLLECT, STORE), ACTIONS, strict=True))
_KIND = {action: kind for kind, action in _ACTION.items()}


class Timetable(NamedTuple):
    stations: list[int]  # by order
    routes: list[list[int]]  # the steps of each robot
    start: list[float]  # by step; a ride starts when the tote enters
    picks: list[dict[int, float]]  # by tote: the start of its pick at each station, ascending


def solution_of(instance: MtsrInstance, table: Timetable) -> Solution:
    names = [tote.id for tote in instance.totes]

    def task(step: int) -> dict[str, object]:
        tote, kind = divmod(step, STEPS)
        return {"tote": names[tote], "action": _ACTION[kind], "start": table.start[step]}

    rides = {
        name: {
            "enters": table.start[STEPS * i + RIDE],
            "picks": [{"station": p, "start": start} for p, start in table.picks[i].items()],
        }
        for i, name in enumerate(names)
    }
    return {
        "stations": {o.id: p for o, p in zip(instance.orders, table.stations, strict=True)},
        "totes": rides,
        "robots": [list(map(task, route)) for route in table.routes],
    }


def timetable_of(instance: MtsrInstance, solution: Solution) -> Timetable:
    number = {tote.id: i for i, tote in enumerate(instance.totes)}
    start, routes, picks = [0.0] * (STEPS * len(number)), [], []
    for tasks in solution["robots"]:
        routes.append([STEPS * number[task["tote"]] + _KIND[task["action"]] for task in tasks])
        for step, task in zip(routes[-1], tasks, strict=True):
            start[step] = task["start"]
    for name, i in number.items():
        start[STEPS * i + RIDE] = solution["totes"][name]["enters"]
        picks.append({pick["station"]: pick["start"] for pick in solution["totes"][name]["picks"]})
    return Timetable([solution["stations"][o.id] for o in instance.orders], routes, start, picks)
