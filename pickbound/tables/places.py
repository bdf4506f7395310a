"""Where the rows of tables say that their locations are."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from pickbound.instances import fields
from pickbound.instances.errors import InputError, shown, unknown
from pickbound.instances.layouts import Layout, ShelvesLayout
from pickbound.tables.addresses import Address, Grid
from pickbound.tables.attaching import Point
from pickbound.tables.table import Table

PLACE_FIELDS = ("location", "x", "y", "point", "aisle", "position")
AREA_FIELDS = ("site", "floor", "zone", "block", "rack")

_log = logging.getLogger("pickbound")


class Spot(NamedTuple):
    """What one row says of a location."""

    name: str
    point: Point | None
    table: Table
    row: int
    by: str  # the field that gave the point
    address: Address | None = None

    def error(self, cause: str) -> InputError:
        return self.table.error(self.row, self.by, cause)


class Places:
    """Only the rows that are asked for must make sense, with those of other tables on their id."""

    def __init__(self, layout: Layout, grid: Grid | None, tables: list[Table], by_grid: bool):
        """`by_grid` says that columns for aisle and position go before any for x and y."""
        self._layout, self._grid, self._by_grid = layout, grid, by_grid
        self._tables = [table for table in tables if "location" in table or self.has_points(table)]
        self._first_like = {t: t.first_like((*PLACE_FIELDS, *AREA_FIELDS)) for t in self._tables}
        self._spots: dict[tuple[Table, int], list[Spot]] = {}
        self.found: dict[str, Spot] = {}
        """By id, for those asked for that the layout lacks."""
        for table in self._tables if grid else ():
            assert grid is not None
            by = "aisle" if "aisle" in table else "location"
            grid.learn_labels(map(str, table.distinct(by)))

    def __contains__(self, table: Table) -> bool:
        return table in self._first_like

    def has_points(self, table: Table) -> bool:
        on_grid = self._grid is not None and "aisle" in table and "position" in table
        return on_grid or "point" in table or ("x" in table and "y" in table)

    def spots(self, table: Table, row: int) -> list[Spot]:
        """What the row says of its location, and then what other rows add."""
        key = (table, self._first_like[table][row])
        if key not in self._spots:
            self._spots[key] = self._settled(self._spot(table, row))
        return self._spots[key]

    def _settled(self, own: Spot) -> list[Spot]:
        claims = self._claims.get(own.name, ())
        others = [self._spot(*at) for at in claims if at[0] is not own.table or not own.point]
        if own.name in self._layout._ids:
            try:
                self._layout._require(own.name, "")
            except InputError as error:
                raise own.error(error.cause) from None
        elif not own.point and not any(other.point for other in others):
            own = self._by_id(own)
        for spot in (*others, own) if own.name not in self._layout._ids else ():
            if spot.point and self.found.setdefault(own.name, spot).point != spot.point:
                raise _elsewhere(spot, self.found[own.name])
        return [own, *others]

    def by_name(self, name: str) -> bool:
        """Find a location that no row has asked for. Says whether it is known."""
        for table, row in self._claims.get(name, ())[:1]:
            self.spots(table, row)
        return name in self.found or name in self._layout._ids

    @cached_property
    def _claims(self) -> dict[str, list[tuple[Table, int]]]:
        """By id: the rows that may give it a point or an area."""
        claims = defaultdict(list)
        for table, firsts in self._first_like.items():
            telling = self.has_points(table) or (table.label == "locations")
            for row in dict.fromkeys(firsts) if telling and "location" in table else ():
                with suppress(InputError):
                    claims[self._id(table, row)].append((table, row))
        return claims

    def with_coordinates(self) -> Iterator[Spot]:
        """All rows whose x and y can be read, used or not. They show the shape of the floor."""
        for table, firsts in self._first_like.items():
            for row in dict.fromkeys(firsts) if not self._on_grid(table) else ():
                with suppress(InputError):
                    if point := point_of(table, row):
                        name = self._id(table, row) if "location" in table else point_name(point)
                        yield Spot(name, point, table, row, _point_field(table))

    def _id(self, table: Table, row: int) -> str:
        name = table.text(row, "location")
        on_shelves = isinstance(self._layout, ShelvesLayout) and name.isdecimal()
        return (name.lstrip("0") or "0") if on_shelves else name

    def _on_grid(self, table: Table) -> bool:
        if self._grid is not None and self._grid.pattern is not None and "location" in table:
            return True
        has_columns = self._grid is not None and "aisle" in table and "position" in table
        return has_columns and (self._by_grid or not ("point" in table or "x" in table))

    def _spot(self, table: Table, row: int) -> Spot:
        name = self._id(table, row) if "location" in table else ""
        if name in self._layout._ids:
            return Spot(name, None, table, row, "location")
        if self._on_grid(table):
            return self._by_columns(name, table, row)
        if point := point_of(table, row):
            return Spot(name or point_name(point), point, table, row, _point_field(table))
        by = "location" if name else _point_field(table)
        return Spot(name or table.text(row, by), None, table, row, by)

    def _by_columns(self, name: str, table: Table, row: int) -> Spot:
        assert self._grid is not None
        spot = Spot(name, None, table, row, "aisle" if "aisle" in table else "location")
        if name and self._grid.pattern is not None:
            return self._by_id(spot._replace(by="location"))
        address = Address(table.label_at(row, "aisle"), table.label_at(row, "position"))
        if name and not self._by_grid:  # a column called position may count the lines of an order
            wrong, zone = self._grid.compare(name, address)
            if wrong:
                how = f"give --column {wrong}=HEADER if it is right, or --column {wrong}= if not"
                raise table.error(row, wrong, f"is not the {wrong} in {shown(name)}; {how}")
            address = address._replace(zone=zone)
        return self._at(spot, address, grid_name(table, row))

    def _by_id(self, spot: Spot) -> Spot:
        if self._grid is None:
            known = [*self._claims, *(self._layout._ids if len(self._layout._ids) < 10**5 else ())]
            known = [each for each in known if each != spot.name]
            padded = [each for each in known if each.lstrip("0") == spot.name.lstrip("0")]
            raise spot.error(unknown("location", spot.name, padded or known))
        with spot.table.blaming(spot.row, spot.by):
            address = self._grid.of_id(spot.name)
        for part, value in zip(("aisle", "position", "block"), address, strict=False):
            if value and (given := spot.table.optional_label(spot.row, part)):
                self._check_column(spot, part, value, given)
        return self._at(spot, address, spot.name)

    def _check_column(self, spot: Spot, part: str, in_id: str, given: str) -> None:
        assert self._grid is not None
        numbers = []
        for value in (in_id, given):
            with suppress(InputError):  # a column in other terms cannot be compared
                numbers.append(Grid(self._grid.sizes, None).number(value, part, value))
        if len(set(numbers)) > 1:
            how = f"give --column {part}= if the id is right"
            raise spot.table.error(
                spot.row, part, f"is not the {part} in {shown(spot.name)}; {how}"
            )

    def _at(self, spot: Spot, address: Address, text: str) -> Spot:
        assert self._grid is not None
        grid, table = self._grid, spot.table
        if not address.block and grid.sizes["blocks"] > 1 and "block" in table:
            address = address._replace(block=table.label_at(spot.row, "block"))
            with table.blaming(spot.row, "block"):
                text = f"{address.block}-{text}" if grid.restarts(address, text) else text
        with table.blaming(spot.row, spot.by):
            point = grid.point(address, spot.name or text)
        return spot._replace(name=spot.name or text, point=point, address=address)

    def report(self) -> None:
        example = next((spot for spot in self.found.values() if spot.address), None)
        if self._grid is not None and example and (at := example.address):
            read = f"{shown(example.name)} is aisle {at.aisle}, position {at.position}"
            notes = [read, *self._grid.notes.values()]
            _log.info("%s", "; ".join(notes))
        first: dict[Point | None, str] = {}
        twins = [(first.setdefault(spot.point, n), n) for n, spot in self.found.items()]
        if twins := [pair for pair in twins if pair[0] != pair[1]]:
            such = " and ".join(map(shown, twins[0]))
            _log.info("%s ids are at the point of another, such as %s", f"{len(twins):,}", such)


def _elsewhere(spot: Spot, first: Spot) -> InputError:
    apart = spot.table.differences(spot.row, first.row) if spot.table is first.table else []
    differ = f"they differ in {', '.join(map(shown, apart[:10]))}; " if apart else ""
    how = f"{differ}to keep one kind of row, give --where HEADER=VALUE"
    return spot.error(f"puts {shown(spot.name)} elsewhere than another row does; {how}")


def _point_field(table: Table) -> str:
    return "x" if "x" in table and "y" in table else "point" if "point" in table else "aisle"


def point_of(table: Table, row: int) -> Point | None:
    if "x" in table and "y" in table:
        if table.blank(row, "x") and table.blank(row, "y"):
            return None
        return table.number(row, "x", -fields.LARGEST), table.number(row, "y", -fields.LARGEST)
    return None if table.blank(row, "point") else table.pair(row, "point")


def point_name(point: Point) -> str:
    return ",".join(str(fields.plain(value)) for value in point)


def grid_name(table: Table, row: int) -> str:
    return f"{table.label_at(row, 'aisle')}-{table.label_at(row, 'position')}"
