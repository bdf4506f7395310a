"""Local search on one cycle: Lin–Kernighan chains of 2-opt moves, and Or-opt of any length."""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.routing import cycle_length, nearest_neighbours
from pickbound.runtime.kernels import Flags, Floats, Ints, Rng, below, lean

_NEIGHBOURS = 24
_BREADTH = 4  # first moves tried for a chain
_DEPTH = 8
_KICK_SPAN = 30
_NOISE = 1e-12


class Tour(NamedTuple):
    """A cycle through all nodes of a matrix, with what the search needs to change it quickly."""

    distances: Floats
    symmetric: bool
    neighbours: Ints
    cycle: Ints
    position: Ints
    awake: Ints  # a stack of the nodes to look at; its last entry is its height
    is_awake: Flags
    chain: Ints  # [depth]: the three nodes of each 2-opt move of the current chain


def new_tour(distances: Floats, symmetric: bool, cycle: Ints) -> Tour:
    size = len(cycle)
    return Tour(
        distances,
        symmetric,
        nearest_neighbours(distances, _NEIGHBOURS),
        cycle.copy(),
        np.argsort(cycle),
        np.arange(size + 1),
        np.ones(size, dtype=np.bool_),
        np.zeros((_DEPTH, 3), dtype=np.int64),
    )


@lean
def descend(tour: Tour) -> float:
    """Improve the cycle until no move starts at a node that is awake. Returns its length."""
    # Gains smaller than rounding must not count, or the search could go round in circles.
    noise = _NOISE * cycle_length(tour.distances, tour.cycle)
    while tour.awake[-1] > 0:
        tour.awake[-1] -= 1
        node = tour.awake[tour.awake[-1]]
        tour.is_awake[node] = False
        if not (tour.symmetric and _try_chains(tour, node, noise)):
            _try_or_opt(tour, node, noise)
    return cycle_length(tour.distances, tour.cycle)


