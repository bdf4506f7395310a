"""The set-partition model over a list of batches. Its variables are numbered batches."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.formulations.legends import Legend
from pickbound.formulations.tour.model import add_nothing
from pickbound.instances.base import Solution
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.errors import InputError
from pickbound.runtime.kernels import Flags, Floats


def feasible_batches(orders: Orders, most: int) -> list[Batch] | None:
    """All sets of orders that fit; None if there are more than `most`."""
    by_size = sorted(range(len(orders)), key=lambda order: orders.sizes[order])
    sizes, one_limit = orders.sizes[by_size].tolist(), not len(orders.limits.rooms)

    def extensions(batch: Batch, first: int, room: int) -> Iterator[Batch]:
        for k in range(first, len(sizes)):
            if sizes[k] > room:
                return
            larger = (*batch, by_size[k])
            if one_limit or orders.fits(larger):
                yield larger
                yield from extensions(larger, k + 1, room - sizes[k])

    # Every part of a batch is a batch.
    if 2 ** max(map(len, orders.first_come_first_served(by_size)), default=0) - 1 > most:
        return None
    batches = list(islice(extensions((), 0, orders.capacity), most + 1))
    return batches if len(batches) <= most else None


def partition_model(
    orders: Orders, batches: list[Batch], costs: Sequence[float]
) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel("partition")
    m.numbered, m.members = orders, batches
    m.batch = [tuple(orders.ids[order] for order in sorted(batch)) for batch in batches]
    having = defaultdict(list)
    for b, names in enumerate(m.batch):
        for name in names:
            having[name].append(b)
    m.batches = pyo.Set(initialize=range(len(batches)))
    m.orders = pyo.Set(initialize=range(len(orders)))
    m.use = pyo.Var(m.batches, domain=pyo.Binary)
    if not batches:
        add_nothing(m)
        return m

    @m.Objective(sense=pyo.minimize)
    def length(m: Any) -> Any:
        return pyo.quicksum(costs[b] * m.use[b] for b in m.batches)

    @m.Constraint(m.orders)
    def in_one_batch(m: Any, order: int) -> Any:
        return pyo.quicksum(m.use[b] for b in having[orders.ids[order]]) == 1

    @m.Constraint()
    def enough_carts(m: Any) -> Any:
        """Implied for whole values, but it lifts the LP."""
        return pyo.quicksum(m.use.values()) >= orders.fewest_batches(m.orders)

    return m


def add_cuts(m: Any, lower: Floats, counted: Flags, upper: Floats) -> None:
    """Limits on the number of some batches that every solution keeps; `counted` is [cut, batch]."""

    @m.Constraint(np.flatnonzero(counted.any(axis=1)).tolist())
    def cut(m: Any, k: int) -> Any:
        total = pyo.quicksum(m.use[b] for b in np.flatnonzero(counted[k]).tolist())
        return float(lower[k]), total, float(upper[k])


def legend(model: Any, _: BatchingInstance) -> Legend:
    return {"use": lambda b: {"orders": list(model.batch[b])}}


def set_solution(model: Any, _: BatchingInstance, solution: Solution) -> None:
    """Each batch is costed at its shortest tour, which may be shorter than the solution's."""
    used = set(map(frozenset, model.numbered.batches(solution)))
    if not used <= set(map(frozenset, model.members)):
        raise InputError("the solution has a batch that is too dear for the model to hold")
    for b, batch in enumerate(model.members):
        model.use[b].set_value(int(frozenset(batch) in used))


def get_solution(model: Any, _: BatchingInstance) -> Solution:
    used = (batch for b, batch in enumerate(model.members) if (model.use[b].value or 0) > 0.5)
    return model.numbered.solution(used)
