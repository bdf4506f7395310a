"""The depot and some stops as numbered nodes with a distance matrix. Node 0 is the depot.

Where tours end elsewhere, legs into node 0 lead to that end.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from pickbound.instances.layouts import Layout
from pickbound.runtime.kernels import Floats, Ints, lean


class Stops:
    """Translates between location ids and nodes.

    With `merge`, locations at distance 0 of each other, both ways, become one node. That is done
    only under the triangle inequality, where they are equally far from everything else and so
    visiting them together never costs more. None joins a node 0 that is two places.
    """

    def __init__(self, layout: Layout, stops: Sequence[str], merge: bool = False) -> None:
        ids = [layout.depot, *stops]
        distances = layout._tour_matrix(stops)
        first = np.arange(len(ids))
        if merge and layout._metric and np.count_nonzero(distances == 0) > len(ids):
            zero = distances == 0
            zero[0, 1:] &= layout.end is None
            first = (zero & zero.T).argmax(axis=1)
        kept, nodes = np.unique(first, return_inverse=True)
        self.distances = distances if len(kept) == len(ids) else distances[np.ix_(kept, kept)]
        self.symmetric = _is_symmetric(self.distances)
        self.node_of = dict(zip(ids, nodes.tolist(), strict=True)) | {layout._home: 0}
        self.ids_at: list[list[str]] = [[] for _ in kept]
        """The stops of each node; the depot itself is left out."""
        for stop in stops:
            self.ids_at[self.node_of[stop]].append(stop)

    def __len__(self) -> int:
        return len(self.ids_at)

    def ids(self, cycle: Iterable[int]) -> list[str]:
        """The tour, as a solution gives it, for a cycle of nodes that includes the depot."""
        nodes = [int(node) for node in cycle]
        start = nodes.index(0)
        return [stop for node in nodes[start:] + nodes[:start] for stop in self.ids_at[node]]

    def cycle(self, tour: Iterable[str]) -> Ints:
        """The nodes of a tour, starting with the depot."""
        nodes = dict.fromkeys([0, *(self.node_of[stop] for stop in tour)])
        return np.array(list(nodes), dtype=np.int64)


def _is_symmetric(distances: Floats, band: int = 256) -> bool:
    """Compared in bands, which is several times quicker than one transposed pass."""
    return all(
        np.array_equal(distances[i : i + band, i:], distances[i:, i : i + band].T)
        for i in range(0, len(distances), band)
    )


def nearest_neighbours(distances: Floats, count: int) -> Ints:
    """For each node the `count` nearest others, nearest first."""
    size = len(distances)
    result = np.empty((size, min(count, size - 1)), dtype=np.int64)
    _fill_nearest(distances, result)
    return result


@lean
def _fill_nearest(distances: Floats, result: Ints) -> None:
    size, count = result.shape
    for node in range(size):
        row, nearest = distances[node], result[node]
        filled = 0
        for other in range(size):
            if other == node or (filled == count and row[other] >= row[nearest[count - 1]]):
                continue
            filled = min(filled + 1, count)
            i = filled - 1
            while i > 0 and row[nearest[i - 1]] > row[other]:
                nearest[i] = nearest[i - 1]
                i -= 1
            nearest[i] = other


@lean
def cycle_length(distances: Floats, cycle: Ints) -> float:
    length = 0.0
    previous = cycle[-1]
    for node in cycle:
        length += distances[previous, node]
        previous = node
    return length