@lean
def kick(tour: Tour, rng: Rng) -> None:
    """A double bridge: three short neighbouring stretches are put in the opposite order."""
    cycle, position, size = tour.cycle, tour.position, len(tour.cycle)
    span = min(_KICK_SPAN, (size - 1) // 3)
    first = end = below(rng, size)
    for _ in range(3):
        count = 1 + below(rng, span)
        _reverse(cycle, position, end, count)
        _wake(tour, cycle[end % size])
        end += count
        _wake(tour, cycle[(end - 1) % size])
    _reverse(cycle, position, first, end - first)
    _wake(tour, cycle[first - 1])
    _wake(tour, cycle[end % size])


@lean
def restore(tour: Tour, cycle: Ints) -> None:
    for i in range(len(cycle)):
        tour.cycle[i] = cycle[i]
        tour.position[cycle[i]] = i


@lean
def _wake(tour: Tour, node: int) -> None:
    if not tour.is_awake[node]:
        tour.is_awake[node] = True
        tour.awake[tour.awake[-1]] = node
        tour.awake[-1] += 1


@lean
def _beside(cycle: Ints, position: Ints, node: int, step: int) -> int:
    """The node after (step 1) or before (step -1)."""
    i = position[node] + step
    return cycle[0 if i == len(cycle) else i]


@lean
def _steps(position: Ints, start: int, end: int) -> int:
    """How many steps forward it takes from one node to another."""
    steps = position[end] - position[start]
    return steps + len(position) if steps < 0 else steps


@lean
def _reverse(cycle: Ints, position: Ints, first: int, count: int) -> None:
    size = len(cycle)
    i, j = first % size, (first + count - 1) % size
    for _ in range(count // 2):
        a, b = cycle[i], cycle[j]
        cycle[i], cycle[j] = b, a
        position[b], position[a] = i, j
        i = i + 1 if i + 1 < size else 0
        j = j - 1 if j > 0 else size - 1


@lean
def _two_opt(cycle: Ints, position: Ints, base: int, loose: int, freed: int) -> None:
    """Reverse the stretch from `loose`, a neighbour of `base`, to `freed`; or the rest of it."""
    if _beside(cycle, position, base, 1) != loose:
        loose, freed = freed, loose
    count = _steps(position, loose, freed) + 1
    if 2 * count <= len(cycle):
        _reverse(cycle, position, position[loose], count)
    else:
        _reverse(cycle, position, position[freed] + 1, len(cycle) - count)


@lean
def _try_chains(tour: Tour, base: int, noise: float) -> bool:
    distances, cycle, position = tour.distances, tour.cycle, tour.position
    for step in (1, -1):
        loose = _beside(cycle, position, base, step)
        tried = 0
        for joined in tour.neighbours[loose]:
            if tried == _BREADTH or distances[loose, joined] >= distances[base, loose] - noise:
                break
            way = 1 if _beside(cycle, position, base, 1) == loose else -1
            if joined != _beside(cycle, position, loose, way):
                tried += 1
                if _follow_chain(tour, base, loose, joined, noise):
                    return True
    return False


@lean
def _follow_chain(tour: Tour, base: int, loose: int, joined: int, noise: float) -> bool:
    """Make 2-opt moves that each free an edge at `base`, and keep the best beginning of them."""
    distances, cycle, position, chain = tour.distances, tour.cycle, tour.position, tour.chain
    gain = distances[base, loose]
    best_gain, best_depth, depth = noise, 0, 0
    while joined >= 0 and depth < _DEPTH:
        way = 1 if _beside(cycle, position, base, 1) == loose else -1
        freed = _beside(cycle, position, joined, -way)
        gain += distances[joined, freed] - distances[loose, joined]
        _two_opt(cycle, position, base, loose, freed)
        chain[depth, 0], chain[depth, 1], chain[depth, 2] = loose, joined, freed
        depth += 1
        if gain - distances[freed, base] > best_gain:
            best_gain, best_depth = gain - distances[freed, base], depth
        loose = freed
        joined = _next_link(tour, base, loose, gain - best_gain, depth)
    for undone in range(depth - 1, best_depth - 1, -1):
        _two_opt(cycle, position, base, chain[undone, 2], chain[undone, 0])
    for kept in range(best_depth):
        _wake(tour, base)
        for node in chain[kept]:
            _wake(tour, node)
    return best_depth > 0


@lean
def _next_link(tour: Tour, base: int, loose: int, budget: float, depth: int) -> int:
    """The node to join `loose` to that frees the longest edge for the shortest; -1 if none."""
    distances, cycle, position = tour.distances, tour.cycle, tour.position
    way = 1 if _beside(cycle, position, base, 1) == loose else -1
    best, choice = -np.inf, -1
    for joined in tour.neighbours[loose, : 2 * _BREADTH]:
        if distances[loose, joined] >= budget:
            break
        freed = _beside(cycle, position, joined, -way)
        usable = joined != base and freed != loose
        for earlier in range(depth):  # an edge that the chain added stays
            a, b = tour.chain[earlier, 0], tour.chain[earlier, 1]
            usable &= not ((a == joined and b == freed) or (a == freed and b == joined))
        if usable and distances[joined, freed] - distances[loose, joined] > best:
            best, choice = distances[joined, freed] - distances[loose, joined], joined
    return choice


@lean
def _try_or_opt(tour: Tour, a: int, noise: float) -> bool:
    """Turn a a' .. b b' .. c c' into a b' .. c a' .. b c'. Nothing is reversed."""
    distances, cycle, position = tour.distances, tour.cycle, tour.position
    after_a = _beside(cycle, position, a, 1)
    for after_b in tour.neighbours[a]:
        opening = distances[a, after_a] - distances[a, after_b]
        if opening <= noise:
            break
        b = _beside(cycle, position, after_b, -1)
        first = _steps(position, after_a, after_b)
        for after_c in tour.neighbours[b]:
            gain = opening + (distances[b, after_b] - distances[b, after_c])
            if gain <= noise:
                break
            second = _steps(position, after_a, after_c) - first
            c = _beside(cycle, position, after_c, -1)
            if second > 0 and gain + (distances[c, after_c] - distances[c, after_a]) > noise:
                _swap_stretches(cycle, position, position[after_a], first, second)
                for node in (a, after_a, b, after_b, c, after_c):
                    _wake(tour, node)
                return True
    return False


@lean
def _swap_stretches(cycle: Ints, position: Ints, start: int, first: int, second: int) -> None:
    """Swap two neighbouring stretches. Any two of the three that make the cycle will do."""
    third = len(cycle) - first - second
    while third < max(first, second):
        start, first, second, third = start + first, second, third, first
    _reverse(cycle, position, start, first)
    _reverse(cycle, position, start + first, second)
    _reverse(cycle, position, start, first + second)
