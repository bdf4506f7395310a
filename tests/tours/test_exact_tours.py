import pytest
from hypothesis import given, settings

import pickbound
from pickbound.arrays.routing import Stops
from pickbound.tours import aisles, held_karp
from pickbound.tours.states import state_table
from tests import brute_force
from tests.strategies import random_aisles, random_graph, random_routing, routing_instances, seeds
from tests.support import assert_proves, close


@pytest.mark.parametrize("lines", range(1, aisles.MOST_LINES + 1))
def test_number_of_states(lines):
    assert len(state_table(lines).complete) == aisles._STATES[lines]


@given(routing_instances())
def test_held_karp_equals_enumeration(instance):
    stops = Stops(instance.layout, instance.stops)
    length, cycle = held_karp.shortest_cycle(stops.distances)
    assert length == close(brute_force.routing(instance))
    assert pickbound.check(instance, {"tour": stops.ids(cycle)}).objective == close(length)


@settings(max_examples=240)
@given(seeds)
def test_aisle_programme_equals_held_karp(rng):
    instance = random_routing(rng, int(rng.integers(13)), random_aisles)
    if aisles.AisleTour(instance.layout, instance.stops).tractable:
        optimum, _ = held_karp.shortest_cycle(Stops(instance.layout, instance.stops).distances)
        assert_proves(instance, optimum, "dp")


@given(routing_instances(layout=random_graph))
def test_merging_stops_at_distance_zero_keeps_the_optimum(instance):
    stops = Stops(instance.layout, instance.stops, merge=True)
    _, cycle = held_karp.shortest_cycle(stops.distances)
    found = pickbound.check(instance, {"tour": stops.ids(cycle)}).objective
    assert found == close(brute_force.routing(instance))
