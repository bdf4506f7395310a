from hypothesis import assume, given, settings

import pickbound
from pickbound.arrays.mtsr.site import site_of
from pickbound.bounds import mtsr as workload
from tests.strategies import random_mtsr, seeds


@settings(max_examples=100)
@given(rng=seeds)
def test_no_workload_bound_exceeds_a_schedule(rng):
    instance = random_mtsr(rng, rng.integers(1, 9), instant=rng.random() < 0.3)
    makespan = pickbound.solve(instance, "heuristic", None, iterations=500).objective
    assume(makespan is not None)
    for bound in (workload.round_trip, workload.station_load, workload.robot_load):
        assert bound(site_of(instance)) <= makespan * (1 + 1e-12)


def test_the_workload_bounds_can_beat_the_round_trip():
    few_robots = site_of(pickbound.generate("mtsr", totes=40, robots=1, capacity=2))
    assert workload.robot_load(few_robots) > 2 * workload.round_trip(few_robots)
    one_station = site_of(pickbound.generate("mtsr", totes=100, robots=50, stations=1))
    assert workload.station_load(one_station) > 2 * workload.round_trip(one_station)
