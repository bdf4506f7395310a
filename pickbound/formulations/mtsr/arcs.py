"""The part of the model that routes the robots: x[u, v] says that one goes from node u to v."""

from collections import defaultdict

import pyomo.environ as pyo

from pickbound.arrays.mtsr.site import COLLECT, DROP, RETRIEVE, RIDE, STEPS, STORE, Site
from pickbound.formulations.mtsr.windows import Windows

Arc = tuple[int, int]

_INSTANT = 1e-5
"""An arc below this share of the horizon is too short for times alone to rule out cycles."""


def is_pickup(step: int) -> bool:
    return step % STEPS in (RETRIEVE, COLLECT)


def pickup_of(task: int) -> int:
    return task if is_pickup(task) else task - 1


def lag(site: Site, node: int, then: int) -> float:
    """The least time between the starts of two tasks that a robot does one after the other."""
    return float(site.service[node] + site.travel[site.place[node], site.place[then]])


def possible_arcs(site: Site, windows: Windows) -> dict[Arc, float]:
    """The lag of each arc that a schedule within the windows might use."""
    steps = STEPS * site.totes
    tasks = [step for step in range(steps) if step % STEPS != RIDE]
    arcs = {}
    for u in [*tasks, *range(steps, steps + site.robots)]:
        for v in tasks:
            if u != v and _may_follow(site, u, v) and windows.allow(u, time := lag(site, u, v), v):
                arcs[u, v] = time
    return arcs


def _may_follow(site: Site, u: int, v: int) -> bool:
    if u >= STEPS * site.totes:  # a robot starts empty
        return is_pickup(v)
    if u // STEPS == v // STEPS and v < u:  # back in a tote's own steps, if those take any time
        return v != pickup_of(u) and site.tail[v] == site.tail[u]
    # With room for one tote, a pickup and its delivery come together.
    return site.capacity > 1 or (v == u + 1 if is_pickup(u) else is_pickup(v))


def add_arcs(model: pyo.ConcreteModel, site: Site, windows: Windows) -> None:
    arcs, first_start = possible_arcs(site, windows), STEPS * site.totes
    into, out_of = defaultdict(list), defaultdict(list)
    for u, v in arcs:
        into[v].append(u)
        out_of[u].append(v)
    model.tasks = pyo.Set(initialize=[step for step in model.steps if step % STEPS != RIDE])
    model.pickups = pyo.Set(initialize=list(filter(is_pickup, model.tasks)))
    model.arcs = pyo.Set(dimen=2, initialize=list(arcs))
    model.legs = pyo.Set(dimen=2, initialize=[(u, v) for u, v in arcs if u < first_start])
    model.x = pyo.Var(model.arcs, domain=pyo.Binary)

    @model.Constraint(model.tasks)
    def task_is_reached_once(m: pyo.ConcreteModel, v: int) -> object:
        # Without arcs there is no schedule, which Pyomo wants said with a variable.
        return sum(m.x[u, v] for u in into[v]) == 1 if into[v] else m.makespan <= -1

    @model.Constraint(list(out_of))
    def robot_goes_on_one_way(m: pyo.ConcreteModel, u: int) -> object:
        loaded = u < first_start and is_pickup(u)
        return (int(loaded), sum(m.x[u, v] for v in out_of[u]), 1)

    @model.Constraint(model.legs)
    def travel_takes_time(m: pyo.ConcreteModel, u: int, v: int) -> object:
        if (big_m := windows.big_m(u, arcs[u, v], v)) <= 0:
            return pyo.Constraint.Skip
        return m.start[v] >= m.start[u] + arcs[u, v] - big_m * (1 - m.x[u, v])

    @model.Constraint(model.tasks)
    def no_sooner_than_its_arc_allows(m: pyo.ConcreteModel, v: int) -> object:
        soonest = {u: max(windows.earliest[u] + arcs[u, v], windows.earliest[v]) for u in into[v]}
        return m.start[v] >= sum(time * m.x[u, v] for u, time in soonest.items())

    if arcs:  # no route takes longer than the makespan
        busy = sum(time * model.x[arc] for arc, time in arcs.items())
        model.robots_share_the_work = pyo.Constraint(expr=busy <= site.robots * model.makespan)
    _add_carriers(model, site)
    if site.capacity < site.totes * (1 if (site.loop + site.pick).all() else 2):
        _add_loads(model, site)  # a tote is carried twice at once only if its ride takes no time
    if any(arcs[leg] <= _INSTANT * windows.horizon for leg in model.legs):
        _add_ranks(model)


def _add_carriers(model: pyo.ConcreteModel, site: Site) -> None:
    """A robot's number is passed along its route, so a delivery is on the route of its pickup."""
    first_start, spread = STEPS * site.totes, site.robots - 1  # the big-M: all numbers lie within
    model.robot = pyo.Var(model.pickups, bounds=(0, spread))

    @model.Constraint(model.arcs, (-1, 1))
    def same_robot_along_an_arc(m: pyo.ConcreteModel, u: int, v: int, sign: int) -> object:
        if spread == 0 or (u < first_start and pickup_of(u) == pickup_of(v)):
            return pyo.Constraint.Skip
        before = u - first_start if u >= first_start else m.robot[pickup_of(u)]
        return sign * (m.robot[pickup_of(v)] - before) <= spread * (1 - m.x[u, v])


def _add_loads(model: pyo.ConcreteModel, site: Site) -> None:
    room = site.capacity
    model.held = pyo.Var(
        model.tasks, bounds=lambda _, v: (1, room) if is_pickup(v) else (0, room - 1)
    )

    @model.Constraint(model.legs)
    def load_is_carried_on(m: pyo.ConcreteModel, u: int, v: int) -> object:
        change = -1 if v % STEPS in (DROP, STORE) else 1
        return m.held[v] >= m.held[u] + change - room * (1 - m.x[u, v])  # by the loads' ranges


def _add_ranks(model: pyo.ConcreteModel) -> None:
    count = len(model.tasks)
    model.rank = pyo.Var(model.tasks, bounds=(0, count - 1))

    @model.Constraint(model.legs)
    def rank_rises_along_a_route(m: pyo.ConcreteModel, u: int, v: int) -> object:
        return m.rank[v] >= m.rank[u] + 1 - count * (1 - m.x[u, v])

    @model.Constraint(model.pickups)
    def picked_up_before_delivered(m: pyo.ConcreteModel, u: int) -> object:
        return m.rank[u + 1] >= m.rank[u] + 1
