"""The public model of batching, whose costs are tours that must first be proven shortest."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pyomo.environ as pyo

from pickbound.arrays.batching.orders import Orders
from pickbound.bounds.batching.columns import Columns, Cuts, cut_coefficients
from pickbound.bounds.batching.exact_costs import ExactCosts
from pickbound.bounds.batching.master import PartitionMaster
from pickbound.bounds.batching.pricing import MOST_ORDERS, pricer_for
from pickbound.bounds.columns.root import Root, Rounds, run_below
from pickbound.formulations.batching import (
    add_cuts,
    feasible_batches,
    get_solution,
    legend,
    partition_model,
    set_solution,
)
from pickbound.formulations.size import TooManyToList
from pickbound.instances.base import Instance
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.errors import InputError
from pickbound.runtime.clock import Clock, OutOfTime
from pickbound.runtime.run import Run

__all__ = ["build", "get_solution", "legend", "set_solution"]

MOST_BATCHES = 200_000
CUTS = Rounds(most=30, tailing_off=0.015, deep=True)
_ROOT_SHARE = 0.6


def build(instance: BatchingInstance, below: float | None = None) -> pyo.ConcreteModel:
    orders = Orders(instance)
    whole = below is None or not len(orders)
    if whole and (batches := feasible_batches(orders, MOST_BATCHES)) is not None:
        return partition_model(orders, batches, list(map(ExactCosts(orders, Clock(None)), batches)))
    with listing_run(instance, orders, below, MOST_BATCHES) as run:
        pricer = pricer_for(orders, ExactCosts(orders, run.clock))
        master = PartitionMaster.of(pricer, orders.first_come_first_served(), run)
        root = Root(master, pricer, run)
        columns = batches_within(root, run, MOST_BATCHES)
    # With each order alone there is always a solution, if a dear one.
    return listed_model(orders, columns + master.columns[: len(orders)], root.cuts)


@contextmanager
def listing_run(
    instance: Instance, orders: Orders, below: float | None, most: int
) -> Iterator[Run]:
    """The run that lists the batches within a cost. Where none can, says why."""
    if len(orders) > MOST_ORDERS:
        raise InputError(
            f"the batches of more than {MOST_ORDERS} orders are too many to list", "orders"
        )
    if below is None:
        raise TooManyToList(f"more than {most:,} batches are feasible, too many to list")
    run = run_below(instance, below)
    try:
        with run.clock.running():
            yield run
    except OutOfTime:
        raise InputError("the batches within that cost take too long to find", "below") from None


def batches_within(root: Root, run: Run, most: int) -> Columns:
    with run.clock.share(_ROOT_SHARE):
        root.solve()
        root.cut(CUTS)
    return root.all_within(most, "batches")


def distinct(columns: Columns) -> Columns:
    """Of columns with the same orders, the cheapest."""
    columns = columns[np.argsort(columns.costs, kind="stable")]
    return columns[np.unique(np.sort(columns.members, axis=1), axis=0, return_index=True)[1]]


def listed_model(orders: Orders, columns: Columns, cuts: Cuts) -> pyo.ConcreteModel:
    columns = distinct(columns)
    model = partition_model(orders, columns.batches(), columns.costs.tolist())
    add_cuts(model, cuts.lower, cut_coefficients(columns.members, cuts, False).T > 0, cuts.upper)
    return model
