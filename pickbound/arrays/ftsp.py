"""A family TSP as numbered nodes and covering conditions, and the reductions that are safe."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pickbound.arrays.routing import Stops
from pickbound.instances.base import Solution
from pickbound.instances.ftsp import FtspInstance
from pickbound.runtime.kernels import Flags, Floats, Ints

_MOST_NEED_IN_LP = 10_000


class Family(NamedTuple):
    """The amounts of the nodes that are visited must add up to `need`."""

    nodes: Ints
    amounts: Ints
    need: int

    @classmethod
    def of(cls, nodes: Ints, amounts: Ints, need: int) -> "Family":
        """No node can give more than is needed, so amounts are capped at that."""
        return cls(nodes, np.minimum(amounts, need), need)

    def after(self, visited: Flags) -> "Family":
        """What is left of the condition once some nodes are certain to be visited."""
        there = visited[self.nodes]
        need = self.need - int(self.amounts[there].sum())
        return Family.of(self.nodes[~there], self.amounts[~there], need)

    def coarse(self) -> "Family":
        """The condition in numbers that an LP can tell apart, rounded as below. It is implied."""
        divisor = -(-self.need // _MOST_NEED_IN_LP)
        return Family.of(self.nodes, -(-self.amounts // divisor), -(-self.need // divisor))

    def rounded(self) -> list["Family"]:
        """Conditions that whole visits imply and fractional ones may break.

        Dividing by any number and rounding the amounts up keeps the condition true. Its left side
        is then whole, so the need may be rounded up too (Chvátal). Also, it takes at least as many
        nodes as it would take of the largest.
        """
        if self.amounts.min() == self.amounts.max() and self.need % self.amounts[0] == 0:
            return []
        fewest = 1 + int(np.searchsorted(np.sort(self.amounts)[::-1].cumsum(), self.need))
        found = [Family(self.nodes, np.ones_like(self.amounts), fewest)] if fewest > 1 else []
        for divisor in np.unique(self.amounts)[::-1][:3].tolist():
            amounts = -(-self.amounts // divisor)
            if self.need % divisor and amounts.max() > 1:
                found.append(Family.of(self.nodes, amounts, -(-self.need // divisor)))
        return found


class Cover:
    """The nodes that a tour may visit, and the families it must cover. The stock must suffice.

    With `reduce`, at least one optimal tour is kept, but not all.
    """

    def __init__(self, instance: FtspInstance, reduce: bool) -> None:
        self.instance = instance
        self._build(instance.candidates, reduce)
        if reduce and instance.layout._metric:
            kept = ~self._dominated()
            if not kept.all():
                ids = [stop for node in np.flatnonzero(kept) for stop in self.stops.ids_at[node]]
                self._build(ids, reduce)

    def _build(self, ids: Sequence[str], reduce: bool) -> None:
        instance = self.instance
        self.stops = Stops(instance.layout, ids, merge=reduce)
        certain = np.arange(len(self.stops)) == 0
        families = []
        for product, held in instance._inventory.held.items():
            need, amount_at = instance.demand[product], Counter[int]()
            for location in filter(self.stops.node_of.__contains__, held):
                amount_at[self.stops.node_of[location]] += min(held[location], need)
            nodes, amounts = np.array(sorted(amount_at.items()), dtype=np.int64).T.copy()
            families.append(Family.of(nodes, amounts, need))
            if reduce:  # a node without which the others fall short
                certain[nodes[amounts.sum() - amounts < need]] = True
        left = (family.after(certain) for family in families)
        self.families = [family for family in left if family.need > 0]
        one = np.ones(1, dtype=np.int64)
        self.families += [Family(node * one, one, 1) for node in np.flatnonzero(certain)[1:]]

    def stand_ins(self) -> dict[int, set[int]]:
        """For each node in a family, the others that alone meet every need that it helps with."""
        found: dict[int, set[int]] = {}
        for nodes, amounts, need in self.families:
            enough = set(nodes[amounts == need].tolist())
            for node in nodes.tolist():
                found[node] = found[node] & enough if node in found else enough - {node}
        return found

    def _dominated(self) -> Flags:
        """Nodes that some optimal tour avoids, given the triangle inequality.

        One in no family can be skipped. One with a stand-in that is no further from or to any
        node can be skipped if the tour visits the stand-in, and else replaced by it.
        """
        stand_ins, distances = self.stand_ins(), self.stops.distances
        dominated = np.array([node > 0 and node not in stand_ins for node in range(len(distances))])
        for node, others in stand_ins.items():
            rivals = np.array(sorted(others), dtype=np.int64)
            rivals = _no_further(distances, node, rivals[~dominated[rivals]])
            dominated[node] = len(_no_further(distances.T, node, rivals)) > 0
        return dominated

    def redundant_pairs(self) -> Flags:
        """Edges that no optimal tour with the fewest stops uses, given the triangle inequality.

        Such a tour never visits both a node and its stand-in, since it could skip the node.
        """
        barred = np.zeros(self.stops.distances.shape, dtype=np.bool_)
        for node, others in self.stand_ins().items() if self.instance.layout._metric else ():
            barred[node, list(others)] = barred[list(others), node] = True
        return barred

    def is_covered(self, nodes: Iterable[int]) -> bool:
        visited = np.zeros(len(self.stops), dtype=np.bool_)
        visited[list(nodes)] = True
        return all(
            family.amounts[visited[family.nodes]].sum() >= family.need for family in self.families
        )

    def cycle(self, solution: Solution) -> Ints:
        """The nodes of a solution's tour. Without its dominated stops it may cover too little."""
        return self.stops.cycle(filter(self.stops.node_of.__contains__, solution["tour"]))

    def solution(self, cycle: Iterable[int]) -> Solution:
        return with_picks(self.instance, self.stops.ids(cycle))


def _no_further(distances: Floats, node: int, rivals: Ints, band: int = 32) -> Ints:
    """The rivals that every other node reaches no later than it reaches `node`."""
    for first in range(0, len(distances), band):
        if len(rivals) == 0:
            break
        rows = distances[first : first + band]
        further = rows[:, rivals] > rows[:, [node]]
        if first <= node < first + band:
            further[node - first] = False
        rivals = rivals[~further.any(axis=0)]
    return rivals


def with_picks(instance: FtspInstance, tour: Sequence[str], all_stops: bool = False) -> Solution:
    """The solution that takes each product at the first stops that have it.

    Stops where nothing is taken are left out, unless they may be short cuts or all are wanted.
    """
    layout = instance.layout
    place = {stop: i for i, stop in enumerate([layout.depot, *tour, *layout._terminals[1:]])}
    picks_at = defaultdict(list)
    for product, held in instance._inventory.held.items():
        need = instance.demand[product]
        for stop in sorted(filter(place.__contains__, held), key=place.__getitem__):
            if quantity := min(need, held[stop]):
                picks_at[stop].append({"location": stop, "product": product, "quantity": quantity})
                need -= quantity
    all_stops = all_stops or not layout._metric
    stops = [stop for stop in tour if all_stops or stop in picks_at]
    return {"tour": stops, "picks": [pick for stop in place for pick in picks_at.get(stop, ())]}
