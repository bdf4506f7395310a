import copy
import math

import pytest

import pickbound
from pickbound import InputError, MatrixLayout, MtsrInstance
from pickbound.instances.generators.mtsr import CLASSES

LAYOUT = MatrixLayout(["dock", "rack"], [[0, 10], [10, 0]], "dock")
DATA = {
    "totes": [
        {"id": "A", "location": "rack", "handling_time": 1, "pick_time": 4, "latest": 6},
        {"id": "B", "location": "rack", "handling_time": 1, "pick_time": 4, "earliest": 6},
    ],
    "orders": [{"id": "X", "totes": ["A", "B"]}, {"id": "Y", "totes": ["B"]}],
    "robots": {"starts": ["dock"], "capacity": 2, "speed": 2},
    "conveyor": {
        "inlet": "dock",
        "outlet": "dock",
        "transfer_time": 1,
        "loop_time": 10,
        "stations": [2, 5],
        "tote_buffer": 2,
        "order_slots": 2,
    },
}
TASKS = [("A", "retrieve", 5), ("B", "retrieve", 6), ("A", "drop", 12), ("B", "drop", 13)]
TASKS += [("A", "collect", 26), ("B", "collect", 40), ("A", "store", 46), ("B", "store", 47)]
SOLUTION = {
    "stations": {"X": 0, "Y": 0},
    "totes": {
        "A": {"enters": 12, "picks": [{"station": 0, "start": 14}]},
        "B": {"enters": 13, "picks": [{"station": 0, "start": 18}]},
    },
    "robots": [[{"tote": t, "action": action, "start": start} for t, action, start in TASKS]],
}


def changed(data, *changes):
    data = copy.deepcopy(data)
    for *path, key, value in changes:
        place = data
        for step in path:
            place = place[step]
        place[key] = value
    return data


def test_the_makespan_is_the_start_of_the_last_store():
    assert pickbound.check(MtsrInstance(LAYOUT, **DATA), SOLUTION).objective == 47


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ([("robots", 0, 0, "start", 4.9)], "the robot is there at 5"),
        ([("robots", 0, 7, "start", 46.5)], "the robot is there at 47"),
        ([("robots", 0, 7, "action", "collect")], "a second collect"),
        ([("robots", 0, 0, "action", "drop"), ("robots", 0, 2, "action", "retrieve")], "not done"),
        ([("robots", [[]])], "no robot does the retrieve"),
        ([("robots", [])], "0 lists of tasks for 1 robots"),
        ([("stations", "Y", 1)], "its orders are at [0, 1]"),
        ([("stations", "Y", 2)], "there is no station 2"),
        ([("stations", {"X": 0})], "misses the order 'Y'"),
        ([("totes", "A", "enters", 11.5)], "before its drop"),
        ([("totes", "A", "enters", 12.5)], "before that"),
        ([("totes", "A", "picks", 0, "start", 14.5)], "reaches the outlet at 26.5"),
        ([("totes", "B", "picks", 0, "start", 17)], "at once"),
        ([("totes", "B", "picks", 0, "start", 19.5)], "the tote buffer lets it wait 4"),
        ([("totes", "B", "enters", math.nan)], "NaN"),
    ],
)
def test_a_broken_schedule_is_told_why(changes, reason):
    verdict = pickbound.check(MtsrInstance(LAYOUT, **DATA), changed(SOLUTION, *changes))
    assert reason in verdict.reason


def test_totes_are_picked_in_order_of_arrival():
    instance = MtsrInstance(LAYOUT, **changed(DATA, ("conveyor", "tote_buffer", 9)))
    later = [("totes", "A", "picks", 0, "start", 22), ("robots", 0, 4, "start", 34)]
    assert "order of arrival" in pickbound.check(instance, changed(SOLUTION, *later)).reason
    tied = changed(SOLUTION, *later, ("totes", "A", "enters", 13))
    assert pickbound.check(instance, tied).valid


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (("robots", "capacity", 1), "more than its capacity 1"),
        (("conveyor", "order_slots", 1), "all 1 order slots"),
        (("totes", 0, "latest", 4), "after its latest time"),
        (("totes", 1, "earliest", 7), "before its earliest time"),
    ],
)
def test_a_tighter_instance_rejects_the_schedule(change, reason):
    assert reason in pickbound.check(MtsrInstance(LAYOUT, **changed(DATA, change)), SOLUTION).reason


def test_an_order_may_open_as_another_closes():
    data = changed(DATA, ("orders", 0, "totes", ["A"]), ("conveyor", "order_slots", 1))
    assert pickbound.check(MtsrInstance(LAYOUT, **data), SOLUTION).valid


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("orders", 0, "totes", ["B"]), r"totes\[0\]: tote 'A' is in no order"),
        (("orders", 1, "totes", ["C"]), r"orders\[1\].totes\[0\]: unknown tote 'C'"),
        (("totes", 1, "id", "A"), "listed twice"),
        (("totes", 1, "pick_tme", 1), "did you mean 'pick_time'"),
        (("robots", "starts", ["rak"]), "did you mean 'rack'"),
        (("robots", "speed", 0), "robots.speed: must be positive"),
        (("conveyor", "stations", [5, 2]), "must ascend"),
        (("conveyor", "stations", [11]), "beyond the outlet"),
        (("conveyor", "tote_buffer", 0), "at least 1"),
    ],
)
def test_bad_instances(change, message):
    with pytest.raises(InputError, match=message):
        MtsrInstance(LAYOUT, **changed(DATA, change))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ([("robots", "starts", [])], "no robot"),
        ([("totes", 0, "latest", 4)], "no robot reaches tote 'A'"),
        ([("totes", 1, "latest", 5)], "before its earliest"),
        ([("conveyor", "order_slots", 1), ("conveyor", "stations", [2])], "is in 2 orders"),
    ],
)
def test_infeasible_instances_say_why(changes, reason):
    result = pickbound.solve(MtsrInstance(LAYOUT, **changed(DATA, *changes)))
    assert result.status == "infeasible"
    assert reason in result.reason


def test_classes_have_the_papers_sizes():
    assert CLASSES["I-6"] == (4, 4, 12, 6, 6, 4)
    assert CLASSES["II-7"] == (10, 8, 50, 40, 16, 8)
    assert CLASSES["III-9"] == (14, 12, 220, 130, 50, 15)
    assert CLASSES["IV-5"] == (9, 9, 70, 70, 30, 11)
    for size, (*_, totes, orders, robots, stations) in CLASSES.items():
        drawn = pickbound.generate("mtsr", size=size)
        parts = (drawn.totes, drawn.orders, drawn.robots.starts, drawn.conveyor.stations)
        assert list(map(len, parts)) == [totes, orders, robots, stations]
        assert all(order.totes for order in drawn.orders)
