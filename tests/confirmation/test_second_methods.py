import pytest
from hypothesis import given, settings

from pickbound.problems import PROBLEMS
from tests import brute_force
from tests.strategies import SMALL, seeds
from tests.support import assert_proves


@pytest.mark.parametrize("problem", ["routing", "ftsp", "batching", "mprrp"])
@settings(max_examples=25)
@given(rng=seeds)
def test_the_second_method_equals_brute_force(problem, rng):
    instance = SMALL[problem](rng)
    [second] = [method.name for method in PROBLEMS[problem].methods if method.confirms]
    if instance._plain_infeasibility() is None:
        assert_proves(instance, getattr(brute_force, problem)(instance), second)
