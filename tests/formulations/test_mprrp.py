from hypothesis import given, settings

from tests import brute_force
from tests.bounds.test_mprrp import COLD
from tests.strategies import SMALL, seeds
from tests.support import assert_proves


@settings(max_examples=40)
@given(seeds)
def test_the_compact_model_equals_enumeration(rng):
    instance = SMALL["mprrp"](rng)
    assert_proves(instance, brute_force.mprrp(instance), "mip", params=COLD)
