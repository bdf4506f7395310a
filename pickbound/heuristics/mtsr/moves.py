"""The moves of our search: ruin a part of the plan, and rebuild it."""

from pickbound.arrays.mtsr.site import COLLECT, DROP, RETRIEVE, RIDE, STEPS, STORE, Site
from pickbound.heuristics.mtsr.insertion import Taste, best_place, insert
from pickbound.heuristics.mtsr.plan import MISSING, Plan, assign, close_gaps, strike
from pickbound.heuristics.mtsr.timing import END, Times, evaluate, look_back
from pickbound.runtime.kernels import Ints, Rng, below, inlined, lean, shuffle

_MOST_RUINED = 8
_TRIES_FOR_LATE = 30


@lean
def ruin(site: Site, plan: Plan, times: Times, nearest: Ints, rng: Rng) -> None:
    """`times` are those of the plan; `nearest` has a row of totes for each, by distance."""
    tote = _seed(site, times, rng)
    draw = rng.random()
    if draw < 0.08:
        _swap_robots(site, plan, times, tote, rng)
    elif draw < 0.1:
        _swap_stations(site, plan, plan.stops[site.tote_first[tote]], below(rng, len(site.ride)))
    elif draw < 0.35 and len(site.ride) > 1:
        _move_orders(site, plan, tote, rng)
    elif draw < 0.43:
        _strike_rides(plan, times, tote, rng)
    else:
        _strike_tasks(site, plan, times, nearest[tote], rng)
    close_gaps(plan)


@lean
def rebuild(
    site: Site, plan: Plan, times: Times, totes: Ints, target: float, taste: Taste, rng: Rng
) -> bool:
    """Put in the missing steps of these totes, tote by tote. False if one finds no place."""
    for tote in totes:
        for kind in (RETRIEVE, RIDE, COLLECT):
            step = STEPS * tote + kind
            if plan.robot[step] == MISSING:
                evaluate(site, plan, times)
                look_back(site, plan, times, target)
                place = best_place(site, plan, times, step, taste, rng)
                if place.robot == MISSING:
                    return False
                insert(plan, step, place)
    return True


@lean
def incomplete(site: Site, plan: Plan, totes: Ints, rng: Rng) -> int:
    """List and count the totes that miss a step, at random or the longest round trip first."""
    count = 0
    for tote in range(site.totes):
        step = STEPS * tote
        if min(plan.robot[step], plan.robot[step + RIDE], plan.robot[step + COLLECT]) == MISSING:
            totes[count] = tote
            count += 1
    shuffle(rng, totes[:count])
    for k in range(1, count if rng.random() < 0.5 else 0):
        while k > 0 and _round_trip(site, totes[k]) > _round_trip(site, totes[k - 1]):
            totes[k], totes[k - 1] = totes[k - 1], totes[k]
            k -= 1
    return count


@inlined
def _round_trip(site: Site, tote: int) -> float:
    return site.earliest[STEPS * tote + STORE]


@inlined
def _seed(site: Site, times: Times, rng: Rng) -> int:
    """Any tote, or as often one that is on a path that ends too late."""
    tote = below(rng, site.totes)
    for _ in range(_TRIES_FOR_LATE if rng.random() < 0.5 else 0):
        step = STEPS * tote + below(rng, STEPS)
        if times.start[step] > times.late[step]:
            break
        tote = below(rng, site.totes)
    return tote


@inlined
def _strike_tasks(site: Site, plan: Plan, times: Times, near: Ints, rng: Rng) -> None:
    """From totes near the first, and from those that their robots handle next."""
    draw = rng.random()
    outward, homeward = draw < 0.6, draw > 0.4
    left, along = 1 + below(rng, _MOST_RUINED), rng.random()
    for tote in near:
        step = STEPS * tote + (RETRIEVE if outward else STORE)
        while left > 0 and step != END:
            first = step - step % STEPS
            if step % STEPS in (RETRIEVE, STORE) and plan.robot[step] != MISSING:
                left -= 1
                if outward:
                    strike(plan, first + RETRIEVE)
                    strike(plan, first + RIDE)
                if homeward:
                    strike(plan, first + COLLECT)
            step = times.following[step] if rng.random() < along else END
        if left == 0:
            return


@inlined
def _strike_rides(plan: Plan, times: Times, tote: int, rng: Rng) -> None:
    """Rides that follow one another in the list, around that of the tote."""
    for way in (-1, 1):
        position, left = times.position[STEPS * tote + RIDE], 1 + below(rng, _MOST_RUINED // 2)
        while left > 0 and 0 <= position < plan.length[0]:
            if plan.steps[position] % STEPS == RIDE:
                strike(plan, plan.steps[position])
                left -= 1
            position += way


@inlined
def _move_orders(site: Site, plan: Plan, tote: int, rng: Rng) -> None:
    """An order of the tote changes station, at times with those it shares totes with there."""
    first = site.tote_first[tote]
    order = site.tote_orders[first + below(rng, site.tote_first[tote + 1] - first)]
    here = plan.station[order]
    there = (here + 1 + below(rng, len(site.ride) - 1)) % len(site.ride)
    if rng.random() < 0.3:  # to a station where one of its totes stops anyway
        first = site.order_first[order]
        other = site.order_totes[first + below(rng, site.order_first[order + 1] - first)]
        stop = plan.stops[site.tote_first[other] + below(rng, plan.stop_count[other])]
        there = there if stop == here else stop
    back = below(rng, len(plan.station))
    for _ in range(len(site.ride) if rng.random() < 0.4 else 0):
        if plan.station[back] == there:
            _move_order(site, plan, back, here, rng)
            break
        back = below(rng, len(plan.station))
    _move_order(site, plan, order, there, rng)


@lean
def _move_order(site: Site, plan: Plan, order: int, there: int, rng: Rng) -> None:
    here, together = plan.station[order], rng.random() < 0.4
    _reassign(site, plan, order, there)
    for tote in site.order_totes[site.order_first[order] : site.order_first[order + 1]]:
        for other in site.tote_orders[site.tote_first[tote] : site.tote_first[tote + 1]]:
            if together and plan.station[other] == here:
                _reassign(site, plan, other, there)


@inlined
def _reassign(site: Site, plan: Plan, order: int, station: int) -> None:
    assign(site, plan, order, station)
    for tote in site.order_totes[site.order_first[order] : site.order_first[order + 1]]:
        strike(plan, STEPS * tote + RIDE)


@inlined
def _swap_stations(site: Site, plan: Plan, one: int, other: int) -> None:
    for order in range(len(plan.station)):
        if plan.station[order] == one or plan.station[order] == other:
            assign(site, plan, order, one + other - plan.station[order])


@inlined
def _swap_robots(site: Site, plan: Plan, times: Times, tote: int, rng: Rng) -> None:
    """Two robots trade the totes that they pick up before some point, or after it."""
    one, other = plan.robot[STEPS * tote + (DROP, STORE)[below(rng, 2)]], below(rng, site.robots)
    cut = below(rng, plan.length[0]) if rng.random() < 0.7 else 0
    early = cut > 0 and rng.random() < 0.5
    for step in range(STEPS * site.totes):
        if step % STEPS in (RETRIEVE, COLLECT) and (times.position[step] < cut) == early:
            robot = plan.robot[step]
            robot = other if robot == one else one if robot == other else robot
            plan.robot[step] = plan.robot[step + 1] = robot
