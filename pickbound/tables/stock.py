"""The rows of a stock or item table that serve an order line."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from pickbound.instances.errors import shown, unknown
from pickbound.tables.headers import folded
from pickbound.tables.parts import day_of
from pickbound.tables.places import PLACE_FIELDS
from pickbound.tables.table import Table, comparable

_NO_PART_OF_A_PRODUCT = (
    *PLACE_FIELDS,
    *("zone", "block", "rack", "floor", "product", "tote", "quantity", "stock", "weight"),
    *("unit_size", "day", "snapshot", "handling_time", "pick_time", "earliest", "latest"),
)
_COUNTER = re.compile(r"|id|no|nr|line(id|no|nr|number)?|row|index|unnamed\d*|level|z|side|face")
_log = logging.getLogger("pickbound")


class Stock:
    """A row serves a line if they agree in the product, and in each column that both tables have
    and that tells a product's rows apart, such as a shoe size or a site.
    """

    def __init__(self, table: Table, lines: Table, key: str, by_day: bool) -> None:
        self.table, self._lines, self._key, self._by_day = table, lines, key, by_day
        self._rows: dict[str, list[int]] = defaultdict(list)
        for row in range(len(table)):
            if name := table.optional_text(row, key):
                self._rows[name].append(row)
            elif table.blank(row, key) and table.optional_number(row, "stock"):
                table.text(row, key)  # it may be a merged cell's, and so of any product
        self._shared = [pair for pair in self._twin_columns() if self._tells_apart(*pair)]
        for ours, theirs in self._shared:
            lines.mark(ours, "a match with the stock")
            table.mark(theirs, "a match with the order lines")
        _mention_look_alikes(self._rows, table.file)

    def _twin_columns(self) -> list[tuple[int, int]]:
        lines, table = self._lines, self.table
        theirs = {folded(name): k for k, name in enumerate(table.header) if k not in table.ignored}
        taken = {k for field in _NO_PART_OF_A_PRODUCT for k in lines.candidates(field)}
        twins = {
            k: theirs[name]
            for k, name in enumerate(map(folded, lines.header))
            if name in theirs and k not in taken | lines.ignored and not _COUNTER.fullmatch(name)
        }
        for field in ("site", "variant"):
            ours, others = lines.candidates(field), table.candidates(field)
            if len(ours) == len(others) == 1:
                twins[ours[0]] = others[0]
        return list(twins.items())

    def _tells_apart(self, ours: int, theirs: int) -> bool:
        """Two columns of one name may mean different things, as a status does. Those of a site or
        a variant do not, nor those in which most lines find their own value.
        """
        lines, held = self._lines, self.table.cells_of(theirs)
        names = (lines.optional_text(row, self._key) for row in range(len(lines)))
        wanted = set(zip(names, map(comparable, lines.cells_of(ours)), strict=True))
        values = [
            (value, {comparable(held[r]) for r in self._rows.get(n, ())}) for n, value in wanted
        ]
        values = [(value, there - {""}) for value, there in values if value and there - {""}]
        known = ours in (*lines.candidates("site"), *lines.candidates("variant"))
        alike = known or 2 * sum(value in there for value, there in values) > len(values)
        return alike and any(there != {value} for value, there in values)

    def variant(self, line: int) -> tuple[str, ...]:
        return tuple(comparable(self._lines.cells_of(ours)[line]) for ours, _ in self._shared)

    def rows(self, line: int) -> list[int]:
        lines, key = self._lines, self._key
        if (name := lines.text(line, key)) not in self._rows:
            raise lines.error(line, key, unknown(f"{key} in the stock:", name, self._rows))
        rows = self._rows[name]
        for (ours, theirs), value in zip(self._shared, self.variant(line), strict=True):
            cells = self.table.cells_of(theirs)
            if not (rows := [row for row in rows if comparable(cells[row]) == value]):
                how = f"if the column does not matter, give --ignore {shown(lines.header[ours])}"
                cause = f"{self.table.file} has no {shown(name)} with {shown(value)}; {how}"
                raise lines.error_in(line, ours, cause)
        return self._of_the_day(rows, line) if self._by_day else rows

    def _of_the_day(self, rows: list[int], line: int) -> list[int]:
        for k in self._snapshots():
            day, cells = day_of(self._lines.text(line, "day")), self.table.cells_of(k)
            self.table.mark(k, "a match with the order lines")
            if not (rows := [row for row in rows if day_of(comparable(cells[row])) == day]):
                raise self._lines.error(
                    line, "day", f"{self.table.file} has no such stock that day"
                )
        return rows

    def _snapshots(self) -> list[int]:
        columns = self.table.candidates("snapshot")
        return [k for k in columns if len(set(self.table.cells_of(k))) > 1]

    def check_one_moment(self, rows: Sequence[int], places: Sequence[str]) -> None:
        """Rows for one product and location add up, unless they are counts of different days."""
        table, products = self.table, [self.table.text(row, self._key) for row in rows]
        for k in (*self._snapshots(), *table.candidates("day")):
            cells, first = table.cells_of(k), dict[object, int]()
            for row, *key in zip(rows, products, places, strict=True):
                other = first.setdefault(None if k in self._snapshots() else tuple(key), row)
                if cells[other] != cells[row]:
                    header, both = table.header[k], f"{shown(cells[other])} and {shown(cells[row])}"
                    how = f"--where {shown(f'stock.{header}=VALUE')}, or --ignore {shown(header)}"
                    raise table.error_in(
                        row, k, f"the stock of {both} would be added up; give {how}"
                    )


def _mention_look_alikes(names: Iterable[str], file: str) -> None:
    """Stock under another spelling would otherwise go unused without a word."""
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(folded(name), name)) != name:
            _log.info("%s: %s and %s count as different ids", file, shown(other), shown(name))
            return
