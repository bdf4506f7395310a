import csv
import datetime
import io
import itertools
import json
import re
from functools import partial

import openpyxl
import pytest
from hypothesis import given

import pickbound
from pickbound import InputError, from_tables, split_tables
from pickbound.instances.formats import files
from tests.strategies import mangled, seeds
from tests.support import DATA, ROOT, assert_reads_or_refuses, close

FLOOR = {"type": "aisles", "cross_aisles": [0, 30], "depot": [0, 0]}
HEADER = ["order", "location", "size", "x", "y"]
ROWS = [
    ["007", "Gang-Ä", 1.1, 2.5, 4],
    ["7", "B 2", 1200.5, 6, 12.25],
    ["007", "B 2", 2.2, 6, 12.25],
]


def text(rows=ROWS, header=HEADER, delimiter=",", **options):
    csv.writer(out := io.StringIO(), delimiter=delimiter, **options).writerows([header, *rows])
    return out.getvalue()


def imported(path, content, **options):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return from_tables("batching", FLOOR, path, capacity=2000, **options)


def assert_is_the_clean_one(instance):
    assert instance.orders == (("007", 3.3, ("Gang-Ä", "B 2")), ("7", 1200.5, ("B 2",)))
    assert instance.layout.locations == {"depot": (0, 0), "Gang-Ä": (2.5, 4), "B 2": (6, 12.25)}


GERMAN = text(delimiter=";").replace(".", ",")
SAVED = {
    "clean": text(),
    "byte-order mark": text().encode("utf-8-sig"),
    "UTF-16 with tabs": text(delimiter="\t").encode("utf-16"),
    "UTF-16 without a mark": text().encode("utf-16-le"),
    "Windows code page": text().encode("cp1252"),
    "decimal commas": GERMAN,
    "thousands": GERMAN.replace("1200", "1.200"),
    "thousands in quotes": text().replace("1200.5", '"1,200.5"'),
    "thousands by a space": GERMAN.replace("1200", "1\xa0200"),
    "decimal commas in quotes": text([[str(c).replace(".", ",") for c in row] for row in ROWS]),
    "sep line": "sep=;\r\n" + GERMAN,
    "old Mac line ends": text(lineterminator="\r"),
    "no last newline": text().rstrip(),
    "padded": text(quoting=csv.QUOTE_ALL).replace(",", ", ").replace('"B 2"', '" B 2\xa0"'),
    "header case and synonyms": text(header=["ORDER No.", "Bin", "Volume (m³)", " X ", "y_coord"]),
    "empty rows": "\n" + text().replace("\r\n", "\n,,,,\n\n"),
    "title": "Orders, by location; printed today\n\n" + text(),
    "trailing delimiters": text(lineterminator=",\n"),
    "header on each page": text(ROWS[:1]) + text(ROWS[1:]),
    "other columns": text([["a\nb", *row[::-1]] for row in ROWS], ["note", *HEADER[::-1]]),
    "ids as formulas": text().replace("007", '="007"'),
    "points": text([[*r[:3], f"[{r[3]}, {r[4]}]"] for r in ROWS], [*HEADER[:3], "Coord"]),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_as_people_save_it(content, tmp_path):
    assert_is_the_clean_one(imported(tmp_path / "lines.csv", content))


def test_a_workbook_with_a_title_a_cover_sheet_and_formatted_ids(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Made by the night shift"])
    sheet = book.create_sheet("Lines")
    for row in [["Export"], [], [None, *HEADER], *([None, int(r[0]), *r[1:]] for r in ROWS)]:
        sheet.append(row)
    sheet["B4"].number_format = sheet["B6"].number_format = "000"
    book.save(path := tmp_path / "lines.xlsx")
    assert_is_the_clean_one(from_tables("batching", FLOOR, path, capacity=2000))
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="both fit; choose one with --sheet"):
        from_tables("batching", FLOOR, path, capacity=2000)
    assert_is_the_clean_one(from_tables("batching", FLOOR, path, capacity=2000, sheet="Lines"))


def test_data_frames_and_records():
    import pandas as pd

    frame = pd.DataFrame(ROWS, columns=HEADER)
    for table in (frame, frame.set_index("order"), frame.to_dict("records")):
        assert_is_the_clean_one(from_tables("batching", FLOOR, table, capacity=2000))
    frame.loc[1, "size"] = None
    with pytest.raises(InputError, match="orders: row 2, column 'size': is empty"):
        from_tables("batching", FLOOR, frame, capacity=2000)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text([["1", "A", "1,200", 1, 1]]), "row 2, column 'size': '1,200' could be 1200 or 1.2"),
        (text().replace("1.1", "1,1"), "row 2: has 6 cells under 5 headers"),
        (text().replace(",2.2", ",-2"), "row 4, column 'size': must be at least 0"),
        (text().replace(",2.2", ",two"), "row 4, column 'size': expected a number"),
        (text().replace("2.2,6", "2.2,7"), "row 4, column 'x': puts 'B 2' elsewhere"),
        (text().replace("7,B", "1.2E+11,B"), "row 3, column 'order': a spreadsheet has cut"),
        (text().replace("7,B", '7,"B', 1), "row 3: a quotation mark is never closed"),
        (text(header=["Kunde", *HEADER[1:]]), "no column for the order among 'Kunde'"),
        (text(header=["order", "bin", "slot", "x", "y"]), "'bin' and 'slot' could both be the loc"),
        (text([r[:3] for r in ROWS], HEADER[:3]), "row 2, column 'location': unknown location"),
        (text([]), "has no rows"),
        (b"\xd0\xcf\x11\xe0 old", "save it as .xlsx or CSV"),
    ],
)
def test_an_unclear_file_is_told_where_and_why(content, message, tmp_path):
    with pytest.raises(InputError, match=f"lines.csv: .*{re.escape(message)}"):
        imported(tmp_path / "lines.csv", content)


