import numpy as np
import pytest
from hypothesis import given, settings

import pickbound
from pickbound.arrays.ftsp import Cover
from pickbound.bounds.tour import proof
from tests import brute_force
from tests.strategies import SMALL, random_aisles, random_ftsp, random_graph, seeds
from tests.support import (
    assert_proves,
    assert_proves_reference,
    close,
    reference_rows,
    stopped_early,
)


def few_lines(rng, count):
    """Aisles that the network model takes, with all the awkward cases."""
    while True:
        layout = random_aisles(rng, count, rng.integers(1, 4))
        inside = {
            y for _, y in layout.locations.values() for a, b in layout.cross_aisles if a < y < b
        }
        if len({*np.ravel(layout.cross_aisles), *inside}) <= 4:
            return layout


def two_blocks(rng, count):
    return random_aisles(rng, count, rng.integers(2, 4), plain=True)


def cold(model):
    return {"model": model, "warm_start": False}


@settings(max_examples=90)
@given(seeds)
def test_tour_model_equals_enumeration(rng):
    instance = SMALL["ftsp"](rng)
    optimum = brute_force.ftsp(instance)
    assert_proves(instance, optimum)
    assert_proves(instance, optimum, "mip", params=cold("tour"))


@settings(max_examples=90)
@given(seeds)
def test_network_model_equals_enumeration(rng):
    instance = random_ftsp(rng, int(rng.integers(1, 8)), few_lines)
    assert_proves(instance, brute_force.ftsp(instance), "mip", params=cold("network"))


def test_the_models_agree_at_size(monkeypatch):
    monkeypatch.setattr(proof, "_FIRST_NEIGHBOURS", 2)
    nodes = {"tour": 0, "network": 0, "floor": 0}
    for rng in map(np.random.default_rng, range(25)):
        instance = random_ftsp(rng, 25, two_blocks, products=8)
        optimum = pickbound.solve(instance, time_limit=None).objective
        near = pickbound.solve(instance, "heuristic", iterations=2)
        for model in nodes:
            result = assert_proves(instance, optimum, "mip", params=cold(model))
            nodes[model] += result.details.get("nodes", 0)
            assert_proves(instance, optimum, "mip", params=cold(model), initial=near)
    assert min(nodes["tour"], nodes["network"]) > 0


def test_reductions_keep_an_optimal_tour():
    removed = barred = 0
    for rng in map(np.random.default_rng, range(200)):
        instance = random_ftsp(rng, 7, (random_aisles, random_graph)[rng.integers(2)], 3)
        cover = Cover(instance, reduce=True)
        kept = [stop for ids in cover.stops.ids_at for stop in ids]
        removed += len(instance.candidates) - len(kept)
        pairs = cover.redundant_pairs()
        barred += pairs.sum()
        distances = np.where(pairs, np.inf, cover.stops.distances)
        assert brute_force.covering_cycle(distances, cover.is_covered) == close(
            brute_force.ftsp(instance)
        )
    assert min(removed, barred) > 50


@pytest.mark.parametrize("model", ["tour", "network", "floor"])
def test_the_bound_holds_whenever_time_runs_out(model):
    unfinished = 0
    for rng in map(np.random.default_rng, range(6)):
        instance = random_ftsp(rng, 14, two_blocks, products=6)
        optimum = pickbound.solve(instance, time_limit=None).objective
        for looks in (*range(0, 120, 8), *range(120, 700, 60)):
            run = stopped_early(instance, "mip", looks, **cold(model))
            assert run.bound <= optimum * (1 + 1e-9) <= run.objective * (1 + 2e-9)
            unfinished += not run.closed
    assert unfinished > 10


@pytest.mark.parametrize("model", ["tour", "network", "floor"])
def test_quantities_in_the_hundreds_of_millions(model):
    for rng in map(np.random.default_rng, range(15)):
        stock = [(i, "P", int(rng.choice([1, 2, 10**8 - 1, 10**8]))) for i in range(1, 7)]
        demand = {"P": max(1, sum(row[2] for row in stock[:3]) - int(rng.integers(2)))}
        instance = pickbound.FtspInstance(two_blocks(rng, 6), stock, demand)
        assert_proves(instance, brute_force.ftsp(instance), "mip", params=cold(model))


@pytest.mark.parametrize("model", ["tour", "network", "floor"])
@pytest.mark.parametrize(
    ("path", "row"),
    [*reference_rows("small", "ftsp_*"), *reference_rows("scattered", "*_a[37]_*", 9)],
)
def test_known_optima_by_each_model(path, row, model):
    assert_proves_reference(path, row, "mip", params={"model": model})


@pytest.mark.parametrize(
    ("path", "row"),
    [
        *reference_rows("footwear_lists"),
        *reference_rows("family_tsp", "*[a-z][0-9][0-9]_?.json"),
        *reference_rows("scattered", "*_a15_*", 8),
    ],
)
def test_known_optima(path, row):
    assert_proves_reference(path, row)


@pytest.mark.parametrize("model", ["tour", "network", "floor"])
@pytest.mark.parametrize("depth", [11, 19.999999])
def test_an_initial_tour_through_a_removed_location_need_not_be_on_the_cost_grid(depth, model):
    points = {"depot": [0, 0], "a": [20, 10], "b": [10, 10], "c": [30, 10], "far": [30, depth]}
    layout = pickbound.AislesLayout([0, 10, 20, 30], [0, 100], points, "depot")
    stock = [("a", "A", 1), ("b", "B", 1), ("far", "C", 1), ("c", "C", 1)]
    instance = pickbound.FtspInstance(layout, stock, dict.fromkeys("ABC", 1))
    initial = {"tour": ["b", "a", "far"], "picks": stock[:3]}
    assert_proves(instance, 120, "mip", initial=initial, params=cold(model))
