"""The tables of one import, joined: order lines, their stock and their places."""

import logging
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

from pickbound.instances.errors import InputError
from pickbound.instances.layouts import Layout
from pickbound.tables.areas import check_areas, check_sites
from pickbound.tables.dues import Dues
from pickbound.tables.floors import Floor
from pickbound.tables.places import Spot
from pickbound.tables.sizes import Sizes, read_limits, sizes_for
from pickbound.tables.stock import Stock
from pickbound.tables.table import Table

_log = logging.getLogger("pickbound")


class Export:
    """`key` joins the lines to the stock. `settings` are the instance's other keys."""

    def __init__(
        self,
        floor: Floor,
        tables: Mapping[str, Table],
        key: str,
        by_day: bool,
        settings: dict[str, Any],
    ) -> None:
        self.floor, self.lines, self.settings = floor, tables["orders"], settings
        self._tables, self._key = tables, key
        joined = {
            label: Stock(tables[label], self.lines, key, by_day)
            for label in ("items", "stock")
            if label in tables and key in self.lines
        }
        self._stock, self.items = joined.get("stock"), list(joined.values())
        self.part = ""
        self.merged_stock: dict[int, Hashable] = {}
        self._line_places: dict[int, Hashable] = {}
        self._spots: dict[int, list[Spot]] = {}  # of the part, by their identity
        self._notes: dict[str, None] = {}
        self._skipped = 0

    def begin(self, part: str, rows: Sequence[int]) -> list[int]:
        """The part's lines on which something is picked."""
        self.part, self._spots = part, {}
        if "quantity" in self.lines:
            kept = [row for row in rows if self.lines.optional_number(row, "quantity") != 0]
            self._skipped, rows = self._skipped + len(rows) - len(kept), kept
        check_sites(self.lines, rows)
        return list(rows)

    @cached_property
    def cart(self) -> tuple[Any, list[Sizes]]:
        """The capacity, and what each of its limits counts."""
        capacity, rule = self.setting("capacity", "with --capacity"), self.settings.get("size_by")
        if isinstance(capacity, list | tuple) and len(capacity) > 1:
            raise InputError("name each limit, as in orders=8,weight=40", "capacity")
        if (limits := read_limits(capacity)) is None:
            return capacity, [Sizes(self.lines, self.items, rule)]
        values, sizes = (
            list(limits.values()),
            [sizes_for(n, self.lines, self.items, rule) for n in limits],
        )
        return values[0] if len(values) == 1 else values, sizes

    @cached_property
    def dues(self) -> Dues:
        return Dues(self.lines, self.settings.get("start"), self.note)

    def required_stock(self) -> Stock:
        if self._stock is None:
            raise InputError("the stock must be given, with --stock")
        if self._stock.table not in self.floor.places:
            raise self._stock.table.missing("location")
        return self._stock

    def _located(self, table: Table, row: int) -> str:
        spots = self.floor.places.spots(table, row)
        self._spots[id(spots)] = spots
        return spots[0].name

    def stock_location(self, row: int) -> str:
        return self._located(self.required_stock().table, row)

    def location(self, row: int) -> str:
        """The line's own, or else the one place where the stock has its product."""
        if self.lines in self.floor.places:
            self._line_places[row] = name = self._located(self.lines, row)
            return name
        if self._stock is None or self._stock.table not in self.floor.places:
            raise self.lines.missing("location")
        if len(places := set(map(self.stock_location, self._stock.rows(row)))) > 1:
            raise self.lines.error(
                row, self._key, f"is stocked at {len(places)} locations, not one"
            )
        return places.pop()

    def layout(self, names: Sequence[str]) -> Layout:
        check_areas([spot for each in self._spots.values() for spot in each], self.floor.has_blocks)
        return self.floor.holding(dict.fromkeys(names))

    def setting(self, key: str, hint: str) -> Any:
        if self.settings.get(key) is None:
            raise InputError(f"the {key} must be given, {hint}")
        return self.settings[key]

    def note(self, text: str) -> None:
        self._notes[text] = None

    def report(self) -> None:
        """What was read, what was not, and what was inferred."""
        for table in self._tables.values():
            table.report()
        self.lines.report_merged(self._line_places, "at one location")
        if self._stock is not None:
            self._stock.table.report_merged(self.merged_stock, "that were added up")
        self.floor.report()
        if self._skipped:
            self.note(f"{self._skipped:,} lines of quantity 0 are left out")
        for text in self._notes:
            _log.info("%s", text)
