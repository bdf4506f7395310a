"""Finding sets of items that an LP solution serves with fewer tours than their load needs."""

import numpy as np

from pickbound.runtime.kernels import Flags, Floats, Ints, Rng, kernel, lean, out_of_time

_VIOLATED = 0.04


def legs_of(paths: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """The pairs of items that follow each other, and their weights. The depot is -1."""
    padded = np.pad(paths, ((0, 0), (1, 1)), constant_values=-1)
    legs = np.sort(np.stack([padded[:, :-1], padded[:, 1:]], axis=2).reshape(-1, 2))
    real = legs[:, 0] != legs[:, 1]
    legs, merged = np.unique(legs[real], axis=0, return_inverse=True)
    weights = np.repeat(weights, padded.shape[1] - 1)[real]
    return legs, np.bincount(merged.ravel(), weights).astype(np.float64)


def short_sets(
    groups: Ints, weights: Floats, shares: Floats, are_legs: bool, most: int, rng: Rng
) -> list[Flags]:
    """Grows a set from each item, greedily, up to the set of all. `shares` are loads, in tours.

    A set is served by the groups that touch it. If they are legs, it is served as often as it is
    entered: the legs that touch it, less the visits to its items.
    """
    group, place = np.nonzero(groups >= 0)
    items = groups[group, place]
    by_item = np.argsort(items, kind="stable")
    first = np.searchsorted(items[by_item], np.arange(len(shares) + 1))
    visits = np.bincount(items, weights[group], len(shares)) / 2 * are_legs
    graph = (np.ascontiguousarray(groups), weights, first, group[by_item])
    sets, violations = _grow_sets(*graph, shares, visits, rng)
    chosen: list[Flags] = []
    for k in np.argsort(-violations, kind="stable")[: np.count_nonzero(violations > _VIOLATED)]:
        if len(chosen) < most and all(np.count_nonzero(sets[k] ^ other) > 1 for other in chosen):
            chosen.append(sets[k])
    return chosen


@kernel
def _grow_sets(
    groups: Ints,
    weights: Floats,
    first: Ints,
    group_of: Ints,
    shares: Floats,
    offsets: Floats,
    rng: Rng,
) -> tuple[Flags, Floats]:
    """A set's side of the cut is the weight of the groups it touches, less its items' offsets.

    Returns the most violated set of each of two runs from every item.
    """
    count = len(shares)
    sets, violations = np.zeros((2 * count, count), dtype=np.bool_), np.zeros(2 * count)
    extra, sequence = np.empty(count), np.empty(count, dtype=np.int64)
    touched = np.empty(len(weights), dtype=np.bool_)
    for run in range(2 * count):
        if run % 32 == 31 and out_of_time():
            break
        touched.fill(False)
        for item in range(count):
            extra[item] = -offsets[item]
            for group in group_of[first[item] : first[item + 1]]:
                extra[item] += weights[group]
        side, load, best_size, item, pull = 0.0, 0.0, 0, run % count, rng.random()
        for size in range(1, count + 1):
            side, load, sequence[size - 1] = side + extra[item], load + shares[item], item
            _touch(groups, weights, group_of[first[item] : first[item + 1]], touched, extra)
            extra[item] = np.inf
            if np.ceil(load - 1e-9) - side > violations[run] + 1e-6:
                violations[run], best_size = np.ceil(load - 1e-9) - side, size
            for other in range(count):
                if extra[other] - pull * shares[other] < extra[item] - pull * shares[item]:
                    item = other
        for item in sequence[:best_size]:
            sets[run, item] = True
    return sets, violations


@lean
def _touch(groups: Ints, weights: Floats, chosen: Ints, touched: Flags, extra: Floats) -> None:
    for group in chosen:
        if not touched[group]:
            touched[group] = True
            for item in groups[group]:
                if item >= 0:
                    extra[item] -= weights[group]
