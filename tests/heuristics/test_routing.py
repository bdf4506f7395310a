import numpy as np
import pytest
from hypothesis import given, settings

import pickbound
from pickbound.arrays.routing import cycle_length
from pickbound.heuristics.routing.pkt_pso import _construct, _link, _Settings
from pickbound.heuristics.routing.swap_pso import basic_swap_sequence
from pickbound.heuristics.routing.two_opt import two_opt_search
from tests import brute_force
from tests.strategies import random_matrix, random_routing, routing_instances, seeds
from tests.support import close, reference_rows

SEARCHES = ["heuristic", "ortools", "pkt-pso", "two-opt", "pso1", "pso2", "aco", "nearest"]


@pytest.mark.parametrize("method", SEARCHES)
@settings(max_examples=15)
@given(instance=routing_instances())
def test_heuristics_give_a_valid_tour_and_claim_nothing(method, instance):
    result = pickbound.solve(instance, method, None, iterations=10)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    assert result.objective >= brute_force.routing(instance) * (1 - 1e-12)


@pytest.mark.parametrize("method", SEARCHES)
def test_same_seed_and_iterations_give_the_same_tour(method):
    instance = random_routing(np.random.default_rng(5), 60, random_matrix)
    first, second = (pickbound.solve(instance, method, None, 7, iterations=40) for _ in range(2))
    assert first.solution == second.solution


@given(routing_instances())
def test_our_search_finds_the_optimum_of_small_instances(instance):
    assert pickbound.solve(instance, "heuristic").objective == close(brute_force.routing(instance))


def test_ortools_is_not_blind_to_distances_below_one():
    instance = pickbound.RoutingInstance(
        pickbound.MatrixLayout(range(7), np.random.default_rng(1).random((7, 7)) / 1000, 0),
        range(7),
    )
    found = pickbound.solve(instance, "ortools", iterations=200).objective
    assert found == close(brute_force.routing(instance))


def figure_6(distances, cycle, full_depth):
    best = cycle
    for i in range(1, len(cycle)):
        for j in range(i + 2, len(cycle) + 1):
            new = cycle[:i] + cycle[i:j][::-1] + cycle[j:]
            if cycle_length(distances, np.array(new)) < cycle_length(distances, np.array(best)):
                best = figure_6(distances, new, True) if full_depth else new
    return best


@pytest.mark.parametrize("full_depth", [False, True])
@given(rng=seeds)
def test_two_opt_follows_the_papers_pseudocode(full_depth, rng):
    distances, cycle = rng.integers(50, size=(9, 9)).astype(float), np.arange(9)
    two_opt_search(distances, cycle, full_depth)
    assert cycle.tolist() == figure_6(distances, list(range(9)), full_depth)


def test_basic_swap_sequence_of_the_papers_example():
    swaps = basic_swap_sequence(np.array([4, 5, 1, 3, 2, 6, 7, 8]), np.arange(1, 9))
    assert swaps.tolist() == [[0, 2], [1, 4], [2, 3]]


@pytest.mark.parametrize(("beta", "start"), [(0.0, [0, 3, 1, 2]), (1.0, [0, 1, 2, 3])])
def test_aisle_based_construction_takes_the_stops_on_the_way(beta, start):
    distances = np.abs(np.arange(4.0)[:, None] - np.arange(4.0))
    following = np.empty((4, 4), dtype=np.int64)
    for row in following:
        _link(row, np.array([0, 3, 1, 2]))
    tuned = _Settings(0.1, 0.7, beta, 0.0, 0.0)
    cycle = _construct(distances, following, np.ones(4), tuned, np.random.default_rng(0))
    assert cycle.tolist() == start


@pytest.mark.parametrize(("path", "row"), reference_rows("pkt_pso_as_published"))
def test_nearest_neighbour_gives_the_papers_column(path, row):
    assert pickbound.solve(pickbound.read(path), "nearest").objective == float(row["paper_nearest"])


@pytest.mark.parametrize("method", ["pkt-pso", "pso2"])
@pytest.mark.parametrize(("path", "row"), reference_rows("pkt_pso_as_published", "*_20_01.json"))
def test_swarms_reach_the_papers_means(method, path, row):
    result = pickbound.solve(pickbound.read(path), method, None)
    assert result.objective <= 1.005 * float(row["paper_" + method.replace("-", "_")])
