import json

import jsonschema
import numpy as np
import pytest

import pickbound
from pickbound import BatchingInstance, InputError, MatrixLayout, RoutingInstance
from pickbound.cli.showing import pick_list_text
from pickbound.instance_sets.certificate import instance_digest
from tests.support import ROOT

FLOOR = MatrixLayout(["d", "a", "b"], [[0, 1, 2], [1, 0, 1], [2, 1, 0]], "d")
LINES = {
    "location": ["a", "b", "a"],
    "order": ["1", "1", "2"],
    "product": ["=nut", None, "bolt"],
    "quantity": [2.0, 0.5, None],
}


def routing(lines=None):
    return RoutingInstance(FLOOR, ["a", "b", "a"], lines=lines)


def batching(lines=None):
    return BatchingInstance(FLOOR, 2, [("1", 1, ["a", "b"]), ("2", 1, ["a"])], lines=lines)


@pytest.mark.parametrize("build", [routing, batching])
def test_lines_are_kept_but_make_no_other_instance(build, tmp_path):
    pickbound.write(build(LINES), path := tmp_path / "i.json")
    schema = ROOT / "pickbound/instances/formats/instance.schema.json"
    jsonschema.validate(json.loads(path.read_text()), json.loads(schema.read_text()))
    assert pickbound.read(path).to_dict()["lines"] == LINES
    assert "lines" not in build().to_dict()
    assert build(LINES) == build()
    assert instance_digest(build(LINES)) == instance_digest(build())


def test_lines_survive_another_policy():
    assert batching(LINES).with_policy("optimal").lines == batching(LINES).lines


def test_numbers_stand_for_ids_and_arrays_for_lists():
    lines = batching(LINES | {"order": np.array([1, 1, 2]), "quantity": [np.int8(1)] * 3}).lines
    assert (lines["order"], json.dumps(lines["quantity"])) == (("1", "1", "2"), "[1, 1, 1]")


@pytest.mark.parametrize(
    ("build", "lines", "message"),
    [
        (routing, {"location": ["a", "d"]}, r"lines.location\[1\]: 'd' is not a pick"),
        (routing, {"location": [None]}, r"lines.location\[0\]: expected an id"),
        (routing, LINES | {"products": []}, "did you mean 'product'"),
        (routing, LINES | {"product": ["x"]}, "has 1 items, but lines.location has 3"),
        (routing, LINES | {"product": ["x", "\ud800", "y"]}, r"product\[1\]: .* not valid Unicode"),
        (routing, LINES | {"quantity": [1, -1, 1]}, r"quantity\[1\]: must not be negative"),
        (routing, LINES | {"quantity": [1, 1, np.nan]}, r"quantity\[2\]: expected a number"),
        (routing, LINES | {"quantity": [1, True, 1]}, r"quantity\[1\]: expected a number"),
        (batching, {"location": ["a"]}, "the key 'order' is missing"),
        (batching, LINES | {"order": ["1", "2", "2"]}, "'b' is not a pick of order '2'"),
        (batching, LINES | {"order": ["1", "1", "x"]}, r"order\[2\]: unknown order 'x'"),
    ],
)
def test_bad_lines(build, lines, message):
    with pytest.raises(InputError, match=message):
        build(lines)


def test_a_routing_pick_list_has_a_row_for_each_line():
    assert pick_list_text(routing(LINES), {"tour": ["b", "a"]}).splitlines() == [
        "stop,location,walked,lines,order,product,quantity",
        "1,b,2.0,1,1,,0.5",
        "2,a,3.0,1,1,'=nut,2",
        "2,a,3.0,1,2,bolt,",
    ]


def test_a_pick_without_a_line_stays_on_the_list():
    instance = batching({"location": ["a", "a"], "order": ["1", "1"], "product": ["x", "y"]})
    solution = {"batches": [{"orders": ["1", "2"], "tour": ["a", "b"]}]}
    assert pick_list_text(instance, solution).splitlines() == [
        "batch,stop,location,walked,order,lines,product",
        "1,1,a,1.0,1,1,x",
        "1,1,a,1.0,1,1,y",
        "1,1,a,1.0,2,1,",
        "1,2,b,2.0,1,1,",
    ]


def test_lines_without_product_or_quantity_change_no_pick_list():
    tour = {"tour": ["a", "b"]}
    with_lines = routing({"location": ["a", "a"], "order": ["1", "2"]})
    assert pickbound.pick_list(with_lines, tour) == pickbound.pick_list(routing(), tour)
