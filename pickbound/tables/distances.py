"""A layout from a table: a list of edges, or a square of distances."""

import logging
from itertools import chain, islice
from os import PathLike
from typing import Any

from pickbound.instances import fields
from pickbound.instances.errors import InputError, in_file, require_known, shown
from pickbound.tables.cells import Cell, readings, text_in
from pickbound.tables.finding import fields_in, filled
from pickbound.tables.numbers import evident_marks, value_of
from pickbound.tables.options import Options
from pickbound.tables.table import Table

EDGE_FIELDS = ("from", "to", "distance")

_ONE_WAY = ("1", "yes", "y", "true", "x", "oneway", "one-way", "one way", "ja", "oui", "si")
_TWO_WAY = ("", "0", "no", "n", "false", "both", "twoway", "two-way", "two way", "nein", "non")
_TITLE_ROWS = 50
_log = logging.getLogger("pickbound")

Lengths = dict[tuple[str, str], float]


def layout_of(
    source: Any, depot: str | None, options: Options
) -> tuple[dict[str, Any], Table | None]:
    """The layout's keys, and the table if it is one of edges."""
    name = str(source) if isinstance(source, str | PathLike) else "layout"
    with in_file(name):
        table = None
        if (layout := _square(source, name, options)) is None:
            table = _edge_table(source, options)
            table.require_rows()
            layout = _edges(table)
        edges = chain(layout.get("edges", ()), layout.get("one_way", ()))
        ids = layout.get("locations") or dict.fromkeys(end for edge in edges for end in edge[:2])
        if depot is None:
            raise InputError("does not say where tours start; give --depot ID")
        require_known("location", depot, ids, "--depot")
    return layout | {"depot": depot}, table


def _edge_table(source: Any, options: Options) -> Table:
    try:
        return Table(source, EDGE_FIELDS, ["one_way"], options, "layout")
    except InputError as error:
        if not error.cause.startswith("no column for the from"):
            raise
        square = "a square of distances needs the ids of its header again in its first column"
        raise InputError(f"{error.cause}; {square}") from None


def _edges(table: Table) -> dict[str, Any]:
    """A passage that is listed in both directions has a length for each."""
    lengths: Lengths = {}
    one_way = set()
    for row in range(len(table)):
        ends = table.text(row, "from"), table.text(row, "to")
        lengths[ends] = min(length := table.number(row, "distance"), lengths.get(ends, length))
        if not table.blank(row, "one_way") and _is_one_way(table, row):
            one_way.add(ends)
    lengths = {ends: length for ends, length in lengths.items() if len(set(ends)) == 2}
    ids, twice = list(dict.fromkeys(chain(*lengths))), {e for e in lengths if e[::-1] in lengths}
    if len(ids) > 3 and len(twice) == len(ids) * (len(ids) - 1):
        return _matrix(table.file, ids, lengths)
    if "one_way" not in table and len(twice) > 2 * (len(lengths) - len(twice)):
        one_way = set(lengths)  # most are listed both ways, so the rest are meant for one
    one_way |= {ends for ends in twice if lengths[ends] != lengths[ends[::-1]]}
    one_way -= {ends for ends in twice if lengths[ends] == lengths[ends[::-1]]}
    _log.info("%s: %s of %s edges are one-way", table.file, len(one_way), len(lengths))
    return {
        "type": "graph",
        "edges": [[*ends, length] for ends, length in lengths.items() if ends not in one_way],
        "one_way": [[*ends, length] for ends, length in lengths.items() if ends in one_way],
    }


def _is_one_way(table: Table, row: int) -> bool:
    if (word := table.label_at(row, "one_way").lower()) not in (*_ONE_WAY, *_TWO_WAY):
        raise table.error(row, "one_way", f"expected yes or no, got {shown(word)}")
    return word in _ONE_WAY


def _square(source: Any, name: str, options: Options) -> dict[str, Any] | None:
    """If the ids of some row stand again, in any order, in the first column below it."""
    for reading in readings(source, options.encoding, options.sheet):
        rows = (row for row in reading.rows if filled(row[1]))
        try:
            head = list(islice(rows, _TITLE_ROWS))
        except InputError:  # under another delimiter than the file's
            continue
        for k, (_, header) in enumerate(head[:-1]):
            if len(fields_in(list(map(str, header)), EDGE_FIELDS, options)) == len(EDGE_FIELDS):
                return None
            ids, below = [text_in(cell) for cell in header[1:] if cell != ""], head[k + 1 :]
            firsts = {text_in(row[0]) for _, row in below}
            if len(set(ids)) == len(ids) > 1 and firsts <= set(ids):
                lengths = _lengths(header, [*below, *rows], options.decimal, reading.delimiter)
                return _matrix(name, ids, lengths)
    return None


def _lengths(
    header: list[Cell], rows: list[tuple[int, list[Cell]]], decimal: str | None, delimiter: str
) -> Lengths:
    texts = {cell for _, row in rows for cell in row[1:] if isinstance(cell, str)}
    marks = {decimal} if decimal else evident_marks(texts)
    mark = marks.pop() if len(marks) == 1 else "," if delimiter == ";" else "."
    lengths, ends = {}, [text_in(cell) for cell in header[1:]]
    for number, (first, *cells) in rows:
        if (start := text_in(first)) not in ends or (start, start) in lengths:
            raise InputError(f"{shown(start)} must head one row and one column", f"row {number}")
        if filled(cells[len(ends) :]):
            raise InputError("has more cells than the header", f"row {number}")
        lengths[start, start] = 0.0
        for end, cell in zip(ends, cells, strict=False):
            if cell != "" and end != start:
                place = f"row {number}, column {shown(end)}"
                value = value_of(cell, mark) if isinstance(cell, str) else cell
                lengths[start, end] = fields.non_negative(cell if value is None else value, place)
    return lengths


def _matrix(file: str, ids: list[str], lengths: Lengths) -> dict[str, Any]:
    """A distance that is given one way only holds for both, as in a triangle."""

    def leg(start: str, end: str) -> float:
        length = 0 if start == end else lengths.get((start, end), lengths.get((end, start)))
        if length is None:
            raise InputError(f"has no distance between {shown(start)} and {shown(end)}")
        return length

    distances = [[leg(start, end) for end in ids] for start in ids]
    upper, lower = (
        [d[i][j] for i in range(len(d)) for j in range(i)]
        for d in (distances, list(zip(*distances, strict=True)))
    )
    if any(upper) != any(lower):
        raise InputError("has only zeros on one side of its diagonal; leave those cells empty")
    _log.info("%s: distances between %s locations, from the row's to the column's", file, len(ids))
    return {"type": "matrix", "locations": ids, "distances": distances}
