"""The exact methods for order batching."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from pickbound.arrays.batching.block_cost import BlockCosts
from pickbound.arrays.batching.needs import Needs
from pickbound.arrays.batching.orders import Batch, Orders
from pickbound.bounds.batching.columns import Columns
from pickbound.bounds.batching.exact_costs import ExactCosts
from pickbound.bounds.batching.master import PartitionMaster
from pickbound.bounds.batching.pricing import MOST_ORDERS, BatchPricer, pricer_for
from pickbound.bounds.batching.tree import PoolTree
from pickbound.bounds.columns.root import Listing, Root, Rounds
from pickbound.heuristics.batching.search import BatchSearch
from pickbound.instances.base import Solution
from pickbound.instances.batching import BatchingInstance
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.run import Run
from pickbound.warm_start.many_orders import ManyOrders
from pickbound.warm_start.phases import Effort, improver

_FEW_ORDERS, _SOME_ORDERS, _SMALL_BATCH = 30, 150, 7  # see `_quick_to_price`
_MOST_BATCHES_FOR_MIP = 60_000
_LISTED_PER_SECOND = 50_000  # sorting a longer list would overrun the time limit
_LISTING_BYTES = 600e6
_SEEDS_PER_ORDER = 20
_DIVE_OFTEN, _DIVE_SELDOM = 3, 20  # nodes between dives
_BEFORE_THE_MODEL = Effort(patience=10, share=0.2)

# The phases of `auto`, in order.
_FIRST_SEARCH = Effort(patience=3, share=0.1)
_ROOT_SHARE, _CAPACITY_CUTS = 0.7, Rounds(most=30, tailing_off=0.00375, exact=False)
_QUICK_LISTING = Listing(most=30_000, listing_share=0.015, share=1.0, only_if_complete=True)
_SECOND_SEARCH = Effort(patience=30, share=0.04)
_DIVES_SHARE, _TURNS_BEFORE_THE_TREE = 0.25, 4
_TIGHTENING_SHARE, _ALL_CUTS = 0.25, Rounds(most=1000, tailing_off=0.015, deep=True)
_SMALL_LISTING = Listing(most=40_000, listing_share=0.15, share=0.3)
_LARGE_LISTINGS = [Listing(most, listing_share=0.5, share=1.0) for most in (10**6, 6 * 10**6)]
_LAST_SEARCH = Effort(patience=1000, share=1.0)

# And where it begins with the smooth LP.
_PAIRS_OF_NEEDS_PER_SECOND = 1.2e5  # with more, the LP would not settle, and the search goes first
_BEFORE_THE_SMOOTH_LP = Effort(patience=1, share=0.02)
_NARROW_GAP, _SECOND_ROOT_SHARE = 0.0125, 0.3
_MOST_NODES, _TURNS_AT_THE_END = 10**6, 10  # without a time limit


def auto(instance: BatchingInstance, run: Run) -> None:
    column_generation(instance, run, warm_start=True)


def mip(instance: BatchingInstance, run: Run, warm_start: bool) -> None:
    from pickbound.formulations import batching as model  # Pyomo is slow to import
    from pickbound.warm_start.complete_model import solve_model, start_of

    orders = Orders(instance)
    batches = model.feasible_batches(orders, _MOST_BATCHES_FOR_MIP)
    if batches is not None or _quick_to_price(orders):
        _start(orders, run)
        improver(BatchSearch(orders, run) if warm_start else None, run)(_BEFORE_THE_MODEL)
        costs, start = ExactCosts(orders, run.clock), start_of(run, warm_start)
        if batches is not None:

            def build() -> Any:
                return model.partition_model(orders, batches, list(map(costs, batches)))

            solve_model(model, build, run, start, len(batches))
        elif not run.over:
            _listed_within_the_gap(pricer_for(orders, costs), run, start)
    if batches is None and not run.over:
        run.note("the batches are too many for the Pyomo model, so mip fell back to cg")
        by_columns(orders, run, warm_start)


def _listed_within_the_gap(pricer: BatchPricer, run: Run, start: Solution | None) -> None:
    from pickbound.bounds.batching import full_model
    from pickbound.warm_start.complete_model import solve_within_the_gap

    def known() -> list[Batch]:
        return [batch for each in (start, run.solution) if each for batch in orders.batches(each)]

    def build(columns: Columns) -> Any:
        columns += master.columns + pricer.columns(known())
        return full_model.listed_model(orders, columns, root.cuts)

    run.note("the batches are too many to list, so column generation chose those within the gap")
    orders = pricer.orders
    master = PartitionMaster.of(pricer, known(), run)
    root = Root(master, pricer, run)
    solve_and_tighten(root, full_model.CUTS, run)
    solve_within_the_gap(full_model, root, build, run, start)


def solve_and_tighten(root: Root, cuts: Rounds, run: Run) -> None:
    """The LP whose duals choose the batches of a model."""
    with run.clock.share(_ROOT_SHARE):
        _solve_with_capacity_cuts(root)
    with run.clock.share(_TIGHTENING_SHARE):
        root.cut(cuts)


def _solve_with_capacity_cuts(root: Root) -> None:
    root.solve(exact=False)  # quick pricing does until the cuts tail off
    root.cut(_CAPACITY_CUTS)
    root.solve()


def column_generation(instance: BatchingInstance, run: Run, warm_start: bool) -> None:
    by_columns(Orders(instance), run, warm_start)


def _start(orders: Orders, run: Run) -> None:
    """A first solution and bound."""
    run.offer(orders.solution(orders.first_come_first_served(), as_listed=True))
    run.step = orders.step()
    run.prove(orders.least_cost(np.arange(len(orders))), "the dearest order of each cart")


def by_columns(orders: Orders, run: Run, warm_start: bool) -> None:
    _start(orders, run)
    search = BatchSearch(orders, run)
    improve = improver(search if warm_start else None, run)
    if run.over:
        return
    if not _quick_to_price(orders) and orders.floor is not None:
        needs = Needs(orders)
        if warm_start and len(needs) ** 2 > _PAIRS_OF_NEEDS_PER_SECOND * run.clock.remaining:
            improve(_LAST_SEARCH)
        if not run.over:
            improve(_BEFORE_THE_SMOOTH_LP)
            _on_a_plan(needs, run, warm_start)
        return

    def search_again() -> list[Batch]:
        improve(_SECOND_SEARCH)
        if len(orders) <= _FEW_ORDERS or run.over or not (warm_start and orders.plan_is_faithful):
            return [*search.pool.values()]
        with run.clock.share(_DIVES_SHARE):
            many = ManyOrders(Needs(orders), run, anneal=True)
            many.relax()
            many.dive()
            many.improve(_TURNS_BEFORE_THE_TREE)
        return [*search.pool.values(), *many.good_batches()]

    if len(orders) <= MOST_ORDERS:
        improve(_FIRST_SEARCH)
        seeds = [*search.pool.values()][-_SEEDS_PER_ORDER * len(orders) :]
        _prove(orders, seeds, _ROOT_SHARE, search_again, run)
    elif not warm_start:
        run.note(
            f"this floor has no LP for more than {MOST_ORDERS} orders, and a cold start no search"
        )
    improve(_LAST_SEARCH)


def _quick_to_price(orders: Orders) -> bool:
    """Whether exact pricing is likely to be quick enough for every round of an LP."""
    if len(orders) > _SOME_ORDERS or len(orders) <= _FEW_ORDERS or orders.is_vehicle_routing:
        return len(orders) <= _SOME_ORDERS
    in_a_cart = len(orders) / orders.fewest_batches(range(len(orders)))
    return isinstance(orders.costs, BlockCosts) and in_a_cart <= _SMALL_BATCH


def _on_a_plan(needs: Needs, run: Run, warm_start: bool) -> None:
    """The smooth LP; then the exact one, if that can add something; and dives for the time left."""
    orders = needs.orders
    many, fits = ManyOrders(needs, run, warm_start), len(orders) <= MOST_ORDERS
    many.relax()
    if not run.delegate(many.beside):
        many.dive()
    reached = many.prove(math.inf if fits or run.clock.remaining < math.inf else _MOST_NODES)

    def search_again() -> list[Batch]:
        with run.clock.share(_DIVES_SHARE):
            many.improve(_TURNS_BEFORE_THE_TREE)
        return many.good_batches()

    search_again()
    narrow = run.bound >= (1 - _NARROW_GAP) * run.objective
    if (
        fits
        and reached
        and (narrow or not orders.plan_is_faithful or run.clock.remaining == math.inf)
    ):
        seeds = many.lp_batches(_SEEDS_PER_ORDER * len(orders))
        _prove(orders, seeds, _SECOND_ROOT_SHARE, many.good_batches, run)
    many.improve(math.inf if run.clock.remaining < math.inf else _TURNS_AT_THE_END)


def _prove(
    orders: Orders,
    seeds: list[Batch],
    root_share: float,
    search_again: Callable[[], list[Batch]],
    run: Run,
) -> None:
    if not run.over:
        with suppress(OutOfTime):
            _root_and_trees(
                pricer_for(orders, ExactCosts(orders, run.clock)),
                seeds,
                root_share,
                search_again,
                run,
            )


def _root_and_trees(
    pricer: BatchPricer,
    seeds: list[Batch],
    root_share: float,
    search_again: Callable[[], list[Batch]],
    run: Run,
) -> None:
    assert run.solution is not None
    orders, known = pricer.orders, run.bound
    master = PartitionMaster.of(pricer, seeds + orders.batches(run.solution), run)
    root = Root(master, pricer, run, master.offer_if_whole)

    def close(plan: Listing, extra: list[Batch]) -> None:
        def branch(pool: Columns, others_cost: float) -> None:
            partial = others_cost < run.cutoff
            pool = pool + master.columns + pricer.columns(extra) if partial else pool
            trees.append((PoolTree(pool, master, root.bound, run), others_cost))
            trees[0][0].search(others_cost, _DIVE_OFTEN if partial and extra else _DIVE_SELDOM)

        trees: list[tuple[PoolTree, float]] = []
        affordable = _QUICK_LISTING.most + _LISTED_PER_SECOND * run.clock.remaining
        most = min(plan.most, affordable, _LISTING_BYTES / (4 * pricer.width + 50))
        root.close(plan._replace(most=int(most)), branch)
        for tree, others_cost in trees:
            if others_cost >= run.cutoff:  # a better solution has made the list complete
                tree.search(others_cost, _DIVE_SELDOM)

    with run.clock.share(root_share):
        _solve_with_capacity_cuts(root)
        if run.clock.expired and root.bound < known * (1 - _NARROW_GAP):
            return
    close(_QUICK_LISTING, [])
    good = search_again()
    with suppress(OutOfTime), run.clock.share(_TIGHTENING_SHARE):
        root.cut(_ALL_CUTS)
    # A small pool is searched quickly, and the better solution that it gives shortens the next.
    close(_SMALL_LISTING, good)
    for plan in _LARGE_LISTINGS:
        close(plan, [])
