from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

from pickbound import (
    AislesLayout,
    BatchingInstance,
    GraphLayout,
    MatrixLayout,
    RoutingInstance,
    solve,
)
from pickbound.arrays.batching.costs import batch_bound
from pickbound.arrays.batching.orders import Orders
from pickbound.bounds.batching.exact_costs import ExactCosts
from pickbound.instances.policies import POLICIES, Block
from pickbound.instances.routing import length_through
from pickbound.runtime.clock import Clock
from tests.strategies import (
    one_block,
    one_way_aisles,
    random_aisles,
    random_batching,
    random_graph,
    random_matrix,
    seeds,
)
from tests.support import close


def metric_matrix(rng, count):
    graph = GraphLayout(
        random_graph(rng, count).edges + tuple((i, i + 1, 9) for i in range(count)), 0
    )
    ids = [node for node, k in graph._ids.items() if np.isfinite(graph._terminal_distances[0][k])]
    return MatrixLayout(ids, graph.distance_matrix(ids), 0)


def test_every_kind_of_table_gives_the_optimal_tour_or_a_bound_on_it():
    kinds = Counter()
    for seed in range(200):
        rng = np.random.default_rng(seed)
        layout = (one_block, random_aisles, random_graph, random_matrix, metric_matrix)[seed % 5]
        layout = one_way_aisles if seed % 25 == 0 else layout
        orders = Orders(random_batching(rng, 5, layout, picks=9, locations=18))
        kind = type(orders.costs).__name__
        kinds[kind] += 1
        batch, smaller = tuple(range(len(orders))), 0.0
        for part in (batch[:1], batch[:2], batch):
            stops, layout = orders.stops_in(part), orders.instance.layout
            optimum = solve(RoutingInstance(layout, stops), time_limit=None).objective
            bound = batch_bound(orders.costs, np.bitwise_or.reduce(orders.costs.masks[list(part)]))
            smaller = max(smaller, bound)
            assert smaller <= optimum * (1 + 1e-9) <= orders.cost(part) * (1 + 2e-9)
            assert kind == "MatrixCosts" or bound == close(optimum)
            assert ExactCosts(orders, Clock(None))(part) == close(optimum)
            assert length_through(layout, orders.tour(part), "", stops) == close(optimum)
    assert min(kinds[kind] for kind in ("BlockCosts", "SweepCosts", "MatrixCosts")) > 15


@pytest.mark.parametrize("policy", POLICIES)
@settings(max_examples=60)
@given(rng=seeds)
def test_policy_kernels_equal_the_definitions_and_never_fall_with_more_stops(policy, rng):
    orders = Orders(random_batching(rng, 8, one_block, picks=2, locations=14, policy=policy))
    block, before = Block(orders.instance.layout), 0.0
    for batch in (tuple(range(size + 1)) for size in range(len(orders))):
        assert orders.cost(batch) == close(block.walk(policy, orders.stops_in(batch)).length)
        assert orders.cost(batch) >= before - 1e-9
        before = orders.cost(batch)
        if step := orders.step():
            assert before / step == pytest.approx(round(before / step))


@pytest.mark.parametrize("cross_aisles", [[0, 200], [0, 90, 200]])
def test_aisles_with_more_stops_than_a_word_has_bits(cross_aisles):
    points = {f"{x}-{y}": (x, y) for x in (0, 3, 6) for y in range(200) if not 70 < y < 80 + 9 * x}
    layout = AislesLayout([0, 3, 6], cross_aisles, points, "0-0")
    orders = Orders(BatchingInstance(layout, 1, [("all", 1, list(points))]))
    assert orders.cost((0,)) == close(solve(RoutingInstance(layout, list(points))).objective)
