"""Bounds that need no solver: one tote's round trip, and the work of the stations and the robots.

Each takes a set of totes, none of which can begin a stage before some time or has less than some
time to go after it, and shares the stage's work evenly among the stations or the robots.
"""

import numpy as np

from pickbound.arrays.mtsr.site import (
    COLLECT,
    DROP,
    FIRST_TOTE,
    INLET,
    OUTLET,
    RETRIEVE,
    RIDE,
    STEPS,
    STORE,
    Site,
    quickest,
)
from pickbound.runtime.kernels import Flags, Floats

_ROUNDING = 1 - 1e-13
_THRESHOLDS = 60


def round_trip(site: Site) -> float:
    return float(site.earliest[STORE::STEPS].max(initial=0))


def station_load(site: Site) -> float:
    """Less the ride to it, a station picks between the totes' entries and their way home."""
    enters, after = site.earliest[RIDE::STEPS], site.tail[RIDE::STEPS] - site.pick
    # An order is picked at one station; all totes are picked at some station.
    groups = [(totes, 1) for totes in np.split(site.order_totes, site.order_first[1:-1])]
    best = 0.0
    for totes, stations in [*groups, (np.arange(site.totes), len(site.ride))]:
        totes = totes[np.argsort(-after[totes])]
        for first in _some(enters[totes]):
            inside = totes[enters[totes] >= first]
            best = max(best, (first + site.pick[inside].cumsum() / stations + after[inside]).max())
    return float(best) * _ROUNDING


def robot_load(site: Site) -> float:
    """Strike all other tasks from the robots' routes, and what is left of them falls into trips.

    A trip to the inlet, or from the outlet, serves at most a robot's capacity of totes, and is no
    shorter than the way to its farthest. The last task's own duration does not count.
    """
    racks, fleet = slice(FIRST_TOTE, FIRST_TOTE + site.totes), site.robots
    handling, transfer = site.service[RETRIEVE : STEPS * site.totes : STEPS], site.service[DROP]
    outward = site.tail[RETRIEVE::STEPS] - site.tail[DROP::STEPS] - handling
    homeward = site.tail[COLLECT::STEPS] - transfer
    origins = site.travel[[INLET, *range(racks.stop, racks.stop + fleet)]].min(axis=0)
    fetch = quickest(site.travel, origins)[racks] + outward
    back = quickest(site.travel.T.copy(), site.travel[:, OUTLET].copy())[racks]

    def fetching(totes: Flags) -> float:
        return _trips(fetch[totes], site.capacity)

    def storing(totes: Flags) -> float:  # a robot's last trip does not return
        both_ways = _trips((homeward + back)[totes], site.capacity) - _largest(back[totes], fleet)
        return max(both_ways, _trips(homeward[totes], site.capacity))

    everything, work = np.ones(site.totes, dtype=bool), handling + transfer
    travel = max(fetching(everything), storing(everything))
    best = (2 * work.sum() - _largest(handling, fleet) + travel) / fleet
    for after in _some(site.tail[DROP::STEPS]):
        totes = site.tail[DROP::STEPS] >= after
        total = work[totes].sum() - min(fleet, totes.sum()) * transfer + fetching(totes)
        best = max(best, total / fleet + after)
    for first in _some(site.earliest[COLLECT::STEPS]):
        totes = site.earliest[COLLECT::STEPS] >= first
        total = work[totes].sum() - _largest(handling[totes], fleet) + storing(totes)
        best = max(best, first + total / fleet)
    return float(best) * _ROUNDING


def _some(values: Floats) -> Floats:
    distinct = np.unique(values)
    return distinct[:: 1 + len(distinct) // _THRESHOLDS]


def _trips(lengths: Floats, capacity: int) -> float:
    """The least sum over trips of their longest: fill them with the longest first."""
    return float(np.sort(lengths)[::-1][::capacity].sum())


def _largest(values: Floats, count: int) -> float:
    return float(np.sort(values)[::-1][:count].sum())
