"""The earliest times that a schedule's sequences allow, free of a solver's tolerances."""

from collections.abc import Iterator
from itertools import pairwise

from pickbound.arrays.mtsr.site import COLLECT, DROP, RIDE, STEPS, Site
from pickbound.arrays.mtsr.timetable import Timetable
from pickbound.formulations.mtsr.arcs import lag

Event = int | tuple[int, int]
"""A node, or a pick as (tote, station)."""

_NOISE = 1e-14


def queues(site: Site, table: Timetable) -> list[list[int]]:
    """The totes of each station, in the order in which it picks them."""
    found: list[list[tuple[float, float, int]]] = [[] for _ in site.ride]
    for tote, picks in enumerate(table.picks):
        for station, start in picks.items():
            event, ride = _arrival(site, table, tote, station)
            left = table.start[event] if isinstance(event, int) else picks[event[1]]
            found[station].append((start + site.pick[tote] / 2, left + ride, tote))
    return [[tote for *_, tote in sorted(queue)] for queue in found]


def retimed(site: Site, table: Timetable) -> Timetable | None:
    """Longest paths by Bellman and Ford; None if the sequences contradict one another."""
    given: dict[Event, float] = dict(enumerate(table.start))
    given |= {(i, p): start for i, picks in enumerate(table.picks) for p, start in picks.items()}
    waits = sorted(_waits(site, table), key=lambda wait: given.get(wait[0], 0.0))
    time: dict[Event, float] = dict.fromkeys([*given, *range(len(site.place))], 0.0)
    time |= dict(enumerate(site.earliest.tolist()))
    for _ in range(len(time) + 1):
        settled = True
        for first, least, then in waits:
            if (time[first] + least) * (1 - _NOISE) > time[then]:
                time[then], settled = time[first] + least, False
        if settled:
            break
    else:
        return None
    picks = [{p: time[i, p] for p in stops} for i, stops in enumerate(table.picks)]
    return table._replace(start=[time[step] for step in range(STEPS * site.totes)], picks=picks)


def _arrival(site: Site, table: Timetable, tote: int, station: int) -> tuple[Event, float]:
    """The tote's last event before it reaches the station, and how long before."""
    earlier = [p for p in table.picks[tote] if p < station]
    if not earlier:
        return STEPS * tote + RIDE, float(site.ride[station])
    return (tote, max(earlier)), float(
        site.pick[tote] + site.ride[station] - site.ride[max(earlier)]
    )


def _waits(site: Site, table: Timetable) -> Iterator[tuple[Event, float, Event]]:
    """(a, t, b) for each rule that b be at least t after a."""
    for robot, route in enumerate(table.routes):
        for u, v in pairwise([STEPS * site.totes + robot, *route]):
            yield u, lag(site, u, v), v
    for tote, picks in enumerate(table.picks):
        yield STEPS * tote + DROP, 0.0, STEPS * tote + RIDE
        for station in picks:
            event, ride = _arrival(site, table, tote, station)
            yield event, ride, (tote, station)
            yield (tote, station), -ride - float(site.patience[tote]), event
        rest = float(site.pick[tote] + site.loop - site.ride[max(picks)])
        yield (tote, max(picks)), rest, STEPS * tote + COLLECT
    for station, queue in enumerate(queues(site, table)):
        for i, j in pairwise(queue):
            yield (i, station), float(site.pick[i]), (j, station)
            (first, ride), (then, other) = (_arrival(site, table, t, station) for t in (i, j))
            yield first, ride - other, then
