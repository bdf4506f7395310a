"""The two 2-opt modes of the Pkt_PSO paper (its Figure 6)."""

from pickbound.arrays.routing import Stops, cycle_length
from pickbound.heuristics.routing.epochs import random_cycle
from pickbound.instances.routing import RoutingInstance
from pickbound.runtime.kernels import Floats, Ints, copy_into, kernel, lean, out_of_time
from pickbound.runtime.run import Run

_WORK_BETWEEN_LOOKS = 1_000_000


def two_opt(instance: RoutingInstance, run: Run) -> None:
    """The paper's comparator: full-depth 2-opt from a random tour."""
    stops = Stops(instance.layout, instance.stops)
    cycle = random_cycle(stops, run)
    two_opt_search(stops.distances, cycle, True)
    run.offer({"tour": stops.ids(cycle)})


@kernel
def two_opt_search(distances: Floats, best: Ints, full_depth: bool) -> float:
    """Try every reversal of the cycle, and leave the best result in it. Returns its length.

    At full depth, each reversal that beats the best so far is searched in the same way before the
    scan goes on. The stack holds the reversals that lead to the cycle being scanned.
    """
    cycle, size = best.copy(), len(best)
    length = best_length = cycle_length(distances, cycle)
    stack = [(1, 1, length)]
    work = 0
    while stack:
        first, last, length = stack.pop()
        _reverse(cycle, first, last)  # undoes the reversal that has just been searched
        work += (size - first) * size
        first, last = _next_better(
            distances, cycle, first, last, best_length * (1 - 1e-12) - length
        )
        if first < size:
            stack.append((first, last, length))
            _reverse(cycle, first, last)
            new_length = cycle_length(distances, cycle)
            if new_length < best_length:
                best_length = new_length
                copy_into(best, cycle)
                if full_depth:
                    stack.append((1, 1, new_length))
        if work > _WORK_BETWEEN_LOOKS:
            work = 0
            if out_of_time():
                break
    return best_length


@lean
def _next_better(
    distances: Floats, cycle: Ints, row: int, done: int, wanted: float
) -> tuple[int, int]:
    """The first reversal after (row, done) that changes the length by less than `wanted`."""
    size = len(cycle)
    for first in range(row, size - 1):
        before, head = cycle[first - 1], cycle[first]
        turned = 0.0  # what walking the stretch backwards adds; 0 on a symmetric matrix
        for last in range(first + 1, size):
            tail, after = cycle[last], cycle[last + 1 if last + 1 < size else 0]
            turned += distances[tail, cycle[last - 1]] - distances[cycle[last - 1], tail]
            added = distances[before, tail] + distances[head, after]
            removed = distances[before, head] + distances[tail, after]
            if added - removed + turned < wanted and (first > row or last > done):
                return first, last
    return size, size


@lean
def _reverse(cycle: Ints, first: int, last: int) -> None:
    while first < last:
        cycle[first], cycle[last] = cycle[last], cycle[first]
        first, last = first + 1, last - 1
