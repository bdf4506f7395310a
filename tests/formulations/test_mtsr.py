import pytest
from hypothesis import assume, given, settings

import pickbound
from pickbound import formulations
from pickbound.arrays.mtsr.site import shortened, site_of
from pickbound.arrays.mtsr.timetable import timetable_of
from pickbound.formulations.mtsr import model, values
from pickbound.runtime.clock import Clock
from pickbound.warm_start.mtsr.solving import Scaled
from tests import brute_force_schedules as brute_force
from tests.strategies import random_mtsr, seeds
from tests.warm_start.test_mtsr import assert_settles


@settings(max_examples=10)
@given(rng=seeds)
def test_the_model_of_arcs_equals_enumeration(rng):
    instance = random_mtsr(rng, 2, rng.integers(1, 3))
    assume(not instance.conveyor.order_slots or all(tote.pick_time for tote in instance.totes))
    assert_settles(
        instance, brute_force.mtsr(instance), "mip", formulation="arcs", warm_start=False
    )


@pytest.mark.parametrize(
    "method", ["heuristic", "alns", "greedy", "rule-based", "rule-based[loads=full]", "ortools"]
)
@settings(max_examples=10)
@given(rng=seeds)
def test_every_heuristic_schedule_is_feasible_in_both_models(method, rng):
    instance = random_mtsr(rng, rng.integers(1, 6))
    result = pickbound.solve(instance, method, None, iterations=5)
    assume(result.objective)
    site = site_of(instance)
    for build, seen in (
        (model.arcs_model, site),
        (model.pairs_model, shortened(site)),
    ):
        scaled = Scaled(build, seen, result.objective, 0, Clock(None))
        table = timetable_of(instance, result.solution)
        values.set_timetable(scaled.model, site, table, scaled.unit, instance._leeway)
        assert scaled.form.violation(scaled.form.values()) <= 1e-6


def test_a_users_constraint_on_times_reaches_the_solution():
    instance = pickbound.generate("mtsr", size="I-1")
    own = formulations.build(instance)
    formulations.set_solution(own, instance, pickbound.solve(instance).solution)
    own.start[max(own.start, key=lambda step: own.start[step].value)] = 6000
    assert pickbound.check(instance, formulations.get_solution(own, instance)).objective == 6000