def test_options_settle_what_a_file_leaves_open(tmp_path):
    content = text([["Ж", "A", "1,200", 1, 1]], ["Kunde", *HEADER[1:]]).encode("cp1251")
    options = {"decimal": ",", "encoding": "cp1251", "columns": {"order": "kunde"}}
    assert imported(tmp_path / "a.csv", content, **options).orders == (("Ж", 1.2, ("A",)),)
    with pytest.raises(InputError, match="unknown column 'Sise'; did you mean 'size'"):
        imported(tmp_path / "a.csv", text(), columns={"size": "Sise"})


def test_a_regular_layout_by_its_dimensions():
    floor = "aisles=4,positions=10,blocks=2,aisle_pitch=3.5"
    by_id = from_tables("routing", floor, [{"location": name} for name in ("A01-01", "C-11")])
    assert list(by_id.layout.locations.values()) == [(0, 0), (0, 1.5), (7, 13.5)]
    assert by_id.layout.cross_aisles == ((0, 0), (12, 12), (24, 24))
    by_columns = from_tables("routing", floor, [{"Aisle": 3, "Bay": 11}])
    assert by_columns.layout.locations["3-11"] == (7, 13.5)
    with pytest.raises(InputError, match="'5-1' lies outside aisles 1 to 4"):
        from_tables("routing", floor, [{"location": "5-1"}])


def test_racks_join_their_aisle_and_not_a_nearer_cross_aisle():
    corners = {"a": [0, 0], "b": [100, 0], "c": [100, 20], "d": [0, 20]}
    ring = pickbound.GraphLayout(
        [("a", "b", 50), ("a", "d", 20), ("b", "c", 20)], "a", [("d", "c", 100)], corners
    )
    racks = [{"location": f"R{x}", "x": x, "y": 16 if x == 60 else 4} for x in (2, 20, 40, 60, 80)]
    layout = from_tables("routing", ring, racks).layout
    assert [layout.distance("a", name) for name in ("R2", "R40", "R60")] == [1, 20, 80]
    assert (layout.distance("R60", "a"), layout.distance("a", "b")) == (110, 50)
    assert from_tables("routing", ring, racks, nearest_edge=True).layout.distance("a", "R2") == 4
    with pytest.raises(InputError, match="row 1, column 'x': '50,10': lies midway"):
        from_tables("routing", ring, [{"x": 50, "y": 10}])


