"""The robots without routes, for sites where no leg is longer than a path.

There, any two tasks of a robot are at least a leg apart, and that is all a route asks. So it is
enough to say, for two loads on one robot, in which of six ways their pickups and deliveries
interleave. Windows rule out most of these, which makes this model far stronger than that of arcs.

`two_fleets` relaxes it. Split each robot into one that keeps its retrievals and drops, and one that
keeps the rest and waits at the outlet. Both are still in time, and the second fleet is all alike.
"""

from collections import defaultdict
from itertools import combinations, pairwise

import pyomo.environ as pyo

from pickbound.arrays.mtsr.site import COLLECT, STEPS, Site
from pickbound.formulations.mtsr.arcs import is_pickup, lag
from pickbound.formulations.mtsr.windows import Windows

Way = tuple[int, int, int, int]
Timed = dict[Way, dict[int, float]]
"""Ways, each with the earliest starts that it allows."""


def add_pairs(model: pyo.ConcreteModel, site: Site, windows: Windows, two_fleets: bool) -> None:
    pickups = list(filter(is_pickup, model.steps))
    soonest = {u: _soonest(site, windows, u, two_fleets) for u in pickups}
    model.carries = pyo.Var([(u, k) for u in pickups for k in soonest[u]], domain=pyo.Binary)

    @model.Constraint(pickups)
    def one_robot_for_a_load(m: pyo.ConcreteModel, u: int) -> object:
        return sum(m.carries[u, k] for k in soonest[u]) == 1 if soonest[u] else m.makespan <= -1

    @model.Constraint(pickups)
    def robot_comes_from_its_start(m: pyo.ConcreteModel, u: int) -> object:
        return m.start[u] >= sum(time * m.carries[u, k] for k, time in soonest[u].items())

    pairs = {
        (u, v): _ways(site, windows, u, v)
        for u, v in combinations(pickups, 2)
        if soonest[u].keys() & soonest[v].keys() and not _apart(site, windows, u, v)
    }
    model.way = pyo.Var([way for ways in pairs.values() for way in ways], domain=pyo.Binary)
    model.sharing = pyo.ConstraintList()
    for (u, v), ways in pairs.items():
        shared = sum(model.way[way] for way in ways)
        for k in sorted(soonest[u].keys() & soonest[v].keys()):
            model.sharing.add(model.carries[u, k] + model.carries[v, k] <= 1 + shared)
        if ways:
            model.sharing.add(shared <= 1)
            _add_waits(model, site, windows, ways)
    _add_capacity(model, site)


def _soonest(site: Site, windows: Windows, pickup: int, two_fleets: bool) -> dict[int, float]:
    """When each robot that can be there in time can start the pickup."""
    earliest, tote = windows.earliest[pickup], pickup // STEPS
    if two_fleets and pickup % STEPS == COLLECT:
        # Number the second fleet by the first of their totes; if there are enough, each has one.
        own = [tote] if site.robots >= site.totes else range(min(site.robots, tote + 1))
        return {site.robots + k: earliest for k in own}
    times = (max(lag(site, STEPS * site.totes + k, pickup), earliest) for k in range(site.robots))
    return {k: t for k, t in enumerate(times) if t <= windows.latest[pickup] + windows.slack}


def _apart(site: Site, windows: Windows, u: int, v: int) -> bool:
    """Whether one load is always delivered in time for the other, so that they cannot clash."""
    return any(windows.big_m(a + 1, lag(site, a + 1, b), b) < 0 for a, b in ((u, v), (v, u)))


def _ways(site: Site, windows: Windows, u: int, v: int) -> Timed:
    ways = [(a, a + 1, b, b + 1) for a, b in ((u, v), (v, u))]
    if site.capacity > 1:
        ways += [(a, b, c + 1, d + 1) for a, b in ((u, v), (v, u)) for c, d in ((a, b), (b, a))]
    if u // STEPS == v // STEPS and site.tail[u + 1] > site.tail[v]:  # the ride comes between
        ways = ways[:1]
    found = {}
    for way in ways:
        starts = {way[0]: windows.earliest[way[0]]}
        for a, b in pairwise(way):
            starts[b] = max(starts[a] + lag(site, a, b), windows.earliest[b])
        if all(starts[step] <= windows.latest[step] + windows.slack for step in way):
            found[way] = starts
    return found


def _add_waits(model: pyo.ConcreteModel, site: Site, windows: Windows, ways: Timed) -> None:
    tasks = next(iter(ways))
    for a in tasks:
        delay = sum((starts[a] - windows.earliest[a]) * model.way[w] for w, starts in ways.items())
        model.sharing.add(model.start[a] >= windows.earliest[a] + delay)
        for b in tasks:
            lags = {way: _between(site, way, a, b) for way in ways if way.index(a) < way.index(b)}
            # In no such way, b follows a by what the windows or the load itself ask: the big-M.
            least = -windows.big_m(a, 0, b)
            if b == a + 1 and is_pickup(a):
                least = max(least, lag(site, a, b))
            more = [(time - least) * model.way[way] for way, time in lags.items() if time > least]
            if more:
                model.sharing.add(model.start[b] >= model.start[a] + least + sum(more))


def _between(site: Site, way: Way, a: int, b: int) -> float:
    return sum(lag(site, u, v) for u, v in pairwise(way[way.index(a) : way.index(b) + 1]))


def _add_capacity(model: pyo.ConcreteModel, site: Site) -> None:
    held = defaultdict(list)  # by pickup: the ways in which another load is on board
    for way, chosen in model.way.items():
        if is_pickup(way[1]):
            held[way[1]].append(chosen)

    @model.Constraint([u for u, ways in held.items() if len(ways) >= site.capacity])
    def room_for_the_pickup(_: pyo.ConcreteModel, u: int) -> object:
        return sum(held[u]) <= site.capacity - 1
