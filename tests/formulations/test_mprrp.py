import pytest
from hypothesis import given, settings

from tests import brute_force
from tests.bounds.test_mprrp import COLD
from tests.strategies import SMALL, seeds
from tests.support import assert_proves


@pytest.mark.parametrize("formulation", ["compact", "flow", "trips"])
@settings(max_examples=15)
@given(rng=seeds)
def test_each_model_equals_enumeration(formulation, rng):
    instance = SMALL["mprrp"](rng)
    params = COLD | {"formulation": formulation}
    assert assert_proves(instance, brute_force.mprrp(instance), "mip", params=params).notes == []