def test_stock_for_the_family_tsp_and_for_robots():
    tables = ROOT / "examples/tables"
    wave = split_tables(
        "ftsp", "aisles=12,positions=40", tables / "orders.csv", "wave", stock=tables / "stock.csv"
    )["2"]
    assert (wave.demand, len(wave.stock)) == ({"hinge": 4, "tape": 1, "washer": 5}, 5)
    stock = [{"bin": "007", "sku": "paint", "qty": 5, "weight (kg)": 2.5}]
    lines = [{"sku": "paint", "qty": 2}, {"sku": "paint", "qty": 1}]
    robots = from_tables(
        "mprrp", "shelves=2,layers=2,cells=4", lines, stock=stock, capacity=6, robots=2
    )
    assert (robots.weights, robots.demand, robots.stock) == (
        {"paint": 2.5},
        {"paint": 3},
        (("7", "paint", 5),),
    )
    assert [robot.capacity for robot in robots.robots] == [6, 6]
    with pytest.raises(InputError, match="row 1, column 'sku': unknown product in the stock"):
        from_tables(
            "mprrp", "shelves=2,layers=2,cells=4", [{"sku": "pain"}], stock=stock, capacity=6
        )


def test_a_tote_table_gives_the_instance_back():
    instance = pickbound.generate("mtsr", size="I-3")
    totes = [{"tote": tote.id, **tote._asdict()} for tote in instance.totes]
    lines = [{"order": order.id, "tote": tote} for order in instance.orders for tote in order.totes]
    joined = [line | tote for line in lines for tote in totes if tote["tote"] == line["tote"]]
    for orders, stock in ((lines, totes), (joined, None)):
        back = from_tables("mtsr", instance.to_dict(), orders, stock=stock)
        assert (set(back.totes), back.orders) == (set(instance.totes), instance.orders)
        assert (back.robots, back.conveyor) == (instance.robots, instance.conveyor)


def test_days_are_told_apart_without_their_times():
    days = [
        "1/2/2024 08:00",
        "01/02/2024 17:30:05",
        "2/1/2024",
        datetime.datetime(2024, 3, 4, 5, 6),
    ]
    parts = split_tables("routing", FLOOR, [{"Date": d, "x": 1, "y": 2} for d in days], "day")
    assert {day: len(part.picks) for day, part in parts.items()} == {
        "1/2/2024": 2,
        "2/1/2024": 1,
        "2024-03-04": 1,
    }


def test_import_writes_nothing_if_a_later_wave_is_bad(cli, tmp_path):
    (tmp_path / "a.csv").write_text("wave,location\n../1,1-1\n2,9-9\n")
    command = ("import", "routing", "--orders", "a.csv", "--split", "wave", "-o", "w", "--layout")
    code, _, err = cli(*command, "aisles=2,positions=9")
    assert (code, err.count("\n"), (tmp_path / "w").exists()) == (2, 1, False)
    assert cli(*command, "aisles=9,positions=9").out.split() == ["w/1.json", "w/2.json"]


