import copy
import json
from importlib.resources import files

import jsonschema
import pytest
from hypothesis import given

import pickbound
from pickbound import InputError
from tests.strategies import SMALL, on_a_real_floor, seeds
from tests.support import ROOT, close

SCHEMA = json.loads((files("pickbound.instances.formats") / "instance.schema.json").read_text())
AISLES = {
    "type": "aisles",
    "aisles": [0, 5],
    "cross_aisles": [0, [9, 10]],
    "depot": "d",
    "locations": {"d": [0, 0], "Süd": [5, 3]},
}
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)
GRAPH = {"type": "graph", "depot": "d", "edges": [["d", "Süd", 2], ["x", "y", 1]]}
MATRIX = {"type": "matrix", "depot": "d", "locations": ["d", "Süd"], "distances": [[0, 1], [2, 0]]}
GOOD = {"format": 1, "problem": "routing", "layout": AISLES, "picks": ["Süd"]}


def with_layout(layout, **changes):
    return {**GOOD, "layout": {**layout, **changes}}


@pytest.mark.parametrize("problem", SMALL)
@given(rng=seeds)
def test_written_instances_fit_the_schema_and_read_back(problem, rng, tmp_path):
    instance = on_a_real_floor(rng, SMALL[problem](rng))
    pickbound.write(instance, tmp_path / "instance.json")
    VALIDATOR.validate(json.loads((tmp_path / "instance.json").read_text()))
    assert pickbound.read(tmp_path / "instance.json") == instance


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.json")), ids=lambda path: path.name)
def test_examples_fit_the_schema(path):
    jsonschema.validate(json.loads(path.read_text()), SCHEMA)


@pytest.mark.parametrize("data", [{**GOOD, "pick": []}, with_layout(GRAPH, edges=[["d", "a", -1]])])
def test_the_schema_refuses(data):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(data, SCHEMA)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end, tmp_path):
    text = json.dumps(GOOD, ensure_ascii=False, indent=1).replace("\n", line_end)
    (tmp_path / "any.name").write_bytes(text.encode(encoding))
    assert pickbound.read(tmp_path / "any.name").picks == ("Süd",)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"format": 1,\n "problem"}', "line 2, column 11: not valid JSON"),
        ("", "the file is empty"),
        ("dear diary", "not a format that pickbound reads"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ('{"picks": [], "picks": []}', "key 'picks': stands twice"),
        ([], "expected an object"),
        ({**GOOD, "format": 2}, "format: version 2 needs a newer pickbound"),
        ({"fromat": 1}, "unknown key 'fromat'; did you mean 'format'?"),
        ({**GOOD, "problem": "rooting"}, "did you mean 'routing'?"),
        ({**GOOD, "pciks": []}, "unknown key 'pciks'; did you mean 'picks'?"),
        ({**GOOD, "picks": ["Süd", "Sud"]}, "picks[1]: unknown location 'Sud'; did you mean 'Süd'"),
        ({**GOOD, "picks": "Süd"}, "picks: expected a list"),
        (with_layout(AISLES, depot="e"), "layout.depot: unknown location 'e'"),
        (with_layout(AISLES, aisle=[]), "layout: unknown key 'aisle'; did you mean 'aisles'?"),
        (with_layout(AISLES, aisles=[0, 6]), "layout.locations['Süd']: x = 5 is on no aisle"),
        (with_layout(AISLES, locations={"d": [1, 1]}), "and y = 1 is on no cross aisle"),
        (with_layout(AISLES, aisles=[0, float("nan")]), "aisles[1]: expected a number, got NaN"),
        (with_layout(AISLES, cross_aisles=[[2, 1]]), "cross_aisles[0]: the front, 2, lies behind"),
        (with_layout(GRAPH, edges=[["d", "Süd", -2]]), "edges[0][2]: must not be negative"),
        (with_layout(GRAPH, edges=[["d", "Süd"]]), "edges[0]: expected [from, to, length]"),
        ({**with_layout(GRAPH), "picks": ["x"]}, "picks[0]: unreachable"),
        (with_layout(MATRIX, distances=[[0, 1], [float("nan"), 0]]), "distances[1][0]: expected"),
        (with_layout(MATRIX, distances=[[0, True], [1, 0]]), "distances[0][1]: expected a number"),
        (with_layout(MATRIX, distances=[[0, 10**400], [1, 0]]), "[0][1]: expected a finite"),
        (with_layout(MATRIX, distances=[[0, 1], [1]]), "distances[1]: has 1 numbers for 2"),
        (with_layout(MATRIX, locations=["d", "d"]), "locations[1]: 'd' is listed twice"),
    ],
)
def test_bad_input_names_file_place_and_cause(content, message, tmp_path):
    path = tmp_path / "bad.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(InputError) as caught:
        pickbound.read(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert message in str(caught.value)


def spoilt(data):
    """Every copy of the data with one value replaced by something else."""
    yield from (None, True, -1, 0.5, "x", [], {}, [[]], float("inf"))
    keys = data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ()
    for key in list(keys)[:8]:
        for value in spoilt(data[key]):
            changed = copy.copy(data)
            changed[key] = value
            yield changed


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tests/stored/*/*.instance.json")), ids=lambda path: path.name
)
def test_any_wrong_value_is_read_or_refused_clearly(path, tmp_path):
    messages = []
    for data in spoilt(json.loads(path.read_text())):
        (tmp_path / "spoilt.json").write_text(json.dumps(data))
        try:
            pickbound.read(tmp_path / "spoilt.json")
        except InputError as error:
            messages.append(str(error))
    assert len(messages) > 100
    assert not any("\n" in message for message in messages)


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tests/stored/*/*.instance.json")), ids=lambda path: path.name
)
def test_files_stored_by_earlier_releases_open_whole(path):
    instance, stored = pickbound.read(path), path.with_name(path.name.replace("instance", "result"))
    result = pickbound.read_result(stored)
    assert instance.to_dict() == json.loads(path.read_text())
    assert result.to_dict() == json.loads(stored.read_text())
    assert pickbound.check(instance, result).objective == close(result.objective)
