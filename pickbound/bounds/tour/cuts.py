"""Subtour and blossom cuts, for tours with at least two stops.

Both are stated on undirected edges. A directed tour obeys them too, with x(i, j) + x(j, i) for
the edge. x(E(S)) is the sum over the edges with both ends in S, and y(S) the number of nodes of S
that are visited. By the degree equations, a tour enters S exactly y(S) − x(E(S)) times.
"""

from typing import NamedTuple

import numpy as np

from pickbound.bounds.tour.min_cut import Network, min_cut, network
from pickbound.formulations.tour.edges import Edges
from pickbound.runtime.kernels import Flags, Floats, Ints, kernel, lean, out_of_time

_USED = 1e-6
VIOLATED = 1e-3
_NO_TEETH = np.empty((0, 2), dtype=np.int64)
_NO_NODES = np.empty(0, dtype=np.int64)
_NO_WEIGHTS = np.empty(0)


class Cut(NamedTuple):
    """x(E(inside)) + x(teeth) ≤ y(inside) + Σ weights · y[nodes] + slack."""

    inside: Flags
    slack: float
    teeth: Ints = _NO_TEETH
    nodes: Ints = _NO_NODES
    weights: Floats = _NO_WEIGHTS


def entering_cut(
    side: Flags, least: float, nodes: Ints = _NO_NODES, weights: Floats = _NO_WEIGHTS
) -> Cut:
    """The times that a tour enters `side`, plus Σ weights · y[nodes], are at least `least`."""
    return Cut(_smaller(side), -least, _NO_TEETH, nodes, weights)


def _smaller(side: Flags) -> Flags:
    """Under the degree equations either side of a border gives the same cut; take the sparser."""
    return ~side if 2 * np.count_nonzero(side) > len(side) else side


class Support(NamedTuple):
    """The undirected edges that an LP solution uses."""

    nodes: int
    tail: Ints
    head: Ints
    value: Floats

    @classmethod
    def of(cls, edges: Edges, x: Floats) -> "Support":
        used = np.flatnonzero(x > _USED)
        tail, head, value = edges.tail[used], edges.head[used], x[used]
        if not edges.symmetric:
            keys = np.minimum(tail, head) * edges.nodes + np.maximum(tail, head)
            keys, merged = np.unique(keys, return_inverse=True)
            tail, head = np.divmod(keys, edges.nodes)
            value = np.bincount(merged, value).astype(np.float64)
        return cls(edges.nodes, tail, head, value)


def subtour_cuts(support: Support, visits: Floats) -> list[Cut]:
    """A tour that visits a node enters every set that holds the node and not the depot.

    Finds a violated cut of this kind if there is any.
    """
    order = np.argsort(-visits, kind="stable")
    sides, nodes = _weakly_joined(network(*support), visits, order[order > 0])
    minus_one = np.array([-1.0])
    return [entering_cut(side, 0.0, nodes[k : k + 1], minus_one) for k, side in enumerate(sides)]


def blossom_cuts(support: Support) -> list[Cut]:
    """x(E(H)) + x(F) ≤ y(H) + (|F| − 1) / 2 for an odd set F of edges that leave H (Edmonds, 1965).

    Half the degree equations of H plus half of x(e) ≤ 1 over F give y(H) + |F| / 2 on the right.
    The left and y(H) are whole numbers, so |F| / 2 may be rounded down.
    """
    nodes, tail, head, value = support
    weight = np.minimum(value, 1 - value)
    split = weight > _USED
    handles = _handles(network(nodes, tail[split], head[split], weight[split]), support)
    cuts = []
    for handle in {side.tobytes(): side for side in map(_smaller, handles)}.values():
        teeth = np.zeros(len(value), dtype=np.bool_)
        _choose_teeth(support, handle, teeth)
        if (count := int(teeth.sum())) % 2:
            cuts.append(Cut(handle, count // 2, np.column_stack([tail[teeth], head[teeth]])))
    return cuts


@kernel
def _weakly_joined(graph: Network, visits: Floats, order: Ints) -> tuple[Flags, Ints]:
    """Sets without the depot whose border carries less than twice the visits of a node in them."""
    sides = np.empty((len(visits), len(visits)), dtype=np.bool_)
    nodes = np.empty(len(visits), dtype=np.int64)
    covered = np.zeros(len(visits), dtype=np.bool_)
    count = 0
    for node in order:
        enough = 2 * visits[node] - VIOLATED
        if (
            not covered[node]
            and enough > 0
            and min_cut(graph, node, 0, enough, sides[count]) < enough
        ):
            for other in range(len(visits)):
                covered[other] |= sides[count, other]
            nodes[count] = node
            count += 1
    return sides[:count], nodes[:count]


@kernel
def _handles(graph: Network, support: Support) -> Flags:
    """The handles of violated blossoms among the cuts of a Gusfield tree.

    Letchford, Reinelt and Theis (2008) show that light cuts under the weights min(x, 1 − x) are
    the place to look.
    """
    nodes = support.nodes
    sides = np.empty((nodes, nodes), dtype=np.bool_)
    teeth = np.empty(len(support.value), dtype=np.bool_)
    parent = np.zeros(nodes, dtype=np.int64)
    count = 0
    for node in range(1, nodes):
        if graph.first[node] == graph.first[node + 1]:
            continue
        if node % 64 == 0 and out_of_time():
            break
        side = sides[count]
        weight = min_cut(graph, node, parent[node], np.inf, side)
        for later in range(node + 1, nodes):
            if side[later] and parent[later] == parent[node]:
                parent[later] = node
        if weight < 1 and _choose_teeth(support, side, teeth) < 1 - 10 * VIOLATED:
            count += 1
    return sides[:count]


@lean
def _choose_teeth(support: Support, handle: Flags, teeth: Flags) -> float:
    """Mark the odd F with the least x(border − F) + |F| − x(F), which is violated below 1."""
    total, odd, cheapest, cheapest_edge = 0.0, False, np.inf, -1
    for edge in range(len(teeth)):
        value = support.value[edge]
        crosses = handle[support.tail[edge]] != handle[support.head[edge]]
        teeth[edge] = crosses and value > 0.5
        if crosses:
            total += min(value, 1 - value)
            odd ^= teeth[edge]
            if abs(1 - 2 * value) < cheapest:
                cheapest, cheapest_edge = abs(1 - 2 * value), edge
    if odd:
        return total
    if cheapest_edge >= 0:
        teeth[cheapest_edge] = not teeth[cheapest_edge]
    return total + cheapest
