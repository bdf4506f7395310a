"""Finding capacity cuts and subset-row cuts that a master's solution breaks."""

from collections import Counter

import numpy as np

from pickbound.arrays.batching.orders import Orders
from pickbound.bounds.batching.columns import CAPACITY, SUBSET_ROW, Columns, Cuts
from pickbound.bounds.columns.separation import legs_of, short_sets
from pickbound.runtime.kernels import Flags, Floats, Rng, kernel

_USED = 1e-6
_VIOLATED = 0.04
_MOST_PER_ORDER = 3


def subset_row_cuts(orders: int, columns: Columns, x: Floats, most: int) -> Cuts:
    """Three orders can fill only one pair (Jepsen, Petersen, Spoorendonk and Pisinger, 2008)."""
    split = (x > _USED) & (x < 1 - _USED)
    has = np.ascontiguousarray(columns[split].incidence(orders).T)
    found = _violated_triples(has, x[split], has @ (x[split] * has).T)
    sets: list[Flags] = []
    uses = Counter[int]()
    for _, *triple in sorted(found):
        if len(sets) < most and all(uses[order] < _MOST_PER_ORDER for order in triple):
            uses.update(triple)
            sets.append(np.bincount(triple, minlength=orders) > 0)
    return Cuts.of(orders, sets, SUBSET_ROW, -np.inf, 1)


@kernel
def _violated_triples(
    has: Floats, x: Floats, together: Floats
) -> list[tuple[float, int, int, int]]:
    """Each with its violation, negated. `has` is [order, column]."""
    found = []
    for a in range(len(has)):
        for b in range(a + 1, len(has)):
            for c in range(b + 1 if together[a, b] > _USED else len(has), len(has)):
                excess = together[a, b] + together[a, c] + together[b, c] - 1
                for column in range(len(x) if excess > _VIOLATED else 0):
                    excess -= 2 * x[column] * has[a, column] * has[b, column] * has[c, column]
                if excess > _VIOLATED:
                    found.append((-excess, a, b, c))
    return found


def capacity_cuts(
    orders: Orders, columns: Columns, x: Floats, by_entries: bool, most: int, rng: Rng
) -> Cuts:
    groups, weights = columns.members[x > _USED].astype(np.int64), x[x > _USED]
    if by_entries:
        groups, weights = legs_of(groups, weights)
    sets = short_sets(groups, weights, orders.sizes / orders.capacity, by_entries, most, rng)
    sides = [orders.fewest_batches(np.flatnonzero(each)) for each in sets]
    return Cuts.of(len(orders), sets, CAPACITY, sides, np.inf)
