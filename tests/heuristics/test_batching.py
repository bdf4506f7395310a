import numpy as np
import pytest
from hypothesis import given, settings

import pickbound
from pickbound.heuristics.permutations import order_crossover, partially_matched
from pickbound.problems import PROBLEMS
from tests import brute_force
from tests.strategies import SMALL, one_block, random_batching, seeds
from tests.support import close

SEARCHES = [method.name for method in PROBLEMS["batching"].methods if not method.proves]


@pytest.mark.parametrize("method", SEARCHES)
@settings(max_examples=20)
@given(rng=seeds)
def test_heuristics_give_a_valid_solution_and_claim_nothing(method, rng):
    instance = SMALL["batching"](rng)
    result = pickbound.solve(instance, method, None, iterations=5)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective >= brute_force.batching(instance) * (1 - 1e-12)


@pytest.mark.parametrize("picks", [1, 3])
@pytest.mark.parametrize("method", SEARCHES)
def test_same_seed_and_iterations_give_the_same_solution(method, picks):
    instance = random_batching(np.random.default_rng(3), 25, one_block, picks, 30)
    first, second = (pickbound.solve(instance, method, 600, 7, iterations=20) for _ in range(2))
    assert first.solution == second.solution


@given(seeds)
def test_our_search_finds_the_optimum_of_small_instances(rng):
    instance = SMALL["batching"](rng)
    assert pickbound.solve(instance, "heuristic").objective == close(brute_force.batching(instance))


def test_first_come_first_served_and_savings_on_a_line():
    layout = pickbound.GraphLayout([(i, i + 1, 1) for i in range(4)], 0)
    instance = pickbound.BatchingInstance(layout, 2, [(k, 1, [k]) for k in (1, 4, 2, 3)])
    for method, batches in (("fcfs", ["14", "23"]), ("clarke-wright", ["12", "34"])):
        found = pickbound.solve(instance, method).solution["batches"]
        assert sorted("".join(sorted(batch["orders"])) for batch in found) == batches


@pytest.mark.parametrize(
    ("crossover", "expected"),
    [
        (partially_matched, [3, 1, 2, 0, 7, 6, 5, 4, 8]),
        (order_crossover, [1, 0, 7, 3, 4, 5, 6, 8, 2]),
    ],
)
def test_crossovers(crossover, expected):
    child, mate = np.arange(9), np.array([3, 4, 1, 0, 7, 6, 5, 8, 2])
    crossover(child, mate, 3, 6, np.empty(9, dtype=np.int64))
    assert child.tolist() == expected
