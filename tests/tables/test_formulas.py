"""A formula counts by its saved value, and one that has none is never taken for an empty cell."""

import io
import re
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from pickbound import InputError, from_tables

GRID = "aisles=12,positions=40"
HEADER = ["Note", "Location"]


def workbook(folder, rows, *changes):
    """openpyxl saves no values. Each change is a pattern in the sheet's XML and its replacement."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(raw := io.BytesIO())
    with zipfile.ZipFile(raw) as source, zipfile.ZipFile(folder / "a.xlsx", "w") as target:
        for name in source.namelist():
            text = source.read(name).decode()
            for pattern, replacement in changes if "worksheets/" in name else ():
                text, count = re.subn(pattern, replacement, text)
                assert count
            target.writestr(name, text)
    return folder / "a.xlsx"


def stored_as(attributes, content):
    return r'(<c r="\w+")[^>]*><f>.*?</c>', rf"\1 {attributes}>{content}</c>"


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ([HEADER, ["a", "1-1"], ["=A2", "=B2"], ["c", "2-2"]], "row 3, column 'Location'"),
        ([HEADER, *[["a", "1-1"]] * 70, [], [None, "=B2"]], "row 73, column 'Location'"),
        ([HEADER, ["a", "=A2"]], "row 2, column 'Location'"),
        ([HEADER, ["a", "1-1"], [ArrayFormula("A3:B4", "=A2:B2")]], "row 3, column 'Location'"),
        ([["Location", "=Z1"], ["1-1", 2]], "row 1, column 2"),
        ([["=Z1", "=Z2"], ["a", "1-1"]], "row 1, column 1"),
        ([["=Z1", "=Z2"], ["=Z3", "=Z4"]], "row 1, column 1"),
    ],
)
def test_a_formula_without_a_value_is_refused(rows, place, cli, tmp_path):
    workbook(tmp_path, rows)
    code, _, err = cli("import", "routing", "--layout", GRID, "--orders", "a.xlsx", "-o", "i.json")
    assert code == 2
    assert err.startswith(f"pickbound: a.xlsx: {place}: holds a formula with no saved value; open")


@pytest.mark.parametrize(
    "change",
    [
        stored_as("", "<f>B2</f>"),
        stored_as('t="str"', "<f>B2</f>"),
        stored_as("", '<f t="shared" si="0"/><v/>'),
        (r' r="\w+"', ""),
    ],
)
def test_however_it_is_stored(change, tmp_path):
    book = workbook(tmp_path, [HEADER, ["a", "1-1"], ["=A2", "=B2"]], change)
    with pytest.raises(InputError, match="row 3, column 'Location': holds a formula"):
        from_tables("routing", GRID, book)


def test_a_cell_that_may_be_blank_is_refused_too(tmp_path):
    book = workbook(tmp_path, [["Location", "x", "y"], ["1-1", "=1", "=2"]])
    with pytest.raises(InputError, match="row 2, column 'x': holds a formula"):
        from_tables("routing", GRID, book)


@pytest.mark.parametrize(("value", "picks"), [("", ("1-1",)), ("2-2", ("1-1", "2-2"))])
def test_a_saved_value_counts_even_if_empty(value, picks, tmp_path):
    saved = stored_as('t="str"', f"<f>Z1</f><v>{value}</v>")
    book = workbook(tmp_path, [HEADER, ["a", "1-1"], ["=Z1", "=Z1"]], saved)
    assert from_tables("routing", GRID, book).picks == picks


def test_formulas_that_are_not_used_do_no_harm(tmp_path):
    rows = [["=TODAY()"], HEADER, ["=Z1", "1-1"], ["=Z2"], ["b", "2-2"]]
    assert from_tables("routing", GRID, workbook(tmp_path, rows)).picks == ("1-1", "2-2")
