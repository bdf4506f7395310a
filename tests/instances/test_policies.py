from itertools import pairwise

import pytest
from hypothesis import given

import pickbound
from pickbound import AislesLayout, InputError, RoutingInstance
from pickbound.instances.policies import POLICIES, Block
from tests.strategies import one_block, random_aisles, random_routing, seeds

POINTS = {"a": [0, 3], "b": [2, 4], "c": [2, 6], "e": [4, 9], "f": [6, 1], "g": [8, 2]}


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize(
    ("policy", "length", "tour"),
    [
        ("traversal", 16 + 40 + 4, "acbefg"),
        ("return", 16 + 2 * (3 + 6 + 9 + 1 + 2), "abcefg"),
        ("midpoint", 16 + 20 + 16 + 2 + 2, "acegfb"),
        ("largest_gap", 16 + 20 + 12 + 2 + 2, "acbegf"),
        ("combined", 16 + 6 + 20 + 2 + 4, "abcefg"),
    ],
)
def test_worked_example(policy, length, tour, mirrored):
    points = {k: [x, 10 - y if mirrored else y] for k, (x, y) in {**POINTS, "d": [0, 0]}.items()}
    block = Block(AislesLayout(range(0, 10, 2), [0, 10], points, "d"))
    assert block.walk(policy, list(POINTS)) == (length, list(tour))


@given(seeds)
def test_a_policy_walks_at_least_as_far_as_its_tour_is_long(rng):
    instance = random_routing(rng, 9, lambda rng, count: random_aisles(rng, count, 2))
    points = {**instance.layout.locations}
    points["0"] = (
        rng.choice(instance.layout.aisles),
        instance.layout.cross_aisles[0][0] - rng.integers(2),
    )
    layout = AislesLayout(instance.layout.aisles, instance.layout.cross_aisles, points, "0")
    walks = {name: Block(layout).walk(name, instance.stops) for name in POLICIES}
    for walk in walks.values():
        verdict = pickbound.check(RoutingInstance(layout, instance.stops), {"tour": walk.tour})
        assert verdict.objective <= walk.length + 1e-9
    assert walks["largest_gap"].length <= walks["midpoint"].length + 1e-9
    assert walks["combined"].length <= min(walks["return"].length, walks["traversal"].length) + 1e-9


@pytest.mark.parametrize("policy", POLICIES)
@given(rng=seeds)
def test_a_policys_path_keeps_to_aisles_and_cross_aisles(policy, rng):
    layout, stops = one_block(rng, 7), list("1234567")
    path = Block(layout).path(policy, stops)
    assert path[0][:2] == path[-1][:2] == layout.locations["0"]
    assert sorted(p.stop for p in path if p[:2] == layout.locations.get(p.stop)) == stops
    for a, b in pairwise(path):
        across = a.y == b.y and any(front <= a.y <= back for front, back in layout.cross_aisles)
        assert across or (a.x == b.x and a.x in layout.aisles)


def test_several_blocks_are_refused():
    with pytest.raises(InputError, match="one block"):
        pickbound.solve(pickbound.generate("routing", layout="L2"), "s-shape")
