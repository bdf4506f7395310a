from collections import Counter

import numpy as np
import pytest

from pickbound import AislesLayout, BatchingInstance, GraphLayout
from pickbound.arrays.batching import table_cost
from pickbound.arrays.batching.needs import Needs, points_of, words_for
from pickbound.arrays.batching.orders import Orders
from pickbound.tours import lanes, plans
from pickbound.tours.masks import set_bit
from tests import brute_force
from tests.strategies import one_way_aisles, random_aisles, random_graph, random_layout


def one_stop_each(layout, count):
    orders = Orders(BatchingInstance(layout, count, [(k, 1, [k]) for k in range(1, count + 1)]))
    return orders if len(orders) and orders.floor else None


def narrow(layout):
    if isinstance(layout, AislesLayout):
        return all(front == back for front, back in layout.cross_aisles)
    return not (isinstance(layout, GraphLayout) and layout.one_way)


@pytest.mark.parametrize("relaxed", [False, True])
def test_no_walk_is_longer_on_a_plan_and_none_shorter_on_an_exact_one(relaxed, monkeypatch):
    if relaxed:
        monkeypatch.setattr(plans, "MOST_STATES", 250)
        monkeypatch.setattr(table_cost, "_MOST_GROUPS", 0)
    seen = Counter()
    for seed in range(240):
        rng = np.random.default_rng(seed)
        layout = (random_aisles, random_aisles, one_way_aisles, random_layout)[seed % 4](rng, 9)
        if (orders := one_stop_each(layout, 9)) is None:
            continue
        needs, tabled = Needs(orders), len(orders.floor.plan.tabled) > 0
        exact = tabled or (orders.floor.faithful and narrow(layout))
        batches = [tuple(rng.permutation(len(orders))[: rng.integers(1, 6)]) for _ in range(6)]
        for batch, units in zip(batches, needs.costs(needs.columns(batches)), strict=True):
            optimum = brute_force.shortest_tour(layout, orders.stops_in(batch))
            assert units * needs.unit <= optimum * (1 + 1e-12)
            assert not exact or (units + 60) * needs.unit >= optimum * (1 - 1e-9)
            assert not tabled or orders.cost(batch) == pytest.approx(optimum)
            seen["tabled" if tabled else exact, units * needs.unit < 0.99 * optimum] += 1
    assert seen[True, False] > 100
    assert seen[False, True] > 30
    assert relaxed or seen["tabled", False] > 100


def test_a_sweep_says_what_each_further_point_would_cost(monkeypatch):
    for seed in range(150):
        monkeypatch.setattr(table_cost, "_MOST_GROUPS", 18 * (seed % 2))
        rng = np.random.default_rng(seed)
        count = 150 if seed % 30 == 0 else 14
        layout = (random_aisles, random_graph, one_way_aisles)[seed % 3](rng, count)
        if (orders := one_stop_each(layout, count)) is None:
            continue
        needs = Needs(orders)
        plan, room, lane = needs.plan, needs.lanes, seed % 32
        passed, costs = np.zeros(words_for(plan), np.int64), np.zeros(len(plan.front), np.int32)
        points_of(plan, needs.table, rng.integers(len(needs), size=rng.integers(7)), passed)

        def cost(points, plan=plan, room=room, lane=lane):
            lanes.clear_lanes(plan, room)
            lanes.must_pass(plan, room, lane, points)
            lanes.sweep_forward(plan, room)
            return lanes.lane_cost(room, lane)

        cost(passed)
        lanes.sweep_backward(plan, room)
        lanes.point_costs(plan, room, lane, passed, costs)
        for point, promised in enumerate(costs.tolist()):
            set_bit(more := passed.copy(), point)
            assert promised == cost(more)
