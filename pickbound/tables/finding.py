"""Finding a header: the row, under any delimiter and on any sheet, that names most fields."""

import re
from collections.abc import Collection, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from pickbound.instances.errors import InputError, shown
from pickbound.tables.cells import NO_SAVED_VALUE, Cell, Reading, readings, unsaved_in
from pickbound.tables.headers import FIELDS, columns_for, folded
from pickbound.tables.options import Options

_HEADER_WITHIN = 50  # rows that are not empty
_SHEET_NAMES = {
    "orders": "order|line|pick|demand|auftr|commande",
    "stock": "stock|inventory|bestand|tote",
    "items": "item|product|article|artikel|sku|material",
    "layout": "layout|edge|distance|graph",
    "locations": "location|bin|coord|lagerpl|emplacement",
}


class Candidate(NamedTuple):
    header: list[str]
    columns: dict[str, list[int]]  # for each field that it names
    reading: Reading  # from the next row on
    depth: int
    failure: InputError | None  # it matters only if this turns out to be the right reading
    like_a_title: bool

    def fit(self, required: Collection[str]) -> tuple[bool, int]:
        return self.columns.keys() >= set(required), len(self.columns)


def find_header(
    source: Any, required: Collection[str], optional: Collection[str], options: Options
) -> Candidate:
    def merit(candidate: Candidate) -> tuple[Any, ...]:
        # A lone column is read with tabs, so that a comma in an id splits nothing.
        plausible = len(candidate.header) > 1 or candidate.reading.delimiter == "\t"
        return candidate.fit(required), plausible, not candidate.like_a_title, -candidate.depth

    found = [
        candidate
        for reading in readings(source, options.encoding, options.sheet)
        for candidate in _candidates(reading, (*required, *optional), options)
    ]
    best = max(found, key=merit)
    if best.failure is not None:
        raise best.failure
    for candidate in () if best.columns else found:
        if candidate.failure is not None and not any(candidate.header):  # formulas, perhaps
            raise candidate.failure
    if not any(candidate.header for candidate in found):
        raise InputError("the table is empty")
    if not best.columns:
        widest = max((candidate.header for candidate in found), key=len)
        raise InputError(no_column([*required, *optional][0], widest))
    if missing := [name for name in required if name not in best.columns]:
        raise InputError(no_column(missing[0], best.header))
    by_sheet = {each.reading.sheet: each for each in sorted(found, key=merit)}
    by_sheet[best.reading.sheet] = best
    return _one_sheet(
        [each for each in by_sheet.values() if _rivals(each, best, required)], options
    )


def _rivals(other: Candidate, best: Candidate, required: Collection[str]) -> bool:
    """Fewer fields may do: order lines need no x and y. But one word on a cover is no table."""
    if other.fit(required) == best.fit(required):
        return True
    known = {k for name in FIELDS for k in columns_for(name, other.header, {})[:1]}
    return other.fit(required) > (True, 0) and len(known) > 1 and not other.like_a_title


def _one_sheet(rivals: list[Candidate], options: Options) -> Candidate:
    if len(rivals) > 1:
        named = [each for each in rivals if _tables_named(each.reading.sheet) == {options.table}]
        free = [each for each in rivals if _tables_named(each.reading.sheet) <= {options.table}]
        if len(named or free) != 1:
            both = " and ".join(shown(each.reading.sheet) for each in rivals[:2])
            how = f" {options.table}=NAME" if options.table else ""
            raise InputError(f"the sheets {both} both fit; choose one with --sheet{how}")
        rivals = named or free
    if rivals[0].failure is not None:
        raise rivals[0].failure
    return rivals[0]


def _tables_named(sheet: str) -> set[str]:
    return {table for table, words in _SHEET_NAMES.items() if re.search(words, folded(sheet))}


def _candidates(reading: Reading, names: Collection[str], options: Options) -> Iterator[Candidate]:
    head: list[tuple[int, list[Cell]]] = []
    failure = None
    try:
        rows = (row for row in reading.rows if filled(row[1]) or unsaved_in(row[1]))
        head.extend(islice(rows, _HEADER_WITHIN))
    except InputError as error:
        failure = error
    for depth, (number, row) in enumerate(head or [(0, [])]):
        if any(row == earlier for _, earlier in head[:depth]):  # the header of a later page
            continue
        header = [str(cell) for cell in row]
        columns = fields_in(header, names, options)
        rest = reading._replace(rows=chain(head[depth + 1 :], reading.rows))
        below = head[depth + 1][1] if depth + 1 < len(head) else []
        fault = failure or _unknown_header(number, row)
        yield Candidate(header, columns, rest, depth, fault, _like_a_title(header, below))


def fields_in(header: list[str], names: Collection[str], options: Options) -> dict[str, list[int]]:
    """A choice is for the tables that have such a column; the others keep their own."""
    header = ["" if folded(name) in options.ignore else name for name in header]
    chosen = {f: h for f, h in options.columns.items() if not h or columns_for(f, header, {f: h})}
    return {name: ks for name in names if (ks := columns_for(name, header, chosen))}


def _unknown_header(number: int, row: list[Cell]) -> InputError | None:
    """A formula without its value might name any field."""
    if unsaved := unsaved_in(row):
        return InputError(NO_SAVED_VALUE, f"row {number}, column {unsaved[0] + 1}")
    return None


def _like_a_title(row: list[str], below: list[Cell]) -> bool:
    """Or like data. This decides only between rows that name equally many fields."""
    cells = [cell for cell in row if cell]
    odd = any(cell.endswith(":") or cell[0].isdigit() for cell in cells)
    return odd or len(cells) < 2 or len(row) < len(below)


def filled(cells: list[Cell]) -> bool:
    return any(cell != "" for cell in cells)


def no_column(name: str, header: list[str]) -> str:
    seen = ", ".join(shown(each) for each in header[:20] if each)
    return f"no column for the {name} among {seen}; give --column {name}=HEADER"
