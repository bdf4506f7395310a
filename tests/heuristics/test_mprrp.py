import numpy as np
import pytest

import pickbound
from tests import brute_force
from tests.strategies import SMALL


@pytest.mark.parametrize("method", ["heuristic", "ga", "pso", "ortools"])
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
