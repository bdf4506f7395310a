"""Routing and the family TSP."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations, pairwise, permutations
from typing import Any

from pickbound.checker.distances import Distance, distance_in, in_units, legs_among, terminals
from pickbound.checker.linear import Programme, Row, Sum, combined
from pickbound.checker.reading import (
    amount,
    common_denominator,
    index,
    indices,
    only_keys,
    only_parts,
    require,
    whole,
)

Stock = dict[str, Counter[str]]  # by product and location


def stock_of(instance: Any) -> tuple[Stock, dict[str, int]]:
    """For the products that are wanted."""
    demand = {name: whole(n) for name, n in instance["demand"].items() if amount(n) > 0}
    rows = quantities(instance["stock"])
    return {product: +rows[product] for product in demand}, demand


def quantities(rows: Iterable[Any]) -> Stock:
    found: Stock = defaultdict(Counter)
    for row in rows:
        only_keys(row, "location product quantity")
        found[str(row["product"])][str(row["location"])] += whole(amount(row["quantity"]))
    return found


def require_picks(picked: Stock, stock: Stock, demand: dict[str, int]) -> None:
    totals = {product: sum(taken.values()) for product, taken in picked.items() if +taken}
    require(totals == demand, "the picks do not meet the demand exactly")
    require(not any(picked[p] - stock[p] for p in demand), "a pick takes more than is in stock")


def length_of(
    tour: Any, ends: tuple[str, str], distance: Distance, allowed: set[str], needed: set[str]
) -> Fraction:
    require(isinstance(tour, list), "a tour is no list")
    stops = [str(stop) for stop in tour]
    require(len({*stops} - {*ends}) == len(stops), "a tour stops twice at a location")
    require(needed - {*ends} <= set(stops) <= allowed, "a tour has other stops than it must")
    way = [ends[0], *stops, ends[1]] if stops else []
    return sum((distance(a, b) for a, b in pairwise(way)), Fraction(0))


class Tours(Programme):
    """Node 0 is the depot and the end; the others follow in the order of their ids. Variables say
    which nodes are visited and which legs are walked, either way if distances are symmetric.

    A need is an amount for some nodes and the least sum. In routing, each pick is a need.
    """

    def __init__(self, instance: Any) -> None:
        self.routing = instance["problem"] == "routing"
        only_parts(instance, "picks" if self.routing else "stock demand")
        self.ends, self.distance = terminals(instance["layout"]), distance_in(instance["layout"])
        if self.routing:
            self.stock = {str(pick): Counter([str(pick)]) for pick in instance["picks"]}
            self.demand = dict.fromkeys(self.stock, 1)
        else:
            self.stock, self.demand = stock_of(instance)
        self.ids = [self.ends[0], *sorted(set().union(*self.stock.values()) - {*self.ends})]
        node, self.needs = {name: k for k, name in enumerate(self.ids)}, []
        for product, held in sorted(self.stock.items()):
            if (need := self.demand[product] - sum(held[name] for name in {*self.ends})) > 0:
                amounts = {node[name]: min(n, need) for name, n in held.items() if node.get(name)}
                self.needs.append((amounts, need))
        table = legs_among(instance["layout"], self.ids[1:], self.distance)
        super().__init__(common_denominator(leg for row in table for leg in row))
        self.formulate(in_units(table, self.unit))

    def formulate(self, legs: list[list[int]]) -> None:
        """Tours with under two stops are tried apart, so that the others walk no leg twice.

        A tour is the round trips to its stops, less a saving for each leg between two stops.
        """
        self.nodes = nodes = len(legs)
        self.symmetric = all(legs[i][j] == legs[j][i] for i, j in combinations(range(nodes), 2))
        for i in range(nodes):
            self.add(i, 0, 1)
            if all(amounts.get(i, 0) >= need for amounts, need in self.needs):
                self.others = min(self.others, Fraction(legs[0][i] + legs[i][0], self.unit))
        for i, j in (combinations if self.symmetric else permutations)(range(nodes), 2):
            self.add((i, j), legs[i][j], 1)
        savings = (legs[i][0] + legs[0][j] - legs[i][j] for i in range(nodes) for j in range(nodes))
        self.step = math.gcd(*savings) or 1
        short = any(sum(amounts.values()) < need for amounts, need in self.needs)
        self.empty = short or nodes < 3 or not self.needs

    def between(self, some: Iterable[int], others: Iterable[int]) -> Sum:
        """The legs between two sets that share no node."""
        pairs = (pair for i in some for j in others for pair in ((i, j), (j, i)))
        return {self.variable[pair]: 1 for pair in pairs if pair in self.variable}

    def border(self, inside: list[int]) -> Sum:
        return self.between(inside, sorted(set(range(self.nodes)) - set(inside)))

    def count(self, name: Any) -> Sum:
        if name[0] == "visit":
            return {index(name[1], self.nodes): 1}
        pair = tuple(indices(name[1:], self.nodes))
        require(name[0] in ("edge", "leg") and len(pair) == 2, f"{name} is no count")
        return self.between(pair[:1], pair[1:]) if name[0] == "edge" else {self.variable[pair]: 1}

    def own_row(self, name: Any) -> Row:
        kind, nodes = name[0], self.nodes
        if kind == "depot":
            return Row({0: 1}, 1, equal=True)
        if kind == "degree":  # a visit has two legs
            i = index(name[1], nodes)
            return Row({**self.border([i]), i: -2}, 0, equal=True)
        if kind == "leave":  # and one of them leads out
            i = index(name[1], nodes)
            require(not self.symmetric, "these legs have no direction")
            return Row({**{self.variable[i, j]: 1 for j in range(nodes) if j != i}, i: -1}, 0, True)
        if kind == "need":
            return Row(*self.needs[index(name[1], len(self.needs))])
        inside = indices(name[1], nodes)
        if kind == "blossom":  # a border is crossed evenly often: not by an odd set of teeth alone
            teeth = {tuple(indices(tooth, nodes)) for tooth in name[2]}
            require(len(teeth) % 2, "the teeth are even in number")
            require(
                all(i in inside and j not in inside for i, j in teeth), "a tooth does not cross"
            )
            legs = ((-2, self.between([i], [j])) for i, j in teeth)
            return Row(combined((1, self.border(inside)), *legs), 1 - len(teeth))
        require(0 not in inside, "the set has the depot")
        if kind == "enter":  # to visit a node of the set, the tour goes in and out
            require(whole(name[2]) in inside, "the node is not in the set")
            return Row({**self.border(inside), int(name[2]): -2}, 0)
        require(kind == "family", f"{kind!r} is no kind of row")
        amounts, need = self.needs[index(name[2], len(self.needs))]
        outside = {i: 2 * n for i, n in amounts.items() if i not in inside}
        if sum(outside.values()) < 2 * need:  # the others fall short
            return Row(self.border(inside), 2)
        most = min(need, sum(amounts.get(i, 0) for i in inside))  # the set gives, if it is entered
        return Row(combined((most, self.border(inside)), (1, outside)), 2 * need)

    def cost(self, solution: Any) -> Fraction:
        needed = set(self.ids)
        if not self.routing:
            require_picks(picked := quantities(solution["picks"]), self.stock, self.demand)
            needed = set().union(*picked.values())
        return length_of(solution["tour"], self.ends, self.distance, set(self.ids), needed)
