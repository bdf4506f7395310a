import numpy as np
import pytest
from hypothesis import given, settings

import pickbound
from pickbound.arrays.ftsp import Cover
from pickbound.heuristics.ftsp.gro import _breed, _decode, _Settings
from pickbound.heuristics.ftsp.route import Problem, Route
from tests import brute_force
from tests.strategies import SMALL, seeds
from tests.support import close

SEARCHES = ["heuristic", "gro", "ortools", "as-listed", "as-listed[walk=nearest]"]


@pytest.mark.parametrize("method", SEARCHES)
@settings(max_examples=25)
@given(rng=seeds)
def test_heuristics_give_a_valid_solution_and_claim_nothing(method, rng):
    instance = SMALL["ftsp"](rng)
    result = pickbound.solve(instance, method, None, iterations=5)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective >= brute_force.ftsp(instance) * (1 - 1e-12)


@pytest.mark.parametrize("method", SEARCHES)
def test_same_seed_and_iterations_give_the_same_solution(method):
    instance = pickbound.generate("ftsp")
    first, second = (pickbound.solve(instance, method, None, 7, iterations=30) for _ in range(2))
    assert first.solution == second.solution


@given(seeds)
def test_our_search_finds_the_optimum_of_small_instances(rng):
    instance = SMALL["ftsp"](rng)
    assert pickbound.solve(instance, "heuristic").objective == close(brute_force.ftsp(instance))


def test_gro_decoding_repairs_quantities_and_lost_products():
    line = np.abs(np.arange(5.0)[:, None] - np.arange(5.0))
    stock = [(1, "P", 1), (2, "Q", 1), (3, "P", 1), (4, "P", 1)]
    instance = pickbound.FtspInstance(
        pickbound.MatrixLayout(range(5), line, 0), stock, {"P": 2, "Q": 1}
    )
    cover = Cover(instance, reduce=False)
    problem, node = Problem.of(cover), cover.stops.node_of["4"]
    route = Route.empty(problem)
    _decode(problem, Route.empty(problem), route, np.array([[0, node], [0, node]]))
    assert cover.stops.ids(route.cycle()) == ["4", "3", "2"]


def test_gro_crosses_at_the_half_and_mutates_from_there():
    genes, rng = np.arange(40 * 6 * 2).reshape(40, 6, 2), np.random.default_rng(0)
    parent, place = np.divmod(
        _breed(genes, np.zeros(40), _Settings(1, 1.0, 0.0, False, False), rng)[..., 0] // 2, 6
    )
    assert (place == np.arange(6)).all()
    assert (parent[::2, :3] == parent[1::2, 3:]).all()
    place = _breed(genes, np.zeros(40), _Settings(1, 0.0, 1.0, False, False), rng)[..., 0] // 2 % 6
    assert (place != np.arange(6)).any(axis=0).tolist() == [False, False, True, True, True, True]
    place = _breed(genes, np.zeros(40), _Settings(1, 0.0, 1.0, True, False), rng)[..., 0] // 2 % 6
    assert (place != np.arange(6)).any(axis=0).all()


def test_gros_offspring_replace_the_worst_parents():
    genes, fitness = np.arange(200 * 6 * 2).reshape(200, 6, 2), np.arange(200.0)
    settings = _Settings(1, 0.5, 0.0, True, True)
    parent = _breed(genes, fitness, settings, np.random.default_rng(0))[..., 0] // 12
    whole = parent[parent[:, 0] == parent[:, -1], 0]
    assert 70 < len(whole) < 130
    assert np.quantile(whole, 0.95) < 130


@settings(max_examples=10)
@given(seeds)
def test_gro_walks_its_stops_in_their_best_order(rng):
    instance = SMALL["ftsp"](rng)
    result = pickbound.solve(instance, "gro[population=2,iterations=0]")
    if instance.layout._metric:
        evolved = pickbound.solve(instance, "gro[population=2,iterations=0,resequence=false]")
        best = brute_force.shortest_tour(instance.layout, evolved.solution["tour"])
        assert result.objective <= best * (1 + 1e-9)


def test_as_listed_takes_the_first_locations_and_is_what_a_saving_is_against():
    line = np.abs(np.arange(5.0)[:, None] - np.arange(5.0))
    stock = [(4, "P", 1), (1, "Q", 1), (3, "P", 1), (1, "P", 2)]
    instance = pickbound.FtspInstance(
        pickbound.MatrixLayout(range(5), line, 0), stock, {"Q": 1, "P": 2}
    )
    assert pickbound.solve(instance, "as-listed").solution["tour"] == ["1", "4", "3"]
    assert pickbound.saving(instance, pickbound.solve(instance)) == pickbound.Saving(8, 2, 0.75)


def test_overlap_puts_wanted_products_together():
    def shared(overlap):
        rows = {row[:2] for row in pickbound.generate("ftsp", overlap=overlap).stock}
        return len(rows) - len({location for location, _ in rows})

    assert shared(0) < 10 < 40 < shared(0.8)
