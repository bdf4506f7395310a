import numpy as np
import pytest
from hypothesis import given, settings

import pickbound
from pickbound.arrays.routing import Stops
from pickbound.bounds.tour import problem, proof
from pickbound.tours import held_karp
from tests import brute_force
from tests.strategies import (
    random_aisles,
    random_layout,
    random_matrix,
    random_routing,
    routing_instances,
    seeds,
)
from tests.support import assert_proves, assert_proves_reference, reference_rows, stopped_early

COLD = {"warm_start": False}


def by_held_karp(instance):
    return held_karp.shortest_cycle(Stops(instance.layout, instance.stops).distances)[0]


@given(routing_instances())
def test_every_exact_method_equals_enumeration(instance):
    optimum = brute_force.routing(instance)
    assert_proves(instance, optimum)
    assert_proves(instance, optimum, "mip")
    assert_proves(instance, optimum, "mip", params=COLD)
    assert_proves(instance, optimum, "mip", params={"subtours": "flow"})
    assert_proves(instance, optimum, "mip", params={"subtours": "flow", **COLD})


@pytest.mark.parametrize("subtours", ["cuts", "flow"])
@pytest.mark.parametrize("large", [1e11, 1e13, 1e30])
def test_prohibitive_legs_do_not_hide_the_optimum(subtours, large):
    for rng in map(np.random.default_rng, range(25)):
        table = np.where(rng.random((8, 8)) < 0.25, large, rng.integers(1, 100, (8, 8)))
        instance = pickbound.RoutingInstance(pickbound.MatrixLayout(range(8), table, 0), range(8))
        optimum = by_held_karp(instance)
        result = assert_proves(instance, optimum, "mip", params={"subtours": subtours, **COLD})
        assert result.details.get("nodes", 0) < 100
        assert_proves(instance, optimum, "mip", params={"subtours": subtours}, iterations=0)


def test_the_smallest_floats_are_distances_too():
    layout = pickbound.MatrixLayout(
        range(3), np.array([[0, 1, 5], [2, 0, 1], [3, 9, 0]]) * 1e-310, 0
    )
    result = pickbound.solve(pickbound.RoutingInstance(layout, [2, 1]), "mip", 2)
    assert result.solution == {"tour": ["1", "2"]}


@settings(max_examples=15)
@given(seeds)
def test_model_equals_the_aisle_programme_at_size(rng):
    instance = random_routing(rng, 30, lambda rng, count: random_aisles(rng, count, 3, plain=True))
    assert_proves(instance, pickbound.solve(instance, "dp").objective, "mip", params=COLD)


@pytest.fixture
def weakened(monkeypatch):
    """Few first edges and no blossoms, so that small instances need pricing and branching."""
    monkeypatch.setattr(proof, "_FIRST_NEIGHBOURS", 1)
    monkeypatch.setattr(problem, "blossom_cuts", lambda _: [])


@pytest.mark.usefixtures("weakened")
def test_pricing_elimination_and_branching_keep_the_optimum():
    nodes = 0
    for seed in range(150):
        layout = random_matrix if seed % 3 else random_layout
        instance = random_routing(np.random.default_rng(seed), 14, layout)
        optimum = by_held_karp(instance)
        nodes += assert_proves(instance, optimum, "mip", params=COLD).details.get("nodes", 0)
        # From a good tour that may not be the best, most edges are eliminated.
        near = pickbound.solve(instance, "two-opt", seed=seed)
        assert_proves(instance, optimum, "mip", params=COLD, initial=near)
    assert nodes > 50


@pytest.mark.usefixtures("weakened")
@pytest.mark.parametrize("subtours", ["cuts", "flow"])
def test_the_bound_holds_whenever_time_runs_out(subtours):
    unfinished = 0
    for seed in range(12):
        instance = random_routing(np.random.default_rng(seed), 13)
        optimum = by_held_karp(instance)
        for looks in range(0, 150, 4 if subtours == "cuts" else 70):
            run = stopped_early(instance, "mip", looks, warm_start=False, subtours=subtours)
            assert run.bound <= optimum * (1 + 1e-9) <= run.objective * (1 + 2e-9)
            unfinished += not run.closed
    assert unfinished > 10


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize(
    ("path", "row"),
    [
        *reference_rows("small", "routing_*"),
        *reference_rows("pkt_pso", every=7),
        *reference_rows("pkt_pso_as_published", every=11),
        *reference_rows("single_block", every=3),
        *reference_rows("footwear_waves"),
    ],
)
def test_known_optima(path, row, method):
    assert_proves_reference(path, row, method)


@pytest.mark.parametrize(("path", "row"), reference_rows("tsplib", "*[a-z][0-9][0-9].tsp", every=2))
def test_tsplib_optima(path, row):
    assert_proves_reference(path, row)
