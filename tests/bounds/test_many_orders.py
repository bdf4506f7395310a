"""The smooth LP's bounds and dives, on instances small enough to enumerate."""

from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from scipy.optimize import linprog

import pickbound
from pickbound.arrays.batching.needs import Needs
from pickbound.arrays.batching.orders import Orders
from pickbound.bounds.batching import order_search, vouching
from pickbound.bounds.batching.rediving import Rediving
from pickbound.bounds.batching.relaxation import Relaxation
from pickbound.bounds.columns.smooth import Duals, SmoothLp, worth_of
from pickbound.formulations.batching import feasible_batches
from pickbound.runtime.clock import OutOfTime
from pickbound.runtime.run import Run
from pickbound.warm_start import batching
from tests.soak.trials import TickingClock
from tests.strategies import (
    one_block,
    one_way_aisles,
    random_aisles,
    random_batching,
    random_layout,
)
from tests.support import close


@pytest.fixture(autouse=True)
def short_phases(monkeypatch):
    monkeypatch.setattr("pickbound.bounds.batching.relaxation._ROUNDS", 12)
    monkeypatch.setattr(batching, "_TURNS_BEFORE_THE_TREE", 0)


def drawn(seed, count):
    rng = np.random.default_rng(seed)
    if seed % 5 == 4:
        return random_batching(
            rng, count, one_block, 3, 10, str(rng.choice(["return", "traversal"]))
        )
    layout = (random_aisles, random_aisles, one_way_aisles, random_layout)[seed % 5]
    return random_batching(rng, count, layout, locations=int(rng.integers(2, 14)))


def relaxations(seeds, count):
    for seed in range(seeds):
        instance = drawn(seed, count)
        if (orders := Orders(instance)).floor is not None:
            run = Run(instance, seed=seed)
            yield Relaxation(Needs(orders), run), run


def every_column(needs):
    columns = needs.columns(feasible_batches(needs.orders, 10**6))
    return columns, needs.costs(columns)


def searched(relaxation, run):
    """The duals that an attempt at the full price ends with."""
    return vouching.Vouching(relaxation, run)._attempt(0.0)


@pytest.mark.parametrize("children", ["as they come", "retreating"])
def test_the_search_leaves_no_batch_worth_more_than_it_costs(children, monkeypatch):
    if children == "retreating":
        monkeypatch.setattr(vouching, "_NODES_AT_ONCE", 1)
        monkeypatch.setattr(vouching, "_LATE", 0.0)
    seen = Counter()
    for relaxation, run in relaxations(90, 15):
        lp, needs, rng = relaxation.lp, relaxation.needs, run.rng
        columns, costs = every_column(needs)
        for cut in range(1, 4):
            relaxation._set_cut(cut, rng.random(len(needs)) < 0.3)
        of_cut = np.pad(rng.random(4) * (rng.random(4) < 0.5), (0, 59)) * relaxation.average / 2
        of_row = needs.alone * rng.random(len(needs)) ** rng.choice([0.1, 1]) + rng.random()
        worth = worth_of(columns, Duals(of_row, of_cut, lp.duals.cuts))
        for excess in (0.999, 1.01, 1.3):
            run.clock, scale = (
                TickingClock(40 if children == "retreating" else 1e9),
                excess * (costs / worth).min(),
            )
            lp.duals = Duals(scale * of_row, scale * of_cut, lp.duals.cuts)
            if (duals := searched(relaxation, run)) is None:
                continue
            assert (worth_of(columns, duals) <= costs * (1 + 1e-12) + 1e-9).all()
            lowered = lp.value(duals) < lp.value(lp.duals) * (1 - 1e-12)
            seen[excess > 1, lowered] += 1
    assert seen[True, True] > 80
    assert (seen[False, True] > 10) if children == "retreating" else seen[False, True] == 0


