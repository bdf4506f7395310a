"""A multi-tote instance as arrays.

Tote i has five steps, numbered 5i + RETRIEVE to 5i + STORE; RIDE is its trip on the conveyor. After
the steps comes one node for each robot's start. Places are the inlet, the outlet, the totes'
locations and the starts, in that order.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.grid import common_step, steps_within
from pickbound.runtime.kernels import Floats, Ints, kernel

RETRIEVE, DROP, RIDE, COLLECT, STORE = range(5)
STEPS = 5
INLET, OUTLET, FIRST_TOTE = range(3)


class Site(NamedTuple):
    totes: int
    robots: int
    capacity: int
    slots: int  # 0 if they cannot run out
    loop: float
    travel: Floats  # [place, place]
    place: Ints  # by node
    service: Floats  # by node
    earliest: Floats  # by step: no schedule starts it sooner
    tail: Floats  # by step: no schedule has less time from its start to the makespan
    deadline: Floats  # by step; finite for a retrieval with a latest time
    pick: Floats  # by tote
    patience: Floats  # by tote: its longest wait at a station
    ride: Floats  # by station
    order_first: Ints  # the totes of order o are order_totes[order_first[o] : order_first[o + 1]]
    order_totes: Ints
    tote_first: Ints  # likewise
    tote_orders: Ints


def site_of(instance: MtsrInstance) -> Site:
    totes, robots, conveyor = instance.totes, instance.robots, instance.conveyor
    n, fleet = len(totes), len(robots.starts)
    places = [conveyor.inlet, conveyor.outlet, *(tote.location for tote in totes), *robots.starts]
    travel = instance.layout.distance_matrix(places) / robots.speed
    handling = np.array([tote.handling_time for tote in totes], dtype=float)
    pick = np.array([tote.pick_time for tote in totes], dtype=float)
    transfer, transit = np.full(n, conveyor.transfer_time), conveyor.loop_time + pick

    # Going by other places may be quicker than a direct leg, so these use shortest paths.
    racks = slice(FIRST_TOTE, FIRST_TOTE + n)
    reach = quickest(travel, travel[FIRST_TOTE + n :].min(axis=0, initial=np.inf))
    outward = handling + quickest(travel.T.copy(), travel[:, INLET].copy())[racks]
    homeward = transfer + quickest(travel, travel[OUTLET])[racks]
    retrieved = np.maximum(reach[racks], [tote.earliest or 0.0 for tote in totes])
    dropped = retrieved + outward
    collected = np.maximum(dropped + transit, reach[OUTLET])
    after_drop = transit + homeward
    latest = [instance._leeway.last_moment(tote.latest) for tote in totes]

    number = {tote.id: i for i, tote in enumerate(totes)}
    members = [[number[tote] for tote in order.totes] for order in instance.orders]
    slots = conveyor.order_slots or 0
    return Site(
        n,
        fleet,
        min(robots.capacity, 2 * n + 1),
        slots if slots < len(members) else 0,
        conveyor.loop_time,
        travel,
        _places(n, fleet),
        np.append(_by_step(handling, transfer, 0, transfer, handling), np.zeros(fleet)),
        _by_step(retrieved, dropped, dropped, collected, collected + homeward),
        _by_step(outward + after_drop, after_drop, after_drop, homeward, 0),
        _by_step(np.array(latest, dtype=float), *[np.inf] * 4),
        pick,
        float(conveyor.tote_buffer - 1) * pick,
        np.array(conveyor.stations, dtype=float),
        *_incidence(members, n),
    )


def only(site: Site, totes: Sequence[int]) -> Site:
    """The site without the other totes, and with every leg as short as any path.

    Its optimum is at most the whole site's. Strike the other totes from a schedule, and all rules
    still hold: stations and orders only get emptier, and a robot reaches its next task in time,
    since the way it took, by the struck tasks, is one of those paths.
    """
    chosen = np.array(totes, dtype=np.int64)
    starts = FIRST_TOTE + site.totes + np.arange(site.robots)
    places = np.concatenate([[INLET, OUTLET], FIRST_TOTE + chosen, starts])
    towards = site.travel.T.copy()
    travel = np.zeros((len(places), len(places)))  # no leg leads to a start
    for k, place in enumerate(places[: FIRST_TOTE + len(chosen)]):
        travel[:, k] = quickest(towards, towards[place])[places]
    steps = (STEPS * chosen[:, None] + np.arange(STEPS)).ravel()
    number = {tote: i for i, tote in enumerate(totes)}
    members = [[number[t] for t in each if t in number] for each in orders_of(site)]
    smaller = site._replace(
        totes=len(chosen),
        travel=travel,
        place=_places(len(chosen), site.robots),
        service=np.append(site.service[steps], np.zeros(site.robots)),
        earliest=site.earliest[steps],
        tail=site.tail[steps],
        deadline=site.deadline[steps],
        pick=site.pick[chosen],
        patience=site.patience[chosen],
    )
    return with_orders(smaller, [each for each in members if each])


def shortened(site: Site) -> Site:
    """`only`, with all totes and all orders."""
    return with_orders(only(site, range(site.totes)), orders_of(site))._replace(slots=site.slots)


def with_orders(site: Site, members: list[list[int]]) -> Site:
    incidence = dict(zip(Site._fields[-4:], _incidence(members, site.totes), strict=True))
    return site._replace(slots=site.slots if site.slots < len(members) else 0, **incidence)  # type: ignore[arg-type]


def in_units(site: Site, unit: float, whole: bool) -> Site:
    """`whole` says that the unit divides all times. A deadline need not lie on that grid."""
    times = (
        "loop",
        "travel",
        "service",
        "earliest",
        "tail",
        "deadline",
        "pick",
        "patience",
        "ride",
    )
    site = site._replace(**{name: getattr(site, name) / unit for name in times})
    if not whole:
        return site
    rounded = {name: np.rint(getattr(site, name)) for name in times}
    rounded["deadline"] = steps_within(site.deadline)
    return site._replace(**rounded)


def orders_of(site: Site) -> list[list[int]]:
    """The totes of each order."""
    first, totes = site.order_first.tolist(), site.order_totes.tolist()
    return [totes[first[o] : first[o + 1]] for o in range(len(first) - 1)]


def robots_are_scarce(site: Site) -> bool:
    """Whether a robot has more than a load to fetch, and more work than a tote's round trip."""
    if site.totes <= site.robots * site.capacity:
        return False
    racks = slice(FIRST_TOTE, FIRST_TOTE + site.totes)
    ways = 2 * (site.travel[racks, INLET] + site.travel[OUTLET, racks]).sum() / site.capacity
    return bool((ways + site.service.sum()) / site.robots > site.earliest[STORE::STEPS].mean())


