"""The shortest tour through a few nodes of any matrix (Held and Karp, 1962)."""

import numpy as np

from pickbound.runtime.kernels import Floats, Ints, kernel, lean


@kernel
def shortest_cycle(distances: Floats) -> tuple[float, Ints]:
    """The length and nodes of the shortest cycle through all nodes, from node 0."""
    stops = len(distances) - 1
    best = _path_lengths(distances)
    cycle = np.zeros(stops + 1, dtype=np.int64)
    unplaced = (1 << stops) - 1
    length, following = 0.0, 0
    for position in range(stops, 0, -1):
        cost, last = _best_last(distances, best, unplaced, following)
        if position == stops:
            length = cost
        cycle[position] = following = last + 1
        unplaced ^= 1 << last
    return length, cycle


@kernel
def all_cycle_lengths(distances: Floats) -> Floats:
    """By subset, as below: the shortest cycle through node 0 and those nodes."""
    best = _path_lengths(distances)
    lengths = np.zeros(len(best))
    for subset in range(1, len(best)):
        lengths[subset] = _best_last(distances, best, subset, 0)[0]
    return lengths


@kernel
def _path_lengths(distances: Floats) -> Floats:
    """[subset, last]: the shortest path from node 0 through the subset. Bit i is node i + 1."""
    stops = len(distances) - 1
    best = np.empty((1 << stops, stops))
    for subset in range(1, 1 << stops):
        for last in range(stops):
            if subset == 1 << last:
                best[subset, last] = distances[0, last + 1]
            elif subset >> last & 1:
                best[subset, last] = _best_last(distances, best, subset ^ 1 << last, last + 1)[0]
    return best


@lean
def _best_last(distances: Floats, best: Floats, subset: int, following: int) -> tuple[float, int]:
    """The shortest path through the subset and on to `following`, and the bit it ends on."""
    least, choice = np.inf, -1
    for last in range(best.shape[1]):
        if subset >> last & 1:
            cost = best[subset, last] + distances[last + 1, following]
            if cost < least:
                least, choice = cost, last
    return least, choice
