"""The least makespan by enumeration. Nothing here uses a solver's code."""

from itertools import accumulate, pairwise, permutations, product
from math import inf

ACTIONS = RETRIEVE, DROP, COLLECT, STORE = range(4)


def mtsr(instance):
    """Every way to route the robots, with every way to run the conveyor. Infinite if none works."""
    conveyors = list(conveyor_waits(instance))
    return min(
        (makespan(instance, a + b) for a in robot_waits(instance) for b in conveyors), default=inf
    )


def with_instant_robots(instance):
    own = [((i, a), 0, (i, a + 1)) for i in range(len(instance.totes)) for a in (RETRIEVE, COLLECT)]
    return min((makespan(instance, own + b) for b in conveyor_waits(instance)), default=inf)


def makespan(instance, waits):
    """A wait (a, t, b) says that b starts at least t after a."""
    time = {event: 0.0 for a, _, b in waits for event in (a, b)}
    time |= {(i, RETRIEVE): tote.earliest or 0.0 for i, tote in enumerate(instance.totes)}
    for _ in range(len(time) + 1):
        before = dict(time)
        for a, least, b in waits:
            time[b] = time[a] + least if time[a] + least > time[b] * (1 + 1e-14) else time[b]
        if time == before:
            totes = list(enumerate(instance.totes))
            if any(t.latest is not None and time[i, 0] > t.latest * (1 + 1e-12) for i, t in totes):
                return inf
            return max((time[i, STORE] for i, _ in totes), default=0.0)
    return inf


def robot_waits(instance):
    robots, conveyor = instance.robots, instance.conveyor
    loads = [(i, a) for i in range(len(instance.totes)) for a in (RETRIEVE, COLLECT)]
    where, takes = {}, {}
    for i, tote in enumerate(instance.totes):
        places = (tote.location, conveyor.inlet, conveyor.outlet, tote.location)
        times = (tote.handling_time, *[conveyor.transfer_time] * 2, tote.handling_time)
        where |= {(i, a): places[a] for a in ACTIONS}
        takes |= {(i, a): times[a] for a in ACTIONS}
    where |= dict(enumerate(robots.starts))
    legs = {(a, b): instance.layout.distance(where[a], where[b]) for a in where for b in where}
    for owners in product(range(len(robots.starts)), repeat=len(loads)):
        options = []
        for robot in range(len(robots.starts)):
            own = [load for load, owner in zip(loads, owners, strict=True) if owner == robot]
            options.append([[robot, *route] for route in routes(instance, own, [])])
        for chosen in product(*options):
            pairs = [pair for route in chosen for pair in pairwise(route)]
            yield [(a, takes.get(a, 0) + legs[a, b] / robots.speed, b) for a, b in pairs]


def routes(instance, waiting, held):
    if not waiting and not held:
        yield []
    for i, action in waiting if len(held) < instance.robots.capacity else ():
        rides = instance.conveyor.loop_time + instance.totes[i].pick_time > 0
        if not (rides and action == COLLECT and (i, RETRIEVE) in waiting + held):
            rest = [load for load in waiting if load != (i, action)]
            yield from ([(i, action), *r] for r in routes(instance, rest, [*held, (i, action)]))
    for i, action in held:
        rest = [load for load in held if load != (i, action)]
        yield from ([(i, action + 1), *route] for route in routes(instance, waiting, rest))


def conveyor_waits(instance):
    conveyor, number = instance.conveyor, {tote.id: i for i, tote in enumerate(instance.totes)}
    orders = [{number[tote] for tote in order.totes} for order in instance.orders if order.totes]
    stations, pick = range(len(conveyor.stations)), [tote.pick_time for tote in instance.totes]
    seen = set()
    for assigned in product(stations, repeat=len(orders)):
        at = [[o for o, s in zip(orders, assigned, strict=True) if s == p] for p in stations]
        totes = [frozenset().union(*each) for each in at]
        for queues in product(*map(permutations, totes)):
            if queues not in seen and all(map(has_slots, queues, at, [conveyor] * len(at))):
                seen.add(queues)
                yield list(rides(conveyor, pick, queues))


def has_slots(queue, orders, conveyor):
    """Exact if every pick takes time; otherwise orders can also take turns within an instant."""
    spans = [(min(map(queue.index, o)), max(map(queue.index, o))) for o in orders]
    changes = sorted([(a, 1) for a, _ in spans] + [(b + 0.5, -1) for _, b in spans])
    return max(accumulate(step for _, step in changes), default=0) <= (conveyor.order_slots or inf)


def rides(conveyor, pick, queues):
    for i in range(len(pick)):
        last, since, ridden = (i, "enters"), 0, 0
        yield (i, DROP), 0, last
        for p, queue in enumerate(queues):
            if i in queue:
                ride = since + conveyor.stations[p] - ridden
                yield from ((last, ride, (i, p, "comes")), ((i, p, "comes"), -ride, last))
                yield (i, p, "comes"), 0, (i, p, "picked")
                yield (i, p, "picked"), -(conveyor.tote_buffer - 1) * pick[i], (i, p, "comes")
                last, since, ridden = (i, p, "picked"), pick[i], conveyor.stations[p]
        yield last, since + conveyor.loop_time - ridden, (i, COLLECT)
    for p, queue in enumerate(queues):
        for i, j in pairwise(queue):
            yield (i, p, "picked"), pick[i], (j, p, "picked")
            yield (i, p, "comes"), 0, (j, p, "comes")
