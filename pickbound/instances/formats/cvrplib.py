"""CVRPLIB files, as batching with one order for each customer."""

import re

from pickbound.instances.base import Instance, Solution
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.errors import InputError
from pickbound.instances.formats.keywords import KeywordFile, Line
from pickbound.instances.formats.tsplib import DISTANCE_SECTIONS, read_distances
from pickbound.instances.layouts import MatrixLayout

_OWN_SECTIONS = ("DEMAND_SECTION", "DEPOT_SECTION")
_ROUTE = re.compile(r"^[ \t]*Route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE | re.MULTILINE)


def recognises(file: KeywordFile) -> bool:
    return "DEMAND_SECTION" in file.sections or "CAPACITY" in file.header


def parse(file: KeywordFile) -> BatchingInstance:
    """vrplib does not round distances or say where a fault is, so it reads the rest only."""
    from vrplib.parse import parse_vrplib

    file.raise_faults()
    if "TYPE" in file.header:
        file.choice("TYPE", ("CVRP", "ACVRP"))
    file.allow_sections(*DISTANCE_SECTIONS, *_OWN_SECTIONS)
    ids, distances = read_distances(file)
    for fleet in ("VEHICLES", "SALESMEN"):  # with one for each customer, none is ever lacking
        file.allow(fleet, lambda count: count >= len(ids) - 1)
    file.allow("SERVICE_TIME", lambda _: True)  # it counts only against a limit, which is refused
    text = [f"CAPACITY : {file.entry('CAPACITY').length()}", *_demands(file, ids), *_depots(file)]
    data = parse_vrplib("\n".join(text), compute_edge_weights=False)
    depots = [str(int(index) + 1) for index in data.get("depot", [])] or ids[:1]
    if len(depots) > 1 or depots[0] not in ids:
        raise InputError("expected one depot, which is a node", "DEPOT_SECTION")
    sizes = zip(ids, data["demand"].tolist(), strict=True)
    orders = [(node, size, [node]) for node, size in sizes if node != depots[0]]
    layout = MatrixLayout(ids, distances, depots[0])
    return BatchingInstance(layout, data["capacity"], orders, name=file.name)


def _demands(file: KeywordFile, ids: list[str]) -> list[str]:
    """The section, checked and in the order of the nodes, since vrplib ignores their numbers."""
    demands: dict[str, float] = {}
    for line in file.section("DEMAND_SECTION"):
        words = line.text.split()
        if len(words) != 2 or (node := str(line.whole(words[0]))) in demands:
            raise InputError("expected a new node number and its demand", line.place)
        demands[node] = line.length(words[1])
    if demands.keys() != set(ids):
        raise InputError("must list each node once", "DEMAND_SECTION")
    return ["DEMAND_SECTION", *(f"{node} {demands[node]}" for node in ids)]


def _depots(file: KeywordFile) -> list[str]:
    lines = file.sections.get("DEPOT_SECTION", [])
    numbers = [str(line.whole(word, least=-1)) for line in lines for word in line.text.split()]
    return ["DEPOT_SECTION", *numbers] if numbers else []


def recognises_solution(text: str) -> bool:
    return _ROUTE.search(text) is not None


def parse_solution(text: str, instance: Instance) -> Solution:
    """A ``.sol`` file counts the customers from 1, whatever the numbers of their nodes."""
    if not isinstance(instance, BatchingInstance):
        raise InputError(f"is a CVRPLIB solution, but the instance is one of {instance.problem}")
    batches = []
    for row, raw in enumerate(text.split("\n"), start=1):
        line, route = Line(row, raw), _ROUTE.match(raw)
        numbers = [line.whole(word, least=1) for word in route[1].split()] if route else []
        if max(numbers, default=0) > len(instance.orders):
            cause = f"names customer {max(numbers)}, but the instance has {len(instance.orders)}"
            raise InputError(cause, line.place)
        if orders := [instance.orders[number - 1] for number in numbers]:
            tour = dict.fromkeys(pick for order in orders for pick in order.picks)
            batches.append({"orders": [order.id for order in orders], "tour": list(tour)})
    return {"batches": batches}
