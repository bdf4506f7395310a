"""Which sheet, row and column a field is taken from, and when that is left to the user."""

import re

import openpyxl
import pytest

import pickbound
from pickbound import InputError, from_tables, split_tables

GRID = "aisles=12,positions=40"
PLACES = [["Location", "x", "y"], ["P", 0, 1], ["Q", 3, 2], ["R", 6, 3]]
LINES = [["Order", "Location"], [1, "P"], [1, "Q"]]


def workbook(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def saved(folder, rows, name="a.csv"):
    (folder / name).write_text(rows.replace(" / ", "\n"), encoding="utf-8")
    return folder / name


@pytest.mark.parametrize("names", [("Orders", "Locations"), ("Sheet1", "Bins"), ("Picks", "B")])
def test_each_table_finds_its_sheet(names, tmp_path):
    book = workbook(tmp_path / "a.xlsx", **dict(zip(names, (LINES, PLACES), strict=True)))
    assert from_tables("routing", GRID, book, locations=book).picks == ("P", "Q")


def test_sheets_that_say_nothing_are_chosen_by_table(cli, tmp_path):
    workbook(tmp_path / "a.xlsx", A=LINES, B=PLACES)
    command = f"import routing --layout {GRID} --orders a.xlsx --locations a.xlsx -o i.json".split()
    assert "both fit; choose one with --sheet orders=NAME" in cli(*command).err
    assert "sheet 'A': 2 rows" in cli(*command, "--sheet", "orders=A", "--sheet", "B").err
    assert pickbound.read("i.json").picks == ("P", "Q")


def test_a_hidden_sheet_counts_only_if_named(tmp_path):
    book = workbook(tmp_path / "a.xlsx", ["B"], A=[["Location"], ["1-1"]], B=PLACES)
    assert from_tables("routing", GRID, book).picks == ("1-1",)
    assert from_tables("routing", GRID, book, sheet="B").picks == ("P", "Q", "R")


def test_an_id_keeps_the_zeros_that_its_cell_shows(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Location"], [3.1]]:
        book.active.append(row)
    book.active["A2"].number_format = "0.00"
    book.save(path := tmp_path / "a.xlsx")
    assert from_tables("routing", GRID, path).layout.locations["3.10"] == (6, 10.5)


@pytest.mark.parametrize(
    "rows",
    [
        "Pick locations /  / Order,Location / 1,1-1",
        "Warehouse:,DC1 / Location:,All /  / Order,Location,Qty / 1,1-1,2",
        "Location,All / Order,Location,Qty / 1,1-1,2",
        "Location,Type,UoM / 1-1,Bin,PCS",
        'Note,Source Bin / "two\nlines",1-1',
    ],
)
def test_neither_a_title_nor_data_passes_for_the_header(rows, tmp_path):
    assert from_tables("routing", GRID, saved(tmp_path, rows)).picks == ("1-1",)


@pytest.mark.parametrize(
    "other",
    ["Mindestbestand", "Unavailable", "Available From", "Mengeneinheit", "Product", "SKU Name"],
)
def test_the_stock_is_not_taken_from_a_look_alike(other):
    stock = [{other: 50, "bin": "1-1", "SKU": "a", "Menge": 5}]
    lines = [{"SKU": "a", "Product Name": "Shirt", "Qty Backordered": 0, "Ordered": 3}]
    instance = from_tables("ftsp", GRID, lines, stock=stock)
    assert (instance.demand, instance.stock) == ({"a": 3}, (("1-1", "a", 5),))


@pytest.mark.parametrize("header", ["weight_kg", "Weight (lbs)", "Volume m³", "Gross Weight"])
def test_a_size_with_its_unit(header):
    lines = [{"SO Number": 1, "Location": "1-1", "Qty": 2, header: 7.5}]
    assert from_tables("batching", GRID, lines, capacity=9).orders[0].size == 7.5
    assert (
        from_tables("batching", GRID, lines, capacity=9, columns={"size": ""}).orders[0].size == 2
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Order;Bin;Qty / 1;1-1;1,000 / 2;2-2;350", "row 2, column 'Qty': '1,000' could be"),
        ("Order,Position,Aisle,Bin / 1,10,3,A03-25", "'Position': is not the position in 'A03-25'"),
        ("Order,Position,Aisle,Bin / 1,10,C,C-25", "'Position': is not the position in 'C-25'"),
        ('Note,Order,Bin / ",1,1-1 / ",2,2-2', "row 2: a quotation mark makes one cell"),
        ("Order,Bin / 1,1-1,5 / Order,Bin / 2,2-2", "row 2: has 3 cells under 2 headers"),
        ("Order,Bin / #N/A,1-1", "row 2, column 'Order': holds a spreadsheet's error"),
        ("Order,Bin / 1,AA-05-02", "is no aisle and position"),
    ],
)
def test_what_could_be_misread_is_refused(rows, message, tmp_path):
    with pytest.raises(InputError, match=re.escape(message)):
        from_tables("batching", GRID, saved(tmp_path, rows), capacity=9)


def test_an_empty_stock_is_called_empty(tmp_path):
    with pytest.raises(InputError, match=r"a\.csv: has no rows"):
        from_tables("ftsp", GRID, [{"sku": "a"}], stock=saved(tmp_path, "bin,sku,qty"))


def test_stock_under_another_spelling_is_mentioned(tmp_path, caplog):
    stock = saved(tmp_path, "bin,sku,qty / 1-1,Bolt,1 / 1-2,bolt,1")
    with caplog.at_level("INFO", "pickbound"):
        assert len(from_tables("ftsp", GRID, [{"sku": "bolt"}], stock=stock).stock) == 1
    assert "'Bolt' and 'bolt' count as different ids" in caplog.text


def test_fixed_decimals_are_no_thousands(tmp_path):
    table = saved(tmp_path, "Order;Bin;Qty / 1;1-1;1,000 / 1;2-2;3,000")
    assert from_tables("batching", GRID, table, capacity=9).orders[0].size == 4


def test_a_column_can_be_put_aside():
    lines = [{"Position": 10, "Aisle": 3, "Bin": "A03-25"}]
    for header, y in (("", 25.5), ("Position", 10.5)):
        layout = from_tables("routing", GRID, lines, columns={"position": header}).layout
        assert layout.locations["A03-25"] == (6, y)


def test_each_table_may_have_its_own_header_and_the_locations_the_depot(cli, tmp_path):
    saved(tmp_path, '{"type": "aisles", "cross_aisles": [0, 9], "depot": "D"}', "floor.json")
    saved(tmp_path, "Name,Where / Ann,P", "lines.csv")
    saved(tmp_path, "Name,x,y / D,0,0 / P,3,4", "places.csv")
    command = (
        "import routing --layout floor.json --orders lines.csv --locations places.csv -o i.json"
    )
    twice = "--column location=Where --column location=Name"
    assert "given twice" in cli(*command.split(), *twice.split()).err
    assert (
        cli(*command.split(), *twice.replace("location=W", "orders.location=W").split()).code == 0
    )
    assert pickbound.solve(pickbound.read("i.json")).objective == 14


@pytest.mark.parametrize(
    ("stamps", "day"),
    [
        (["01.03.2024 08.30.00", "01.03.2024 17.05"], "01.03.2024"),
        (["20240301083000", "20240301T1705", "20240301"], "20240301"),
        ([45292.3, 45292], "45292"),
        (["1. 3. 2024 8:30", "1. 3. 2024"], "1. 3. 2024"),
    ],
)
def test_a_time_in_any_form_makes_no_new_day(stamps, day):
    lines = [{"Date": stamp, "Bin": "1-1"} for stamp in stamps]
    assert list(split_tables("routing", GRID, lines, "day")) == [day]
