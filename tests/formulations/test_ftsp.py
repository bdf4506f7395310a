import pyomo.environ as pyo
from hypothesis import given

import pickbound
from pickbound import formulations
from tests.bounds.test_ftsp import few_lines
from tests.modelling.test_building import broken_constraints
from tests.strategies import random_ftsp, seeds


@given(seeds)
def test_a_warm_start_is_feasible_in_the_network_model(rng):
    instance = random_ftsp(rng, int(rng.integers(1, 12)), few_lines)
    result = pickbound.solve(instance, "gro", iterations=0, params={"population": 2})
    model = formulations.build(instance, "network")
    formulations.set_solution(model, instance, result.solution)
    assert broken_constraints(model) == []
    back = pickbound.check(instance, formulations.get_solution(model, instance)).objective
    assert back - 1e-9 <= pyo.value(model.length) <= result.objective + 1e-9