def test_a_search_without_room_for_its_nodes_gives_up_some_of_the_bound(monkeypatch):
    monkeypatch.setattr(order_search, "_MOST_WAITING", 3)
    monkeypatch.setattr(vouching, "_NODES_AT_ONCE", 8)
    lowered = 0
    for relaxation, run in relaxations(10, 16):
        relaxation.cool(0, 1)
        columns, costs = every_column(relaxation.needs)
        duals = searched(relaxation, run)
        assert (worth_of(columns, duals) <= costs * (1 + 1e-12) + 1e-9).all()
        lowered += relaxation.lp.value(duals) < 0.98 * relaxation.lp.value(relaxation.lp.duals)
    assert lowered > 3


def test_the_smooth_master_comes_near_the_optimum_of_a_known_lp():
    """Three rows in a ring of pairs: half of each pair, at 15."""
    lp = SmoothLp(np.ones(3, np.int64), 2, np.zeros(3))
    pairs = np.array([[0, 1], [1, 2], [0, 2], [0, -1], [1, 0]])
    assert lp.add(pairs, np.array([10.0, 10, 10, 9, 10])) == 4
    for lp.heat in (3, 1, 0.1, 0.01):
        lp.solve(30, 10)
    assert lp.value(lp.duals) == pytest.approx(15, abs=0.02)
    assert sorted(lp.weights) == pytest.approx([0, 0.5, 0.5, 0.5], abs=0.01)


def test_dives_serve_every_order_once_and_end_near_the_optimum():
    excess = []
    for relaxation, run in relaxations(10, 12):
        relaxation.cool(0, 1)
        rediving, needs = Rediving(relaxation, run), relaxation.needs
        rediving.restart()
        rediving.improve(12)
        assert run.offer(needs.orders.solution(needs.batches(rediving.best)))
        if needs.orders.plan_is_faithful:
            excess.append(
                run.objective / pickbound.solve(run.instance, "enumeration", None).objective
            )
    assert np.mean(excess) < 1.005


@pytest.fixture
def smooth_lp_alone(monkeypatch):
    monkeypatch.setattr(batching, "_quick_to_price", lambda orders: False)
    monkeypatch.setattr(batching, "MOST_ORDERS", 0)


def test_no_bound_is_above_the_optimum_also_when_stopped_early(smooth_lp_alone):
    unfinished = 0
    for seed in range(20):
        instance = drawn(seed, 11)
        optimum = pickbound.solve(instance, "enumeration", None).objective
        for looks in (30, 100, 300, 1000):
            run = Run(instance, TickingClock(looks + seed), iterations=0)
            with run.clock.running(), suppress(OutOfTime):
                batching.column_generation(instance, run, warm_start=False)
            assert run.bound <= optimum * (1 + 1e-9) <= run.objective * (1 + 2e-9)
            unfinished += not run.closed
    assert unfinished > 20


def test_the_bound_reaches_the_value_of_the_lp_over_all_batches(monkeypatch):
    monkeypatch.undo()
    ratios = []
    for relaxation, run in relaxations(15, 14):
        columns, costs = every_column(needs := relaxation.needs)
        covers = (columns[:, :, None] == np.arange(len(needs))).sum(axis=1).T
        rows = np.vstack([covers, np.ones(len(costs))])
        value = linprog(costs, -rows, -np.append(needs.counts, relaxation.lp.least[0])).fun
        relaxation.cool(0, 1)
        assert vouching.Vouching(relaxation, run).go_on(np.inf)
        ratios.append(run.bound / needs.unit / value)
    assert min(ratios) > 0.95
    assert np.median(ratios) > 0.995
    assert max(ratios) <= 1 + 1e-9


def test_the_exact_lp_takes_over_from_the_smooth_one(monkeypatch):
    monkeypatch.setattr(batching, "_quick_to_price", lambda orders: False)
    for seed in range(6):
        instance = drawn(seed, 12)
        result = pickbound.solve(instance, "cg", None, params={"warm_start": False})
        assert result.status == "optimal"
        assert result.objective == close(pickbound.solve(instance, "enumeration", None).objective)
