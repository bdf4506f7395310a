import csv
import json
import math
import statistics

import numpy as np
import pytest
from hypothesis import assume, given, settings

import pickbound
from pickbound.arrays.mtsr.site import only, site_of, time_step
from pickbound.bounds.mtsr import workload
from pickbound.formulations.mtsr import model
from pickbound.formulations.mtsr.windows import Windows, safe_horizon
from pickbound.instances.formats.native import from_dict
from pickbound.runtime.clock import Clock
from pickbound.solvers.cp_sat import solve_form
from pickbound.solvers.highs import Mip
from pickbound.warm_start.mtsr.solving import Scaled
from tests import brute_force_schedules as brute_force
from tests.strategies import random_graph, random_mtsr, seeds
from tests.support import DATA, assert_proves_reference, close, reference_rows, stopped_early


def enumerable(rng):
    """An instance and its optimum: two totes with real robots, or four with instant ones."""
    instant = rng.random() < 0.4
    count = rng.integers(3, 5) if instant else rng.choice([0, 1, 2, 2, 2])
    instance = random_mtsr(rng, count, 3 * instant or rng.integers(1, 3), instant=instant)
    assume(not instance.conveyor.order_slots or all(tote.pick_time for tote in instance.totes))
    return instance, (brute_force.with_instant_robots if instant else brute_force.mtsr)(instance)


def assert_settles(instance, optimum, method="auto", **params):
    result = pickbound.solve(instance, method, None, params=params)
    if optimum == math.inf:
        assert (result.status, bool(result.reason)) == ("infeasible", True)
    elif not instance._leeway.can_check(optimum):  # it needs a prohibitive leg
        assert result.bound <= optimum * (1 + 1e-9)
    else:
        assert result.objective == pytest.approx(optimum, rel=1e-6)
        assert result.objective * (1 - 1e-6) <= result.bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize(
    ("method", "params"),
    [("auto", {}), ("mip", {"warm_start": False}), ("cp-sat", {"warm_start": False})],
)
@settings(max_examples=25)
@given(rng=seeds)
def test_every_exact_method_equals_enumeration(method, params, rng):
    instance, optimum = enumerable(rng)
    if method == "cp-sat":
        assume(
            time_step(site := site_of(instance), instance.robots.speed) * 1e9 > safe_horizon(site)
        )
    assert_settles(instance, optimum, method, **params)


def least(build, site, horizon, step):
    """The model's optimum; CP-SAT must agree where it applies."""
    if Windows(site, horizon).empty:
        return math.inf
    scaled, bounds = Scaled(build, site, horizon, step, Clock(None)), []
    Mip(scaled.form, Clock(None)).solve(None, lambda _: None, bounds.append)
    if scaled.whole:
        solve_form(scaled.form, Clock(None), lambda _: None, bounds.append)
        assert bounds[-1] == pytest.approx(bounds[-2], abs=1e-4)
    return bounds[-1] * scaled.unit


@settings(max_examples=25)
@given(rng=seeds)
def test_no_relaxation_exceeds_the_optimum(rng):
    """With windows cut to exactly the optimum, so that any arc or way too few would show."""
    instance, optimum = enumerable(rng)
    assume(instance.totes and optimum < math.inf)
    site = site_of(instance)
    assert optimum <= safe_horizon(site) * (1 + 1e-12)
    step, limit = time_step(site, instance.robots.speed), optimum * (1 + 1e-9)
    assert step == 0 or optimum / step == pytest.approx(round(optimum / step))
    for bound in (workload.round_trip, workload.station_load, workload.robot_load):
        assert bound(site) <= limit
    some = only(site, rng.permutation(site.totes)[: rng.integers(1, site.totes + 1)].tolist())
    for build in (model.stations_model, model.fleets_model, model.packed_model):
        assert least(build, some, optimum, step) <= limit


@settings(max_examples=10)
@given(rng=seeds)
def test_the_ladder_agrees_with_the_independent_model(rng):
    instance = random_mtsr(rng, rng.integers(3, 5), rng.integers(2, 4), random_graph)
    assume(not instance.conveyor.order_slots or all(tote.pick_time for tote in instance.totes))
    ours, other = (pickbound.solve(instance, m, None, iterations=20) for m in ("auto", "cp-sat"))
    assert ours.status == other.status != "feasible"
    assert ours.objective == (other.objective and close(other.objective))


def test_a_bound_within_the_solvers_tolerance_is_not_rounded_up():
    site = site_of(pickbound.generate("mtsr", size="I-1"))
    scaled = Scaled(model.stations_model, site, 700, 0.5, Clock(None))
    assert [scaled.seconds(b) for b in (1200.0000009, 1199.9999991, 1200.2)] == [600, 600, 600.5]


