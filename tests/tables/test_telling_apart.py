"""An import never solves another problem than the one in the files."""

import logging
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pickbound
from pickbound import InputError, from_tables, split_tables

GRID = "aisles=6,positions=10"
OPEN = {"type": "aisles", "cross_aisles": [0, 30], "depot": [0, 0]}


def table(text):
    header, *rows = (row.strip().split(",") for row in text.split("|"))
    return [dict(zip(header, row, strict=True)) for row in rows]


def points(instance):
    return [instance.layout.locations[pick] for pick in instance.picks]


def routed(text, layout=GRID, **options):
    return from_tables("routing", layout, table(text), **options)


@pytest.fixture
def said(caplog):
    caplog.set_level(logging.INFO, "pickbound")
    return caplog


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Zone,aisle,position | dry,1,2 | cold,1,2", "column 'Zone'.*--where 'Zone=VALUE'"),
        ("Floor,aisle,position | 1,1,2 | 2,3,4", "column 'Floor'.*--split 'Floor'"),
        ("Site,location | north,1-2 | south,3-4", "column 'Site'.*--ignore 'Site'"),
        ("Block,aisle,position | 1,1,2 | 2,1,2", "column 'Block'"),
        ("aisle,Rack,position | 1,7,1 | 1,9,1", "--column 'position=Rack'"),
        ("location | 1B04 | 1E04", "'1B04'.*--address"),
        ("location | N2-04 | S2-04", "'S2-04' and 'N2-04' differ"),
        ("location | 2-4-1", "--address"),
        ("aisle,position | 1,-3", "'-3'"),
        ("location,aisle | 2-4,3", "column 'aisle'.*is not the aisle in '2-4'"),
        ("location,aisle,position | 2-4,2,5", "is not the position in '2-4'"),
    ],
)
def test_rows_that_differ_are_not_merged(text, message):
    with pytest.raises(InputError, match=message):
        routed(text)


def test_the_options_that_a_refusal_names_settle_it():
    text = "Zone,aisle,position | dry,1,2 | cold,1,5"
    assert points(routed(text, where={"Zone": "cold"})) == [(0, 5.5)]
    assert points(routed(text, ignore="Zone")) == [(0, 2.5), (0, 5.5)]
    parts = split_tables("routing", GRID, table(text), "Zone")
    assert {name: points(each) for name, each in parts.items()} == {
        "dry": [(0, 2.5)],
        "cold": [(0, 5.5)],
    }


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("location | 02-04-1", "aisle-position-level"),
        ("location | W.4.B", "_-position-aisle"),
        ("location | 1B04", "level-aisle-position"),
        ("location | 020401", "aisle-position-level"),
        ("location | 20041", "aisle:1-position:3-level:1"),
        ("aisle,position | AB,4", None),
        ("aisle,position | 2.0,4.0", None),
    ],
)
def test_addresses(text, address):
    assert points(routed(text, address=address)) == [(3, 4.5)]


def test_positions_start_again_in_each_block():
    floor = f"{GRID},blocks=2"
    expected = [(0, 2.5), (0, 14.5)]
    assert points(routed("Block,aisle,position | 1,1,2 | 2,1,2", floor)) == expected
    assert (
        points(routed("location | 1-1-2 | 2-1-2", floor, address="block-aisle-position"))
        == expected
    )


def test_two_faces_are_one_aisle_where_a_column_says_so():
    faces = "Alley,x,y | P,4,3 | P,6,9 | Q,10,3 | Q,12,5"
    assert points(routed(faces, OPEN)) == [(5, 3), (5, 9), (11, 3), (11, 5)]
    turned = routed(faces.replace("x,y", "y,x"), OPEN, along="x")
    assert points(turned) == points(routed(faces, OPEN))


def test_aisles_along_x_are_not_taken_for_aisles_along_y():
    with pytest.raises(InputError, match="--along x"):
        routed("aisle,x,y | P,1,4 | P,2,4 | P,7,4", OPEN)


@pytest.mark.parametrize("column", ["Shoe size", "Colour", "Warehouse", "Grade"])
def test_a_column_of_both_tables_tells_products_apart(column):
    stock = table(f"product,{column},location,quantity | boot,a,1-1,5 | boot,b,4-9,5")
    instance = from_tables("ftsp", GRID, table(f"product,{column} | boot,b"), stock=stock)
    assert [row[0] for row in instance.stock] == ["4-9"]


def test_the_stock_of_two_days_is_not_added_up():
    stock = table("Snapshot,product,location,quantity | Mon,nut,1-1,1 | Tue,nut,1-1,2")
    orders = table("product,quantity | nut,2")
    with pytest.raises(InputError, match=re.escape("--where 'stock.Snapshot=VALUE'")):
        from_tables("ftsp", GRID, orders, stock=stock)
    chosen = from_tables("ftsp", GRID, orders, stock=stock, where={"stock.Snapshot": "Tue"})
    assert chosen.stock == (("1-1", "nut", 2),)


