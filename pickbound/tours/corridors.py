"""A floor plan as junctions and the corridors between them, in an order that keeps few open."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from pickbound.instances.layouts import AislesLayout, GraphLayout, Layout, MatrixLayout
from pickbound.tours.aisles import cross_lines
from pickbound.tours.sweep import Corridor, Junction, gate_at, with_gates

_MOST_IN_MATRIX = 400
_MOST_JUNCTIONS = 600
_STARTS = 12

Edge = tuple[Hashable, Hashable, float]


def corridors(layout: Layout, stops: Sequence[str]) -> list[Corridor] | None:
    """`all_corridors` in the order of a sweep; None if there are none or many."""
    found = all_corridors(layout, stops)
    gates = [each.start for each in found if each.gate]
    found = [each for each in found if not each.gate]
    junctions = list(dict.fromkeys(end for corridor in found for end in corridor[:2]))
    if not 0 < len(junctions) <= _MOST_JUNCTIONS:
        return None
    starts = junctions[:: -(-len(junctions) // _STARTS)] + junctions[-1:]
    return with_gates(min((_swept_from(start, found) for start in starts), key=effort), gates)


def all_corridors(layout: Layout, stops: Sequence[str]) -> list[Corridor]:
    """Corridors whose shortest paths are the layout's distances, if there are such.

    Each stop, and the depot, lies in exactly one. The depot is at junction 0. If tours end at
    another, the two gates come last.
    """
    edges = _edges(layout, stops)
    if edges is None:
        return []
    place = _merged([*layout._terminals, *stops], edges)
    home = place[layout._home]
    stops_at = defaultdict[int, list[str]](list, {home: []})
    for stop in (layout.depot, *stops):
        stops_at[place[stop]].append(stop)
    links: dict[int, dict[int, float]] = defaultdict(dict, {0: {}})
    for a, b, length in ((place[a], place[b], length) for a, b, length in edges):
        if a != b:
            links[a][b] = links[b][a] = min(length, links[a].get(b, length))
    ends = [node for node in links if len(links[node]) == 1]
    while ends:  # dead ends without a stop are never walked
        if (node := ends.pop()) not in stops_at and len(links[node]) == 1:
            ends.append(links[node].popitem()[0])
            del links[ends[-1]][node]
    return _follow(links, stops_at, home) + [gate_at(0), gate_at(home)] * (home != 0)


def _edges(layout: Layout, stops: Sequence[str]) -> list[Edge] | None:
    if isinstance(layout, GraphLayout):
        return None if layout.one_way else list(layout.edges)
    if isinstance(layout, MatrixLayout):
        return _edges_of_metric(layout) if len(layout.locations) <= _MOST_IN_MATRIX else None
    assert isinstance(layout, AislesLayout)
    points = {stop: layout.locations[stop] for stop in (*layout._terminals, *stops)}
    lines = cross_lines(layout, np.array([y for _, y in points.values()])).tolist()
    heights: dict[float, set[float]] = defaultdict(lambda: set(lines))
    for x, y in points.values():
        heights[x].add(y)
    edges: list[Edge] = [(stop, point, 0.0) for stop, point in points.items()]
    edges += [((x, a), (x, b), b - a) for x, ys in heights.items() for a, b in pairwise(sorted(ys))]
    return edges + [((a, y), (b, y), b - a) for a, b in pairwise(sorted(heights)) for y in lines]


def _edges_of_metric(layout: MatrixLayout) -> list[Edge] | None:
    """If the matrix is symmetric and metric, the legs that no other location lies on."""
    table = layout.distance_matrix(layout.locations)
    if not np.array_equal(table, table.T):
        return None
    needed = np.triu(np.ones(table.shape, dtype=bool), 1)
    for legs in table:
        detour = legs[:, None] + legs
        if np.any(detour < table * (1 - 1e-13)):
            return None
        # Both parts must be shorter, or two legs could each be dropped for the other.
        needed &= (detour > table * (1 + 1e-13)) | (np.maximum(legs[:, None], legs) >= table)
    ids = layout.locations
    return [(ids[a], ids[b], float(table[a, b])) for a, b in np.argwhere(needed)]


def _merged(first: Sequence[Hashable], edges: list[Edge]) -> dict[Hashable, int]:
    """A number for each node, shared by those joined at length 0. The first node has 0."""
    twins = defaultdict(list)
    for a, b, length in edges:
        if length == 0:
            twins[a].append(b)
            twins[b].append(a)
    place: dict[Hashable, int] = {}
    for seed in (*first, *(end for edge in edges for end in edge[:2])):
        number, stack = len(place), [seed]
        while stack:
            if (node := stack.pop()) not in place:
                place[node] = number
                stack += twins[node]
    return place


def one_way_chains(layout: GraphLayout) -> dict[str, int]:
    """A number for each node with only one way in and another way on, the same along its chain."""
    place = _merged([layout.depot, *layout._ids], list(layout.edges))
    before, after = defaultdict(set), defaultdict(set)
    for a, b, _ in (*layout.one_way, *layout.edges, *((b, a, 0) for a, b, _ in layout.edges)):
        if place[a] != place[b]:
            before[place[b]].add(place[a])
            after[place[a]].add(place[b])
    within = {
        n
        for n in after.keys() - {0, place[layout._home]}
        if len(before[n]) == len(after[n]) == 1 and before[n] != after[n]
    }
    links: list[Edge] = [(a, b, 0.0) for a in within for b in after[a] & within]
    chain = _merged(sorted(within), links)
    return {node: chain[place[node]] for node in layout._ids if place[node] in within}


def passed_one_way(layout: GraphLayout) -> set[str]:
    """Nodes that no walk reaches without passing their whole corridor, were all edges two-way.

    A walk crosses such a node in one direction only, and so every other point of the corridor too.
    That leaves out a node which edges of no length join to the end of its chain.
    """
    chains, place = (
        one_way_chains(layout),
        _merged(list(layout._ids), [*layout.edges, *layout.one_way]),
    )
    ends = {place[node] for node in layout._ids if node not in chains}
    return {node for node in chains if place[node] not in ends}


def _follow(
    links: dict[int, dict[int, float]], stops_at: dict[int, list[str]], home: int
) -> list[Corridor]:
    """The corridors that can be reached from node 0. Uses up both mappings."""
    passage = {node for node in links if node not in (0, home) and len(links[node]) == 2}
    found, junctions = [], [0]
    for start in junctions:
        while links[start]:
            node, length = start, 0.0
            stops = [(0.0, stop) for stop in stops_at.pop(start, [])]
            while (node == start and not length) or node in passage:
                following, step = links[node].popitem()
                del links[following][node]
                node, length = following, length + step
                stops += [(length, stop) for stop in stops_at.pop(node, [])]
            found.append(Corridor(start, node, length, stops))
            junctions.append(node)
    return found


def _swept_from(start: Junction, found: list[Corridor]) -> list[Corridor]:
    """Take next the corridor that leaves the fewest junctions open; of equals, the oldest."""
    at = defaultdict(list)
    for index, corridor in enumerate(found):
        at[corridor.start].append(index)
        at[corridor.end].append(index)
    left = {junction: len(indices) for junction, indices in at.items()}
    waiting, opened, order = dict.fromkeys(at[start]), {start}, []

    def growth(index: int) -> int:
        return sum((end not in opened) - (left[end] == 1) for end in found[index][:2])

    while waiting:
        del waiting[index := min(waiting, key=growth)]
        order.append(found[index])
        for end in found[index][:2]:
            left[end] -= 1
            if end not in opened:
                opened.add(end)
                waiting.update((other, None) for other in at[end] if other != index)
    return order


def effort(order: Iterable[Corridor]) -> float:
    """Roughly the states of a sweep in this order, which grow fivefold with each open junction."""
    order = list(order)
    left = Counter(end for corridor in order for end in corridor[:2])
    opened: set[Junction] = set()
    total = 0.0
    for corridor in order:
        left.subtract(corridor[:2])
        opened = {junction for junction in (*opened, *corridor[:2]) if left[junction]}
        total += 4.8 ** min(len(opened), 50) / 4
    return total