def test_dropping_a_tote_keeps_the_shortcut_by_its_rack():
    """The quick way to rack a leads by rack b, where the robot has work anyway."""
    table = np.array([[0, 50, 1], [1, 0, 50], [1, 1, 0]])
    totes = [{"id": t, "location": t, "handling_time": 0, "pick_time": 1} for t in "ab"]
    ends = {"inlet": "dock", "outlet": "dock", "transfer_time": 0, "loop_time": 0}
    instance = pickbound.MtsrInstance(
        pickbound.MatrixLayout(["dock", "a", "b"], table, "dock"),
        totes,
        [("order", ["a", "b"])],
        {"starts": ["dock"], "capacity": 2, "speed": 1},
        {**ends, "stations": [0], "tote_buffer": 2},
    )
    assert brute_force.mtsr(instance) == 7
    assert least(model.packed_model, only(site_of(instance), [0]), 200, 1) == close(6)
    assert_settles(instance, 7)


@pytest.mark.parametrize("looks", [0, 5, 40, 150, 600, 1500])
def test_the_bound_holds_whenever_time_runs_out(looks):
    instance = pickbound.generate("mtsr", 3, size="I-2", robots=2, stations=1)
    optimum = pickbound.solve(instance, "cp-sat", None).objective
    for method in ("auto", "mip", "cp-sat"):
        run = stopped_early(instance, method, looks)
        assert run.bound <= optimum <= run.objective


@settings(max_examples=10)
@given(rng=seeds)
def test_no_bound_at_a_time_out_exceeds_enumeration(rng):
    instance, optimum = enumerable(rng)
    assume(optimum < math.inf)
    for method, params in (("auto", {}), ("mip", {"warm_start": False})):
        for looks in (0, 3, 10, 30, 100, 300):
            run = stopped_early(instance, method, looks, **params)
            assert run.reason is None
            assert run.bound <= optimum * (1 + 1e-9)


def test_solvers_take_the_latest_times_that_the_checker_takes():
    data = pickbound.generate("mtsr", size="I-1", robots=1).to_dict()
    data["robots"]["speed"] = 3
    for tote in data["totes"]:
        del tote["earliest"]
    there = site_of(from_dict(data)).earliest[0]
    data["totes"][0]["latest"] = there * (1 - 1e-10)
    results = [pickbound.solve(from_dict(data), method) for method in ("auto", "mip", "cp-sat")]
    assert [result.status for result in results] == ["optimal"] * 3


@pytest.mark.parametrize("formulation", ["pairs", "arcs"])
def test_an_initial_schedule_may_lean_on_the_checkers_leeway(formulation):
    data = pickbound.generate("mtsr", 1, size="I-1", robots=1).to_dict()
    data["robots"]["speed"] = math.pi
    best = pickbound.solve(instance := from_dict(data))
    hasty = json.loads(json.dumps(best.solution), parse_float=lambda t: float(t) * (1 - 1e-10))
    result = pickbound.solve(instance, "mip", initial=hasty, params={"formulation": formulation})
    assert result.bound == pytest.approx(best.objective, rel=1e-7)


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize(("path", "row"), reference_rows("small", "mtsr_*"))
def test_small_references(path, row, method):
    assert_proves_reference(path, row, method)


@pytest.mark.skipif(not (DATA / "mtsr").exists(), reason="no benchmark data")
@pytest.mark.parametrize("name", ["I-1", "I-2", "I-3", "I-4", "I-7"])
def test_class_means_equal_the_papers(name):
    with (DATA / "mtsr" / "class_means.csv").open(encoding="utf-8") as file:
        [mean] = [row["gurobi_ub"] for row in csv.DictReader(file) if row["class"] == name]
    paths = sorted(DATA.glob(f"mtsr/small/{name}_*.json"))
    results = [pickbound.solve(pickbound.read(path), time_limit=None) for path in paths]
    assert {result.status for result in results} == {"optimal"}
    assert statistics.mean(result.objective for result in results) == close(float(mean))


@pytest.mark.skipif(not (DATA / "mtsr").exists(), reason="no benchmark data")
@pytest.mark.parametrize("number", range(10))
def test_class_i8_contains_class_i7_so_its_published_mean_is_too_low(number):
    smaller, larger = (pickbound.read(DATA / f"mtsr/small/I-{k}_{number}.json") for k in (7, 8))
    schedule, kept = pickbound.solve(larger, time_limit=None), {t.id for t in smaller.totes}
    stations, rides, routes = (schedule.solution[key] for key in ("stations", "totes", "robots"))
    stops = {(tote, stations[order.id]) for order in smaller.orders for tote in order.totes}
    assert stops == {(t, pick["station"]) for t in kept for pick in rides[t]["picks"]}
    struck = {
        "stations": {order.id: stations[order.id] for order in smaller.orders},
        "totes": {tote: rides[tote] for tote in kept},
        "robots": [[task for task in route if task["tote"] in kept] for route in routes],
    }
    assert pickbound.check(smaller, struck).objective <= schedule.objective
    assert schedule.objective == schedule.bound == (687 if number == 7 else 684)
