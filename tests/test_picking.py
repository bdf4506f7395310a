import csv

import pytest

import pickbound
from pickbound import InputError
from tests.support import close

LINE = pickbound.GraphLayout([("dock", "=a", 1), ("=a", "b", 2), ("b", "c", 4)], "dock")


def test_the_pick_list_and_its_saving(cli, tmp_path):
    pickbound.write(pickbound.RoutingInstance(LINE, ["c", "=a", "b", "c"], "w1"), "a.json")
    (tmp_path / "s.json").write_text('{"tour": ["=a", "b", "c"]}')
    _, out, err = cli("pick-list", "a.json", "s.json")
    assert list(csv.reader(out.splitlines())) == [
        ["stop", "location", "walked", "lines"],
        ["1", "'=a", "1.0", "1"],
        ["2", "b", "3.0", "1"],
        ["3", "c", "7.0", "2"],
    ]
    assert err == "14 against 26 for the order as listed: a saving of 46.2%\n"
    (tmp_path / "used.csv").write_text("Wave;Bin\nw1;b\nw1;=a\nw2;elsewhere\nw1;c\n")
    assert "14 against 18" in cli("pick-list", "a.json", "s.json", "--against", "used.csv").err
    with pytest.raises(InputError, match="does not fetch 'c'"):
        pickbound.saving(pickbound.read("a.json"), {"tour": ["=a", "b", "c"]}, ["=a", "b"])


def test_batching_saves_against_carts_filled_in_turn():
    orders = [("1", 1, ["c"]), ("2", 1, ["=a"]), ("3", 1, ["c"]), ("4", 1, ["=a"])]
    instance = pickbound.BatchingInstance(LINE, 2, orders)
    best = pickbound.solve(instance)
    assert pickbound.saving(instance, best) == pickbound.Saving(28, 16, close(12 / 28))
    assert sorted(row["order"] for row in pickbound.pick_list(instance, best)) == list("1234")


def test_a_table_of_waves_and_carts_is_narrowed_to_the_instances_wave():
    rows = [("1", "1", "b"), ("1", "2", "c"), ("2", "1", "c")]
    table = [dict(zip(("wave", "cart", "bin"), row, strict=True)) for row in rows]
    instance = pickbound.RoutingInstance(LINE, ["b", "c"], "1")
    best = {"tour": ["b", "c"]}
    assert pickbound.saving(instance, best, table).before == 14
    assert pickbound.saving(instance, best, table, {"batch": "cart"}).before == 6 + 14


def test_other_rows_of_an_export_do_not_swell_the_saving():
    floor, places = "aisles=2,positions=9", [(1, 5), (2, 7), (2, 7), (1, 5), (1, 9)]
    table = [{"order": 1 + (k > 1), "aisle": a, "bay": b} for k, (a, b) in enumerate(places)]
    first = pickbound.split_tables("routing", floor, table, "order")["1"]
    best = pickbound.solve(first)
    assert pickbound.saving(first, best, table).share == 0
    first.name = "other"
    with pytest.raises(
        InputError, match="row 5, column 'aisle': the instance has nothing at '1-9'"
    ):
        pickbound.saving(first, best, table)
    with pytest.raises(InputError, match="unknown column 'Route'"):
        pickbound.saving(first, best, table, {"wave": "Route"})


def test_carts_that_were_overfull_are_no_yardstick():
    instance = pickbound.BatchingInstance(LINE, 1, [("1", 1, ["b"]), ("2", 1, ["c"])])
    best, table = pickbound.solve(instance), [{"order": 1, "bin": "b"}, {"order": 2, "bin": "c"}]
    with pytest.raises(InputError, match="no column for the batch"):
        pickbound.saving(instance, best, table)
    with pytest.raises(InputError, match="more than the cart holds"):
        pickbound.saving(instance, best, [row | {"cart": 1} for row in table])
