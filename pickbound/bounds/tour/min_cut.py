"""Minimum cuts in the sparse, undirected graph of an LP solution."""

from typing import NamedTuple

import numpy as np

from pickbound.runtime.kernels import Flags, Floats, Ints, kernel, lean

_ZERO = 1e-9


class Network(NamedTuple):
    """Edge e is the arcs 2e and 2e + 1. The arcs out of v are arcs[first[v] : first[v + 1]]."""

    first: Ints
    arcs: Ints
    target: Ints
    capacity: Floats


def network(nodes: int, tail: Ints, head: Ints, capacity: Floats) -> Network:
    source = np.column_stack([tail, head]).ravel()
    arcs = np.argsort(source, kind="stable")
    first = np.searchsorted(source[arcs], np.arange(nodes + 1))
    return Network(first, arcs, np.column_stack([head, tail]).ravel(), np.repeat(capacity, 2))


@kernel
def min_cut(graph: Network, source: int, sink: int, enough: float, side: Flags) -> float:
    """The least cut, with the source's smallest side in `side`; or any value ≥ `enough`."""
    room = graph.capacity.copy()
    queue, reached_by = np.empty(len(side), dtype=np.int64), np.empty(len(side), dtype=np.int64)
    flow = 0.0
    while flow < enough and _find_path(graph, room, source, sink, side, queue, reached_by):
        amount, node = np.inf, sink
        while node != source:
            amount = min(amount, room[reached_by[node]])
            node = graph.target[reached_by[node] ^ 1]
        node = sink
        while node != source:
            room[reached_by[node]] -= amount
            room[reached_by[node] ^ 1] += amount
            node = graph.target[reached_by[node] ^ 1]
        flow += amount
    return flow


@lean
def _find_path(
    graph: Network, room: Floats, source: int, sink: int, seen: Flags, queue: Ints, reached_by: Ints
) -> bool:
    """Breadth-first search along the arcs that have room."""
    first, arcs, target = graph.first, graph.arcs, graph.target
    seen.fill(False)
    seen[source], queue[0] = True, source
    done, queued = 0, 1
    while done < queued:
        for k in range(first[queue[done]], first[queue[done] + 1]):
            arc = arcs[k]
            node = target[arc]
            if room[arc] > _ZERO and not seen[node]:
                seen[node], reached_by[node], queue[queued] = True, arc, node
                queued += 1
                if node == sink:
                    return True
        done += 1
    return False
