"""The exact methods for order batching."""

import math
from contextlib import suppress

import numpy as np

from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.bounds.batching.exact_costs import ExactCosts
from pickbound.bounds.batching.pricing import pricer_for
from pickbound.bounds.batching.root import Root
from pickbound.bounds.batching.tree import PoolTree
from pickbound.heuristics.batching.search import BatchSearch
from pickbound.instances.batching import BatchingInstance
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.kernels import Floats
from pickbound.runtime.run import Run
from pickbound.warm_start.phases import Improve, improver

_MOST_ORDERS = 600  # for column generation
_MOST_BATCHES_FOR_MIP = 60_000
_LISTED_PER_SECOND = 50_000  # sorting a longer list would overrun the time limit
_QUICK_LISTING, _SMALL_LISTING, _LISTINGS = 30_000, 40_000, (1_000_000, 6_000_000)


def auto(instance: BatchingInstance, run: Run) -> None:
    column_generation(instance, run, warm_start=True)


def mip(instance: BatchingInstance, run: Run, warm_start: bool) -> None:
    from pickbound.formulations import batching as model  # Pyomo is slow to import
    from pickbound.warm_start.complete_model import solve_model

    orders = Orders(instance)
    batches = model.feasible_batches(orders, _MOST_BATCHES_FOR_MIP)
    if not batches:
        _by_columns(orders, run, warm_start)
        return
    _start(orders, run)
    improver(BatchSearch(orders, run) if warm_start else None, run)(10, 0.2)
    costs = ExactCosts(orders, run.clock)
    solve_model(
        model, lambda: model.partition_model(orders, batches, costs), run, warm_start, len(batches)
    )


def column_generation(instance: BatchingInstance, run: Run, warm_start: bool) -> None:
    _by_columns(Orders(instance), run, warm_start)


def _start(orders: Orders, run: Run) -> Floats:
    """A first solution and bound. Returns, for each order, a bound on any batch that has it.

    With the orders sorted from the dearest, those up to any one need a certain number of carts,
    and each of these batches costs at least as much as that order alone.
    """
    run.offer(orders.solution(orders.first_come_first_served(), as_listed=True))
    cheapest = orders.cheapest_batches()
    run.step = orders.step()
    bound, load, carts = 0.0, 0, 0
    for order in np.argsort(-cheapest, kind="stable").tolist():
        load += int(orders.sizes[order])
        if carts == 0 or load > carts * orders.capacity:
            bound, carts = bound + cheapest[order], carts + 1
    run.prove(bound * (1 - 1e-12), "the dearest order of each cart")
    return cheapest


def _by_columns(orders: Orders, run: Run, warm_start: bool) -> None:
    cheapest = _start(orders, run)
    search = BatchSearch(orders, run)
    improve = improver(search if warm_start else None, run)
    if len(orders) <= _MOST_ORDERS and not run.over:
        improve(3, 0.1)
        with suppress(OutOfTime):
            root = Root(pricer_for(orders, ExactCosts(orders, run.clock)), cheapest, run)
            _prove(root, search, improve, run)
    improver(search, run)(1000, 1.0)


def _prove(root: Root, search: BatchSearch, improve: Improve, run: Run) -> None:
    assert run.solution is not None
    root.seed([*search.pool.values()][-20 * len(root.orders) :] + root.orders.batches(run.solution))
    with run.clock.share(0.7):
        root.solve_with_capacity_cuts()
    if _search_pool(root, [], run, _QUICK_LISTING, 0.03, only_if_complete=True):
        return
    improve(100, 0.12)
    with suppress(OutOfTime), run.clock.share(0.25):
        root.tighten()
    # A small pool is searched quickly, and the better solution that it gives shortens the next.
    _search_pool(root, [*search.pool.values()], run, _SMALL_LISTING, 0.3)
    for most in _LISTINGS:
        _search_pool(root, [], run, most, 1.0)


def _search_pool(
    root: Root,
    extra: list[Batch],
    run: Run,
    most: int,
    share: float,
    only_if_complete: bool = False,
) -> bool:
    """List the batches of lowest reduced cost, and branch on them and the `extra` ones.

    Says whether the run is over.
    """
    if run.over or root.bound == -math.inf:
        return run.over
    affordable = _QUICK_LISTING + _LISTED_PER_SECOND * run.clock.remaining
    with suppress(OutOfTime):
        with run.clock.share(share / 2):
            pool, others_cost = root.listing(int(min(most, affordable)))
        complete = others_cost >= run.cutoff
        if complete or not only_if_complete:
            tree = PoolTree(
                pool if complete else pool + root.master.columns + root.columns(extra), root, run
            )
            with run.clock.share(share):
                tree.search(others_cost, dive_every=20 if complete or share == 1 else 3)
            if others_cost >= run.cutoff:
                tree.search(others_cost, dive_every=20)
    return run.over
