import numpy as np
from hypothesis import assume, given, settings

import pickbound
from pickbound.arrays.mtsr.site import site_of
from pickbound.bounds.mtsr import workload
from pickbound.bounds.mtsr.trips import bound_by_trips
from pickbound.instances.formats.native import from_dict
from pickbound.runtime.clock import Clock
from pickbound.runtime.run import Run
from tests.strategies import random_graph, random_mtsr, seeds
from tests.support import CountingClock


@settings(max_examples=60)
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


def flow_bound(instance, clock=None):
    """With no solution to cap it, and no other bound to stand on."""
    run = Run(instance, clock or Clock(None))
    with run.clock.running():
        bound_by_trips(site_of(instance), run)
    return run.bound


@settings(max_examples=60)
@given(rng=seeds)
def test_the_flow_of_trips_exceeds_no_schedule(rng):
    instance = random_mtsr(rng, rng.integers(1, 10), rng.integers(1, 3))
    makespan = pickbound.solve(instance, "heuristic", None, iterations=1500).objective
    assume(makespan is not None)
    assert flow_bound(instance) <= makespan * (1 + 1e-10)


def only_robots_count(rng, totes, robots):
    data = random_mtsr(rng, totes, robots, random_graph).to_dict()
    data["conveyor"] |= {"loop_time": 0, "stations": [0]}
    data["conveyor"].pop("order_slots", None)
    for tote in data["totes"]:
        tote["pick_time"] = 0
        tote.pop("earliest", None)
        tote.pop("latest", None)
    return from_dict(data)


def test_the_flow_of_trips_often_meets_the_optimum_and_never_exceeds_it():
    tight = 0
    for rng in map(np.random.default_rng, range(24)):
        instance = only_robots_count(rng, rng.integers(2, 5), 1 + (rng.random() < 0.3))
        best = pickbound.solve(instance, "cp-sat", None)
        assert best.status == "optimal"
        bound = flow_bound(instance)
        assert bound <= best.objective * (1 + 1e-10)
        tight += bound >= best.objective * (1 - 1e-6)
        for looks in (2, 6, 15, 40):
            assert flow_bound(instance, CountingClock(looks)) <= best.objective * (1 + 1e-10)
    assert tight >= 4


def test_the_flow_of_trips_is_close_where_robots_are_scarce():
    data = pickbound.generate("mtsr", totes=20, robots=1, capacity=3).to_dict()
    data["conveyor"]["loop_time"] = data["conveyor"]["stations"][-1]
    instance = from_dict(data)
    result = pickbound.solve(instance, "heuristic", None, iterations=20_000)
    assert workload.robot_load(site_of(instance)) < flow_bound(instance) <= result.objective
    assert flow_bound(instance) > 0.8 * result.objective
