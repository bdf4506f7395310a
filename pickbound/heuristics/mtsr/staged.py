"""The paper's baselines R* and G*, which settle orders, totes and robots one after the other."""

from collections.abc import Sequence

import numpy as np

from pickbound.arrays.mtsr.site import COLLECT, RETRIEVE, STEPS, STORE, Site, site_of
from pickbound.heuristics.mtsr.assembly import least_load_stations, offer, plan_in_phases
from pickbound.heuristics.mtsr.plan import Plan
from pickbound.instances.mtsr import MtsrInstance
from pickbound.runtime.kernels import Ints
from pickbound.runtime.run import Run


def rule_based(instance: MtsrInstance, run: Run) -> None:
    """Orders go to the stations in turn, totes ride as the orders list them, robots take turns."""
    site = site_of(instance)
    stations = [order % len(site.ride) for order in range(len(instance.orders))]
    sequence = list(dict.fromkeys(site.order_totes.tolist()))
    routes = []
    for robot in range(site.robots):
        own = sequence[robot :: site.robots]
        loads = [own[k : k + site.capacity] for k in range(0, len(own), site.capacity)]
        kinds = ((RETRIEVE, RETRIEVE + 1), (COLLECT, STORE))
        routes.append(
            [STEPS * t + k for pair in kinds for load in loads for k in pair for t in load]
        )
    offer(instance, site, plan_in_phases(site, stations, sequence, routes), run)


def greedy(instance: MtsrInstance, run: Run) -> None:
    """Orders go where they add least, totes ride nearest first, and the first free robot goes."""
    offer(instance, site := site_of(instance), greedy_plan(site), run)


def greedy_plan(site: Site) -> Plan:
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
