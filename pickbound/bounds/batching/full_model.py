"""The public model of batching, whose costs are tours that must first be proven shortest."""

import pyomo.environ as pyo

from pickbound.arrays.batching.orders import Orders
from pickbound.bounds.batching.exact_costs import ExactCosts
from pickbound.formulations.batching import (
    feasible_batches,
    get_solution,
    partition_model,
    set_solution,
)
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.errors import InputError
from pickbound.runtime.clock import Clock

__all__ = ["build", "get_solution", "set_solution"]

MOST_BATCHES = 200_000


def build(instance: BatchingInstance) -> pyo.ConcreteModel:
    orders = Orders(instance)
    batches = feasible_batches(orders, MOST_BATCHES)
    if batches is None:
        raise InputError(
            f"more than {MOST_BATCHES:,} batches are feasible, too many to list", "orders"
        )
    return partition_model(orders, batches, ExactCosts(orders, Clock(None)))
