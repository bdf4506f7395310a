import csv
import io
import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import pickbound
from pickbound import InputError
from pickbound.methods import METHODS
from pickbound.plots.floor import FloorPlan
from tests.strategies import SMALL, random_aisles, seeds
from tests.support import ROOT, close

LINE = pickbound.GraphLayout([("dock", "=a", 1), ("=a", "b", 2), ("b", "c", 4)], "dock")


@pytest.mark.parametrize("problem", METHODS)
def test_each_problem_is_drawn_and_listed(problem, cli, tmp_path):
    file = ROOT / "examples" / f"{problem}.json"
    assert cli("solve", file, "-o", "r.json", "--plot", "a.svg", "--pick-list", "a.csv").code == 0
    assert "proven optimal" in (tmp_path / "a.svg").read_text()
    assert cli("pick-list", file, "r.json").out == (tmp_path / "a.csv").read_text()
    assert cli("plot", file, "r.json", "-o", "b.pdf", "--kind", "progress").code == 0
    assert (tmp_path / "b.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("problem", METHODS)
@settings(max_examples=12)
@given(rng=seeds)
def test_awkward_instances_are_drawn(problem, rng):
    instance = SMALL[problem](rng)
    instance.name = r"$\frac{$"
    result = pickbound.solve(instance, "heuristic", None, iterations=1)
    if result.solution is not None:
        figure = pickbound.plot(instance, result)
        figure.savefig(io.BytesIO(), dpi=20)
        assert all(
            np.isfinite(line.get_xydata()).all() for axes in figure.axes for line in axes.lines
        )


@given(rng=seeds)
def test_no_rack_stands_on_the_path(rng):
    layout = random_aisles(rng, 6)
    path = np.array(layout.walk(list("123456")))
    along = np.concatenate([np.linspace(a, b, 30) for a, b in itertools.pairwise(path)] or [path])
    for rack in np.array(FloorPlan(layout, [])._racks):
        assert not ((along > rack.min(axis=0)) & (along < rack.max(axis=0))).all(axis=1).any()


def test_under_a_policy_the_picture_and_the_list_follow_the_policy():
    points = {"d": [0, 0], "a": [0, 1], "b": [4, 2]}
    layout = pickbound.AislesLayout([0, 4], [0, 10], points, "d")
    instance = pickbound.BatchingInstance(layout, 1, [("1", 1, ["a", "b"])], "traversal")
    solution = {"batches": [{"orders": ["1"], "tour": ["b", "a"]}]}
    rows = pickbound.pick_list(instance, solution)
    assert [(row["location"], row["walked"]) for row in rows] == [("a", 1), ("b", 10 + 4 + 8)]
    [axes] = pickbound.plot(instance, solution).axes
    [line] = (line for line in axes.lines if line.get_label().startswith("Batch"))
    assert np.abs(np.diff(line.get_xydata(), axis=0)).sum() == pytest.approx(28, rel=0.02)


def test_a_bad_picture_name_is_refused_before_solving(cli):
    code, out, err = cli("solve", ROOT / "examples/routing.json", "--plot", "map.gif")
    assert (code, out, err) == (
        2,
        "",
        "pickbound: map.gif: the name must end in .png, .svg or .pdf\n",
    )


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


def test_batches_that_share_a_stop_both_show_their_number():
    instance = pickbound.BatchingInstance(LINE, 1, [("1", 1, ["c"]), ("2", 1, ["c"])])
    (figure := pickbound.plot(instance, pickbound.solve(instance))).draw_without_rendering()
    one, other = (text.get_window_extent() for text in figure.axes[0].texts if text.get_text())
    assert not one.overlaps(other)


def test_carts_that_were_overfull_are_no_yardstick():
    instance = pickbound.BatchingInstance(LINE, 1, [("1", 1, ["b"]), ("2", 1, ["c"])])
    best, table = pickbound.solve(instance), [{"order": 1, "bin": "b"}, {"order": 2, "bin": "c"}]
    with pytest.raises(InputError, match="no column for the batch"):
        pickbound.saving(instance, best, table)
    with pytest.raises(InputError, match="more than the cart holds"):
        pickbound.saving(instance, best, [row | {"cart": 1} for row in table])
