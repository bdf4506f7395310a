"""The start of the paper's search: its Algorithms 2, 3 and 4."""

import numpy as np

from pickbound.arrays.mtsr.site import COLLECT, RETRIEVE, STEPS, Site, orders_of
from pickbound.heuristics.mtsr.assembly import plan_in_phases
from pickbound.heuristics.mtsr.plan import Plan
from pickbound.runtime.kernels import Floats, Rng


def first_plan(site: Site, rng: Rng) -> Plan:
    queues = order_queues(site, rng)
    stations = [0] * (len(site.order_first) - 1)
    for station, queue in enumerate(queues):
        for order in queue:
            stations[order] = station
    return plan_in_phases(site, stations, tote_sequence(site, queues), nearest_routes(site))


def incidence(site: Site) -> Floats:
    """[order, tote]: 1 if the order needs the tote."""
    needs = np.zeros((len(site.order_first) - 1, site.totes))
    for order, totes in enumerate(orders_of(site)):
        needs[order, totes] = 1
    return needs


def similarity(ones: Floats, others: Floats) -> Floats:
    """Equation (4-1), for each row of `ones` with each row of `others`."""
    common = ones @ others.T
    either = (ones**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - common
    return common / np.maximum(either, 1e-9)


def order_queues(site: Site, rng: Rng) -> list[list[int]]:
    """Algorithm 2: cluster similar orders at a station, and chain each to the most similar."""
    needs = incidence(site)
    shuffled = rng.permutation(len(needs)).tolist()
    clusters = [[order] for order in shuffled[: len(site.ride)]]
    centres = needs[shuffled[: len(site.ride)]]
    for order in shuffled[len(site.ride) :]:
        likeness = similarity(needs[[order]], centres)[0]
        best = max(range(len(clusters)), key=lambda p: (likeness[p], -len(clusters[p])))
        clusters[best].append(order)
        centres[best] = needs[clusters[best]].mean(axis=0)
    queues = []
    for left in clusters:
        queue = [left.pop(int(np.argmax(needs[left].sum(axis=1))))]
        while left:
            queue.append(left.pop(int(np.argmax(similarity(needs[queue[-1:]], needs[left])))))
        queues.append(queue)
    return queues


def tote_sequence(site: Site, queues: list[list[int]]) -> list[int]:
    """Algorithm 3: next comes the tote that most of the orders now in the slots need."""
    needs, sequence = [np.array(totes, dtype=np.int64) for totes in orders_of(site)], []
    sent, missing = np.zeros(site.totes, dtype=bool), np.diff(site.order_first)
    for _ in range(site.totes):
        queues = [[order for order in queue if missing[order]] for queue in queues]
        in_slots = [needs[order] for queue in queues for order in queue[: site.slots or None]]
        urgency = np.bincount(np.concatenate(in_slots), minlength=site.totes) * ~sent
        sequence.append(tote := int(np.argmax(urgency)))
        sent[tote] = True
        missing[site.tote_orders[site.tote_first[tote] : site.tote_first[tote + 1]]] -= 1
    return sequence


def nearest_routes(site: Site) -> list[list[int]]:
    """Algorithm 4: robots take turns to add their nearest pickup, and deliver when full."""
    routes = [[STEPS * site.totes + robot] for robot in range(site.robots)]

    def take_nearest(route: list[int], steps: list[int]) -> None:
        route.append(steps.pop(int(site.travel[site.place[route[-1]], site.place[steps]].argmin())))

    for kind in (RETRIEVE, COLLECT):
        pickups = [STEPS * tote + kind for tote in range(site.totes)]
        loads: list[list[int]] = [[] for _ in routes]
        while pickups or any(loads):
            for route, deliveries in zip(routes, loads, strict=True):
                if pickups and len(deliveries) < site.capacity:
                    take_nearest(route, pickups)
                    deliveries.append(route[-1] + 1)
                    continue
                while deliveries:
                    take_nearest(route, deliveries)
    return [route[1:] for route in routes]