def test_limits_are_refused_clearly(tmp_path):
    with open(path := tmp_path / "huge.csv", "wb") as file:
        file.truncate(files.MOST_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 500 MB"):
        from_tables("routing", FLOOR, path)
    data = pickbound.generate("batching", orders=1).to_dict()
    path.write_text(json.dumps(data | {"name": "[" * 99}))
    assert pickbound.read(path).name == "[" * 99
    path.write_text(json.dumps(data | {"orders": [0] * 100_001}))
    with pytest.raises(InputError, match="orders: 100,001 are too many"):
        pickbound.read(path)
    path.write_text("[" * 51 + "]" * 51)
    with pytest.raises(InputError, match="beyond 50 levels"):
        pickbound.read(path)


EXPORTS = DATA / "exports"
needs_exports = pytest.mark.skipif(not EXPORTS.exists(), reason="no benchmark data")


@needs_exports
def test_the_footwear_waves_from_their_raw_files():
    support = (EXPORTS / "footwear/Support_Points_Navigation.csv").read_text()
    found = re.findall(r"\(([-\d.]+), ([-\d.]+), 1.0\);(\S+)", support)
    points, edges = {name: (float(x), float(y)) for x, y, name in found}, []
    for axis in (0, 1):
        line = sorted((point[axis], point[1 - axis], name) for name, point in points.items())
        edges += [(a[2], b[2], b[1] - a[1]) for a, b in itertools.pairwise(line) if a[0] == b[0]]
    waves = split_tables(
        "routing",
        pickbound.GraphLayout(edges, "LC-01", locations=points),
        EXPORTS / "footwear/Picking_Wave_first12waves.csv",
        "wave",
        locations=EXPORTS / "footwear/Storage_Location.csv",
    )
    with (DATA / "footwear_waves/reference.csv").open() as file:
        optima = {row["file"]: float(row["upper"]) for row in csv.DictReader(file)}
    assert {
        f"wave_{name}.json": pickbound.solve(wave).bound for name, wave in waves.items()
    } == close(optima)


@needs_exports
def test_a_day_of_order_lines_is_batched_with_a_bound_and_drawn(cli, tmp_path):
    (tmp_path / "floor.json").write_text(
        '{"type": "aisles", "cross_aisles": [5.5, 50], "depot": [0, 5.5]}'
    )
    source = ("--layout", "floor.json", "--orders", EXPORTS / "order_lines/df_lines.csv")
    day = ("--split", "day", "--only", "12/14/2018", "--capacity", 3, "--size-by", "orders")
    assert cli("import", "batching", *source, *day, "-o", "day.json").code == 0
    assert (len((day := pickbound.read("day.json")).orders), len(day.layout.aisles)) == (100, 11)
    result = json.loads(cli("solve", "day.json", "-t", 2, "--json", "--plot", "day.svg").out)
    assert 0 < result["bound"] <= result["objective"]
    assert "Batch 34" in (tmp_path / "day.svg").read_text()


def workbook():
    book = openpyxl.Workbook()
    for row in [HEADER, *ROWS]:
        book.active.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize(
    "content", [GERMAN.encode(), SAVED["points"].encode(), workbook()], ids=range(3)
)
@given(rng=seeds)
def test_a_mangled_table_gives_an_instance_or_a_clear_error(content, rng, tmp_path):
    for _ in range(5):
        assert_reads_or_refuses(
            partial(from_tables, "batching", FLOOR, capacity=9),
            tmp_path / "a.csv",
            mangled(rng, content),
        )


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.json")), ids=lambda path: path.name)
@given(rng=seeds)
def test_mangled_json_gives_an_instance_or_a_clear_error(path, rng, tmp_path):
    assert_reads_or_refuses(pickbound.read, tmp_path / "a.json", mangled(rng, path.read_bytes()))


@pytest.mark.parametrize("header", ["Ordered Qty", "Qty (each)", "Bestellmenge", "Demand"])
def test_the_demand_is_not_taken_from_a_look_alike(header):
    stock = [{"bin": "1-1", "sku": "a", "Reserved qty": 1, "Qty on hand": 35}, {"bin": "1-2"}]
    lines = [{"sku": "a", "On hand": 35, "Amount": 20, header: 2}]
    instance = from_tables("ftsp", "aisles=1,positions=2", lines, stock=stock)
    assert (instance.demand, instance.stock) == ({"a": 2}, (("1-1", "a", 35),))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"bin": "A-01-02"}], "is no aisle and position"),
        ([{"bin": "A01-02"}, {"bin": "B01-02"}], "row 2, column 'bin'"),
        ([{"aisle": 1, "bay": 2, "position": 1}], "could both be the position"),
    ],
)
def test_a_place_on_a_regular_floor_is_never_guessed(rows, message):
    with pytest.raises(InputError, match=message):
        from_tables("routing", "aisles=3,positions=3", rows)


def test_chosen_columns_go_before_coordinates():
    row, columns = {"Alley": "A02", "Nr": 1, "x": 0, "y": 9}, {"aisle": "Alley", "position": "Nr"}
    instance = from_tables("routing", "aisles=3,positions=3", [row], columns=columns)
    assert instance.layout.locations["A02-1"] == (3, 1.5)


def test_files_of_an_earlier_split_stay_and_are_mentioned(cli, tmp_path):
    command = ["import", "routing", "--layout", "aisles=2,positions=9", "--orders", "o.csv"]
    command += ["--split", "wave", "-o", "waves"]
    (tmp_path / "o.csv").write_text("wave,location\nw1,A-1\nw2,B-2\n")
    assert "also holds" not in cli(*command).err
    (tmp_path / "o.csv").write_text("wave,location\nw1,A-3\n")
    assert "waves also holds w2.json, not from this import" in cli(*command).err
    assert pickbound.read("waves/w2.json").picks == ("B-2",)
