from itertools import pairwise

import numpy as np
import pytest

import pickbound
from pickbound import InputError, MprrpInstance, ShelvesLayout
from pickbound.instances.mprrp import tour_of
from pickbound.problems import PROBLEMS
from tests.support import close

LAYOUT = ShelvesLayout(4, 2, 5)
STOCK = [("7", "P", 3), ("2", "P", 1), ("25", "Q", 1)]
ROBOTS = [(3.3, 1, 10, 100), (9, 2, 20, 200), (9, 2, 20, 200)]
INSTANCE = MprrpInstance(LAYOUT, {"P": 1.1, "Q": 4}, STOCK, {"P": 4, "Q": 1}, ROBOTS)


def solution(*tours):
    return {"tours": [tour_of(robot, picks) for robot, *picks in tours]}


@pytest.mark.parametrize(
    ("start", "end", "floor", "lift"),
    [
        ("0", "1", 3, 0),  # the counter is in aisle 0
        ("2", "7", 0, 1),  # one above the other
        ("6", "10", 4, 2),  # along one shelf
        ("7", "19", 4, 2),  # across the aisle
        ("11", "21", 3, 0),  # back to back, around the front
        ("15", "25", 3, 0),  # and around the back
        ("0", "40", 10, 1),
    ],
)
def test_distances(start, end, floor, lift):
    assert np.ravel(LAYOUT._floor_and_lift_legs([start, end])).tolist() == [floor, lift]


def test_both_distances_obey_the_triangle_inequality_and_walks_have_their_length():
    ids = list(ShelvesLayout(6, 3, 4)._ids)
    for table in ShelvesLayout(6, 3, 4)._floor_and_lift(ids):
        assert (table[:, :, None] + table[None] >= table[:, None, :]).all()
    tour = np.random.default_rng(0).permutation(np.arange(1, 41)).astype(str).tolist()
    length = sum(LAYOUT.distance(a, b) for a, b in pairwise(["0", *tour, "0"]))
    assert np.abs(np.diff(LAYOUT.walk(tour), axis=0)).sum() == length


def test_energy_is_split_by_robot_and_an_idle_one_costs_nothing():
    given = solution((0, ("7", 3)), (0, ("2", 1)), (1, ("25", 1)))
    parts = [list(row.values()) for row in INSTANCE._energy(given)]
    assert parts == [[0, 2, 16, 20, 100], [1, 1, 32, 0, 0], [2, 0, 0, 0, 0]]
    assert pickbound.check(INSTANCE, given).objective == 168
    result = pickbound.solve(INSTANCE)
    total = sum(row["moving"] + row["lifting"] + row["waiting"] for row in result.energy)
    assert total == close(result.objective)


def test_equal_robots_share_the_tours_evenly():
    tours = [row["tours"] for row in pickbound.solve(pickbound.generate("mprrp", robots=3)).energy]
    assert max(tours) - min(tours) <= 1 < max(tours)


@pytest.mark.parametrize(
    ("candidate", "reason"),
    [
        (solution((0, ("7", 3), ("2", 1))), "tours[0]: its load 4.4 exceeds the capacity 3.3"),
        (solution((1, ("7", 2)), (1, ("7", 2))), "takes 4 of 'P' at '7', which holds 3"),
        (solution((1, ("7", 3), ("2", 1))), "take 0 of 'Q', but the demand is 1"),
        (solution((3, ("7", 1))), "there is no robot 3"),
        (solution((0, ("8", 1))), "cell '8' holds nothing"),
    ],
)
def test_an_invalid_solution_is_given_its_reason(candidate, reason):
    assert reason in pickbound.check(INSTANCE, candidate).reason


@pytest.mark.parametrize("method", [method.name for method in PROBLEMS["mprrp"].methods])
def test_infeasible_by_name(method):
    heavy = MprrpInstance(LAYOUT, {"P": 1, "Q": 9.5}, STOCK, {"P": 1, "Q": 1}, ROBOTS)
    assert (
        pickbound.solve(heavy, method).reason == "no robot can carry a unit of product 'Q' (9.5 kg)"
    )
    short = pickbound.solve(MprrpInstance(LAYOUT, {"P": 1}, STOCK, {"P": 5}, ROBOTS), method)
    assert (short.status, short.reason) == (
        "infeasible",
        "product 'P' has a demand of 5 but a stock of 4",
    )


@pytest.mark.parametrize(
    ("stock", "weights", "message"),
    [
        ([("41", "P", 1)], {"P": 1}, "cells run from '1' to '40'"),
        ([("0", "P", 1)], {"P": 1}, "is the counter"),
        ([("1", "P", 1), ("1", "Q", 1)], {"P": 1}, "already holds 'P'"),
        ([("1", "P", 1)], {}, "'P' is wanted but has no weight"),
    ],
)
def test_bad_data(stock, weights, message):
    with pytest.raises(InputError, match=message):
        MprrpInstance(LAYOUT, weights, stock, {"P": 1}, ROBOTS)


def test_shelves_are_for_robots_only():
    with pytest.raises(InputError, match="routing needs a layout of type aisles"):
        pickbound.RoutingInstance(LAYOUT, ["1"])
