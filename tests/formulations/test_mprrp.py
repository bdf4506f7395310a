from hypothesis import given, settings

import pickbound
from pickbound.arrays.mprrp import Fleet
from pickbound.formulations.mprrp import trip_model
from tests import brute_force
from tests.bounds.test_mprrp import COLD
from tests.strategies import SMALL, random_mprrp, seeds
from tests.support import assert_proves
from tests.test_modelling import broken_constraints


@settings(max_examples=40)
@given(seeds)
def test_the_compact_model_equals_enumeration(rng):
    instance = SMALL["mprrp"](rng)
    assert_proves(instance, brute_force.mprrp(instance), "mip", params=COLD)


@given(seeds)
def test_a_warm_start_is_feasible_in_the_trip_model(rng):
    instance = random_mprrp(rng, 3)
    solution, fleet = pickbound.solve(instance, "ga", iterations=0).solution, Fleet(instance)
    model = trip_model.trip_model(fleet, fleet.trips(solution), [])
    trip_model.set_solution(model, instance, solution)
    assert broken_constraints(model) == []
