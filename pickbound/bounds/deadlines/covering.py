"""A depth-first search of all solutions that are made of some listed batches, for few orders.

Each step takes a batch with the most urgent order that is left. So batches come in the order of
their due times, and those so far must already fit the pickers. A solution costs at least the root's
bound and its batches' reduced costs, which ends a branch.
"""

from typing import NamedTuple

import numpy as np

from pickbound.arrays.deadlines.day import Day, solution_of
from pickbound.bounds.batching.columns import Columns
from pickbound.bounds.batching.exact_costs import ExactCosts
from pickbound.bounds.deadlines.due_rows import times_and_limits
from pickbound.instances.base import judge
from pickbound.runtime.kernels import Floats, Ints, inlined, lean, out_of_time
from pickbound.runtime.run import Run
from pickbound.tours.masks import lowest_bit

_NOISE = 1e-13  # of sums, beside the checker's
_STEPS_BETWEEN_LOOKS = 20_000
_LEVEL, _STEPS = range(2)
_FOUND, _DONE, _STOPPED = range(3)


class _Batches(NamedTuple):
    """By their most urgent order, and then by reduced cost. Bit k is the k-th most urgent."""

    first: Ints  # by that order
    mask: Ints
    reduced: Floats
    time: Floats
    limit: Floats


class _Path(NamedTuple):
    """By level: the batch that is tried, and what those before it come to."""

    batch: Ints
    covered: Ints
    reduced: Floats
    time: Floats
    picker: Ints
    before: Floats  # when that picker was free
    busy: Floats  # by picker
    counts: Ints


def search_covers(day: Day, columns: Columns, reduced: Floats, bound: float, run: Run) -> bool:
    """Offers the best solution. Says whether it has seen all that could beat the run's."""
    count, exact = len(day.orders), ExactCosts(day.orders, run.clock)
    bit = np.append(1 << np.argsort(day.by_urgency()), 0)
    masks = bit[columns.members].sum(axis=1)
    urgent = np.log2(masks & -masks).astype(np.int64)
    order = np.lexsort((reduced, urgent))
    times, limits = times_and_limits(day, columns := columns[order])
    first = np.searchsorted(urgent[order], np.arange(count + 1))
    batches = _Batches(
        first, masks[order], np.maximum(reduced[order], 0), times, limits * (1 + _NOISE)
    )
    (batch, covered, picker), (spent, time, before) = (
        np.zeros((3, count + 1), np.int64),
        np.zeros((3, count + 1)),
    )
    path = _Path(
        batch - 1,
        covered,
        spent,
        time,
        picker,
        before,
        np.zeros(day.pickers),
        np.zeros(2, np.int64),
    )
    while (outcome := _go_on(batches, path, run.cutoff - bound, run.cutoff)) == _FOUND:
        used = path.counts[_LEVEL] + 1
        chosen = columns[path.batch[:used]].batches()
        carts = [([day.orders.ids[k] for k in each], exact.tour(each)) for each in chosen]
        # First fit leaves some pickers idle, so an even sharing is tried first.
        solution = day.scheduled(carts) or solution_of(path.picker[:used].tolist(), carts)
        if not judge(run.instance, solution):
            return False  # late by a hair, which another sharing need not be
        run.offer(solution)
    return outcome == _DONE


@lean
def _go_on(batches: _Batches, path: _Path, gap: float, cutoff: float) -> int:
    level = path.counts[_LEVEL]
    while level >= 0:
        k = path.batch[level] = _next_batch(batches, path, level, gap, cutoff)
        if _must_stop(path):
            return _STOPPED
        if k < 0:
            level -= 1
        elif _can_be_shared(batches, path, level + 1):
            path.covered[level + 1] = path.covered[level] | batches.mask[k]
            if lowest_bit(~path.covered[level + 1]) == len(batches.first) - 1:
                path.counts[_LEVEL] = level
                return _FOUND
            level += 1
            path.batch[level] = -1
            path.reduced[level] = path.reduced[level - 1] + batches.reduced[k]
            path.time[level] = path.time[level - 1] + batches.time[k]
    return _STOPPED if path.counts[_STEPS] < 0 else _DONE


@inlined
def _must_stop(path: _Path) -> bool:
    """Once it must, the count of steps stays negative."""
    if path.counts[_STEPS] > _STEPS_BETWEEN_LOOKS:
        path.counts[_STEPS] = -(2**62) if out_of_time() else 0
    path.counts[_STEPS] += 1
    return path.counts[_STEPS] < 0


@inlined
def _next_batch(batches: _Batches, path: _Path, level: int, gap: float, cutoff: float) -> int:
    covered, order = path.covered[level], lowest_bit(~path.covered[level])
    begin = max(path.batch[level] + 1, batches.first[order])
    for k in range(begin, batches.first[order + 1]):
        if path.reduced[level] + batches.reduced[k] >= gap:
            break
        path.counts[_STEPS] += k % 64 == 0
        time = path.time[level] + batches.time[k]
        in_time = time <= len(path.busy) * batches.limit[k]
        if batches.mask[k] & covered == 0 and time < cutoff and in_time:
            return k
    return -1


@lean
def _can_be_shared(batches: _Batches, path: _Path, count: int) -> bool:
    """Tries every way, but for pickers who are equally busy. Sets the pickers if there is one."""
    busy, level = path.busy, 0
    busy.fill(0.0)
    path.picker[0] = -1
    while 0 <= level < count and not _must_stop(path):
        k, picker = path.batch[level], path.picker[level] + 1
        while picker < len(busy) and (
            busy[picker] + batches.time[k] > batches.limit[k] or _has_twin(busy, picker)
        ):
            picker += 1
        if picker < len(busy):
            path.picker[level], path.before[level] = picker, busy[picker]
            busy[picker] += batches.time[k]
            level += 1
            path.picker[level] = -1
        else:
            level -= 1
            if level >= 0:
                busy[path.picker[level]] = path.before[level]
    return level == count


@inlined
def _has_twin(busy: Floats, picker: int) -> bool:
    found = False
    for other in range(picker):
        found |= busy[other] == busy[picker]
    return found