def time_step(site: Site, speed: float) -> float:
    """A step that divides the least makespan, or 0 if none is known.

    Some optimal schedule starts everything as early as its sequences allow, and each time in it is
    a sum or difference of the given ones.
    """
    times = np.concatenate(
        [site.travel.ravel(), site.service, site.earliest, site.pick, site.ride, [site.loop]]
    )
    return common_step(times) or common_step(times * speed) / speed


@kernel
def quickest(travel: Floats, direct: Floats) -> Floats:
    """The shortest time to each place, given the direct time to each (Dijkstra)."""
    best = direct.copy()
    settled = np.zeros(len(best), np.bool_)
    for _ in range(len(best)):
        here = -1
        for place in range(len(best)):
            if not settled[place] and (here < 0 or best[place] < best[here]):
                here = place
        settled[here] = True
        for place in range(len(best)):
            best[place] = min(best[place], best[here] + travel[here, place])
    return best


def _by_step(*columns: Floats | float) -> Floats:
    return np.column_stack(np.broadcast_arrays(*columns)).astype(float).ravel()


def _places(totes: int, robots: int) -> Ints:
    racks = FIRST_TOTE + np.arange(totes, dtype=float)
    starts = FIRST_TOTE + totes + np.arange(robots)
    return np.append(_by_step(racks, INLET, INLET, OUTLET, racks), starts).astype(np.int64)


def _incidence(members: list[list[int]], totes: int) -> tuple[Ints, Ints, Ints, Ints]:
    sizes = np.array([len(each) for each in members], dtype=np.int64)
    order_totes = np.array([tote for each in members for tote in each], dtype=np.int64)
    tote_orders = np.repeat(np.arange(len(members)), sizes)[np.argsort(order_totes, kind="stable")]
    uses = np.bincount(order_totes, minlength=totes)
    return np.append(0, sizes.cumsum()), order_totes, np.append(0, uses.cumsum()), tote_orders
