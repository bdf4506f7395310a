"""Batch costs from a table of all sets, where the stops form few groups that are walked as one.

One-way aisles are such groups: whoever enters one passes all its stops.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickbound.instances.layouts import GraphLayout, Layout
from pickbound.runtime.kernels import Floats, Ints, inlined
from pickbound.tours.corridors import one_way_chains
from pickbound.tours.held_karp import all_cycle_lengths, shortest_cycle

_MOST_GROUPS = 18


class TableCosts(NamedTuple):
    masks: Ints  # a bit for each group
    lengths: Floats

    @classmethod
    def of(
        cls, layout: GraphLayout, group_of: dict[str, int], stops: Sequence[Sequence[str]]
    ) -> "TableCosts":
        one_of_each = {group: stop for stop, group in group_of.items()}.values()
        masks = [[sum({1 << group_of[stop] for stop in each})] for each in stops]
        lengths = all_cycle_lengths(layout._tour_matrix(list(one_of_each)))
        return cls(np.array(masks, dtype=np.int64).reshape(-1, 1), lengths)


def few_groups(layout: GraphLayout, stops: Sequence[str]) -> dict[str, int] | None:
    """The group of each stop, numbered as they first occur; None if there are too many."""
    chain, numbers = one_way_chains(layout), dict[object, int]()
    group_of = {stop: numbers.setdefault(chain.get(stop, stop), len(numbers)) for stop in stops}
    return group_of if len(numbers) <= _MOST_GROUPS else None


def tour_by_groups(layout: Layout, group_of: dict[str, int], stops: Sequence[str]) -> list[str]:
    """A shortest tour."""
    legs, groups = layout._tour_matrix(stops), defaultdict(list)
    for node, stop in enumerate(stops, 1):
        groups[group_of[stop]].append(node)
    members = [[0], *groups.values()]
    firsts, tour = [nodes[0] for nodes in members], []
    for group in shortest_cycle(legs[np.ix_(firsts, firsts)])[1][1:].tolist():
        nodes = members[group]
        # From a stop, only the way to those before it in the chain is a detour.
        detours = legs[0, nodes][:, None] + legs[np.ix_(nodes, nodes)] - legs[0, nodes]
        tour += [stops[nodes[k] - 1] for k in detours.sum(axis=1).argsort().tolist()]
    return tour


@inlined
def table_cost(costs: TableCosts, mask: Ints) -> float:
    return costs.lengths[mask[0]]
