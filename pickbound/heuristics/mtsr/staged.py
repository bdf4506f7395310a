"""A greedy plan that settles orders, totes and robots one after the other."""

from collections.abc import Sequence

import numpy as np

from pickbound.arrays.mtsr.site import COLLECT, RETRIEVE, STEPS, STORE, Site
from pickbound.heuristics.mtsr.assembly import least_load_stations, plan_in_phases
from pickbound.heuristics.mtsr.plan import Plan
from pickbound.runtime.kernels import Ints


def greedy_plan(site: Site) -> Plan:
    """Orders go where they add least, totes ride nearest first, and the first free robot goes."""
    sequence = longest_first(site)[::-1].tolist()
    return plan_in_phases(site, least_load_stations(site), sequence, greedy_routes(site, sequence))


def longest_first(site: Site) -> Ints:
    """The totes by their round trips."""
    return np.argsort(-site.earliest[STORE::STEPS], kind="stable")


def greedy_routes(site: Site, sequence: Sequence[int]) -> list[list[int]]:
    """Even loads of totes that follow one another, each visited by nearest neighbour."""
    size = min(site.capacity, max(1, -(-site.totes // max(site.robots, 1))))
    routes = [[STEPS * site.totes + robot] for robot in range(site.robots)]
    busy = np.zeros(site.robots)
    for pickup in (RETRIEVE, COLLECT):
        for first in range(0, site.totes, size):
            route = routes[robot := int(np.argmin(busy))]
            for kind in (pickup, pickup + 1):
                left = [STEPS * tote + kind for tote in sequence[first : first + size]]
                while left:
                    legs = site.travel[site.place[route[-1]], site.place[left]]
                    route.append(left.pop(int(np.argmin(legs))))
                    busy[robot] += legs.min() + site.service[route[-1]]
    return [route[1:] for route in routes]
