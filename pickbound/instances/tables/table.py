"""A table whose header has been found. Its messages name file, row and column."""

import logging
import re
from collections.abc import Collection, Mapping
from functools import cached_property
from itertools import chain
from os import PathLike
from typing import Any

from pickbound.instances import fields
from pickbound.instances.errors import InputError, in_file, shown, unknown
from pickbound.instances.tables.cells import (
    NO_SAVED_VALUE,
    Cell,
    Padded,
    Reading,
    Unsaved,
    unsaved_in,
)
from pickbound.instances.tables.finding import filled, find_header, no_column
from pickbound.instances.tables.headers import columns_for
from pickbound.instances.tables.numbers import evident_marks, value_of
from pickbound.instances.tables.options import Options

MOST_ROWS = 2_000_000

_NUMERIC = (
    "quantity",
    "stock",
    "size",
    "weight",
    "x",
    "y",
    "lower",
    "upper",
    "handling_time",
    "pick_time",
    "earliest",
    "latest",
)
_ERROR_VALUES = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NV", "#WERT!", "#BEZUG!")
_log = logging.getLogger("pickbound")


class Table:
    """Rows are addressed from 0. `label` names a source that is no file."""

    def __init__(
        self,
        source: Any,
        required: Collection[str],
        optional: Collection[str] = (),
        options: Options | None = None,
        label: str = "",
    ) -> None:
        options = options or Options()
        self.file = str(source) if isinstance(source, str | PathLike) else label
        self._numbers: list[int] = []
        with in_file(self.file):
            header, found, reading, *_ = find_header(source, required, optional, options)
            cells = self._read(reading, header, {k for ks in found.values() for k in ks})
            self.header = header
            self._names = {f: header[ks[0]] for f, ks in found.items()}
            self._cells = {f: _only(f, ks, header, cells) for f, ks in found.items()}
        self._usual = "," if reading.delimiter == ";" else "."
        self._marks = self._decimal_marks(options.decimal)
        used = ", ".join(f"{f} from {shown(name)}" for f, name in self._names.items())
        sheet = f", sheet {shown(reading.sheet)}" if reading.sheet else ""
        _log.info("%s%s: %s rows; %s", self.file, sheet, f"{len(self):,}", used)

    def _read(self, reading: Reading, header: list[str], kept: set[int]) -> dict[int, list[Cell]]:
        cells: dict[int, list[Cell]] = {k: [] for k in kept}
        width = max(k + 1 for k, name in enumerate(header) if name)
        for number, row in reading.rows:
            if not filled(row):
                if unsaved := kept.intersection(unsaved_in(row)):
                    place = f"row {number}, column {shown(header[min(unsaved)])}"
                    raise InputError(NO_SAVED_VALUE, place)
                continue
            if row[:width] == header[:width]:  # the header again, on a new page
                continue
            if reading.delimiter and filled(row[width:]) and len(row) > len(header):
                cause = f"has {len(row)} cells under {width} headers"
                cause += f"; is a {shown(reading.delimiter)} not in quotes?"
                raise InputError(cause, f"row {number}")
            if len(self._numbers) == MOST_ROWS:
                raise InputError(f"has more than the limit of {MOST_ROWS:,} rows")
            self._numbers.append(number)
            for k, column in cells.items():
                column.append(row[k] if k < len(row) else "")
        return cells

    def _decimal_marks(self, given: str | None) -> list[str]:
        """The one that the numbers need, or else both."""
        if given is not None:
            return [given]
        numeric = (self._cells[f] for f in _NUMERIC if f in self._cells)
        evident = evident_marks({cell for cell in chain(*numeric) if isinstance(cell, str)})
        return list(evident) if len(evident) == 1 else [".", ","]

    @cached_property
    def _with_whole_numbers(self) -> set[str]:
        return {f for f, cells in self._cells.items() if any(str(c).isdigit() for c in cells)}

    def __len__(self) -> int:
        return len(self._numbers)

    def __contains__(self, name: str) -> bool:
        return name in self._cells

    def error(self, row: int, name: str, cause: str) -> InputError:
        return InputError(
            cause, f"row {self._numbers[row]}, column {shown(self._names[name])}", self.file
        )

    def missing(self, name: str) -> InputError:
        return InputError(no_column(name, self.header), file=self.file)

    def require_rows(self) -> None:
        if not len(self):
            raise InputError(f"has no rows under its header {shown(self.header)}", file=self.file)

    def has_header(self, header: str) -> bool:
        return bool(columns_for("", self.header, {"": header}))

    def _cell(self, row: int, name: str) -> Cell:
        if isinstance(cell := self._cells[name][row], Unsaved):
            raise self.error(row, name, NO_SAVED_VALUE)
        return cell

    def blank(self, row: int, name: str) -> bool:
        return name not in self._cells or self._cell(row, name) == ""

    def text(self, row: int, name: str) -> str:
        cell = self._cell(row, name)
        if cell == "":
            raise self.error(row, name, "is empty")
        if not isinstance(cell, str):
            return cell.text if isinstance(cell, Padded) else str(fields.plain(cell))
        if cell in _ERROR_VALUES:
            raise self.error(row, name, f"holds a spreadsheet's error, {cell}")
        if "E+" in cell and re.fullmatch(r"\d([.,]\d+)?E\+\d\d", cell):
            raise self.error(row, name, f"a spreadsheet has cut this id short: {shown(cell)}")
        return cell

    def number(self, row: int, name: str, least: float = 0) -> float:
        cell = self._cell(row, name)
        value = self._parsed(row, name, cell) if isinstance(cell, str) else cell
        if not least <= value <= fields.LARGEST:
            limit = f"at least {least:g}" if value < least else f"at most {fields.LARGEST:g}"
            raise self.error(row, name, f"must be {limit}, got {value:g}")
        return value

    def whole(self, row: int, name: str, least: int = 0) -> int:
        if not (value := self.number(row, name, least)).is_integer():
            raise self.error(row, name, f"expected a whole number, got {value:g}")
        return int(value)

    def pair(self, row: int, name: str) -> tuple[float, float]:
        """From [x, y]. With semicolons between, the numbers may have decimal commas."""
        text = self.text(row, name).strip("[]() ")
        parts = (
            [part.replace(",", ".") for part in text.split(";")] if ";" in text else text.split(",")
        )
        x, y, *_ = *(value_of(part.strip(), ".") for part in parts), None
        three = len(parts) == 3 and (";" in text or text.count(", ") == 2)  # and not 1,5, 2
        if (
            x is None
            or y is None
            or not (len(parts) == 2 or three)
            or max(abs(x), abs(y)) > fields.LARGEST
        ):
            raise self.error(row, name, f"expected [x, y], got {shown(self.text(row, name))}")
        return x, y

    def _parsed(self, row: int, name: str, cell: str) -> float:
        values = {mark: v for mark in self._marks if (v := value_of(cell, mark)) is not None}
        if not values:
            mark = f" with {shown(self._marks[0])} for decimals" if len(self._marks) == 1 else ""
            raise self.error(
                row, name, f"expected a number{mark}, got {shown(cell)}" if cell else "is empty"
            )
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        # Who writes 350 does not write 1.200 for 1.2.
        if self._usual in cell and not (cell.endswith("0") and name in self._with_whole_numbers):
            return values[self._usual]
        either = " or ".join(f"{value:g}" for value in values.values())
        raise self.error(
            row, name, f"{shown(cell)} could be {either}; give the decimal mark, with --decimal"
        )


def check_choices(chosen: Mapping[str, str], tables: Mapping[str, Table]) -> None:
    """Each chosen header must be in its table, or in some table if it names none."""
    for key, header in chosen.items():
        label, _, field = key.rpartition(".")
        meant = [table for name, table in tables.items() if label in ("", name)]
        if not meant:
            raise InputError(f"{shown(key)} is for a table that was not given", "columns")
        if header and not any(table.has_header(header) for table in meant):
            headers = [name for table in meant for name in table.header if name]
            raise InputError(unknown("column", header, headers), f"the {field}", meant[0].file)


def _only(
    name: str, columns: list[int], header: list[str], cells: dict[int, list[Cell]]
) -> list[Cell]:
    for other in columns[1:]:
        if cells[other] != cells[columns[0]]:
            both = f"the columns {shown(header[columns[0]])} and {shown(header[other])}"
            raise InputError(f"{both} could both be the {name}; choose with --column {name}=HEADER")
    return cells[columns[0]]
