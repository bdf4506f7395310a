"""The model of pickers over a list of batches. Its variables are numbered batches."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from pickbound.arrays.batching.orders import Batch
from pickbound.arrays.deadlines.day import Day, solution_of
from pickbound.formulations.legends import Legend
from pickbound.formulations.tour.model import add_nothing
from pickbound.instances.base import Solution
from pickbound.instances.deadlines import DeadlinesInstance, latest_end
from pickbound.instances.errors import InputError

_USUAL_DIGITS = 2, 6  # of a due time; its rows are scaled to that, as solvers' tolerances assume


class Job(NamedTuple):
    orders: tuple[str, ...]
    time: float
    batch: Batch  # its orders that have a stop


def picker_model(
    day: Day, jobs: Sequence[Job], tour: Callable[[Batch], list[str]]
) -> pyo.ConcreteModel:
    """Every order must be in some job. A picker works in the order of the due times."""
    m = pyo.ConcreteModel("pickers")
    m.jobs, m.tour_of = jobs, tour
    m.batch, m.time = [job.orders for job in jobs], [job.time for job in jobs]
    m.due = [day.instance._due(job.orders) for job in jobs]
    m.batches = pyo.Set(initialize=range(len(jobs)))
    m.pickers = pyo.Set(initialize=range(day.pickers))
    # A batch that is late even if it goes first is never used.
    timely = {b for b in m.batches if m.time[b] <= latest_end(m.due[b])}
    m.use = pyo.Var(m.batches, domain=pyo.Binary, bounds=lambda _, b: (0, int(b in timely)))
    m.give = pyo.Var(m.batches, m.pickers, domain=pyo.Binary)
    if not jobs:
        add_nothing(m)
        return m
    having = defaultdict(list)
    for b, job in enumerate(jobs):
        for name in job.orders:
            having[name].append(b)
    dated = sorted(b for b in timely if m.due[b] is not None)

    @m.Objective(sense=pyo.minimize)
    def total_time(m: Any) -> Any:
        return pyo.quicksum(m.time[b] * m.use[b] for b in m.batches)

    @m.Constraint(range(len(day.instance.orders)))
    def in_one_batch(m: Any, order: int) -> Any:
        return pyo.quicksum(m.use[b] for b in having[day.instance.orders[order].id]) == 1

    @m.Constraint(m.batches)
    def one_picker(m: Any, b: int) -> Any:
        return pyo.quicksum(m.give[b, p] for p in m.pickers) - m.use[b] == 0

    @m.Constraint(m.pickers, sorted({m.due[b] for b in dated}))
    def in_time(m: Any, p: int, due: float) -> Any:
        own, scale = [b for b in dated if m.due[b] <= due], _scale(due)
        if sum(m.time[b] for b in own) <= due:
            return pyo.Constraint.Skip
        work = pyo.quicksum(scale * m.time[b] * m.give[b, p] for b in own)
        return work <= scale * latest_end(due)

    @m.Constraint()
    def enough_carts(m: Any) -> Any:
        """Implied for whole values, but it lifts the LP."""
        return pyo.quicksum(m.use.values()) >= day.orders.fewest_batches(range(len(day.orders)))

    return m


def _scale(due: float) -> float:
    digits = math.floor(math.log10(due or 1))
    return 10.0 ** (min(max(digits, _USUAL_DIGITS[0]), _USUAL_DIGITS[1]) - digits)


def legend(model: Any, _: DeadlinesInstance) -> Legend:
    return {
        "use": lambda b: {"orders": list(model.batch[b])},
        "give": lambda b, p: {"orders": list(model.batch[b]), "picker": p},
    }


def set_solution(model: Any, _: DeadlinesInstance, solution: Solution) -> None:
    """Each batch is timed by its shortest tour, which may be shorter than the solution's."""
    rows = [row for row in solution["batches"] if row["orders"]]
    working = sorted({row["picker"] for row in rows})
    beyond = any(picker >= len(model.pickers) for picker in working)  # more pickers than orders
    picker_of = {
        frozenset(r["orders"]): working.index(r["picker"]) if beyond else r["picker"] for r in rows
    }
    if not picker_of.keys() <= set(map(frozenset, model.batch)):
        raise InputError("the solution has a batch that is too dear for the model to hold")
    for b, names in enumerate(model.batch):
        picker = picker_of.get(frozenset(names))
        model.use[b].set_value(int(picker is not None), skip_validation=True)
        for p in model.pickers:
            model.give[b, p].set_value(int(p == picker))


def get_solution(model: Any, _: DeadlinesInstance) -> Solution:
    given = [(b, p) for (b, p), variable in model.give.items() if (variable.value or 0) > 0.5]
    given.sort(key=lambda pair: latest_end(model.due[pair[0]]))
    jobs = (model.jobs[b] for b, _ in given)
    carts = [(job.orders, model.tour_of(job.batch) if job.batch else []) for job in jobs]
    return solution_of([p for _, p in given], carts)
