"""A table whose header has been found. Its messages name file, row and column."""

import copy
import logging
import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import chain, compress, islice
from os import PathLike
from typing import Any

from pickbound.instances import fields
from pickbound.instances.errors import InputError, in_file, shown, unknown
from pickbound.tables.cells import (
    NO_SAVED_VALUE,
    Cell,
    Reading,
    Unsaved,
    text_in,
    unsaved_in,
)
from pickbound.tables.finding import fields_in, filled, find_header, no_column
from pickbound.tables.headers import FIELDS, MEASURES, columns_for, folded, without_unit
from pickbound.tables.numbers import evident_marks, value_of
from pickbound.tables.options import Options

MOST_ROWS = 2_000_000

_NUMERIC = (
    "quantity", "stock", "size", "unit_size", "weight", "distance", "x", "y", "lower", "upper",
    "handling_time", "pick_time", "earliest", "latest",
)  # fmt: skip
_ERROR_VALUES = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NV", "#WERT!", "#BEZUG!")
_ROWS_AT_ONCE = 5000
_POINT_NOUGHT = re.compile(r"(?<=\d)[.,]0$")
_PLAIN_NUMBER = re.compile(r"0*(\d+)(?:[.,](\d+))?")
_log = logging.getLogger("pickbound")


class Table:
    """Rows are addressed from 0. `label` names a source that is no file.

    The header is the row that names most of the `required` and `optional` fields. The table notes
    which columns are read, so that it can name the others.
    """

    def __init__(
        self,
        source: Any,
        required: Collection[str],
        optional: Collection[str] = (),
        options: Options | None = None,
        label: str = "",
    ) -> None:
        self._options, self.label = options or Options(), label
        self.file = str(source) if isinstance(source, str | PathLike) else label
        self._numbers: list[int] = []
        with in_file(self.file):
            self.header, sought, reading, *_ = find_header(
                source, required, optional, self._options
            )
            self._found = fields_in(self.header, FIELDS, self._options) | sought
            self._columns = self._read(reading, {k for ks in sought.values() for k in ks})
        self.ignored = {
            k for k, name in enumerate(self.header) if folded(name) in self._options.ignore
        }
        self._uses: dict[int, list[str]] = {}
        self._cells: dict[str, list[Cell]] = {}
        self._clear: dict[str, bool] = {}
        self._values: dict[tuple[str, str], float] = {}
        self._keep_wanted_rows()
        self._usual, self._sheet = "," if reading.delimiter == ";" else ".", reading.sheet
        self._marks = self._decimal_marks(self._options.decimal, sought)

    def _read(self, reading: Reading, sought: set[int]) -> list[list[Cell]]:
        header = self.header
        columns: list[list[Cell]] = [[] for _ in header]
        rows, texts = self._rows(reading, sought), dict[Cell, Cell]()
        while some := list(islice(rows, _ROWS_AT_ONCE)):
            for column, cells in zip(columns, zip(header, *some, strict=False), strict=True):
                # Equal texts are kept once, since the columns that are not used may be many.
                column += [texts.setdefault(c, c) if type(c) is str else c for c in cells[1:]]
            texts = texts if len(texts) < _ROWS_AT_ONCE * len(header) else {}
        return columns

    def _rows(self, reading: Reading, sought: set[int]) -> Iterator[list[Cell]]:
        header = self.header
        width = max(k + 1 for k, name in enumerate(header) if name)
        for number, row in reading.rows:
            if row.count("") == len(row):
                if unsaved := sought.intersection(unsaved_in(row)):
                    place = f"row {number}, column {shown(header[min(unsaved)])}"
                    raise InputError(NO_SAVED_VALUE, place)
                continue
            if row[:width] == header[:width]:  # the header again, on a new page
                continue
            if reading.delimiter and len(row) > len(header) and filled(row[width:]):
                cause = f"has {len(row)} cells under {width} headers"
                cause += f"; is a {shown(reading.delimiter)} not in quotes?"
                raise InputError(cause, f"row {number}")
            if len(self._numbers) == MOST_ROWS:
                raise InputError(f"has more than the limit of {MOST_ROWS:,} rows")
            self._numbers.append(number)
            row += [""] * (len(header) - len(row))
            yield row

    def _keep_wanted_rows(self) -> None:
        for header, value in self._options.where.items():
            for k in columns_for("", self.header, {"": header})[:1]:
                self.mark(k, "the choice of rows")
                kept = [comparable(cell) == comparable(value) for cell in self._columns[k]]
                if kept and not any(kept):
                    cause = unknown("value", value, set(map(text_in, self._columns[k])))
                    raise InputError(cause, f"column {shown(self.header[k])}", self.file)
                self._numbers = list(compress(self._numbers, kept))
                self._columns = [list(compress(column, kept)) for column in self._columns]

    def _decimal_marks(self, given: str | None, sought: Collection[str]) -> list[str]:
        """The one that the numbers need, or else both."""
        if given is not None:
            return [given]
        numeric = (self.distinct(f) for f in _NUMERIC if f in sought or f == "unit_size")
        evident = evident_marks({cell for cell in chain(*numeric) if isinstance(cell, str)})
        return list(evident) if len(evident) == 1 else [".", ","]

    def __len__(self) -> int:
        return len(self._numbers)

    def __contains__(self, name: str) -> bool:
        return name in self._found

    def measuring(self, limit: str) -> "Table":
        """The table as if its only loads were those of one limit: a measure, or a header."""
        options, loads = self._options, ("size", "unit_size")
        chosen = options.columns.get(limit) if limit in MEASURES else limit
        others = {f: h for f, h in options.columns.items() if f not in (*loads, *MEASURES)}
        view, header = copy.copy(self), [""] * len(self.header)
        view._options = replace(options, columns=others | ({"size": chosen} if chosen else {}))
        for k, name in enumerate(self.header):
            wanted = (
                folded(name) == folded(chosen)
                if chosen
                else re.fullmatch(MEASURES[limit], without_unit(name))
            )
            header[k] = name if wanted else ""
        view._found = {field: ks for field, ks in self._found.items() if field not in loads}
        view._found |= fields_in(header, loads, view._options)
        view._cells, view._clear, view._values = {}, {}, {}
        if len(self._marks) > 1:
            view._marks = view._decimal_marks(None, ["size"])
        return view

    def candidates(self, name: str) -> list[int]:
        return self._found.get(name, [])

    def cells_of(self, column: int) -> list[Cell]:
        return self._columns[column]

    def distinct(self, name: str) -> set[Cell]:
        return {cell for k in self.candidates(name) for cell in set(self._columns[k])}

    def first_like(self, names: Iterable[str]) -> list[int]:
        """For each row, the first one that is the same in these fields."""
        columns = (map(_identity, self._columns[k]) for f in names for k in self.candidates(f))
        first: dict[tuple[object, ...], int] = {}
        return [first.setdefault(key, row) for row, key in enumerate(zip(*columns, strict=True))]

    def differences(self, row: int, other: int) -> list[str]:
        columns = zip(self.header, self._columns, strict=True)
        return [header for header, cells in columns if cells[row] != cells[other]]

    def name_of(self, name: str) -> str:
        return self.header[self._found[name][0]]

    def means(self, name: str, other: str) -> bool:
        """Whether the header of one field is a usual one for another."""
        return bool(columns_for(other, [self.name_of(name)], {}))

    def is_chosen(self, name: str) -> bool:
        return name in self and self.has_header(self._options.columns.get(name, ""))

    def mark(self, column: int, use: str) -> None:
        if use not in (uses := self._uses.setdefault(column, [])):
            uses.append(use)

    def uses(self, header: str) -> bool:
        return any(k in self._uses for k in columns_for("", self.header, {"": header}))

    def report(self) -> None:
        used = (f"{use} from {self._shown(k)}" for k in sorted(self._uses) for use in self._uses[k])
        sheet = f", sheet {shown(self._sheet)}" if self._sheet else ""
        _log.info(
            "%s%s: %s rows; %s", self.file, sheet, f"{len(self):,}", ", ".join(used) or "none used"
        )
        if unused := self._unused():
            _log.info("%s: not used: %s", self.file, ", ".join(map(self._shown, unused)))

    def report_merged(self, keys: Mapping[int, Hashable], what: str) -> None:
        """Name the unused columns that tell apart rows with one key."""
        count = len(set(keys.values()))
        apart = [
            self._shown(k)
            for k in self._unused()
            if k not in self.ignored
            and len({(key, self._columns[k][row]) for row, key in keys.items()}) > count
        ]
        if apart:
            how = "if that matters, give --where HEADER=VALUE, or --column zone=HEADER"
            _log.info("%s: rows %s differ in %s; %s", self.file, what, ", ".join(apart), how)

    def _unused(self) -> list[int]:
        others = (k for k in range(len(self.header)) if k not in self._uses)
        return [k for k in others if self.header[k] or filled(self._columns[k])]

    def _shown(self, column: int) -> str:
        return shown(self.header[column]) if self.header[column] else f"column {column + 1}"

    def error(self, row: int, name: str, cause: str) -> InputError:
        return self.error_in(row, self._found[name][0], cause)

    def error_in(self, row: int, column: int, cause: str) -> InputError:
        place = f"row {self._numbers[row]}, column {shown(self.header[column])}"
        return InputError(cause, place, self.file)

    @contextmanager
    def blaming(self, row: int, name: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.error(row, name, error.cause) from None

    def missing(self, name: str) -> InputError:
        return InputError(no_column(name, self.header), file=self.file)

    def require_rows(self) -> None:
        if not len(self):
            raise InputError(f"has no rows under its header {shown(self.header)}", file=self.file)

    def has_header(self, header: str) -> bool:
        return bool(columns_for("", self.header, {"": header}))

    def _rival(self, name: str) -> int | None:
        first, *others = self._found[name]
        return next((k for k in others if self._columns[k] != self._columns[first]), None)

    def _cell(self, row: int, name: str) -> Cell:
        if name not in self._cells:
            if (other := self._rival(name)) is not None:
                both = f"the columns {shown(self.name_of(name))} and {self._shown(other)}"
                cause = f"{both} could both be the {name}; choose with --column {name}=HEADER"
                raise InputError(cause, file=self.file)
            self._cells[name] = self._columns[self._found[name][0]]
            self.mark(self._found[name][0], name)
        if isinstance(cell := self._cells[name][row], Unsaved):
            raise self.error(row, name, NO_SAVED_VALUE)
        return cell

    def blank(self, row: int, name: str) -> bool:
        return name not in self._found or self._cell(row, name) == ""

    def text(self, row: int, name: str) -> str:
        cell = self._cell(row, name)
        if not isinstance(cell, str):
            return text_in(cell)
        if cell == "":
            raise self.error(row, name, "is empty")
        if cell in _ERROR_VALUES:
            raise self.error(row, name, f"holds a spreadsheet's error, {cell}")
        if "E+" in cell and re.fullmatch(r"\d([.,]\d+)?E\+\d\d", cell):
            raise self.error(row, name, f"a spreadsheet has cut this id short: {shown(cell)}")
        return cell

    def label_at(self, row: int, name: str) -> str:
        """As text, but 2.0 is 2."""
        return _POINT_NOUGHT.sub("", self.text(row, name))

    def _is_clear(self, name: str) -> bool:
        """Whether one column is the field."""
        if name not in self._clear:
            self._clear[name] = name in self and self._rival(name) is None
        return self._clear[name]

    def optional_text(self, row: int, name: str) -> str:
        """For a field that the import can do without: empty unless it is beyond doubt."""
        if not self._is_clear(name) or self._columns[self._found[name][0]][row] == "":
            return ""
        return text_in(self._cell(row, name))

    def optional_label(self, row: int, name: str) -> str:
        return _POINT_NOUGHT.sub("", self.optional_text(row, name))

    def optional_number(self, row: int, name: str) -> float | None:
        try:
            return self.number(row, name) if self.optional_text(row, name) else None
        except InputError:
            return None

    def number(self, row: int, name: str, least: float = 0) -> float:
        value = self._cell(row, name)
        if isinstance(value, str):
            if (key := (name, value)) not in self._values:
                self._values[key] = self._parsed(row, name, value)
            value = self._values[key]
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

    def all_texts(self, row: int, name: str) -> dict[int, str]:
        """By column, for all that could be the field and are not empty."""
        for k in self.candidates(name):
            self.mark(k, name)
            if isinstance(self._columns[k][row], Unsaved):
                raise self.error_in(row, k, NO_SAVED_VALUE)
        return {k: text for k in self.candidates(name) if (text := text_in(self._columns[k][row]))}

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

    @cached_property
    def _with_whole_numbers(self) -> set[str]:
        return {f for f in _NUMERIC if any(str(cell).isdigit() for cell in self.distinct(f))}


def _identity(cell: Cell) -> object:
    """3.1 and 3.10 are different ids, and a formula without a value is no empty cell."""
    return cell if type(cell) is str else (type(cell), text_in(cell))


def comparable(cell: Cell) -> str:
    """The same for 11, 11.0 and 011, for 9,5 and 9.5, and whatever the case."""
    text = text_in(cell).casefold()
    if number := _PLAIN_NUMBER.fullmatch(text):
        return f"{number[1]}.{number[2] or ''}".rstrip("0").rstrip(".")
    return text


def check_choices(chosen: Mapping[str, str], tables: Mapping[str, Table]) -> None:
    """Each chosen header must be in its table, or in some table if it names none."""
    for key, header in chosen.items():
        label, _, field = key.rpartition(".")
        check_header(header, label, tables, f"the {field}")


def check_header(header: str, label: str, tables: Mapping[str, Table], place: str) -> None:
    meant = [table for name, table in tables.items() if label in ("", name)]
    if not meant:
        raise InputError(f"is for the table {shown(label)}, which was not given", place)
    if header and not any(table.has_header(header) for table in meant):
        headers = [name for table in meant for name in table.header if name]
        raise InputError(unknown("column", header, headers), place, meant[0].file)
