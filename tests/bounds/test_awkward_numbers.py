"""Instances whose numbers are far apart."""

import numpy as np
import pytest
from hypothesis import given

import pickbound
from pickbound.bounds.columns import labelling
from pickbound.runtime.clock import Clock
from tests import brute_force
from tests.soak.trials import far_apart
from tests.strategies import random_aisles, random_ftsp, seeds
from tests.support import assert_proves

SHELVES = pickbound.ShelvesLayout(2, 1, 3)


def two_products(weights, counts, capacities):
    stock = [("1", "A", counts[0]), ("2", "B", counts[1])]
    robots = [(capacity, 10**k, 0, 0) for k, capacity in enumerate(capacities)]
    by_product = (dict(zip("AB", values, strict=True)) for values in (weights, counts))
    return pickbound.MprrpInstance(SHELVES, next(by_product), stock, next(by_product), robots)


@pytest.mark.parametrize("seed", range(40))
def test_a_node_without_edges_in_the_lp_is_priced_right(seed):
    rng = np.random.default_rng(seed)
    instance = random_ftsp(rng, 14, far_apart, products=3)
    optimum = pickbound.solve(instance, "cp-sat", None).objective
    assert_proves(instance, optimum, iterations=0)


@pytest.mark.parametrize("model", ["tour", "network", "floor"])
@given(rng=seeds)
def test_one_unit_in_a_billion_counts(model, rng):
    stock = [
        (place, product, int(rng.integers(1, 4)) * 10**8 + int(rng.integers(-2, 3)))
        for product in "AB"
        for place in rng.permutation(6)[:5] + 1
    ]
    demand = {p: int(rng.integers(2, 5)) * 10**8 + int(rng.integers(-2, 3)) for p in "AB"}
    instance = pickbound.FtspInstance(random_aisles(rng, 6, 2, plain=True), stock, demand)
    params = {"warm_start": False, "model": model}
    assert_proves(instance, brute_force.ftsp(instance), "mip", params=params)


@pytest.mark.parametrize("small", [0, 1, 5])
@pytest.mark.parametrize("huge", [1e15, 1e30])
def test_a_huge_robot_does_not_enlarge_a_small_one(small, huge):
    instance = two_products((6, 2), (1, 2), (small, huge))
    picks = [{"location": "1", "quantity": 1}, {"location": "2", "quantity": 2}]
    assert "exceeds" in pickbound.check(instance, {"tours": [{"robot": 0, "picks": picks}]}).reason
    assert_proves(instance, brute_force.mprrp(instance))


def test_many_units_with_long_decimals_fit_the_kernels():
    instance = two_products((20 / 3, 9.12345678901237), (7000, 7000), (9.5, 1e6))
    result = pickbound.solve(instance, time_limit=None, iterations=0)
    assert result.bound <= 80 <= result.objective


def test_weights_that_cannot_be_compared_are_refused():
    with pytest.raises(pickbound.InputError, match="round them"):
        two_products((1e20 / 3, 1 / 3), (2, 2), (1, 1e25))


def test_the_ways_home_look_at_the_clock():
    legs, sizes = np.ones((200, 200)), np.ones(200, dtype=np.int64)
    with Clock(None).running():
        network = labelling.Network(legs, legs, sizes, sizes, sizes, 500, 500)
        exact = labelling.ways_home(network)
    clock = Clock(None)
    clock.interrupted = True
    with clock.running():
        stopped = labelling.ways_home(network)
    assert np.all(stopped[:, 1:] <= exact[:, 1:])
    assert np.all(stopped[100:] == -np.inf)


def two_totes(earliest=(None, None), latest=None, pick_time=5):
    layout = pickbound.MatrixLayout(["a", "b"], [[0, 10], [10, 0]], "a")
    tote = {"location": "b", "handling_time": 1, "pick_time": pick_time, "latest": latest}
    totes = [tote | {"id": name, "earliest": t} for name, t in zip("XY", earliest, strict=True)]
    conveyor = {"inlet": "a", "outlet": "a", "transfer_time": 1, "loop_time": 2, "stations": [1]}
    robots = {"starts": ["a"], "capacity": 2, "speed": 1}
    orders = [("O", ["X", "Y"])]
    return pickbound.MtsrInstance(layout, totes, orders, robots, conveyor | {"tote_buffer": 1})


def shifted(value, by, scale=1):
    if isinstance(value, list):
        return [shifted(item, by, scale) for item in value]
    if not isinstance(value, dict):
        return value
    return {
        key: item * scale + by if key in ("start", "enters") else shifted(item, by, scale)
        for key, item in value.items()
    }


@pytest.mark.parametrize("late", [1e9, 1e13, 1e15, 1e18, 1e30])
def test_no_task_hides_in_the_rounding_of_a_late_time(late):
    schedule = pickbound.solve(two_totes()).solution
    for instance in (two_totes(), two_totes(earliest=(late, late))):
        assert not pickbound.check(instance, shifted(schedule, late, scale=0)).valid
        assert not pickbound.check(instance, shifted(schedule, late, scale=0.9)).valid
        assert pickbound.check(instance, shifted(schedule, late)).valid == (late <= 1e15)


@pytest.mark.parametrize("method", ["auto", "mip", "cp-sat"])
def test_rounding_to_the_grid_does_not_make_a_window_too_narrow(method):
    first = 1e8 - 5e-5  # on the grid of whole numbers, but for noise
    instance = two_totes(earliest=(first, first), latest=first + 1)
    cold = {"iterations": 0} if method == "auto" else {"params": {"warm_start": False}}
    result = pickbound.solve(instance, method, None, **cold)
    assert result.status != "infeasible"
    assert result.bound <= (first + 36) * (1 + 1e-12)
