"""A tour through some of the nodes, with how much of each family it still lacks."""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.ftsp import Cover
from pickbound.runtime.kernels import Flags, Floats, Ints, copy_into, inlined, lean


class Table(NamedTuple):
    """The entries of row r are those from first[r] up to first[r + 1]."""

    first: Ints
    item: Ints
    amount: Ints


class Problem(NamedTuple):
    distances: Floats
    inward: Floats  # the transpose, so that the legs into a node are a row too
    symmetric: bool
    need: Ints
    nodes_of: Table  # by family
    families_of: Table  # by node

    @classmethod
    def of(cls, cover: Cover) -> "Problem":
        stops, families = cover.stops, cover.families
        family = np.repeat(np.arange(len(families)), [len(each.nodes) for each in families])
        node = np.concatenate([each.nodes for each in families])
        amount = np.concatenate([each.amounts for each in families])

        def table(rows: int, row: Ints, item: Ints) -> Table:
            order = np.argsort(row, kind="stable")
            return Table(
                np.searchsorted(row[order], np.arange(rows + 1)), item[order], amount[order]
            )

        inward = stops.distances if stops.symmetric else stops.distances.T.copy()
        need = np.array([each.need for each in families], dtype=np.int64)
        tables = table(len(families), family, node), table(len(stops), node, family)
        return cls(stops.distances, inward, stops.symmetric, need, *tables)


class Route(NamedTuple):
    """The depot is nodes[0], and again nodes[size[0]]."""

    nodes: Ints
    size: Ints
    visits: Flags
    short: Ints  # by family; negative for a surplus

    @classmethod
    def empty(cls, problem: Problem) -> "Route":
        count = len(problem.distances)
        nodes, size = np.zeros(count + 1, dtype=np.int64), np.ones(1, dtype=np.int64)
        return cls(nodes, size, np.arange(count) == 0, problem.need.copy())

    def cycle(self) -> Ints:
        return self.nodes[: self.size[0]]


@lean
def insert(problem: Problem, route: Route, node: int, place: int) -> None:
    for i in range(route.size[0], place - 1, -1):
        route.nodes[i + 1] = route.nodes[i]
    route.nodes[place] = node
    route.size[0] += 1
    _count(problem, route, node, 1)


@lean
def remove(problem: Problem, route: Route, place: int) -> None:
    _count(problem, route, route.nodes[place], -1)
    for i in range(place, route.size[0]):
        route.nodes[i] = route.nodes[i + 1]
    route.size[0] -= 1


@inlined
def _count(problem: Problem, route: Route, node: int, sign: int) -> None:
    table = problem.families_of
    route.visits[node] = sign > 0
    for k in range(table.first[node], table.first[node + 1]):
        route.short[table.item[k]] -= sign * table.amount[k]


@lean
def copy_route(target: Route, source: Route) -> None:
    for node in target.nodes[: target.size[0]]:
        target.visits[node] = False
    target.size[0] = source.size[0]
    for i in range(source.size[0] + 1):
        target.nodes[i] = source.nodes[i]
        target.visits[source.nodes[i]] = True
    copy_into(target.short, source.short)


@inlined
def route_length(problem: Problem, route: Route) -> float:
    length = 0.0
    for i in range(route.size[0]):
        length += problem.distances[route.nodes[i], route.nodes[i + 1]]
    return length


@inlined
def detour(problem: Problem, before: int, node: int, after: int) -> float:
    """Only the rows of `before` and `after` are read, which stay in the cache."""
    legs = problem.distances[before]
    return legs[node] + problem.inward[after, node] - legs[after]


@inlined
def cheapest_place(problem: Problem, route: Route, node: int) -> tuple[float, int]:
    least, place = np.inf, 1
    for i in range(route.size[0]):
        cost = detour(problem, route.nodes[i], node, route.nodes[i + 1])
        if cost < least:
            least, place = cost, i + 1
    return least, place


@inlined
def usefulness(problem: Problem, route: Route, node: int) -> float:
    """How many whole needs the node would meet."""
    table, total = problem.families_of, 0.0
    for k in range(table.first[node], table.first[node + 1]):
        short = route.short[table.item[k]]
        if short > 0:
            total += min(table.amount[k], short) / short
    return total


@inlined
def is_spare(problem: Problem, route: Route, node: int) -> bool:
    """Whether every family stays covered without this node of the route."""
    table = problem.families_of
    lacking = 0
    for k in range(table.first[node], table.first[node + 1]):
        lacking += route.short[table.item[k]] + table.amount[k] > 0
    return lacking == 0
