"""The cells of a delimited file, a workbook or a data frame."""

import csv
import datetime
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from itertools import chain
from os import PathLike
from typing import Any, NamedTuple

from pickbound.instances import fields
from pickbound.instances.errors import InputError, unknown
from pickbound.instances.formats.files import MOST_BYTES, read_bytes, text_of
from pickbound.tables.formulas import unsaved_formulas

Cell = str | float
"""Text, trimmed; or a number that the source held as one."""

Rows = Iterator[tuple[int, list[Cell]]]

NO_SAVED_VALUE = (
    "holds a formula with no saved value; open the workbook in a spreadsheet program, let it"
    " calculate, and save it"
)

_DELIMITERS = ("\t", ";", ",", "|")
_PADDING = " \t\n\xa0\u202f\u200b\ufeff"


class Padded(float):
    """A workbook's number with the zeros that it shows, which count if it is an id: 3.10."""

    def __init__(self, text: str) -> None:
        self.text = text


class Unsaved(str):
    """A formula whose result the workbook does not hold. It is empty, but must not be used."""


class Midnight(str):
    """The date of a cell that holds a moment at 00:00, which is how a mere date is stored too."""


class Reading(NamedTuple):
    """One way to see rows in the source."""

    delimiter: str  # empty unless the source is text
    sheet: str
    rows: Rows


def readings(source: Any, encoding: str | None, sheet: str | None) -> list[Reading]:
    if not isinstance(source, str | PathLike):
        return [Reading("", "", _frame_rows(source))]
    raw = read_bytes(source)
    if raw.startswith(b"PK\x03\x04"):
        return _sheets(raw, sheet)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("an old or encrypted workbook; save it as .xlsx or CSV")
    text = text_of(raw, encoding)
    declared = re.match(r'"?sep=(.)"?[;,\t]*\n', text)
    return [Reading(d, "", _text_rows(text, d)) for d in (declared[1] if declared else _DELIMITERS)]


def _text_rows(text: str, delimiter: str) -> Rows:
    reader, number = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > number and not _quotes_close(text, cells):
                raise InputError("a quotation mark is never closed", f"row {number}")
            if reader.line_num > number and _holds_rows(cells, delimiter):
                cause = "a quotation mark makes one cell of what look like several rows"
                raise InputError(cause, f"row {number}")
            yield number, list(map(_trimmed, cells))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"cannot be split into cells: {error}", f"row {number}") from None


def _quotes_close(text: str, cells: list[str]) -> bool:
    """Whether a cell of several lines ends in a quotation mark, and has not swallowed rows."""
    for cell in cells:
        if "\n" in cell and cell[cell.rindex("\n") :].replace('"', '""') + '"' not in text:
            return False
    return True


def _holds_rows(cells: list[str], delimiter: str) -> bool:
    """As from ditto marks or inches, in a file that does not quote its cells."""
    lines = delimiter.join(cells).split("\n")
    return len(cells) > 1 and all(line.count(delimiter) == len(cells) - 1 for line in lines)


def _trimmed(text: str) -> str:
    """Spreadsheets keep the zeros of an id by writing ="007"."""
    text = text.strip(_PADDING)
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _sheets(raw: bytes, wanted: str | None) -> list[Reading]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
                raise InputError(f"unpacks to more than the limit of {MOST_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not need
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception:  # a damaged archive can fail in any of the libraries beneath
        raise InputError("not an .xlsx workbook that can be read") from None
    if not (names := [sheet.title for sheet in book.worksheets]):
        raise InputError("the workbook has no sheet of cells")
    if wanted is not None and len(names) > 1 and wanted not in names:
        raise InputError(unknown("sheet", wanted, names))
    visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    chosen = [name for name in names if name == wanted] or visible or names
    return [Reading("", name, _sheet_rows(book[name])) for name in chosen]


def _sheet_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs write a wrong size
    number, unsaved = 0, None
    try:
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            row = list(map(_workbook_cell, cells))
            if unsaved is None and "" in row and any(map(_may_be_unsaved, cells)):
                unsaved = unsaved_formulas(sheet)  # a second pass, which most sheets are spared
            for k in chain(*unsaved.get(number, ())) if unsaved else ():
                row += [""] * (k + 1 - len(row))
                row[k] = Unsaved()
            yield number, row
    except Exception:
        raise InputError("the sheet is damaged", f"row {number + 1}") from None


def _may_be_unsaved(cell: Any) -> bool:
    """Whether the cell is in the file, unlike those that openpyxl fills gaps with, but empty."""
    return cell.value is None and hasattr(cell, "column")


def text_in(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return cell.text if isinstance(cell, Padded) else str(fields.plain(cell))


def unsaved_in(row: list[Cell]) -> list[int]:
    return [k for k, cell in enumerate(row) if isinstance(cell, Unsaved)]


def _workbook_cell(cell: Any) -> Cell:
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    if isinstance(cell.value, float) and re.fullmatch(r"0+\.0+", cell.number_format or ""):
        places = len(cell.number_format.partition(".")[2])
        text = f"{cell.value:0{len(cell.number_format)}.{places}f}"
        if float(text) == cell.value and not cell.value.is_integer():
            return Padded(text)
    return _value(cell.value)


def _value(value: Any) -> Cell:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return Midnight(value.date().isoformat())
    return _trimmed(str(value))


def _frame_rows(frame: Any) -> Rows:
    """From pandas, Polars, or a list of objects with the headers as keys. The header is row 0."""
    if hasattr(frame, "itertuples"):
        frame = (
            frame.reset_index()
            if any(frame.index.names) and not set(frame.index.names) & set(frame.columns)
            else frame
        )
        header, rows = list(frame.columns), frame.itertuples(index=False, name=None)
    elif hasattr(frame, "iter_rows"):
        header, rows = list(frame.columns), frame.iter_rows()
    else:
        records: list[Mapping[Any, Any]] = [
            fields.mapping(row, f"row {k}") for k, row in enumerate(fields.sequence(frame, ""), 1)
        ]
        header = list({key: None for record in records for key in record})
        rows = ([record.get(key) for key in header] for record in records)
    yield 0, [_value(str(name)) for name in header]
    for number, row in enumerate(rows, start=1):
        yield number, list(map(_value, row))
