from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings

from pickbound.bounds.columns.walks import Course, Memory, best_walks
from tests.strategies import seeds


def random_course(rng):
    """The state is the load. Some pairs of nodes conflict."""
    nodes, room = rng.integers(1, 7), rng.integers(1, 9)
    sizes, loads = rng.integers(1, 4, nodes), np.arange(room + 1)[:, None]
    opening = np.where(loads == sizes, rng.integers(-5, 9, nodes), np.inf)
    course = Course(
        rng.integers(-9, 9, (nodes, nodes)).astype(float),
        np.maximum(loads - sizes, -1),
        opening,
        rng.integers(-5, 9, (room + 1, nodes)).astype(float),
    )
    conflicts = rng.random((nodes, nodes)) < 0.1
    return course, sizes, conflicts | conflicts.T | np.eye(nodes, dtype=bool)


def cost_of(course, sizes, walk):
    legs = sum(course.legs[to, origin] for origin, to in pairwise(walk))
    ends = course.opening[sizes[walk[0]], walk[0]] + course.closing[sizes[walk].sum(), walk[-1]]
    return legs + ends


def best_route(course, sizes, conflicts):
    routes = (list(p) for k in range(len(sizes)) for p in permutations(range(len(sizes)), k + 1))
    return min(
        (
            cost_of(course, sizes, route)
            for route in routes
            if sizes[route].sum() < len(course.before)
            and conflicts[np.ix_(route, route)].sum() == len(route)
        ),
        default=np.inf,
    )


@settings(max_examples=90)
@given(rng=seeds)
def test_walks_bound_all_routes_and_equal_them_with_a_full_memory(rng):
    course, sizes, conflicts = random_course(rng)
    best, apart = best_route(course, sizes, conflicts), rng.random(conflicts.shape)
    for remembered, beam in ((0, 99), (2, 99), (6, 99), (6, 2)):
        walks = best_walks(course, Memory.of(conflicts, apart, remembered), np.inf, 20, beam)
        costs = [cost_of(course, sizes, walk) for walk in walks.nodes]
        assert costs == pytest.approx(walks.reduced)
        assert walks.complete or beam == 2
        if walks.complete:
            assert min(costs, default=np.inf) <= best
        if remembered == 6:
            assert min(costs, default=np.inf) >= best
