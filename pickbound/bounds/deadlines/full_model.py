"""The public model of batching with due times, over all batches or those within a cost."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyomo.environ as pyo

from pickbound.arrays.batching.orders import Batch
from pickbound.arrays.deadlines.day import Day
from pickbound.bounds.batching.columns import Columns, Cuts, cut_coefficients
from pickbound.bounds.batching.exact_costs import ExactCosts
from pickbound.bounds.batching.full_model import batches_within, distinct, listing_run
from pickbound.bounds.columns.root import Root
from pickbound.bounds.deadlines.due_rows import DueMaster, DuePricer
from pickbound.formulations.batching import add_cuts, feasible_batches
from pickbound.formulations.deadlines import Job, get_solution, legend, picker_model, set_solution
from pickbound.instances.deadlines import DeadlinesInstance
from pickbound.instances.errors import InputError
from pickbound.runtime.clock import Clock

__all__ = ["build", "get_solution", "legend", "set_solution"]

_MOST_BATCHES = 100_000


def build(instance: DeadlinesInstance, below: float | None = None) -> pyo.ConcreteModel:
    day = Day(instance)
    whole = below is None or not len(day.orders)
    if whole and (batches := feasible_batches(day.orders, _MOST_BATCHES)) is not None:
        return model_over(day, batches, Clock(None))
    with listing_run(instance, day.orders, below, _MOST_BATCHES) as run:
        pricer = DuePricer(day, ExactCosts(day.orders, run.clock), run.objective)
        root = Root(DueMaster(day, pricer, [], run), pricer, run)
        return listed_model(day, batches_within(root, run, _MOST_BATCHES), root.cuts, Clock(None))


def model_over(day: Day, batches: list[Batch], clock: Clock) -> pyo.ConcreteModel:
    costs = [day.pace * cost for cost in map(ExactCosts(day.orders, clock), batches)]
    return _model(day, batches, costs)


def listed_model(day: Day, columns: Columns, cuts: Cuts, clock: Clock) -> pyo.ConcreteModel:
    """Each order alone is added, late or not, so that every row has a term."""
    singles, exact = [(order,) for order in range(len(day.orders))], ExactCosts(day.orders, clock)
    width = columns.members.shape[1]
    columns = distinct(columns + Columns.of(singles, [day.pace * exact(b) for b in singles], width))
    model = _model(day, columns.batches(), columns.costs.tolist())
    members = Columns.of([job.batch for job in model.jobs], model.time, width).members
    add_cuts(model, cuts.lower, cut_coefficients(members, cuts, False).T > 0, cuts.upper)
    return model


def _model(day: Day, batches: Sequence[Batch], costs: Sequence[float]) -> pyo.ConcreteModel:
    most = len(batches) + _MOST_BATCHES
    if len(jobs := list(islice(_jobs(day, batches, costs), most + 1))) > most:
        raise InputError("too many of them have no stop, for their batches to be listed", "orders")
    return picker_model(day, jobs, ExactCosts(day.orders, Clock(None)).tour)


def _jobs(day: Day, batches: Sequence[Batch], costs: Sequence[float]) -> Iterator[Job]:
    """Each batch, and none, with every choice of the orders without a stop that fits."""
    instance = day.instance

    def grown(job: Job, first: int) -> Iterator[Job]:
        if job.orders:
            yield job
        for k, name in enumerate(day.idle[first:], start=first):
            if instance._fits(names := (*job.orders, name)):
                time = job.time + instance._by_id[name].pick_time
                yield from grown(Job(names, time, job.batch), k + 1)

    yield from grown(Job((), instance.pickers.setup_time, ()), 0)
    for batch, cost in zip(batches, costs, strict=True):
        names = tuple(day.orders.ids[order] for order in sorted(batch))
        yield from grown(Job(names, cost + float(np.sum(day.work[list(batch)])), batch), 0)