LINES = "order,product,location,quantity | a,nut,1-1,3 | a,bolt,2-2,1 | b,nut,1-1,2"


@pytest.mark.parametrize(
    ("weights", "options"),
    [
        ({"Unit weight": [1.1, 4, 1.1]}, {}),
        ({"Weight": [1.1, 4, 1.1]}, {}),
        ({"Weight": [3.3, 4, 2.2]}, {}),
        ({"Heft": [1.1, 4, 1.1]}, {"columns": {"size": "Heft"}, "size_by": "unit"}),
        ({}, {"items": table("SKU,Weight | nut,1.1 | bolt,4 | unsold,heavy")}),
    ],
)
def test_a_units_weight_counts_as_often_as_it_is_picked(weights, options):
    rows = [row | {h: w[k] for h, w in weights.items()} for k, row in enumerate(table(LINES))]
    instance = from_tables("batching", GRID, rows, capacity=9, **options)
    assert [order.size for order in instance.orders] == [7.3, 2.2]


def test_the_summary_names_what_was_not_used_and_what_was_inferred(said):
    rows = [row | {"Carrier": "post"} for row in table(LINES)]
    from_tables("batching", GRID, rows, capacity=9)
    for words in ("not used: 'Carrier'", "has 6 aisles", "capacity counts the lines' quantity"):
        assert words in said.text


def test_a_chosen_column_is_used_or_refused():
    with pytest.raises(InputError, match=r"column 'Heft'.*has no use for"):
        routed("location,Heft | 1-1,3", columns={"size": "Heft"})


def test_what_no_order_uses_stops_nothing_and_is_not_walked():
    places = table("location,aisle,position | pump,2,4 | dock,, | yard,99,far")
    instance = routed("location,quantity | pump,1 | yard,0", locations=places)
    assert points(instance) == [(3, 4.5)]


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("from,to,distance | gate,p,2 | p,q,5", 14),
        ("from,to,distance,one way | gate,p,2,yes | p,q,5,yes | q,gate,1,yes", 8),
        (",gate,p,q | gate,0,2,9 | p,3,0,5 | q,4,6,0", 13),
        (",gate,p,q | gate,,, | p,3,, | q,4,6,", 8),
    ],
)
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_table_as_the_layout(text, length, suffix, tmp_path):
    rows, path = [row.strip() for row in text.split("|")], tmp_path / f"floor.{suffix}"
    if suffix == "csv":
        path.write_text("\n".join(rows))
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([int(c) if c.isdigit() else c or None for c in row.split(",")])
        book.save(path)
    assert pickbound.solve(routed("location | q", path, depot="gate")).objective == length
    with pytest.raises(InputError, match="--depot"):
        routed("location | q", path)


def test_a_pick_list_has_the_products_and_quantities(cli, tmp_path):
    (tmp_path / "lines.csv").write_text(LINES.replace(" | ", "\n"))
    cli("import", "batching", "--layout", GRID, "--orders", "lines.csv", "--capacity", 9, "-o", "a")
    assert cli("solve", "a", "--pick-list", "picks.csv").code == 0
    picks = (tmp_path / "picks.csv").read_text()
    assert all(row in picks for row in ("nut,3", "bolt,1", "nut,2"))


HEADERS = ["Zone", "Block", "Floor", "Rack", "Level", "Site", "Snapshot", "Size", "Lot", "Side"]


@given(
    st.sampled_from(HEADERS) | st.text("abcdefghij ", min_size=1).map(lambda text: f"W{text}x"),
    st.sampled_from([("1", "2"), ("A", "B"), ("north", "south"), ("2024-01-01", "2024-01-02")]),
    st.sampled_from(["routing", "batching", "ftsp"]),
    st.sampled_from([GRID, f"{GRID},blocks=2"]),
    st.sampled_from([{"location": "2-4"}, {"aisle": 2, "position": 4}]),
)
def test_a_separating_column_changes_the_instance_or_is_reported(
    said, header, values, problem, floor, place
):
    def imported(extra):
        rows = [{"order": "a", "product": "nut", "quantity": 1, **place, **e} for e in extra]
        if problem == "ftsp":
            return from_tables(problem, floor, table("product | nut"), stock=rows)
        return from_tables(problem, floor, rows, capacity=9)

    plain = imported([{}, {}])
    said.clear()
    try:
        same, words = imported([{header: value} for value in values]) == plain, said.text
    except InputError as error:
        same, words = True, str(error)
    assert not same or repr(header) in words
