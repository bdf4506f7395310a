import numpy as np
import pytest

import pickbound
from pickbound.heuristics.mprrp.genetic import _survivors
from pickbound.heuristics.mprrp.swarm import _fill, _inherit
from pickbound.heuristics.permutations import order_from_the_front
from tests import brute_force
from tests.strategies import SMALL


@pytest.mark.parametrize("method", ["heuristic", "ga", "pso", "pso[update=coin]", "ortools"])
def test_heuristics_are_valid_and_repeatable(method):
    for rng in map(np.random.default_rng, range(20)):
        instance = SMALL["mprrp"](rng)
        first, second = (pickbound.solve(instance, method, None, 3, iterations=9) for _ in range(2))
        assert (first.status, first.bound, first.solution) == ("feasible", None, second.solution)
        assert first.objective >= brute_force.mprrp(instance) * (1 - 1e-12)


def test_the_papers_decoding_hands_tours_round_the_ring():
    instance = pickbound.generate("mprrp", robots=3)
    tours = pickbound.solve(instance, "pso", iterations=3).solution["tours"]
    assert [tour["robot"] for tour in tours] == [k % 3 for k in range(len(tours))]


def test_the_crossover_fills_from_the_front():
    child = np.arange(6)
    order_from_the_front(child, np.array([5, 2, 0, 4, 3, 1]), 2, 3, np.empty(6, dtype=np.int64))
    assert child.tolist() == [5, 0, 2, 3, 4, 1]


def test_the_elite_survive_the_roulette():
    values = np.array([5.0, 4.999, 5.0, 900.0])
    for elite, always in ((1, True), (0, False)):
        draws = (_survivors(values, 2, elite, np.random.default_rng(s)) for s in range(30))
        assert all(1 in chosen for chosen in draws) == always


@pytest.mark.parametrize(
    ("packed", "moved"), [(True, [1, 5, 4, 0, 2, 3]), (False, [1, 0, 2, 3, 5, 4])]
)
def test_a_particle_takes_its_own_best_then_the_swarms_then_itself(packed, moved):
    new, used, current = np.full(6, -1), np.zeros(6, dtype=bool), np.arange(6)
    bests = np.array([1, 0, 3, 2, 4, 5]), np.array([0, 1, 2, 3, 5, 4])
    _inherit(new, used, current, bests, 1, packed)
    _fill(new, used, current)
    assert new.tolist() == moved


def test_the_generator_can_stock_every_cell():
    instance = pickbound.generate("mprrp", products=4, stocked=9)
    assert len({row.location for row in instance.stock}) == 10 * 3 * 10
    assert (len(instance.weights), len(instance.demand)) == (9, 4)
